"""A figure as data: its one definition, from which the page, the files and `plots` all draw."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

_MOST_MARKERS = 8
_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    """Logarithmic, unless some value on it is zero or less."""
    ticks: Sequence[float] = ()
    """The values that were run, to mark if they are few."""
    categories: Sequence[str] = ()
    """What lies at 0, 1, 2 and so on."""
    fits_leaders: bool = False
    """Whether, if it is linear, traces far beyond the rest may run off it."""


@dataclass(frozen=True)
class Trace:
    """One strategy's points. A NaN leaves a gap."""

    name: str
    x: Floats
    y: Floats
    low: Floats
    high: Floats
    """With `low`, the range around each y."""
    specs: Sequence[str] = ()
    """Each point's spec, if they are settings of one rule, and `name` is only what they share."""
    quartiles: tuple[float, float] | None = None
    """The ends of a thick bar, in a chart of rows."""

    @property
    def strategies(self) -> Sequence[str]:
        return self.specs or [self.name]

    @property
    def marked(self) -> list[int]:
        """The points that get a marker. A long line has only a few, and its last point is one of them."""
        count = len(self.x)
        step = math.ceil(count / _MOST_MARKERS) if count > 2 * _MOST_MARKERS and not self.specs else 1
        return list(range((count - 1) % step, count, step))


def make_trace(name: str, x: ArrayLike, estimates: ArrayLike, specs: Sequence[str] = ()) -> Trace:
    """`estimates` has a value, a low end and a high end for each x."""
    y, low, high = np.asarray(estimates, dtype=float).reshape(-1, 3).T
    if not np.isnan(low).all():  # a band closes on a point that has no range, and does not pass it by
        low, high = np.where(np.isnan(low), y, low), np.where(np.isnan(high), y, high)
    return Trace(name, np.asarray(x, dtype=float), y, low, high, specs)


@dataclass(frozen=True)
class Guide:
    """A curve from theory. With no `y`, it is an upright line at each `x`."""

    label: str
    x: Sequence[float] | Floats
    y: Sequence[float] | Floats = ()
    framed: bool = True
    """Whether the axes make room for it. If not, they cut it off."""
    shaded: bool = False
    """Whether the region below the curve, or between two upright lines, is filled."""

    @property
    def upright(self) -> bool:
        return len(self.y) == 0


@dataclass(frozen=True, kw_only=True)
class Figure:
    """What every kind of figure says of itself."""

    name: str
    """Names its files."""
    heading: str
    """What it shows, for the page."""
    title: str
    """Of which runs."""
    caption: str
    first: Sequence[str]
    """The names that are drawn until the reader chooses."""
    strategy_count: int = 0
    """How many strategies those runs have, so that it can say how many it leaves out."""
    has_files: bool = True
    """Whether a report may write it to files, beside showing it on the page."""

    def omission(self, drawn: int) -> str:
        return f"Showing {drawn} of {self.strategy_count} strategies." if drawn < self.strategy_count else ""


@dataclass(frozen=True, kw_only=True)
class Chart(Figure):
    """Traces on two axes. The kinds differ in how they draw one.

    - `lines` joins its points, with the ranges as a band.
    - `points` joins them too, with the ranges as bars.
    - `steps` holds each value up to the next point.
    - `rows` is turned on its side, so that the axis `y` runs across. Each trace has a row of its own or, if
      the axis `x` has categories, a point in the row of each.
    """

    kind: Literal["lines", "points", "steps", "rows"]
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    guides: Sequence[Guide] = ()
    range_names: tuple[str, str] = ("95% CI low", "95% CI high")
    """What a trace's `low` and `high` are."""

    @property
    def names(self) -> list[str]:
        return [trace.name for trace in self.traces]

    @property
    def shown(self) -> list[Trace]:
        return [trace for trace in self.traces if trace.name in self.first]

    @property
    def has_a_row_for_each_trace(self) -> bool:
        return self.kind == "rows" and not self.x.categories

    @property
    def fingerprint(self) -> str:
        """Charts of one name may come from different runs; this tells them apart."""
        return repr([(trace.name, trace.x.tobytes(), trace.y.tobytes()) for trace in self.traces])

    def continued(self, trace: Trace) -> Trace:
        """A trace of steps, carried on level to where the last of those shown ends."""
        end = max(other.x[-1] for other in self.shown)
        if end <= trace.x[-1]:
            return trace
        y, low, high = (np.append(values, values[-1]) for values in (trace.y, trace.low, trace.high))
        return replace(trace, x=np.append(trace.x, end), y=y, low=low, high=high)


@dataclass(frozen=True, kw_only=True)
class PairwiseMatrix(Figure):
    """A row and a column for each strategy."""

    names: Sequence[str]
    win_rates: Floats
    p_values: Floats

    @property
    def fingerprint(self) -> str:
        return repr([self.names, self.win_rates.tobytes()])

    @property
    def strengths(self) -> Floats:
        """What colours a cell: from −1 where the row always loses to 1, and 0 unless the means differ."""
        signed = np.where(self.p_values < _SIGNIFICANCE, 2 * self.win_rates - 1, 0.0)
        return np.where(np.isnan(self.win_rates), np.nan, signed)

    @property
    def texts(self) -> list[list[str]]:
        """Each percentage. Only a clean sweep is rounded to 0 or 100."""

        def text(rate: float) -> str:
            if math.isnan(rate):
                return ""
            return f"{100 * rate if rate in (0, 1) else min(max(100 * rate, 1), 99):.0f}"

        return [[text(rate) for rate in row] for row in self.win_rates]


@dataclass(frozen=True, kw_only=True)
class Panels(Figure):
    """Small charts that make one figure, with one legend."""

    charts: Sequence[Chart]
    names: Sequence[str]
    """Of all their traces, best first."""

    @property
    def fingerprint(self) -> str:
        return "".join(chart.fingerprint for chart in self.charts)
