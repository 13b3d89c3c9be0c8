"""What happens during a run, and where it ends: discrepancy, diagnostics and the final coordinates."""

import functools

import numpy as np
from scipy import special

from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, Floats, Trace, trace
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.elements import Panels
from odisc_reports._typesetting.content import words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import number

_MOST_SEEDS = 200
_MOST_QUANTITIES = 8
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
    return trace(name, x, np.transpose([values.mean(axis=0), *np.quantile(values, [0.25, 0.75], axis=0)]))


def _over_seeds(case: RankedCase) -> str:
    return f"the first {_MOST_SEEDS} seeds" if len(case.seeds) > _MOST_SEEDS else "the seeds"


def _bands(case: RankedCase) -> str:
    return f"Lines are means over {_over_seeds(case)}, and bands are interquartile ranges."


def _norms(case: RankedCase, name: str) -> Floats:
    return case.column(name, "norm")[:_MOST_SEEDS, np.newaxis].astype(float)


@functools.lru_cache(maxsize=4)
def _traced(case: RankedCase) -> dict[str, list[Trace]]:
    """Each traced quantity, with the strategies that trace it."""
    found: dict[str, list[Trace]] = {}
    for name in case.ranked:
        runs = case.parsed(name, "trajectory", _MOST_SEEDS)
        runs = [run for run in runs if run.get("t") == runs[0].get("t")]
        for key in sorted(runs[0].keys() - {"t"}):
            if all(key in run for run in runs):
                values = np.array([run[key] for run in runs], dtype=float)
                if _LABELS.get(key, "").endswith("/ norm"):
                    values /= _norms(case, name)[: len(runs)]
                found.setdefault(key, []).append(_banded(name, runs[0]["t"], values))
    return found


def _against_time(case: RankedCase, name: str, y: Axis, traces: list[Trace]) -> Chart:
    caption, first = f"{case.caption()}. {_bands(case)}", case.rules.first(found.name for found in traces)
    x = Axis("vectors signed, t")
    return Chart(f"{name}-{case.key}", "Over time", case.title, caption, "lines", x, y, traces, first)


def over_time_chart(case: RankedCase) -> Chart | None:
    if not (traces := _traced(case).get("discrepancy")):
        return None
    return _against_time(case, "over-time", Axis(_LABELS["discrepancy"], log=True, split=True), traces)


def inner_life_charts(case: RankedCase) -> dict[str, Chart]:
    """A chart for each diagnostic that some strategy traces."""
    traced, charts = _traced(case), {}
    keys = [*(key for key in _LABELS if key in traced), *sorted(traced.keys() - _LABELS.keys())]
    for key in [key for key in keys if key != "discrepancy"][:_MOST_QUANTITIES]:
        peaks = [float(np.nanmax(found.y, initial=0)) for found in traced[key]]
        y = Axis(_LABELS.get(key, key), log=max(peaks) > 30 * min(peaks))
        charts[key] = _against_time(case, f"inner-life-{key}", y, traced[key])
    return charts


def inner_life(case: RankedCase) -> Panels | None:
    charts = list(inner_life_charts(case).values())
    title = f"What the strategies trace as they run: {case.title}"
    return Panels(f"inner-life-{case.key}", title, charts[0].caption, charts) if charts else None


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
    caption = (
        f"{case.caption()}. The sorted final coordinates against those of a standard Gaussian vector: a "
        "Gaussian shape is a straight line, and a rule that holds in its extremes bends at the ends. "
        f"{_bands(case)}"
    )
    x, y = Axis("Gaussian quantile"), Axis("final coordinate / norm")
    first = case.rules.first(found.name for found in traces)
    return (
        Chart(
            f"coordinates-{case.key}", "Final coordinates", case.title, caption, "lines", x, y, traces, first
        )
        if traces
        else None
    )
