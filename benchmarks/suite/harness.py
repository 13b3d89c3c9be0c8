"""Whole commands, each over the time of importing numba."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from . import SMOKE, each, versioned
from ._yardsticks import over

_COMMANDS = {
    "help": "--help",
    "list": "list",
    "compare": "compare",
    "compare, all stored": "compare",
    "compare, compiling": "compare",
    "long runs": "compare -s greedy -s regularized -d gaussian -n 1024 --seeds 100 --jobs 1",
    "short runs": "compare -s random -d rademacher -n 4 --seeds 1000 --jobs 1",
}


@versioned
class Command:
    param_names, params, unit, timeout = ("command",), each(_COMMANDS), "imports of numba", 900

    def track_time(self, name: str) -> float:
        cold = name.endswith("compiling")
        with tempfile.TemporaryDirectory() as root:

            def command() -> None:
                folder = root if name.endswith("stored") else tempfile.mkdtemp(dir=root)
                environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if cold else {})
                words = [sys.executable, "-m", "odisc_bench", *_COMMANDS[name].split()]
                subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)

            yardstick = partial(subprocess.run, [sys.executable, "-c", "import numba"], check=True)
            return over(
                lambda: command, lambda: yardstick, seconds=0, rounds=0 if SMOKE else 1 if cold else 3
            )
