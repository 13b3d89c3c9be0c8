"""Draws a chart on matplotlib's axes. Sizes, fonts and any cycle of colours are the user's settings."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from odisc_reports._charts.chart import Chart, Guide, PairwiseMatrix, Trace
from odisc_reports._charts.looks import GUIDE_DASHES, LOSES, NEUTRAL, WINS, Look, Looks
from odisc_reports._charts.scales import Scale, scales
from odisc_reports._typesetting.latex_text import latex_text
from odisc_reports._wording import listed, printable, shortened

_LEGEND_CHARACTERS = 40
_TYPICAL_TEXT = "gaussian, n = 1024, random[p=0.25]"
_FILLS = {"filled": "full", "open": "none", "left": "left", "top": "top"}


def points(setting: str) -> float:
    """The size of a font that matplotlib's settings may give by a name such as "small"."""
    return FontProperties(size=matplotlib.rcParams[setting]).get_size_in_points()  # type: ignore[index]


def axes_width(ax: Axes) -> float:
    """In points."""
    return float(ax.bbox.width * 72 / ax.figure.dpi)


def _character_width(size: float) -> float:
    """Of an average character of the user's font, in points."""
    width, *_ = text_to_path.get_text_width_height_descent(_TYPICAL_TEXT, FontProperties(size=size), False)
    return float(width / len(_TYPICAL_TEXT))


def literal(text: str) -> str:
    """A dollar sign in a name is a dollar sign."""
    if matplotlib.rcParams["text.usetex"]:
        return latex_text(text)
    return printable(text).replace("$", r"\$") if matplotlib.rcParams["text.parse_math"] else printable(text)


def wrapped(lines: Sequence[str], width: float, size: float) -> str:
    """Lines of text, broken to fit a width in points: after a comma or a word, but not within "n = 8"."""
    characters, broken = max(int(width / _character_width(size)), 12), []
    for line in filter(None, lines):
        broken.append("")
        for piece in re.split(r"(?<=,)(?! )|(?<=[^=] )(?!=)|(?=\[)", line):
            if broken[-1] and len(broken[-1] + piece.rstrip()) > characters:
                broken.append("")
            broken[-1] += shortened(piece, characters + 1)
    return "\n".join(literal(part.rstrip()) for part in broken)


def _labels(looks: Looks, names: Sequence[str], characters: int) -> dict[str, str]:
    """A label that the user gave may hold mathematics."""
    labels = looks.labels(names, characters).items()
    return {name: label if name in looks.labels_given else literal(label) for name, label in labels}


def _row_characters(ax: Axes) -> int:
    return min(int(0.58 * axes_width(ax) / _character_width(points("ytick.labelsize"))), _LEGEND_CHARACTERS)


def draw(figure: Chart | PairwiseMatrix, looks: Looks, ax: Axes) -> list[Artist]:
    """Draws all but the legend, and returns the legend's entries."""
    if isinstance(figure, PairwiseMatrix):
        entries, notes = list[Artist](), [figure.omission(len(figure.first))]
        _matrix(figure, looks, ax)
    else:
        entries, off_scale = draw_chart(figure, looks, ax, [trace.name for trace in figure.shown])
        notes = [figure.omission(sum(len(trace.strategies) for trace in figure.shown))]
        if off_scale:
            labels = looks.labels(off_scale, _LEGEND_CHARACTERS)
            notes.append(f"Off the scale: {listed(list(labels.values()))}.")
    has_rows = isinstance(figure, PairwiseMatrix) or figure.kind == "rows"
    # A title is centred on the axes, which the names of rows push to one side.
    width = axes_width(ax) * (0.6 if has_rows else 1)
    ax.set_title(wrapped([figure.title, " ".join(notes).strip()], width, points("axes.titlesize")))
    return entries


def draw_chart(
    chart: Chart, looks: Looks, ax: Axes, names: Sequence[str]
) -> tuple[list[Artist], Sequence[str]]:
    """Returns the legend's entries, and who is off the scale. `names` are all that share the legend."""
    x, y = scales(chart, chart.shown)
    styles = _styles(names, looks.among(names))
    guides = [_guide(ax, guide, number, y) for number, guide in enumerate(chart.guides)]
    if chart.kind == "rows":
        lines = _rows(ax, chart, looks, styles, y)
        _axis(ax, "x", chart.y.label, y)
    else:
        labels = _labels(looks, names, _LEGEND_CHARACTERS)
        # The best is drawn last, so that it lies on top.
        lines = [
            _line(ax, chart, trace, styles[trace.name] | {"label": labels[trace.name]}, y)
            for trace in reversed(chart.shown)
        ][::-1]
        _axis(ax, "x", chart.x.label, x)
        _axis(ax, "y", chart.y.label, y)
    return [*lines, *guides], y.off_scale


def _dashes(pattern: Sequence[float]) -> Any:
    return (0, pattern) if pattern else "-"


def _styles(names: Sequence[str], looks: Mapping[str, Look]) -> dict[str, dict[str, Any]]:
    settings = matplotlib.rcParams
    cycle = settings["axes.prop_cycle"]
    own_colours = (
        [] if cycle == matplotlib.rcParamsDefault["axes.prop_cycle"] else cycle.by_key().get("color")
    )
    return {
        name: {
            "color": own_colours[names.index(name) % len(own_colours)] if own_colours else look.colour,
            "linestyle": _dashes(look.dashes),
            "linewidth": look.weight * settings["lines.linewidth"],
            "marker": look.shape,
            "fillstyle": _FILLS[look.fill],
        }
        for name, look in looks.items()
    }


def _line(ax: Axes, chart: Chart, trace: Trace, style: dict[str, Any], scale: Scale) -> Artist:
    colour, low, marked = style["color"], scale.drawable(trace.low), trace.marked
    if chart.kind == "steps":
        trace, style = chart.continued(trace), style | {"drawstyle": "steps-post"}
    elif chart.kind == "lines" and np.isfinite(low).sum() > 1:
        ax.fill_between(trace.x, low, trace.high, color=colour, alpha=0.13, linewidth=0)
    else:
        ax.vlines(trace.x, low, trace.high, color=colour, linewidth=0.7 * style["linewidth"])
    if len(trace.x) == 1:
        style = style | {"linestyle": ""}
    return ax.plot(trace.x, trace.y, markevery=marked, **style)[0]


def _rows(
    ax: Axes, chart: Chart, looks: Looks, styles: Mapping[str, dict[str, Any]], scale: Scale
) -> list[Artist]:
    lines, width = list[Artist](), matplotlib.rcParams["lines.linewidth"]
    for number, trace in enumerate(chart.shown):
        rows = np.array([number]) if chart.has_a_row_for_each_trace else trace.x
        style: dict[str, Any] = styles[trace.name] | {"linestyle": ""}
        ax.hlines(rows, scale.drawable(trace.low), trace.high, color=style["color"], linewidth=0.8 * width)
        if trace.quartiles:
            ends = scale.drawable(np.array(trace.quartiles))
            ax.hlines(rows, *ends, color=style["color"], linewidth=4 * width, alpha=0.45)
        lines += ax.plot(trace.y, rows, label=literal(trace.name), **style)
    if chart.has_a_row_for_each_trace:
        labels = list(_labels(looks, [trace.name for trace in chart.shown], _row_characters(ax)).values())
    else:
        labels = [literal(shortened(name, _row_characters(ax))) for name in chart.x.categories]
    ax.set_yticks(range(len(labels)), labels)
    ax.set_ylim(max(len(labels), 1) - 0.4, -0.6)
    return [] if chart.has_a_row_for_each_trace or len(lines) == 1 else lines


def _guide(ax: Axes, guide: Guide, number: int, scale: Scale) -> Artist:
    ink, label = matplotlib.rcParams["text.color"], literal(guide.label)
    shade: dict[str, Any] = {"color": ink, "alpha": 0.1, "linewidth": 0}
    line: dict[str, Any] = {
        "color": ink,
        "label": label,
        "linewidth": 0.75 * matplotlib.rcParams["lines.linewidth"],
        "linestyle": _dashes(GUIDE_DASHES[number % len(GUIDE_DASHES)]),
    }
    if guide.upright and guide.shaded:
        return ax.axvspan(guide.x[0], guide.x[1], label=label, **shade)
    if guide.upright:
        lines = [ax.axvline(x, **line) for x in guide.x]
        return lines[0]
    if guide.shaded:
        ax.fill_between(guide.x, scale.low, guide.y, **shade)
    return ax.plot(guide.x, guide.y, **line)[0]


def _axis(ax: Axes, name: str, label: str, scale: Scale) -> None:
    axis = ax.xaxis if name == "x" else ax.yaxis
    if scale.log:
        ax.set(**{f"{name}scale": "log"})
        axis.set_major_locator(_RoundValues())
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:.7g}"))
        axis.set_minor_locator(ticker.NullLocator())
    if len(scale.ticks):
        axis.set_major_locator(ticker.FixedLocator(scale.ticks))
    ax.set(**{f"{name}lim": (scale.low, scale.high), f"{name}label": literal(label)})


class _RoundValues(ticker.Locator):
    """Ticks for a logarithmic axis, which here often spans less than a decade."""

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        most = min(max(self.axis.get_tick_space(), 3), 8)
        if high / low < 3:
            return ticker.MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
        for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3)):
            if len(steps) * np.log10(high / low) <= most:
                return ticker.LogLocator(subs=steps, numticks=99).tick_values(low, high)
        return ticker.LogLocator(numticks=most + 1).tick_values(low, high)


def _matrix(matrix: PairwiseMatrix, looks: Looks, ax: Axes) -> None:
    kept = [index for index, name in enumerate(matrix.names) if name in matrix.first]
    colours = LinearSegmentedColormap.from_list("wins", [LOSES, NEUTRAL, WINS])
    edges, texts = np.arange(len(kept) + 1) - 0.5, matrix.texts
    ax.pcolormesh(edges, edges, matrix.strengths[np.ix_(kept, kept)], cmap=colours, vmin=-1, vmax=1)
    for y, row in enumerate(kept):
        for x, column in enumerate(kept):
            # "100" is wider than a cell in one column of a paper.
            text = "all" if texts[row][column] == "100" else texts[row][column]
            size = points("xtick.labelsize")
            ax.text(x, y, text, ha="center", va="center", color="black", size=size, in_layout=False)
    labels = _labels(looks, [matrix.names[index] for index in kept], int(0.8 * _row_characters(ax))).values()
    ax.set_xticks(range(len(kept)), [str(number) for number in range(1, len(kept) + 1)])
    ax.set_yticks(range(len(kept)), [f"{label}  {number}" for number, label in enumerate(labels, 1)])
    ax.set(ylim=(edges[-1], edges[0]), xlabel=literal("% of seeds the row wins"))
    ax.grid(visible=False)
