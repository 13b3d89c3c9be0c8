"""Whole matplotlib figures: their size, and a legend that lies outside the axes."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.figure
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from odisc_reports._charts.chart import Chart, PairwiseMatrix, Panels
from odisc_reports._charts.looks import Looks
from odisc_reports._charts.on_matplotlib import axes_width, draw, draw_chart, points, wrapped

_NARROWEST_AXES = 22
"""In sizes of the font. A legend that would leave the axes less goes below them."""
_WITH_MARGIN = 1.13
"""The width of the axes with their left margin, over that of the axes alone."""
_SPACING = 0.8
_LEGEND: dict[str, Any] = {
    "columnspacing": _SPACING,
    "handlelength": 1.7,
    "handletextpad": 0.4,
    "borderpad": 0.2,
    "borderaxespad": 0.4,
}


def height_of_rows(figure: Chart | PairwiseMatrix) -> float:
    """The points that a figure with a row for each name needs; 0 for any other."""
    if isinstance(figure, Chart) and figure.kind != "rows":
        return 0
    rows = (
        len(figure.first) if isinstance(figure, PairwiseMatrix) else len(figure.x.categories or figure.shown)
    )
    return (1.55 * max(rows, 3) + 8.5) * points("ytick.labelsize")


def draw_with_legend(figure: Chart | PairwiseMatrix, looks: Looks, ax: Axes, *, may_grow: bool) -> None:
    """If the figure `may_grow`, it gets taller by what the legend needs. If not, the axes give way."""
    entries = draw(figure, looks, ax)
    if not entries:
        return
    whole, width = ax.figure.figure, axes_width(ax)
    height = ax.bbox.height * 72 / whole.dpi
    legend = ax.legend(entries, _texts(entries), loc="upper left", bbox_to_anchor=(1, 1), **_LEGEND)
    across, down = _size(legend)
    if width - across >= _NARROWEST_AXES * points("font.size") and (may_grow or down <= height):
        needed_beside, needed_below = across, max(down - height, 0)
    else:
        needed_beside, needed_below = 0, _size(_legend_below(ax, entries, across))[1] + points("font.size")
    if may_grow:
        whole.set_figheight(whole.get_figheight() + needed_below / 72)
    elif whole.get_layout_engine() is None:  # an engine would make the room itself
        left, bottom, wide, high = ax.get_position().bounds
        narrower, lower = needed_beside / width, min(needed_below / height, 0.7)
        ax.set_position((left, bottom + high * lower, wide * (1 - narrower), high * (1 - lower)))
        ax.set_in_layout(True)  # which set_position turns off


def _legend_below(ax: Axes, entries: Sequence[Artist], column_width: float) -> Legend:
    """Under the axis' label, in as many columns as fit. A wide one also takes the margin on the left."""
    whole, width = ax.figure.figure, axes_width(ax)
    room, axis_box = _WITH_MARGIN * width, ax.xaxis.get_tightbbox()
    drop = ScaledTranslation(
        0, (axis_box.y0 - ax.bbox.y0) / whole.dpi if axis_box else 0, whole.dpi_scale_trans
    )
    # Not every column holds the longest label, so one more may fit than that suggests.
    for columns in range(_columns(room, column_width) + 1, 0, -1):
        legend = ax.legend(entries, _texts(entries), loc="upper center", ncols=columns, **_LEGEND)
        if (across := _size(legend)[0]) <= room:
            break
    legend.set_loc("upper right" if across > width else "upper center")
    legend.set_bbox_to_anchor((1 if across > width else 0.5, 0), ax.transAxes + drop)
    return legend


def _texts(entries: Sequence[Artist]) -> list[str]:
    return [str(entry.get_label()) for entry in entries]


def _size(legend: Legend) -> tuple[float, float]:
    """In points."""
    box, dpi = legend.get_window_extent(), legend.figure.dpi
    return box.width * 72 / dpi, box.height * 72 / dpi


def _columns(room: float, column_width: float) -> int:
    spacing = _SPACING * points("legend.fontsize")
    return max(int((room + spacing) / (column_width + spacing)), 1)


def new_figure(
    figure: Chart | PairwiseMatrix | Panels, looks: Looks, width: float
) -> matplotlib.figure.Figure:
    """A figure that is `width` points wide, and as tall as it needs to be."""
    if isinstance(figure, Panels):
        return _panels(figure, looks, width)
    height = height_of_rows(figure) or max(0.42 * width, 22 * points("font.size"))
    whole = matplotlib.figure.Figure((width / 72, height / 72), layout="constrained")
    draw_with_legend(figure, looks, whole.subplots(), may_grow=True)
    return whole


def _panels(panels: Panels, looks: Looks, width: float) -> matplotlib.figure.Figure:
    size, count = points("font.size"), len(panels.charts)
    rows = math.ceil(count / max(int(width / (14 * size)), 1))
    columns = math.ceil(count / rows)
    whole = matplotlib.figure.Figure((width / 72, (rows * 14 + 3) * size / 72), layout="constrained")
    names = [name for name in panels.names if name in panels.first]
    entries: dict[str, Artist] = {}
    for number, chart in enumerate(panels.charts, 1):
        ax = whole.add_subplot(rows, columns, number)
        lines, _ = draw_chart(chart, looks, ax, names)
        entries |= {trace.name: line for trace, line in zip(chart.shown, lines, strict=True)}
        ax.set(title=wrapped([chart.y.label], 0.8 * width / columns, points("axes.titlesize")), ylabel="")
    title = wrapped([panels.title, panels.omission(len(names))], width, points("figure.titlesize"))
    whole.suptitle(title)
    lines = [entries[name] for name in names]
    one_column = whole.legend(lines, _texts(lines), **_LEGEND)
    legend_columns = _columns(0.95 * width, _size(one_column)[0])
    one_column.remove()
    legend = whole.legend(lines, _texts(lines), loc="outside lower center", ncols=legend_columns, **_LEGEND)
    whole.set_figheight(whole.get_figheight() + _size(legend)[1] / 72)
    return whole
