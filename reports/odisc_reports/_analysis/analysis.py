"""The stored rows, ranked case by case: what every table and figure starts from."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from odisc_bench import Results, stats
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._analysis.rules import Rules

_CASE = ["dataset", "n", "horizon"]


@dataclass(frozen=True, eq=False)
class Analysis:
    """One set of seeds, under one metric."""

    results: Results
    """Everything, the other sets of seeds included."""
    rules: Rules
    metrics: dict[str, ShownMetric]
    """All that the rows have, those that were asked for first."""
    metric: ShownMetric
    cases: list[RankedCase]
    _siblings: dict[str, "Analysis"] = field(default_factory=dict)

    def by(self, name: str) -> "Analysis":
        metric = self.metrics[name]
        self._siblings[self.metric.name] = self
        if name not in self._siblings:
            self._siblings[name] = replace(
                self, metric=metric, cases=[case.by(metric) for case in self.cases]
            )
        return self._siblings[name]

    @property
    def other_metrics(self) -> list[ShownMetric]:
        return [metric for metric in self.metrics.values() if metric != self.metric]

    def where(self, wanted: Callable[[RankedCase], Any]) -> "Analysis":
        return replace(self, cases=list(filter(wanted, self.cases)), _siblings={})

    @functools.cached_property
    def rows(self) -> pd.DataFrame:
        return pd.concat([case.rows for case in self.cases])

    @functools.cached_property
    def summary(self) -> list[Any]:
        """The rows of `stats.summary`, best first."""
        return list(stats.summary(self.rows, self.metric.name).itertuples())

    @functools.cached_property
    def strategies(self) -> list[str]:
        """Best first, by their average rank in the cases that rank them; then the rest."""
        ranks: dict[str, list[float]] = {}
        for case in self.cases:
            for standing in case.standings:
                ranks.setdefault(standing.strategy, [])
            for behind, names in enumerate((case.ranked, case.references)):
                for rank, name in enumerate(names):
                    ranks[name].append(behind + rank / len(names))
        return sorted(ranks, key=lambda name: math.fsum(ranks[name]) / len(ranks[name]) if ranks[name] else 2)

    def featured(self, most: int = 4) -> list[RankedCase]:
        """The cases whose figures are written as files: the largest of each dataset."""
        largest: dict[str, RankedCase] = {}
        for case in filter(lambda case: case.measured, self.cases):
            best = largest.get(case.dataset, case)
            largest[case.dataset] = max(best, case, key=lambda c: (len(c.ranked) > 1, c.n * c.horizon))
        return list(largest.values())[:most]

    def narrowed(self, grids: Iterable[Mapping[str, Any]]) -> "Analysis":
        """Only the runs of these grids, whichever set of seeds they are in."""
        rows = self.results.rows
        cases = pd.MultiIndex.from_frame(rows[_CASE])
        wanted = np.zeros(len(rows), bool)
        for grid in grids:
            seeds = rows["seed"].between(grid["first_seed"], grid["first_seed"] + grid["seeds"] - 1)
            wanted |= (
                seeds
                & rows["strategy"].isin(grid["strategies"])
                & cases.isin(list(map(tuple, grid["cases"])))
            )
        return self.of(rows[wanted])

    def of(self, rows: pd.DataFrame) -> "Analysis":
        """Other rows of the same results. A case that is the same is not worked out again."""
        existing, cases = {case.key: case for case in self.cases}, []
        for (dataset, n, horizon), own in rows.groupby(_CASE, sort=False):
            case = RankedCase(
                dataset, int(n), int(horizon), own, self.rules, self.metric, self.results.baseline
            )
            same = case.key in existing and existing[case.key].rows.index.equals(own.index)
            cases.append(existing[case.key] if same else case)
        grids = [grid for plan in self.results.plans for grid in plan.get("grids", ())]
        planned = [case[0] for grid in grids for case in grid["cases"]]  # stored rows are in any order
        first_seen = list(dict.fromkeys([*planned, *sorted(case.dataset for case in cases)]))
        cases.sort(key=lambda case: (first_seen.index(case.dataset), case.n, case.horizon))
        return replace(self, cases=cases, _siblings={})


def seed_sets(
    results: Results, names: Mapping[str, str] | None = None, positions: Any = slice(None)
) -> list[Analysis]:
    """An analysis of each set of seeds in the rows at these `positions`. The first gives the verdict."""
    results = replace(results, rows=results.rows.reset_index(drop=True))
    lengths = stats.metrics(results.rows)
    measured = [name for name in lengths if name == "terminal" or results.rows[name].notna().any()]
    asked = [name for name in results.metrics if name in results.rows]
    metrics = {name: ShownMetric(name, lengths.get(name, False)) for name in [*asked, *measured]}
    empty = Analysis(results, Rules(results, names), metrics, next(iter(metrics.values())), [])
    return [empty.of(rows) for rows in stats.seed_sets(results.rows.iloc[positions])]


analyse = functools.lru_cache(maxsize=1)(seed_sets)
"""The terminal and the page ask for the same results in turn."""
