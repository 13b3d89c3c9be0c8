"""From result rows to what can be compared: a metric's values in each case, seed by seed."""

import json
import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from odisc_bench._errors import UserError, unknown
from odisc_bench._limits import FIRST_TUNING_SEED
from odisc_bench._storage.columns import COLUMNS, FAILED
from odisc_bench.stats._intervals import Floats

CASE = ["dataset", "n", "horizon"]


def metrics(rows: pd.DataFrame) -> dict[str, bool]:
    """The metrics that these rows hold.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.

    Returns
    -------
    dict of str to bool
        For each metric, whether it is a length, and so is shown divided by `norm`.
    """
    is_length = {name: True for name in ("terminal", "prefix") if name in rows}
    for name in (name for name in rows if name not in COLUMNS and "metrics" in rows):
        # One row with a value tells, and reading them all would take longer than ranking them.
        texts = rows["metrics"][rows[name].notna()].dropna()
        for text in texts if len(texts) else rows["metrics"].dropna().unique():
            if about := json.loads(text or "{}").get(name):
                is_length[name] = bool(about.get("length"))
                break
    return is_length


def values(rows: pd.DataFrame, metric: str = "terminal") -> pd.Series:
    """Each run's value of a metric, in the units that the reports show.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    metric : str
        A metric of the rows, or a numeric column of your own. Lower is better.

    Returns
    -------
    pandas.Series
        The values, divided by `norm` if the metric is a length, and NaN where a run has none.
    """
    is_length = metrics(rows)
    if metric not in rows or not (metric in is_length or pd.api.types.is_numeric_dtype(rows[metric])):
        raise unknown("metric", metric, is_length)
    column = rows[metric].astype(float)
    return (column / rows["norm"] if is_length.get(metric) else column).rename(metric)


def shared_seeds(seeds: Mapping[str, Collection[int]]) -> set[int]:
    """Of the strategies' sets of seeds, the one that allows the most paired comparisons.

    Tuning seeds count only where there are no others.
    """
    held = [frozenset(own) for own in seeds.values()]
    reporting = [frozenset(seed for seed in own if seed < FIRST_TUNING_SEED) for own in held]
    return set(
        max(
            dict.fromkeys(filter(None, reporting) if any(reporting) else held),
            key=lambda chosen: (len(chosen) * (sum(chosen <= own for own in held) - 1), len(chosen)),
            default=(),
        )
    )


class CaseValues:
    """Who can be ranked on one dataset at one size, on which seeds, and why not the others."""

    def __init__(self, runs: Mapping[str, list[tuple[int, str, float, bool]]], metric: str) -> None:
        self.notes: dict[str, str] = {}
        by_seed, offline = {}, set()
        for strategy, own in runs.items():
            seeds, statuses, numbers, sees_all = zip(*own, strict=True)
            if len(set(seeds)) < len(seeds):
                raise UserError("some runs appear twice; merge folders with load_results(first, second)")
            if failed := sum(status in FAILED for status in statuses):
                self.notes[strategy] = f"{failed} of {len(own)} runs failed"
            elif set(statuses) != {"ok"}:
                self.notes[strategy] = "skipped"
            elif missing := len(own) - sum(map(math.isfinite, numbers)):
                self.notes[strategy] = f"no {metric} in {missing} of {len(own)} runs"
            else:
                by_seed[strategy] = dict(zip(seeds, numbers, strict=True))
                if any(sees_all):
                    offline.add(strategy)
        shared = shared_seeds({name: own for name, own in by_seed.items() if name not in offline} or by_seed)
        self.seeds = sorted(shared)
        self.values: dict[str, Floats] = {}
        for strategy, value_of_seed in by_seed.items():
            if lacking := len(shared - value_of_seed.keys()):
                self.notes[strategy] = f"lacks {lacking} of the {len(shared)} seeds"
                continue
            self.values[strategy] = np.array([value_of_seed[seed] for seed in self.seeds])
            if strategy in offline:
                self.notes[strategy] = "offline"
        self.ranked = sorted(self.values.keys() - offline, key=lambda name: (self.values[name].mean(), name))

    def table(self, names: list[str]) -> Floats:
        """A row for each of these strategies, and a column for each seed."""
        return np.array([self.values[name] for name in names])


def cases(rows: pd.DataFrame, metric: str) -> Iterator[tuple[dict[str, Any], CaseValues]]:
    offline = rows["offline"].tolist() if "offline" in rows else [False] * len(rows)
    columns = [rows[name].tolist() for name in [*CASE, "strategy", "seed", "status"]]
    runs: dict[tuple[Any, ...], dict[str, list[Any]]] = {}
    for dataset, n, horizon, strategy, *run in zip(
        *columns, values(rows, metric).tolist(), offline, strict=True
    ):
        runs.setdefault((dataset, n, horizon), {}).setdefault(strategy, []).append(run)
    for key, by_strategy in runs.items():
        yield dict(zip(CASE, key, strict=True)), CaseValues(by_strategy, metric)
