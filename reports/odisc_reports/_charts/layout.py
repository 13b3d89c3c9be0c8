"""Whole matplotlib figures: their size, and a legend that lies outside the axes."""

import math
from collections.abc import Sequence
from typing import Any

import matplotlib.figure
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from odisc_reports._charts.chart import Chart, Matrix, Panels
from odisc_reports._charts.looks import Looks
from odisc_reports._charts.on_matplotlib import axes_width, draw, draw_chart, points, wrapped

_NARROWEST_AXES = 22
"""In sizes of the font. A legend that would leave the axes less goes below them."""
_SPACING = 0.8
_LEGEND: dict[str, Any] = {
    "columnspacing": _SPACING,
    "handletextpad": 0.4,
    "borderpad": 0.2,
    "borderaxespad": 0.4,
}


def height_of_rows(figure: Chart | Matrix) -> float:
    """The points that a figure with a row for each name needs; 0 for any other."""
    if isinstance(figure, Chart) and figure.kind != "rows":
        return 0
    rows = len(figure.first) if isinstance(figure, Matrix) else len(figure.x.categories or figure.shown)
    return (1.55 * max(rows, 3) + 7) * points("ytick.labelsize")


def draw_with_legend(figure: Chart | Matrix, looks: Looks, ax: Axes, *, may_grow: bool) -> None:
    """If the figure `may_grow`, it gets taller by what the legend needs. If not, the axes give way."""
    entries = draw(figure, looks, ax)
    if not entries:
        return
    whole = ax.figure.figure
    is_laid_out = whole.get_layout_engine() is not None
    width = axes_width(ax) * (1.1 if is_laid_out else 1)  # a layout engine narrows the margins
    legend = ax.legend(entries, _texts(entries), loc="upper left", bbox_to_anchor=(1, 1), **_LEGEND)
    (across, down), room_down = _size(legend), ax.bbox.height * 72 / whole.dpi
    beside = width - across >= _NARROWEST_AXES * points("font.size") and (may_grow or down <= room_down)
    if beside:
        shortfall = max(down - room_down, 0)
    else:
        axis_box = ax.xaxis.get_tightbbox()
        below = (axis_box.y0 - ax.bbox.y0) / whole.dpi if axis_box else 0
        legend = ax.legend(
            entries,
            _texts(entries),
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=ax.transAxes + ScaledTranslation(0, below, whole.dpi_scale_trans),
            ncols=_columns(width, across),
            **_LEGEND,
        )
        shortfall = _size(legend)[1] + points("font.size")
    if may_grow:
        whole.set_figheight(whole.get_figheight() + shortfall / 72)
    elif not is_laid_out:
        left, bottom, wide, high = ax.get_position().bounds
        narrower, lower = (across / width, 0) if beside else (0, min(shortfall / room_down, 0.7))
        ax.set_position((left, bottom + high * lower, wide * (1 - narrower), high * (1 - lower)))
        ax.set_in_layout(True)


def _texts(entries: Sequence[Artist]) -> list[str]:
    return [str(entry.get_label()) for entry in entries]


def _size(legend: Legend) -> tuple[float, float]:
    """In points."""
    box, dpi = legend.get_window_extent(), legend.figure.dpi
    return box.width * 72 / dpi, box.height * 72 / dpi


def _columns(room: float, column_width: float) -> int:
    spacing = _SPACING * points("legend.fontsize")
    return max(int((room + spacing) / (column_width + spacing)), 1)


def new_figure(figure: Chart | Matrix | Panels, looks: Looks, width: float) -> matplotlib.figure.Figure:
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
