"""Whether an axis is linear or logarithmic, and how far it reaches. Both adapters take that from here."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from odisc_reports._charts.chart import Axis, Chart, Floats, Trace

_MARGIN = 0.05
_RANGE_REACH = 2
"""A logarithmic axis follows a range to this factor beyond the values, since a range may reach zero."""
_FAR_BEHIND = 3
"""A trace that goes this many times as far as the median one would flatten the rest on a linear axis."""
_MOST_TICKS = 9


class Scale(NamedTuple):
    log: bool
    low: float
    high: float
    ticks: Sequence[float] = ()
    """If there are none, the library chooses."""
    off_scale: Sequence[str] = ()
    """The traces that go beyond it."""

    def drawable(self, values: Floats) -> Floats:
        """Zero lies nowhere on a logarithmic axis, so a range that reaches it runs off the low end."""
        if not self.log:
            return values
        return np.asarray(np.maximum(values, self.low / 100))


def scales(chart: Chart, traces: Sequence[Trace]) -> tuple[Scale, Scale]:
    """The scales of the axes `x` and `y` that hold these traces, and the framed guides."""
    guides = [guide for guide in chart.guides if guide.framed]
    guides_x, guides_y = [guide.x for guide in guides], [guide.y for guide in guides]
    if chart.kind == "rows":  # a guide is placed as the reader sees it
        guides_x, guides_y = guides_y, guides_x
    log_x = chart.x.log and _positive(trace.x for trace in chart.traces)
    log_y = chart.y.log and _positive(trace.y for trace in chart.traces)
    x = _fitted(chart.x, log_x, [*(trace.x for trace in traces), *guides_x])

    far = [] if log_y or not chart.y.fits_leaders else _far_behind(chart)
    held = [trace for trace in traces if trace.name not in far]
    ranges = [end for trace in held for end in (trace.low, trace.high)]
    y = _fitted(chart.y, log_y, [*(trace.y for trace in held), *guides_y], ranges)
    beyond = [
        trace.name for trace in traces if trace.name in far and ((trace.y < y.low) | (trace.y > y.high)).any()
    ]
    return x, y._replace(off_scale=beyond)


def _finite(arrays: Iterable[ArrayLike]) -> Floats:
    values = np.concatenate([np.zeros(0), *(np.asarray(array, float) for array in arrays)])
    return np.extract(np.isfinite(values), values)


def _positive(arrays: Iterable[Floats]) -> bool:
    values = _finite(arrays)
    return bool(values.size and values.min() > 0)


def _far_behind(chart: Chart) -> list[str]:
    reach = {trace.name: np.abs(_finite([trace.y])).max(initial=0) for trace in chart.traces}
    shown = sorted(reach[trace.name] for trace in chart.shown)
    if len(shown) < 3 or (median := shown[(len(shown) - 1) // 2]) == 0:
        return []
    return [name for name, own in reach.items() if own > _FAR_BEHIND * median]


def _fitted(axis: Axis, log: bool, points: Sequence[ArrayLike], ranges: Sequence[Floats] = ()) -> Scale:
    values, ends = _finite(points), _finite([*points, *ranges])
    if not values.size:
        return Scale(False, 0, 1)
    low, high = float(ends.min()), float(ends.max())
    if log:
        low, high = max(low, values.min() / _RANGE_REACH), min(high, values.max() * _RANGE_REACH)
        stretch = max((high / low) ** _MARGIN, 1.005)
        low, high = low / stretch, high * stretch
    else:
        margin = _MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        low, high = low - margin, high + margin
    return Scale(log, float(low), float(high), _spaced_ticks(axis.ticks, log))


def _spaced_ticks(ticks: Sequence[float], log: bool) -> Sequence[float]:
    """The values that were run, unless their labels would collide."""
    if not 1 < len(ticks) <= _MOST_TICKS:
        return ()
    positions = np.log(ticks) if log else np.asarray(ticks)
    return ticks if np.diff(positions).min() >= np.ptp(positions) / _MOST_TICKS else ()
