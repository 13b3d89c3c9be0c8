"""`sign` on a large file, beside pandas reading it."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.ratios.timing import Table, at_most

_ROWS, _ROUNDS = 1_000_000, 3
# A child's peak starts from its parent's size, so a small process stands between.
_MEASURED = """
import os, subprocess, sys
_, status, used = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024))
sys.exit(status != 0)
"""


def write_table(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    columns = {"id": np.char.add("P", np.arange(rows).astype(str))}
    columns |= {f"measure{j}": rng.normal(50, 15, rows).round(1 + j % 4) for j in range(24)}
    columns |= {f"count{j}": rng.poisson(3 + 10 * j, rows) for j in range(10)}
    columns |= {f"group{j}": rng.choice([f"level {k}" for k in range(2 + j)], rows) for j in range(10)}
    columns |= {f"flag{j}": rng.choice(["yes", "no"], rows) for j in range(4)}
    columns["visit"] = np.datetime64("2020-01-01") + rng.integers(1500, size=rows)
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def _measured(*words: str) -> tuple[float, float]:
    """Seconds, and the peak in MB."""
    began, command = time.perf_counter(), [sys.executable, "-c", _MEASURED, sys.executable, *words]
    peak = subprocess.run(command, check=True, capture_output=True).stdout
    return time.perf_counter() - began, float(peak)


def tables() -> Table:
    """Whole processes, on a CSV of 1,000,000 rows: 34 numbers, 14 categories, an identifier and a date."""
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder, "large.csv"), Path(folder, "signed.csv")
        sign = ("-m", "odisc_bench", "sign", str(path), "-s", "greedy")
        write_table(path, 1000)
        _measured(*sign)  # compiles
        write_table(path, _ROWS)
        commands = {
            "`pandas.read_csv`": ("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", str(path)),
            "`sign`": sign,
            "`sign --output`": (*sign, "--output", str(output)),
        }
        runs: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
        for _ in range(_ROUNDS):
            output.unlink(missing_ok=True)
            for name, words in commands.items():
                runs[name].append(_measured(*words))
    medians = {name: list(map(statistics.median, zip(*rounds, strict=True))) for name, rounds in runs.items()}
    floor = medians["`pandas.read_csv`"]
    yield ["what", "seconds", "ratio", "peak MB", "ratio"]
    for name, (seconds, peak) in medians.items():
        slowest, largest = (6, 2) if name == "`sign`" else (None, None)
        ratios = at_most(seconds / floor[0], slowest), at_most(peak / floor[1], largest)
        yield [name, f"{seconds:.1f}", ratios[0], f"{peak:.0f}", ratios[1]]
