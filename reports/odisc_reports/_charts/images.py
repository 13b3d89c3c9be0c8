"""A figure as the bytes of a file, at the size at which a paper prints it."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib

from odisc_reports._charts.chart import Chart, PairwiseMatrix, Panels
from odisc_reports._charts.layout import new_figure
from odisc_reports._charts.looks import Looks

COLUMN, PAGE = 228.0, 467.0
"""In points: one column and two of the article class, which is narrower than most journals' styles."""

_FOR_A_PAPER: dict[str, Any] = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "axes.titley": 1.0,  # which spares matplotlib a slow search for the height
    "figure.titlesize": "medium",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5,
    "legend.frameon": False,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.8,
    "lines.markeredgewidth": 0.6,
    "savefig.dpi": 170,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
}
"""These stand in for matplotlib's defaults. The user's own settings win."""
_FONTS = ["STIXGeneral", "DejaVu Sans"]
"""Both come with matplotlib. The first goes with Times, and is several times as quick to embed."""
_ALWAYS: dict[str, Any] = {
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.bbox": "standard",  # "tight" would change the width
    "svg.hashsalt": "odisc-bench",  # so that the same results give the same bytes
    "text.hinting": "no_hinting",  # so that text is as wide in a PDF as when it is laid out
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


def _settings() -> dict[str, Any]:
    in_file = matplotlib.rc_params_from_file(matplotlib.matplotlib_fname(), use_default_template=False)
    current: Any = matplotlib.rcParams
    default: Any = matplotlib.rcParamsDefault

    def is_users(key: str) -> bool:
        """Their matplotlibrc names it, or their program changed it."""
        return key in in_file or current[key] != default[key]

    settings = {key: value for key, value in _FOR_A_PAPER.items() if not is_users(key)}
    if not any(map(is_users, ("font.family", "font.sans-serif", "text.usetex"))):
        settings["font.family"] = _FONTS
    return settings | _ALWAYS


def render(
    figure: Chart | PairwiseMatrix | Panels, looks: Looks, width: float, formats: Sequence[str]
) -> list[bytes]:
    """The figure in each of these formats, `width` points wide."""
    with matplotlib.rc_context(_settings()):  # type: ignore[arg-type]
        whole = new_figure(figure, looks, width)
        # Laying it out takes as long as drawing it, so that is done once for all formats.
        if engine := whole.get_layout_engine():
            engine.execute(whole)
        whole.set_layout_engine(None)
        files = []
        for kind in formats:
            whole.savefig(file := io.BytesIO(), format=kind, metadata=_NO_DATE.get(kind))
            files.append(file.getvalue())
        return files
