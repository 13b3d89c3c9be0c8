"""A newcomer's first comparison with the whole field."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.ratios.timing import Table, Trial, side_by_side

_TARGET_SECONDS = 60
_RULE = """
from odisc_strategies import Potential

class Quartic(Potential):
    name = "quartic"

    def phi(self, w):
        return w**2 + 0.5 * w**4
"""


def reference() -> Table:
    """Median seconds of `compare --reference` with a compiled rule, on two workers, into an empty folder."""
    with tempfile.TemporaryDirectory() as root:
        plugin = Path(root, "quartic.py")
        plugin.write_text(_RULE, encoding="utf-8")

        def trial(*options: str) -> Trial:
            def prepare() -> partial[object]:
                words = ["compare", "--reference", "--plugin", str(plugin), "--jobs", "2", *options]
                command, folder = [sys.executable, "-m", "odisc_bench", *words], tempfile.mkdtemp(dir=root)
                return partial(subprocess.run, command, cwd=folder, check=True, capture_output=True)

            return prepare

        whole, without_figures = side_by_side(trial(), trial("--figures", "none"), rounds=3)
    yield ["command", "seconds"]
    yield [
        "`compare --reference`",
        f"{whole:.0f} (≤ {_TARGET_SECONDS}{', missed' * (whole > _TARGET_SECONDS)})",
    ]
    yield ["with `--figures none`", f"{without_figures:.0f}"]
