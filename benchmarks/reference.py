"""`python -m benchmarks.reference DIR` packs the reference runs. `make reference` computes them first.

DIR is the results folder of `odisc-bench compare --study field`. A grid with offline rules is left out: they
are never ranked, and some give other signs on another machine.
"""

import sys
from pathlib import Path

from odisc_bench._pipeline.reference import shipped_file
from odisc_bench._plugins.registry import registry
from odisc_bench._storage.columns import FAILED, identity
from odisc_bench._storage.folder import read_contents
from odisc_bench._storage.grids import runs_of
from odisc_bench._storage.reference import Reference


def pack(folder: Path, target: Path) -> None:
    contents = read_contents(folder)
    plan, latest = contents.plans[-1], {identity(row): row for row in contents.history}
    if outside := [label for label, about in plan["descriptions"].items() if about["place"] is None]:
        sys.exit(f"{folder} has runs of {outside[0]}, which is not built in; uninstall its package")
    offline = {row["strategy"] for row in latest.values() if row["offline"]}
    grids = [grid for grid in plan["grids"] if offline.isdisjoint(grid["strategies"])]
    runs = runs_of({"grids": grids})
    if lacking := sum(run not in latest or latest[run]["status"] in FAILED for run in runs):
        sys.exit(f"{lacking:,} of the {len(runs):,} runs are missing from {folder}, or have failed")
    Reference([latest[run] for run in runs], grids, plan["versions"], plan["machine"]).write(target)
    print(f"{target}: {len(runs):,} runs, {target.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    pack(Path(sys.argv[1]), shipped_file(registry()))
