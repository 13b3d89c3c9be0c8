"""The runs on one dataset at one size, ranked by one metric."""

import functools
import json
import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from odisc_bench import stats
from odisc_reports._analysis.rules import Rules
from odisc_reports._wording import counted, number, rule_of

Floats = NDArray[np.float64]


class ShownMetric(NamedTuple):
    """A metric as a report names it. One that is a length is divided by norm."""

    name: str
    length: bool

    @property
    def noun(self) -> str:
        return f"{self.name} discrepancy" if self.name in ("terminal", "prefix") else self.name

    @property
    def label(self) -> str:
        return f"{self.noun} / norm" if self.length else self.noun

    @property
    def heading(self) -> str:
        return f"{self.name} / norm" if self.length else self.name

    @property
    def unit(self) -> str:
        return " × norm" if self.length else ""

    def level(self, value: float) -> str:
        return number(value) + self.unit

    def file(self, name: str) -> str:
        """The name of a table or figure of this metric. Terminal discrepancy has the plain name."""
        return name if self.name == "terminal" else f"{name}-{self.name}"


@dataclass(frozen=True, eq=False)
class RankedCase:
    dataset: str
    n: int
    horizon: int
    rows: pd.DataFrame
    rules: Rules
    metric: ShownMetric
    baseline: str | None
    _shared: dict[Any, Any] = field(default_factory=dict)
    """What is worked out once for this case under all metrics."""

    def by(self, metric: ShownMetric) -> "RankedCase":
        """The same runs, ranked by another metric."""
        if metric == self.metric:
            return self
        self._shared[self.metric] = self
        return self._shared.setdefault(metric, replace(self, metric=metric))  # type: ignore[no-any-return]

    @property
    def title(self) -> str:
        return f"{self.dataset}, n = {self.n}, T = {self.horizon}"

    @property
    def key(self) -> str:
        return f"{self.dataset}-n{self.n}-T{self.horizon}"

    def file(self, kind: str) -> str:
        """The name of a view of this case that depends on the metric."""
        return self.metric.file(f"{kind}-{self.key}")

    @functools.cached_property
    def standings(self) -> list[Any]:
        """The rows of `stats.rank`: best first, then the offline references, then those without a mean."""
        baseline = self.baseline if self.baseline in set(self._column("strategy")) else None
        ranks = stats.rank(self.rows, self.metric.name, baseline)
        if not (self.rows[self.metric.name] < 0).any():  # Student's interval, for few seeds, knows no floor
            ranks["low"] = ranks["low"].clip(lower=0)
        return sorted(ranks.itertuples(), key=lambda s: (bool(s.note), s.mean if s.seeds else math.inf))

    @functools.cached_property
    def ranked(self) -> list[str]:
        return [standing.strategy for standing in self.standings if not standing.note]

    @functools.cached_property
    def measured(self) -> dict[str, Any]:
        """The standings of the strategies with complete runs: the ranked, then the offline references."""
        return {standing.strategy: standing for standing in self.standings if standing.seeds}

    @functools.cached_property
    def against_best(self) -> list[Any]:
        """The ranked standings, compared with the lowest mean even where there is a baseline."""
        standings = stats.rank(self.rows, self.metric.name).itertuples() if self.baseline else self.standings
        return [standing for standing in standings if not standing.note]

    @property
    def references(self) -> list[str]:
        return list(self.measured)[len(self.ranked) :]

    @property
    def seeds(self) -> tuple[int, ...]:
        return next((standing.seeds for standing in self.measured.values()), ())

    @functools.cached_property
    def _positions(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        strategies, seeds = self._column("strategy"), self._column("seed")
        order = np.argsort(seeds)
        for position in order[np.isin(seeds[order], self.seeds)]:
            positions.setdefault(strategies[position], []).append(position)
        return positions

    def _column(self, name: str) -> NDArray[Any]:
        if name not in self._shared:
            missing = np.full(len(self.rows), np.nan)  # rows from an older release, or made by hand
            self._shared[name] = self.rows[name].to_numpy() if name in self.rows else missing
        return self._shared[name]  # type: ignore[no-any-return]

    def column(self, strategy: str, name: str) -> NDArray[Any]:
        """A measured strategy's cells, on the seeds that all share, in order."""
        return self._column(name)[self._positions[strategy]]

    def parsed(self, strategy: str, name: str, most: int | None = None) -> list[Any]:
        """The same, of a JSON column. A missing cell is an empty object."""
        cells = self.column(strategy, name)[:most]
        return [json.loads(text) if isinstance(text, str) else {} for text in cells]

    def values(self, strategy: str) -> Floats:
        values = self.column(strategy, self.metric.name).astype(float)
        return values / self.column(strategy, "norm") if self.metric.length else values

    def mean(self, strategy: str) -> stats.Estimate:
        standing = self.measured.get(strategy)
        return (
            stats.Estimate(standing.mean, standing.low, standing.high)
            if standing
            else stats.Estimate(math.nan)
        )

    def times(self, strategy: str) -> tuple[stats.Estimate, float]:
        """The median seconds for each vector, and apart from those the fixed seconds of one call."""
        key = (strategy, self.seeds)
        if key not in self._shared:
            seconds, fixed, calls = (
                self.column(strategy, name).astype(float) for name in ("seconds", "call_seconds", "calls")
            )
            each = np.maximum(seconds - np.nan_to_num(fixed), 0) / self.horizon
            self._shared[key] = (
                stats.median(each) if np.isfinite(each).all() else stats.Estimate(math.nan),
                float(np.median(fixed / np.maximum(calls, 1))),
            )
        return self._shared[key]  # type: ignore[no-any-return]

    @functools.cached_property
    def lapses(self) -> dict[str, Floats]:
        """For each strategy whose bound's assumption failed in some run, each run's count of such steps."""
        steps_of = {}
        for name in self.measured:
            if (about := self.rules.descriptions.get(name)) and about.lapses:
                steps = np.array(
                    [run.get(about.lapses, 0) for run in self.parsed(name, "diagnostics")], float
                )
                if (steps > 0).any():
                    steps_of[name] = steps
        return steps_of

    @functools.cached_property
    def parameters(self) -> dict[str, Any]:
        text = self._column("dataset_parameters")[0]
        return dict(json.loads(text)) if isinstance(text, str) else {}

    def is_dense(self, *datasets: str) -> bool:
        return rule_of(self.dataset) in datasets and self.parameters.get("k") in (None, self.n)

    def caption(self) -> str:
        """The case, and what a reader must know of its rows."""
        text = f"{self.title}, {counted(len(self.seeds), 'seed')}" if self.seeds else self.title
        adaptive = "adaptive" in self.rows and self.rows["adaptive"].any()
        return f"{text} (adaptive: each strategy met its own input)" if adaptive else text
