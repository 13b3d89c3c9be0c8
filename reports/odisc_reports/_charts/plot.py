"""A chart as marks in its own coordinates, with their scales and a legend."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from odisc_reports._analysis.rules import COLOURS, DASHES, GUIDE_DASHES, MARKERS, Rules
from odisc_reports._charts.chart import Axis, Chart, Floats, Guide, Trace
from odisc_reports._charts.scales import Scale, categories, fitted
from odisc_reports._wording import short_labels

INK = "#333333"
_WINS, _LOSES, _LEVEL = "#0072B2", "#D55E00", "#888888"
_MOST_MARKERS = 8


@dataclass(frozen=True)
class Pen:
    colour: str
    width: float = 1
    """Over the usual width of a line; 0 for markers alone."""
    dash: Sequence[float] = ()
    marker: str = ""
    opacity: float = 1


class Mark(NamedTuple):
    """A NaN breaks a line. An area is a polygon."""

    kind: Literal["line", "area", "text"]
    x: Floats
    y: Floats
    pen: Pen
    label: str = ""
    """The text, or the legend's entry."""

    @property
    def markers(self) -> slice:
        """The points that get a marker."""
        step = -(-len(self.x) // _MOST_MARKERS) if self.pen.width and len(self.x) > 2 * _MOST_MARKERS else 1
        return slice((len(self.x) - 1) % step, None, step)


@dataclass(frozen=True)
class Plot:
    title: str
    x: Scale
    y: Scale
    marks: Sequence[Mark]

    @property
    def legend(self) -> dict[str, Pen]:
        """Best first, though the best is drawn last."""
        return {mark.label: mark.pen for mark in reversed(self.marks) if mark.label and mark.kind == "line"}


def labels(names: Sequence[str], rules: Rules, width: int) -> dict[str, str]:
    """A name that the user gave stays whole."""
    return short_labels(names, width) | {name: rules.names[name] for name in names if name in rules.names}


def plot(chart: Chart, rules: Rules, width: int, colours: Sequence[str] = ()) -> Plot:
    """`width` is the room for a label, in characters. `colours` take the place of the rules' own."""
    traces, pens = chart.shown, {}
    names = labels([found.name for found in traces], rules, width)
    for place, found in enumerate(traces):
        look = rules.look(found.name)
        colour = colours[place % len(colours)] if colours else COLOURS[look.colour]
        pens[found.name] = Pen(colour, 1.5 if look.own else 1, DASHES[look.dash], MARKERS[look.marker])
    if chart.kind == "matrix":
        return _matrix(chart, [names[found.name] for found in traces])
    if chart.kind == "rows":
        return _rows(chart, names, pens)

    framed = [(np.asarray(g.x, float), np.asarray(g.y, float)) for g in chart.guides if g.framed]
    x = fitted(chart.x, [found.x for found in traces] + [x for x, _ in framed], split=chart.kind == "steps")
    y = _values(chart.y, traces, [y for _, y in framed])
    marks = [mark for found in traces for mark in _ranges(chart, found, pens[found.name])]
    for place, guide in reversed(list(enumerate(chart.guides))):
        marks += _guide(guide, Pen(INK, 0.75, GUIDE_DASHES[place % len(GUIDE_DASHES)]), y)
    for found in reversed(traces):
        line = Mark("line", found.x, found.y, pens[found.name], names[found.name])
        if chart.kind == "steps":
            line = line._replace(x=np.append(np.repeat(found.x, 2)[1:], x.high), y=np.repeat(found.y, 2))
        elif len(found.x) == 1:
            line = line._replace(pen=replace(line.pen, width=0))
        marks.append(line)
    return Plot(chart.title, x, y, marks)


def _values(axis: Axis, traces: Sequence[Trace], more: Sequence[Floats] = ()) -> Scale:
    ranges = [end for found in traces for end in (found.low, found.high)]
    return fitted(axis, [*(found.y for found in traces), *more], ranges, split=axis.split)


def _ranges(chart: Chart, found: Trace, pen: Pen) -> Iterator[Mark]:
    known = np.isfinite(found.x + found.low + found.high)
    x, low, high = found.x[known], found.low[known], found.high[known]
    if chart.kind == "lines" and len(x) > 1:
        yield Mark("area", np.append(x, x[::-1]), np.append(low, high[::-1]), Pen(pen.colour, opacity=0.13))
    elif len(x):
        bars = np.transpose([low, high, np.full(len(x), np.nan)]).ravel()
        yield Mark("line", np.repeat(x, 3), bars, Pen(pen.colour, 0.7))


def _guide(guide: Guide, pen: Pen, scale: Scale) -> Iterator[Mark]:
    x, y = np.asarray(guide.x, float), np.asarray(guide.y, float)
    if not y.size:
        x, y = np.repeat(x, 2), np.array([scale.low, scale.high])
    if guide.shaded:
        yield Mark("area", np.append(x, x[[-1, 0]]), np.append(y, [scale.low] * 2), Pen(INK, opacity=0.1))
    yield Mark("line", x, y, pen, guide.label)


def _rows(chart: Chart, names: Mapping[str, str], pens: Mapping[str, Pen]) -> Plot:
    marks, traces = [], chart.shown
    for place, found in enumerate(traces):
        pen, row = pens[found.name], np.full(2, float(place))
        for ends, width in zip(np.transpose([found.low, found.high]), (0.8, 3.5), strict=False):
            marks.append(Mark("line", ends, row, Pen(pen.colour, width, opacity=1 if width < 1 else 0.45)))
        marks.append(Mark("line", found.y[:1], row[:1], replace(pen, width=0)))
    rows = categories([names[found.name] for found in traces], downwards=True)
    return Plot(chart.title, _values(chart.y, traces), rows, marks)


def _matrix(chart: Chart, names: Sequence[str]) -> Plot:
    marks, (shares, p_values) = [], chart.shares()
    across, down = 0.47 * np.array([[-1, 1, 1, -1], [-1, -1, 1, 1]])
    for (row, column), share in np.ndenumerate(shares):
        if np.isfinite(share):
            pen = Pen(_LEVEL, opacity=0.1)
            if p_values[row, column] < 0.05:
                pen = Pen(_WINS if share > 0.5 else _LOSES, opacity=0.15 + 0.7 * abs(share - 0.5))
            text = "all" if share == 1 else f"{min(100 * share, 99):.0f}"  # which is narrower than 100
            marks.append(Mark("area", column + across, row + down, pen))
            marks.append(Mark("text", np.array([column]), np.array([row]), Pen(INK), text))
    numbers = [str(place + 1) for place in range(len(names))]
    rows = [f"{name}  {number}" for name, number in zip(names, numbers, strict=True)]
    return Plot(chart.title, categories(numbers), categories(rows, downwards=True), marks)
