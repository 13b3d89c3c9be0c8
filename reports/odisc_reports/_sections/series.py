"""Cases that differ in one size, and the chart of their means."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

from odisc_bench import stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._charts.chart import Axis, Chart, Guide, trace
from odisc_reports._sections.axes import metric_axis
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
        found = [name for name in names if len(self.having(name).cases) > 1]
        return sorted(found, key=lambda name: name in self.cases[0].rules.offline)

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
        x = x or Axis(self.axis, True, self.sizes)
        traces = [trace(one, x.ticks, [case.mean(one) for case in self.cases]) for one in self.strategies]
        y, first = metric_axis(self.metric), self.cases[0].rules.first(self.strategies)
        caption = f"{self.title}. {caption}"
        return Chart(
            f"{name}-{self.title}",
            f"Against {x.label}",
            self.title,
            caption,
            "lines",
            x,
            y,
            traces,
            first,
            guides,
        )


def multiple(case: RankedCase, power: int = 1) -> str:
    """The horizon as a multiple of a power of n."""
    factor = case.horizon / case.n**power
    return f"T = {factor:g}n".replace("= 1n", "= n") + {1: "", 2: "²", 3: "³"}[power]


def _titles(axis: str, case: RankedCase) -> list[str]:
    """The series that a case could belong to, by what they hold fixed. Each place is a family of them."""
    if axis == "n":
        horizons = [multiple(case), f"T = {case.horizon}", multiple(case, 2), multiple(case, 3)]
        if case.n > 1:  # a horizon such as n^1.5 is rounded down
            power = round(4 * math.log(case.horizon + 0.5, case.n)) / 4
            horizons += [f"T = n^{power:g}"] * (0 <= case.n**power + 1e-9 - case.horizon < 1)
        return [f"{case.dataset}, {horizon}" for horizon in horizons]
    if axis == "T":
        return [f"{case.dataset}, n = {case.n}"]
    if sets_parameter(case.dataset, "k") and isinstance(case.parameters.get("k"), int | float):
        return [f"{without(case.dataset, 'k')}, n = {case.n}, T = {case.horizon}"]
    return []


def find_series(analysis: Analysis, axis: str) -> list[Series]:
    """The longest first.

    A grid's diagonals line up by accident. So the family that holds the most cases in the fewest series is
    taken to be the one that was meant, and a further series must bring a case of its own.
    """
    groups: dict[tuple[int, str], dict[Hashable, RankedCase]] = {}
    for case in filter(lambda case: case.measured, analysis.cases):
        for key in enumerate(_titles(axis, case)):
            groups.setdefault(key, {})[_SIZE[axis](case)] = case
    families: dict[int, list[Series]] = {}
    for (family, title), cases in sorted(groups.items(), key=lambda group: group[0][0]):
        if (series := Series(axis, title, sorted(cases.values(), key=_SIZE[axis]))).strategies:
            families.setdefault(family, []).append(series)
    found, covered = [], set[RankedCase]()
    for own in sorted(families.values(), key=lambda own: (-sum(len(s.cases) for s in own), len(own))):
        found += [series for series in own if not covered >= set(series.cases)]
        covered.update(case for series in own for case in series.cases)
    return sorted(found, key=lambda series: -len(series.cases))[:_MOST_SERIES]
