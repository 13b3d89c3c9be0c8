"""What happens during a run, and where it ends: discrepancy, diagnostics and the final coordinates."""

import functools
from dataclasses import replace

import numpy as np
from scipy import special

from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, Floats, Panels, Trace, make_trace
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.charts import case_chart
from odisc_reports._typesetting.content import words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import number

_MOST_SEEDS = 200
_MOST_QUANTITIES = 8
_TIME = Axis("vectors signed, t")
_LABELS = {
    "discrepancy": "discrepancy / norm",
    "active": "active set, coordinates",
    "potential": "Φ / norm",
    "balance": "account balance / norm",
    "psi": "Ψ = Φ + balance, / norm",
    "refreshes": "refreshes so far",
    "floor_hits": "floor hits so far",
}


def _banded(name: str, x: Floats, values: Floats) -> Trace:
    """`values` has a row for each seed."""
    return make_trace(
        name, x, np.transpose([values.mean(axis=0), *np.quantile(values, [0.25, 0.75], axis=0)])
    )


def _over_seeds(case: RankedCase) -> str:
    return f"the first {_MOST_SEEDS} seeds" if len(case.seeds) > _MOST_SEEDS else "the seeds"


def _bands(case: RankedCase) -> str:
    return f"Lines are means over {_over_seeds(case)}, and bands are interquartile ranges."


def _norms(case: RankedCase, name: str) -> Floats:
    return case.column(name, "norm")[:_MOST_SEEDS, np.newaxis].astype(float)


@functools.lru_cache(maxsize=4)
def _traced(case: RankedCase) -> dict[str, list[Trace]]:
    """Each traced quantity, with the strategies that trace it."""
    traces: dict[str, list[Trace]] = {}
    for name in case.ranked:
        runs = case.parsed(name, "trajectory", _MOST_SEEDS)
        runs = [run for run in runs if run.get("t") == runs[0].get("t")]
        for key in sorted(runs[0].keys() - {"t"}):
            if all(key in run for run in runs):
                values = np.array([run[key] for run in runs], dtype=float)
                if _LABELS.get(key, "").endswith("/ norm"):
                    values /= _norms(case, name)[: len(runs)]
                traces.setdefault(key, []).append(_banded(name, runs[0]["t"], values))
    return traces


def _banded_chart(case: RankedCase, traces: list[Trace], name: str, heading: str, x: Axis, y: Axis) -> Chart:
    chart = case_chart(
        case, traces, name=f"{name}-{case.key}", heading=heading, caption=_bands(case), kind="lines", x=x, y=y
    )
    return replace(chart, range_names=("lower quartile", "upper quartile"))


def over_time_chart(case: RankedCase) -> Chart | None:
    if not (traces := _traced(case).get("discrepancy")):
        return None
    y = Axis(_LABELS["discrepancy"], log=True, fits_leaders=True)
    return _banded_chart(case, traces, "over-time", "Over time", _TIME, y)


def diagnostic_charts(case: RankedCase) -> dict[str, Chart]:
    """A chart for each diagnostic that some strategy traces."""
    traced, charts = _traced(case), {}
    keys = [*(key for key in _LABELS if key in traced), *sorted(traced.keys() - _LABELS.keys())]
    for key in [key for key in keys if key != "discrepancy"][:_MOST_QUANTITIES]:
        peaks = [float(np.nanmax(trace.y, initial=0)) for trace in traced[key]]
        y = Axis(_LABELS.get(key, key), log=max(peaks) > 30 * min(peaks))
        charts[key] = _banded_chart(case, traced[key], f"inner-life-{key}", y.label, _TIME, y)
    return charts


def diagnostic_panels(case: RankedCase) -> Panels | None:
    if not (charts := list(diagnostic_charts(case).values())):
        return None
    names = [name for name in case.ranked if any(name in chart.names for chart in charts)]
    # The panels share a legend, and so one choice of strategies, in which each has its own leader.
    wanted = {*case.rules.first(names), *(chart.names[0] for chart in charts)}
    first = [name for name in names if name in wanted]
    return Panels(
        name=f"inner-life-{case.key}",
        heading="Diagnostics over time",
        title=case.title,
        caption=charts[0].caption,
        first=first,
        strategy_count=len(case.standings),
        charts=[replace(chart, first=first) for chart in charts],
        names=names,
    )


def diagnostics_table(case: RankedCase) -> Table | None:
    rows = []
    for name in case.measured:
        runs = case.parsed(name, "diagnostics", _MOST_SEEDS)
        keys = dict.fromkeys(key for run in runs for key in run)
        means = {key: np.array([run[key] for run in runs if key in run], float).mean() for key in keys}
        if means:
            text = ", ".join(f"{key} {number(mean, None if mean % 1 else 0)}" for key, mean in means.items())
            rows.append([name_cell(name, [case]), words(text)])
    if not rows:
        return None
    title, header = f"Diagnostics at the horizon: {case.title}", ["strategy", "diagnostics"]
    note = f"Means over {_over_seeds(case)}, in the input's units."
    return table_of([case], f"diagnostics-{case.key}", title, header, rows, note, folded=True)


def coordinates_chart(case: RankedCase) -> Chart | None:
    traces = []
    for name in case.measured:
        runs = case.parsed(name, "coordinates", _MOST_SEEDS)
        if len(runs[0]) > 1 and all(len(run) == len(runs[0]) for run in runs):
            ranks = np.linspace(0, case.n - 1, len(runs[0])).round()
            # Blom's approximation of where n standard Gaussians, sorted, have their means.
            scores = special.ndtri((ranks + 0.625) / (case.n + 0.25))
            traces.append(_banded(name, scores, np.array(runs, float) / _norms(case, name)))
    if not traces:
        return None
    x, y = Axis("Gaussian quantile"), Axis("final coordinate / norm", fits_leaders=True)
    chart = _banded_chart(case, traces, "coordinates", "Final coordinates", x, y)
    explanation = (
        "The sorted final coordinates are set against those of a standard Gaussian vector: a Gaussian shape "
        "is a straight line, and a rule that holds in its extremes bends at the ends."
    )
    return replace(chart, caption=f"{chart.caption} {explanation}")
