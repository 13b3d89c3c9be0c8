"""A figure as data: its one definition, from which the page, the printed files and `plots` all draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    """Logarithmic, unless some value on it is zero or less."""
    ticks: Sequence[float] = ()
    """The values that were run, to mark if they are few."""
    split: bool = False
    """Whether traces far above the rest may be given a compressed stretch of it."""


@dataclass(frozen=True)
class Trace:
    """One strategy's points. A NaN leaves a gap."""

    name: str
    x: Floats
    y: Floats
    low: Floats
    high: Floats
    """With `low`, the range around each y."""
    notes: Sequence[str] = ()
    """What each point is, where its x does not say."""
    members: Sequence[str] = ()
    """The specs that it stands for, where `name` is only what they share."""


def trace(
    name: str, x: ArrayLike, estimates: ArrayLike, notes: Sequence[str] = (), members: Sequence[str] = ()
) -> Trace:
    """`estimates` has a value, a low end and a high end for each x."""
    y, low, high = np.asarray(estimates, dtype=float).reshape(-1, 3).T
    if not np.isnan(low).all():  # a band closes on a point that has no range, and does not pass it by
        low, high = np.where(np.isnan(low), y, low), np.where(np.isnan(high), y, high)
    return Trace(name, np.asarray(x, dtype=float), y, low, high, notes, members)


@dataclass(frozen=True)
class Guide:
    """A curve from theory. With no `y`, it is an upright line."""

    label: str
    x: ArrayLike
    y: ArrayLike = ()
    framed: bool = True
    """Whether the axes make room for it. If not, they cut it off."""
    shaded: bool = False
    """Whether the region below it is out of reach."""


@dataclass(frozen=True)
class Chart:
    """The kinds differ in how they draw a trace.

    - `lines` and `steps` join its points, with the ranges as a band; `points` draws them as bars.
    - `rows` gives it a row of its own, along which `y` and the axis `y` then lie. Its first point is a marker
      on a thin bar, and a second one is a thick bar.
    - `matrix` gives it a row and a column. `y` has a share for each column, and `x` the p-value behind it.
    """

    name: str
    """Names its files."""
    heading: str
    """What it shows, for the page."""
    title: str
    """Of which runs."""
    caption: str
    kind: Literal["lines", "steps", "points", "rows", "matrix"]
    x: Axis
    y: Axis
    traces: Sequence[Trace]
    first: Sequence[str]
    """The traces that are drawn until the reader chooses."""
    guides: Sequence[Guide] = ()

    @property
    def shown(self) -> list[Trace]:
        return [found for found in self.traces if found.name in self.first]

    @property
    def fingerprint(self) -> str:
        """Charts of one name may come from different runs; this tells them apart."""
        return repr(
            [self.name, *((found.name, found.x.tobytes(), found.y.tobytes()) for found in self.traces)]
        )

    def shares(self) -> tuple[Floats, Floats]:
        """A matrix's shares and p-values, among the traces shown."""
        places = [place for place, found in enumerate(self.traces) if found.name in self.first]
        shown = self.shown
        return np.array([row.y[places] for row in shown]), np.array([row.x[places] for row in shown])
