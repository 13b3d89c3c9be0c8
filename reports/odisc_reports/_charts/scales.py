"""Where a value lies along an axis, and which values get a tick. page/scales.js does the same on the page."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from odisc_reports._charts.chart import Axis, Floats

_MARGIN = 0.04
_BELOW_KNEE = 0.75
_LOG_STEPS = ((1, 1.5, 2, 3, 4, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,))


@dataclass(frozen=True)
class Scale:
    label: str
    low: float
    high: float
    log: bool = False
    knee: float | None = None
    """Above this the axis is compressed, so that strategies far behind do not flatten the rest."""
    marked: Sequence[float] = ()
    names: Sequence[str] = ()
    """For an axis of categories, what lies at 0, 1, 2 and so on."""

    @functools.cached_property
    def _stops(self) -> tuple[Floats, Floats]:
        values = np.array([self.low, self.high] if self.knee is None else [self.low, self.knee, self.high])
        shares = np.array([0, 1] if self.knee is None else [0, _BELOW_KNEE, 1], float)
        return np.log(values) if self.log else values, shares

    def share(self, values: ArrayLike) -> Floats:
        """From 0 at `low` to 1 at `high`."""
        x = np.asarray(values, float)
        return _through(np.log(np.maximum(x, 1e-300)) if self.log else x, *self._stops)

    def value(self, shares: ArrayLike) -> Floats:
        x = _through(np.asarray(shares, float), *reversed(self._stops))
        return np.exp(np.minimum(x, 700)) if self.log else x

    def ticks(self, most: int) -> dict[float, str]:
        if self.names:
            return {float(place): name for place, name in enumerate(self.names)}
        if 1 < len(self.marked) <= 2 * most and np.diff(self.share(self.marked)).min() > 0.25 / most:
            values = list(self.marked)
        elif self.knee is None:
            values = _round_values(self.low, self.high, self.log, most)
        else:
            values = _round_values(self.low, self.knee, True, most)
            values += _round_values(self.knee, self.high, True, 4)
        kept: list[float] = []
        for value in values:
            if not kept or self.share(value) - self.share(kept[-1]) > 0.6 / most:
                kept.append(value)
        return {value: _tick_text(value) for value in kept}


def _tick_text(value: float) -> str:
    text = f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value + 0:.6g}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("-", "−")


def _through(x: Floats, xs: Floats, ys: Floats) -> Floats:
    """The broken line through these points, carried on past its ends."""
    below = ys[0] + (x - xs[0]) * ((ys[1] - ys[0]) / (xs[1] - xs[0]))
    if len(xs) == 2:
        return np.asarray(below)
    return np.asarray(np.where(x > xs[1], ys[1] + (x - xs[1]) * ((ys[2] - ys[1]) / (xs[2] - xs[1])), below))


def _round_values(low: float, high: float, log: bool, most: int) -> list[float]:
    if log and high / low > 3:
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for steps in _LOG_STEPS:
            values = [x for power in powers for step in steps if low <= (x := step * 10.0**power) <= high]
            if len(values) <= most:
                break
        return values[:: -(-len(values) // most) or 1]
    unit = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(unit * factor for factor in (1, 2, 5, 10, 20) if (high - low) / (unit * factor) <= most + 1)
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _finite(arrays: Sequence[Floats]) -> Floats:
    values = np.concatenate([np.zeros(0), *arrays])
    return np.extract(np.isfinite(values), values)


def fitted(
    axis: Axis, groups: Sequence[Floats], ranges: Sequence[Floats] = (), *, split: bool = False
) -> Scale:
    """A scale that holds each trace's values, and their `ranges` unless those would flatten the lines.

    With `split`, traces that go far above the others get a compressed stretch.
    """
    values, ends = _finite(groups), _finite([*groups, *ranges])
    if not values.size:
        return Scale(axis.label, 0, 1)
    if not axis.log or values.min() <= 0:
        low, high = float(ends.min()), float(ends.max())
        margin = _MARGIN * (high - low if high - low > 1e-9 * abs(high) else abs(high) or 1)
        return Scale(axis.label, low - margin, high + margin, marked=axis.ticks)
    low, high = max(ends.min(), values.min() / 2) / 1.005, min(ends.max(), values.max() * 2) * 1.005
    peaks = sorted(own.max() for group in groups if (own := _finite([group])).size)
    pack = [peak for peak in peaks if peak <= 1.5 * peaks[(len(peaks) - 1) // 2]]
    knee = pack[-1] * max(pack[-1] / low, 1.1) ** 0.12
    if split and len(pack) > 1 and pack[-1] < peaks[-1] and high / knee > (knee / low) ** 0.8:
        return Scale(axis.label, low / (knee / low) ** _MARGIN, high * (high / knee) ** 0.12, True, knee)
    stretch = (high / low) ** _MARGIN
    return Scale(axis.label, low / stretch, high * stretch, True, marked=axis.ticks)


def categories(names: Sequence[str], *, downwards: bool = False) -> Scale:
    ends = (-0.5, len(names) - 0.5)
    return Scale("", ends[downwards], ends[not downwards], names=names)
