"""Cases that differ in one size, and the chart of their means."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from odisc_bench import stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._charts.chart import Axis, Chart, Guide, make_trace
from odisc_reports._sections.charts import metric_axis
from odisc_reports._sections.horizons import series_in_n
from odisc_reports._wording import sets_parameter, without

_MOST_SERIES = 8
_SIZE: dict[str, Callable[[RankedCase], float]] = {
    "n": lambda case: case.n,
    "T": lambda case: case.horizon,
    "k": lambda case: case.parameters["k"],
}


@dataclass(frozen=True)
class Series:
    axis: str
    title: str
    cases: list[RankedCase]

    @property
    def sizes(self) -> list[float]:
        return [_SIZE[self.axis](case) for case in self.cases]

    @property
    def metric(self) -> ShownMetric:
        return self.cases[0].metric

    def by(self, metric: ShownMetric) -> "Series":
        return replace(self, cases=[case.by(metric) for case in self.cases])

    def having(self, strategy: str) -> "Series":
        return replace(self, cases=[case for case in self.cases if strategy in case.measured])

    @functools.cached_property
    def strategies(self) -> list[str]:
        """Those measured at two sizes or more: the online ones first, and the best at the last size first."""
        names = dict.fromkeys(name for case in reversed(self.cases) for name in case.measured)
        measured = [name for name in names if len(self.having(name).cases) > 1]
        return sorted(measured, key=lambda name: name in self.cases[0].rules.offline)

    @functools.cached_property
    def _exponents(self) -> dict[str, stats.Estimate]:
        return {name: self._fit(name) for name in self.strategies}

    def exponent(self, strategy: str) -> stats.Estimate:
        return self._exponents.get(strategy, stats.Estimate(math.nan))

    @property
    def shared_seeds(self) -> set[int]:
        return set.intersection(*(set(case.seeds) for case in self.cases))

    def _fit(self, strategy: str) -> stats.Estimate:
        own = self.having(strategy)
        shared = own.shared_seeds
        values = [case.values(strategy)[[seed in shared for seed in case.seeds]] for case in own.cases]
        return stats.growth(own.sizes, values)

    def chart(self, name: str, caption: str, guides: Sequence[Guide], x: Axis | None = None) -> Chart:
        """The means against the size, or against the `ticks` of `x`."""
        x = x or Axis(self.axis, log=True, ticks=self.sizes)
        return Chart(
            name=f"{name}-{self.title}",
            heading=f"Against {x.label}",
            title=self.title,
            caption=f"{self.title}. {caption}",
            kind="lines",
            x=x,
            y=metric_axis(self.metric),
            traces=[
                make_trace(one, x.ticks, [case.mean(one) for case in self.cases]) for one in self.strategies
            ],
            first=self.cases[0].rules.first(self.strategies),
            strategy_count=len({standing.strategy for case in self.cases for standing in case.standings}),
            guides=guides,
        )


def _groups(analysis: Analysis, axis: str) -> dict[str, list[RankedCase]]:
    """The cases that differ only along an axis, under a title that says what they share."""
    groups: dict[str, list[RankedCase]] = {}
    for case in analysis.cases:
        if not case.measured:
            continue
        if axis == "n":  # a dataset whose k follows n keeps one label, and so is one series
            groups.setdefault(case.dataset, []).append(case)
        elif axis == "T":
            groups.setdefault(f"{case.dataset}, n = {case.n}", []).append(case)
        elif sets_parameter(case.dataset, "k") and isinstance(case.parameters.get("k"), int | float):
            groups.setdefault(f"{without(case.dataset, 'k')}, n = {case.n}, T = {case.horizon}", []).append(
                case
            )
    if axis != "n":
        return groups
    return {
        f"{dataset}, {formula}": own
        for dataset, cases in groups.items()
        for formula, own in series_in_n(cases, analysis.results.plans).items()
    }


def find_series(analysis: Analysis, axis: str) -> list[Series]:
    """The longest first."""
    groups = _groups(analysis, axis).items()
    every = [Series(axis, title, sorted(cases, key=_SIZE[axis])) for title, cases in groups]
    drawable = [series for series in every if series.strategies]
    return sorted(drawable, key=lambda series: -len(series.cases))[:_MOST_SERIES]
