"""Which runs a manifest's entry for a plan stands for."""

from typing import Any

from odisc_bench._storage.columns import Identity


def runs_of(plan: dict[str, Any]) -> set[Identity]:
    """The identity of each run in the plan's grids."""
    return {
        Identity(strategy=strategy, dataset=dataset, n=n, horizon=horizon, seed=seed)
        for grid in plan["grids"]
        for dataset, n, horizon in grid["cases"]
        for strategy in grid["strategies"]
        for seed in range(grid["first_seed"], grid["first_seed"] + grid["seeds"])
    }
