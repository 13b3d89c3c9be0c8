"""The settings of a strategy that `tune` may try, as points of a unit cube."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.parameters import blank, declared, parse_values, show
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError
from odisc_bench._plugins import spec_syntax
from odisc_bench._plugins.settings import Setting

_CANDIDATES_PER_AXIS = 512
_MIN_VALUES_PER_AXIS = 64
_DIGITS = range(3, 18)
"""The significant digits that a value may have. Few make a spec easy to read, and 17 lose nothing."""
_EDGE = 0.03
"""The share of a range, at each end, that counts as its edge."""


@dataclass(frozen=True)
class SearchAxis:
    """A parameter's range, mapped to [0, 1]. A positive range is mapped logarithmically."""

    low: float
    high: float
    is_integer: bool

    def values(self, shares: Floats, distinct: int) -> list[float]:
        """The values at these shares of the range, with the fewest digits that keep enough `distinct`."""
        low, high = self.low, self.high
        exact = [low * (high / low) ** x if low > 0 else low + x * (high - low) for x in shares.tolist()]
        for digits in _DIGITS:
            rounded = (round(value) if self.is_integer else float(f"{value:.{digits}g}") for value in exact)
            values = [float(min(max(value, low), high)) for value in rounded]
            if self.is_integer or len(set(values)) >= distinct:
                break
        return values

    def share(self, value: float) -> float:
        """The position of a value in the range, from 0 to 1."""
        if self.low > 0:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)


class SearchSpace:
    """An axis for each parameter that declares a range and that the spec does not fix."""

    def __init__(self, base: Setting[Strategy]) -> None:
        self.base = base
        self._fixed = spec_syntax.split(base.label)[1]
        self.axes = {
            name: SearchAxis(float(parameter.search[0]), float(parameter.search[1]), parameter.kind is int)
            for name, parameter in declared(base.cls).items()
            if parameter.search and name not in self._fixed
        }

    def candidates(self, budget: int) -> list[Setting[Strategy]]:
        """The distinct valid settings, ordered so that the first k cover the cube evenly for every k."""
        points = low_discrepancy_sequence(len(self.axes), _CANDIDATES_PER_AXIS * len(self.axes))
        columns = [
            axis.values(shares, max(budget, _MIN_VALUES_PER_AXIS))
            for axis, shares in zip(self.axes.values(), points.T, strict=True)
        ]
        by_label: dict[str, Setting[Strategy]] = {}
        for values in zip(*columns, strict=True):
            with contextlib.suppress(UserError):
                given = parse_values(self.base.cls, self._fixed | dict(zip(self.axes, values, strict=True)))
                label = spec_syntax.canonical(self.base.cls.name, given)
                setting = replace(self.base, label=label, values=self.base.values | given)
                blank(setting.cls, setting.values).validate()
                by_label.setdefault(label, setting)
        return list(by_label.values())

    def point(self, setting: Setting[Strategy]) -> list[float]:
        return [axis.share(setting.values[name]) for name, axis in self.axes.items()]

    def edges(self, setting: Setting[Strategy]) -> Iterator[str]:
        """A warning for each parameter whose value is near an end of its range."""
        for name, axis in self.axes.items():
            value = setting.values[name]
            if not _EDGE < axis.share(value) < 1 - _EDGE:
                ends = f"{show(axis.low)} to {show(axis.high)}"
                yield f"{name} = {show(value)} is at the edge of its range, {ends}"


def low_discrepancy_sequence(dimensions: int, count: int) -> Floats:
    """Points of the unit cube by an additive recurrence, starting at the centre.

    The step in coordinate k is the k-th inverse power of the generalised golden ratio.
    """
    golden = 2.0
    for _ in range(64):
        golden = (1 + golden) ** (1 / (dimensions + 1))
    return (0.5 + np.outer(np.arange(count), golden ** -np.arange(1, dimensions + 1))) % 1
