"""A chart on matplotlib's axes. Sizes, fonts and colours are left to the user's settings."""

from typing import Any

import matplotlib
from matplotlib import ticker
from matplotlib.axes import Axes

from odisc_reports._analysis.rules import Rules
from odisc_reports._charts.chart import Chart
from odisc_reports._charts.plot import INK, Mark, plot
from odisc_reports._charts.scales import Scale

_LABEL_WIDTH = 36


def draw(chart: Chart, rules: Rules, ax: Axes | None) -> Axes:
    settings = matplotlib.rcParams
    cycle, usual = settings["axes.prop_cycle"], matplotlib.rcParamsDefault["axes.prop_cycle"]
    found = plot(chart, rules, _LABEL_WIDTH, () if cycle == usual else cycle.by_key().get("color", ()))
    own_figure = ax is None
    if ax is None:
        from matplotlib import pyplot

        width, height = settings["figure.figsize"]
        needed = (len(found.y.names) + 5) * 1.3 * settings["font.size"] / 72
        ax = pyplot.subplots(figsize=(width, max(height, needed)), layout="constrained")[1]

    def text(words: str) -> str:
        """A dollar sign in a name is a dollar sign, unless the user chose the name."""
        if any(name in words for name in rules.names.values()):
            return words
        if settings["text.usetex"]:
            from odisc_reports._typesetting.latex_text import latex_text

            return latex_text(words)
        return words.replace("$", r"\$") if settings["text.parse_math"] else words

    lines = {}
    for mark in found.marks:
        lines[mark.label] = _mark(ax, mark, text(mark.label))
    for name, scale in (("x", found.x), ("y", found.y)):
        _axis(ax, name, scale, [text(label) for label in scale.names])
    ax.set(title=text(found.title), xlabel=text(found.x.label), ylabel=text(found.y.label))
    if found.legend:
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)} if own_figure else {}
        ax.legend([lines[label] for label in found.legend], list(map(text, found.legend)), **beside)
    return ax


def _mark(ax: Axes, mark: Mark, label: str) -> Any:
    pen, settings = mark.pen, matplotlib.rcParams
    colour = settings["text.color"] if pen.colour == INK else pen.colour
    if mark.kind == "text":
        return ax.text(mark.x[0], mark.y[0], label, ha="center", va="center", size="small")
    if mark.kind == "area":
        return ax.fill(mark.x, mark.y, color=colour, alpha=pen.opacity, linewidth=0)
    style = {
        "linestyle": (0, pen.dash) if pen.dash and pen.width else "-" if pen.width else "",
        "linewidth": pen.width * settings["lines.linewidth"],
        "marker": pen.marker,
        "markevery": mark.markers,
    }
    return ax.plot(mark.x, mark.y, color=colour, alpha=pen.opacity, label=label or None, **style)[0]


def _axis(ax: Axes, name: str, scale: Scale, names: list[str]) -> None:
    axis = getattr(ax, f"{name}axis")
    if scale.knee is not None:
        getattr(ax, f"set_{name}scale")("function", functions=(scale.share, scale.value))
        (ax.axvspan if name == "x" else ax.axhspan)(scale.knee, scale.high, color="grey", alpha=0.1, lw=0)
    elif scale.log:
        ax.set(**{f"{name}scale": "log"})
    ax.set(**{f"{name}lim": (scale.low, scale.high)})
    if names:
        axis.set_ticks(range(len(names)), names)
    elif scale.log:
        axis.set_major_locator(_RoundValues(scale))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:.7g}"))
        axis.set_minor_locator(ticker.NullLocator())


class _RoundValues(ticker.Locator):
    """Plain numbers on a logarithmic axis, which follow its limits if the user changes them."""

    def __init__(self, scale: Scale) -> None:
        self._scale = scale

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        scale = self._scale
        if (low, high) != (scale.low, scale.high):
            knee = scale.knee if scale.knee is not None and 0 < low < scale.knee < high else None
            scale = Scale("", low, high, low > 0, knee)
        return list(scale.ticks(min(max(axis.get_tick_space(), 4), 8)))
