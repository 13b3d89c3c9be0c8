"""Turns a chart into a figure for Plotly's script: plain dictionaries, with `data` and `layout`.

The page's own script reads a few more keys, which Plotly ignores:

- A trace's `about` gives its label, the strategies that it stands for, and whether it is drawn at first.
- A figure's `about` gives its title, how many strategies its runs have, and the columns of its values.
"""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from odisc_reports._charts.chart import Axis, Chart, Guide, PairwiseMatrix, Trace
from odisc_reports._charts.looks import COLOURS, GUIDE_DASHES, LOSES, NEUTRAL, WINS, Look, Looks
from odisc_reports._charts.scales import Scale, scales

Json = dict[str, Any]

_INK, _GRID, _PAPER = "#1c1c1c", "#dcdfe3", "#ffffff"
DARK_COLOURS = COLOURS | {_INK: "#e6e7e9", _GRID: "#363a40", _PAPER: "#15171a"}
DARK_COLOURS |= {LOSES: "#9c4a10", NEUTRAL: "#26292e", WINS: "#1b6199"}
"""What the page puts in the place of each colour in its dark theme."""

_SHAPES = {"o": "circle", "s": "square", "D": "diamond", "d": "diamond-tall", "P": "cross", "X": "x"}
_SHAPES |= {"^": "triangle-up", "v": "triangle-down", "<": "triangle-left", ">": "triangle-right"}
_SHAPES |= {"*": "star", "p": "pentagon"}
_FILLS = {"filled": "", "open": "-open", "left": "-open-dot", "top": "-dot"}
_LINE_WIDTH, _MARKER_SIZE, _LABEL_CHARACTERS, _ROW_CHARACTERS = 1.6, 7, 40, 24


def plotly_figure(figure: Chart | PairwiseMatrix, looks: Looks, names: Sequence[str]) -> Json:
    """`names` are all that must look distinct: the figure's own, or those of all panels beside it."""
    layout = {
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "paper_bgcolor": _PAPER,
        "plot_bgcolor": _PAPER,
        "margin": {"l": 10, "r": 14, "t": 28, "b": 10},
        "title": {"x": 0, "xanchor": "left", "y": 1, "yanchor": "top", "pad": {"t": 8}, "font": {"size": 12}},
        "legend": {"orientation": "h", "traceorder": "normal", "yref": "container", "y": 0, "maxheight": 1},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    }
    about = {"title": _text(figure.title), "strategyCount": figure.strategy_count}
    own = _matrix(figure, looks) if isinstance(figure, PairwiseMatrix) else _chart(figure, looks, names)
    return {"data": own["data"], "layout": layout | own["layout"], "about": about | own["about"]}


def _text(text: str) -> str:
    """Plotly reads some HTML tags in any text."""
    return html.escape(text, quote=False)


def _numbers(values: ArrayLike, digits: int = 6) -> list[float | None]:
    """JSON has no NaN. Whole numbers stay exact, since they may be sizes."""
    return [
        None if not math.isfinite(x) else int(x) if x.is_integer() else float(f"{x:.{digits}g}")
        for x in np.asarray(values, float).ravel().tolist()
    ]


def _line(colour: str, width: float, dashes: Sequence[float]) -> Json:
    pattern = ",".join(f"{length * width:.3g}px" for length in dashes)
    return {"color": colour, "width": width, "dash": pattern or "solid"}


def _axis(axis: Axis, scale: Scale) -> Json:
    """It fits the traces that are drawn, but never goes beyond the scale that holds all of them."""
    settings = {
        "title": {"text": _text(axis.label), "standoff": 6, "font": {"size": 12}},
        "type": "log" if scale.log else "linear",
        "autorangeoptions": {"clipmin": scale.low, "clipmax": scale.high},
        "automargin": True,
        "gridcolor": _GRID,
        "linecolor": _INK,
        "zeroline": False,
        "tickformat": ".7~g",
    }
    return settings | ({"tickvals": _numbers(scale.ticks)} if len(scale.ticks) else {})


def _chart(chart: Chart, looks: Looks, names: Sequence[str]) -> Json:
    x, y = scales(chart, chart.traces)
    shown, hidden = ([name for name in names if (name in chart.first) == kind] for kind in (True, False))
    look_of, is_rows = looks.among(shown, hidden), chart.kind == "rows"
    labels = looks.labels(chart.names, _ROW_CHARACTERS if is_rows else _LABEL_CHARACTERS)
    layout: Json = {"xaxis": _axis(chart.x, x), "yaxis": _axis(chart.y, y), "showlegend": not is_rows}
    if is_rows:
        rows = {"type": "category", "automargin": True, "gridcolor": _GRID, "fixedrange": True, "dtick": 1}
        layout |= {"xaxis": layout["yaxis"], "yaxis": rows}

    data = [_guide(guide, number, y) for number, guide in enumerate(chart.guides)]
    # The best comes last, so that it is drawn on top, and in the top row.
    for rank, trace in reversed(list(enumerate(chart.traces))):
        label, look = _text(labels[trace.name]), look_of[trace.name]
        *ranges, points = _row(trace, label, look, y) if is_rows else _curve(chart, trace, look, y)
        about = {"strategies": list(trace.strategies), "first": trace.name in chart.first}
        shared = {"type": "scatter", "name": label, "legendgroup": trace.name, "about": about}
        data += [shared | part | {"showlegend": False, "hoverinfo": "skip"} for part in ranges]
        about = about | {"label": labels[trace.name], "specs": list(trace.specs), "name": trace.name}
        about["offScale"] = trace.name in y.off_scale
        points["hovertemplate"] = _hover(chart, trace)
        data.append(shared | points | {"legendrank": rank, "about": about})

    columns = [chart.y.label] if is_rows else [chart.x.label, chart.y.label]
    if any(_extras(trace) for trace in chart.traces):
        columns += chart.range_names
    if any(trace.quartiles for trace in chart.traces):
        columns += ["lower quartile", "upper quartile"]
    return {"data": data, "layout": layout, "about": {"kind": chart.kind, "columns": columns}}


def _extras(trace: Trace) -> list[list[float | None]]:
    """Each point's range, and any quartiles."""
    if np.isnan(trace.low).all():
        return []
    return [_numbers([*ends, *(trace.quartiles or ())]) for ends in zip(trace.low, trace.high, strict=True)]


def _hover(chart: Chart, trace: Trace) -> str:
    lines = ["<b>%{text}</b>" if trace.specs else "<b>%{fullData.name}</b>"]
    if chart.kind == "rows":
        lines.append(f"{_text(chart.y.label)}: %{{x:.4~g}}")
    else:
        lines += [f"{_text(chart.x.label)}: %{{x:.6~g}}", f"{_text(chart.y.label)}: %{{y:.4~g}}"]
    if _extras(trace):
        lines += [f"{name}: %{{customdata[{index}]:.4~g}}" for index, name in enumerate(chart.range_names)]
    return "<br>".join(lines) + "<extra></extra>"


def _marker(look: Look) -> Json:
    symbol = _SHAPES[look.shape] + _FILLS[look.fill]
    # A dot on a filled marker is drawn in the colour of its outline.
    outline = (
        {"color": _PAPER, "width": 1}
        if look.fill == "top"
        else {"width": 0 if look.fill == "filled" else 1.3}
    )
    return {"color": look.colour, "symbol": symbol, "size": _MARKER_SIZE, "line": outline}


def _bars(trace: Trace, look: Look, scale: Scale) -> Json:
    above, below = _numbers(trace.high - trace.y, 4), _numbers(trace.y - scale.drawable(trace.low), 4)
    return {"array": above, "arrayminus": below, "color": look.colour, "thickness": 1.2, "width": 0}


def _row(trace: Trace, label: str, look: Look, scale: Scale) -> list[Json]:
    point = {"x": _numbers(trace.y), "y": [label], "mode": "markers", "marker": _marker(look)}
    point |= {"error_x": _bars(trace, look, scale), "customdata": _extras(trace)}
    if not trace.quartiles:
        return [point]
    box = {"x": _numbers(scale.drawable(np.array(trace.quartiles))), "y": [label, label], "mode": "lines"}
    return [box | {"line": _line(look.colour, 7, ()), "opacity": 0.45}, point]


def _curve(chart: Chart, trace: Trace, look: Look, scale: Scale) -> list[Json]:
    marked, marker = trace.marked, _marker(look)
    line = _line(look.colour, _LINE_WIDTH * look.weight, look.dashes)
    if len(marked) < len(trace.x):
        marker["maxdisplayed"] = len(marked)
    if chart.kind == "steps":
        trace, line["shape"] = chart.continued(trace), "hv"
    curve = {"x": _numbers(trace.x), "y": _numbers(trace.y), "customdata": _extras(trace)}
    points: Json = curve | {
        "mode": "lines+markers" if len(trace.x) > 1 else "markers",
        "line": line,
        "marker": marker,
    }
    if trace.specs:
        points |= {"text": list(map(_text, trace.specs)), "connectgaps": True}
    ranged = np.isfinite(trace.low + trace.high)
    if chart.kind != "lines" or ranged.sum() < 2:
        return [points | ({"error_y": _bars(trace, look, scale)} if ranged.any() else {})]
    x, low, high = trace.x[ranged], scale.drawable(trace.low[ranged]), trace.high[ranged]
    band = {"x": _numbers([*x, *x[::-1]]), "y": _numbers([*low, *high[::-1]], 4), "mode": "none"}
    return [band | {"fill": "toself", "fillcolor": look.colour, "opacity": 0.15}, points]


def _guide(guide: Guide, number: int, scale: Scale) -> Json:
    x, y = _numbers(guide.x), _numbers(guide.y)
    if guide.upright:
        x, y = [end for at in x for end in (at, at, None)], [scale.low, scale.high, None] * len(x)
    curve = {
        "type": "scatter",
        "name": _text(guide.label),
        "x": x,
        "y": y,
        "mode": "lines",
        "line": _line(_INK, 1.2, GUIDE_DASHES[number % len(GUIDE_DASHES)]),
        "hovertemplate": "<b>%{fullData.name}</b><br>%{x:.6~g}, %{y:.4~g}<extra></extra>",
        "about": {"guide": guide.label},
    }
    return curve | ({"fill": "tozeroy", "fillcolor": "rgba(128,128,128,0.2)"} if guide.shaded else {})


def _matrix(matrix: PairwiseMatrix, looks: Looks) -> Json:
    """The page's script keeps the rows and columns of the strategies that are drawn."""
    labels = looks.labels(matrix.names, _ROW_CHARACTERS)
    cells = {
        "type": "heatmap",
        "z": [_numbers(row, 2) for row in matrix.strengths],
        "text": matrix.texts,
        "customdata": [_numbers(row, 3) for row in matrix.p_values],
        "texttemplate": "%{text}",
        "textfont": {"color": _INK},
        "hovertemplate": "%{y} against %{x}<br>lower on %{text}% of seeds, p = %{customdata}<extra></extra>",
        "hoverongaps": False,
        "colorscale": [[0, LOSES], [0.5, NEUTRAL], [1, WINS]],
        "showscale": False,
        "zmin": -1,
        "zmax": 1,
        "xgap": 2,
        "ygap": 2,
    }
    axis = {"type": "category", "automargin": True, "showgrid": False, "ticks": "", "dtick": 1}
    title = {"text": "% of seeds the row wins", "standoff": 6, "font": {"size": 12}}
    layout = {"xaxis": axis | {"title": title}, "yaxis": axis | {"autorange": "reversed"}}
    rows = [
        {"name": name, "label": _text(labels[name]), "strategies": [name], "first": name in matrix.first}
        for name in matrix.names
    ]
    columns = ["against", "% of seeds lower", "p"]
    return {"data": [cells], "layout": layout, "about": {"kind": "matrix", "rows": rows, "columns": columns}}
