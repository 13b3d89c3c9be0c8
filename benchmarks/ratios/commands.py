"""Whole commands, against an earlier release. It needs git, this repository's history, and PyPI."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.ratios.timing import Table, Trial, side_by_side

RELEASE = "79971e7"
_ITS_OWN_LIBRARIES = ["reportlab", "pypdfium2"]
"""The release drew its figures with these, which the project no longer needs."""
_LONG = "compare -s greedy -s regularized -d gaussian -n 1024 --seeds 400"


def _install(commit: str, folder: Path) -> None:
    """Beside this environment's libraries. On `PYTHONPATH`, it hides the checkout."""
    source = folder.with_name(f"{commit}.tar.gz")
    archive = ["git", "archive", "--prefix=source/", "-o", str(source), commit]
    subprocess.run(archive, cwd=Path(__file__).parents[2], check=True)
    options = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", str(folder)]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, str(source)], check=True, capture_output=True
    )
    if commit == RELEASE:
        command = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", str(folder)]
        subprocess.run([*command, *_ITS_OWN_LIBRARIES], check=True, capture_output=True)


def commands() -> Table:
    """Median seconds of the last commit and of the release, each from an install of its own."""
    with tempfile.TemporaryDirectory() as root:
        for commit in ("HEAD", RELEASE):
            _install(commit, Path(root, commit))

        def trial(commit: str, words: str, *, stored: bool = False, cold: bool = False) -> Trial:
            def prepare() -> partial[object]:
                folder = Path(root, commit) if stored else tempfile.mkdtemp(dir=root)
                environment = os.environ | {"PYTHONPATH": str(Path(root, commit))}
                environment |= {"NUMBA_CACHE_DIR": str(folder)} if cold else {}
                command = [sys.executable, "-m", "odisc_bench", *words.split()]
                return partial(
                    subprocess.run, command, cwd=folder, env=environment, check=True, capture_output=True
                )

            return prepare

        yield ["command", "seconds", "against", "seconds", "ratio"]
        for name, words, cold in [
            ("`compare`", "compare", False),
            (f"`{_LONG}`", _LONG, False),
            ("`compare`, with nothing compiled", "compare", True),
        ]:
            ours, theirs = side_by_side(*(trial(c, words, cold=cold) for c in ("HEAD", RELEASE)), rounds=3)
            yield [name, f"{ours:.1f}", RELEASE, f"{theirs:.1f}", f"{ours / theirs:.1f}× the time"]
        ours, theirs = side_by_side(
            trial("HEAD", "compare --figures none"), trial("HEAD", "compare"), rounds=3
        )
        yield [
            "`compare --figures none`",
            f"{ours:.1f}",
            "`compare`",
            f"{theirs:.1f}",
            f"{ours / theirs:.1f}× the time",
        ]
        ours, theirs = side_by_side(trial("HEAD", "compare", stored=True), trial("HEAD", "list"), rounds=5)
        yield [
            "`compare`, all stored",
            f"{ours:.1f}",
            "`list`",
            f"{theirs:.1f}",
            f"{ours / theirs:.1f}× the time",
        ]
