"""The charts and the strategies' looks, as the page's script reads them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from odisc_reports._analysis.rules import DASHES, GUIDE_DASHES, MARKERS, Rules
from odisc_reports._charts.chart import Axis, Chart
from odisc_reports._charts.pdf import SHAPES
from odisc_reports._wording import short_labels


def _numbers(values: ArrayLike, digits: int = 4) -> list[float | None]:
    """JSON has no NaN. Whole numbers stay exact, since they may be sizes."""
    return [
        None if not math.isfinite(x) else int(x) if x.is_integer() else float(f"{x:.{digits}g}")
        for x in np.asarray(values, float).ravel().tolist()
    ]


def _axis(axis: Axis) -> dict[str, Any]:
    return {"label": axis.label, "log": axis.log, "split": axis.split, "ticks": _numbers(axis.ticks, 6)}


class Drawings:
    def __init__(self, rules: Rules) -> None:
        self._rules = rules
        self._charts: list[dict[str, Any]] = []

    def add(self, chart: Chart) -> int:
        """Returns its place."""
        traces = [
            {"name": found.name, "first": found.name in chart.first, "x": _numbers(found.x, 6)}
            | {key: _numbers(getattr(found, key)) for key in ("y", "low", "high")}
            | {key: list(texts) for key in ("notes", "members") if (texts := getattr(found, key))}
            for found in chart.traces
        ]
        guides = [vars(guide) | {"x": _numbers(guide.x), "y": _numbers(guide.y)} for guide in chart.guides]
        axes = {"x": _axis(chart.x), "y": _axis(chart.y)}
        self._charts.append(
            {
                "heading": chart.heading,
                "title": chart.title,
                "kind": chart.kind,
                "traces": traces,
                "guides": guides,
            }
            | axes
        )
        return len(self._charts) - 1

    def data(self, specs: Sequence[str]) -> dict[str, Any]:
        names = list(
            dict.fromkeys([*specs, *(one["name"] for chart in self._charts for one in chart["traces"])])
        )
        long, short = short_labels(names, 40), short_labels(names, 20)
        return {
            "charts": self._charts,
            "specs": list(specs),
            "looks": [
                [name, self._rules.look(name)._asdict() | {"long": long[name], "short": short[name]}]
                for name in names
            ],
            "shapes": [SHAPES[marker].round(2).tolist() for marker in MARKERS],
            "dashes": DASHES,
            "guideDashes": GUIDE_DASHES,
        }
