"""How a metric grows with n, T and k."""

import math

import numpy as np

from odisc_bench import stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import ShownMetric
from odisc_reports._charts.chart import Chart, Guide
from odisc_reports._sections import bounds
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.series import Series, find_series
from odisc_reports._sections.verdict import contest_of, leader
from odisc_reports._typesetting.content import amount
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import listed, number

LEVEL_MARGIN = 0.02
"""A value stays level only if its exponent's interval lies within this of zero: 1.4% for each doubling."""
_SEEDS_FOR_AGREEMENT = 6
"""From this many on, seeds that all give the same exponent pass the sign test."""
_UNDECIDED = "needs more seeds to classify"


def growth_chart(series: Series) -> Chart:
    guides, threshold = bounds.guides(series.cases, series.sizes), math.log(series.cases[0].n) ** 2
    if series.axis == "k" and series.sizes[0] < threshold < series.sizes[-1]:
        guides.append(Guide("k = (ln n)²", [threshold]))
    caption = f"Mean {series.metric.noun} against {series.axis}, with 95% confidence intervals."
    if any(guide.label.startswith("online limit") for guide in guides):
        caption += f" {bounds.ONLINE_LIMIT}"
    return series.chart(f"{series.metric.name}-against-{series.axis}", caption, guides)


def _root_log_exponent(series: Series) -> float:
    """The exponent that the same fit gives for √(log size). A logarithm has twice that."""
    if series.sizes[0] <= 1 or series.axis == "k":
        return math.nan
    return stats.growth(series.sizes, np.sqrt(np.log(series.sizes))[:, np.newaxis]).value


def _companions(analysis: Analysis) -> list[ShownMetric]:
    """Terminal discrepancy is shown with prefix discrepancy, which can grow where it does not."""
    wanted = analysis.metric.name == "terminal" and "prefix" in analysis.metrics
    return [analysis.metrics["prefix"]] if wanted else []


def growth_table(analysis: Analysis, series: Series) -> Table:
    axis, metric, ends = series.axis, series.metric, (series.cases[0], series.cases[-1])
    shown = [series, *map(series.by, _companions(analysis))]
    rows = [
        [
            name_cell(name, series.cases),
            *(amount(case.mean(name).value) for case in ends),
            *(amount(one.exponent(name), 3, signed=True) for one in shown),
        ]
        for name in series.strategies
    ]
    header = ["strategy", *(f"{axis} = {size:.12g}" for size in (series.sizes[0], series.sizes[-1]))]
    header += [f"{one.metric.name} exponent" for one in shown]
    note = (
        f"Mean {metric.label} at each end, and the exponent b in a·{axis}ᵇ over the sizes that a strategy "
        "ran, with its 95% confidence interval. "
    )
    note += "Growth like √k gives 0." if axis == "k" and metric.length else "A constant gives 0."
    if (root := _root_log_exponent(series)) > 0:
        note += f" Over all these sizes, √(log {axis}) gives {root:.3f}, and log {axis} gives {2 * root:.3f}."
    name = metric.file(f"growth-{axis}-{series.title}")
    return table_of(series.cases, name, f"Growth in {axis}: {series.title}", header, rows, note)


def _shown_metrics(analysis: Analysis, axis: str) -> list[ShownMetric]:
    return [analysis.metric, *(_companions(analysis) if axis == "T" else [])]


def elements(analysis: Analysis, axis: str) -> list[Element]:
    every, metrics = find_series(analysis, axis), _shown_metrics(analysis, axis)
    charts = [growth_chart(series.by(metric)) for series in every for metric in metrics]
    return [*charts, *(growth_table(analysis, series) for series in every)]


def _growth(series: Series, strategy: str) -> str:
    """What the exponent's interval shows, against those of a constant, of √log and of log."""
    if len(series.having(strategy).cases) < len(series.cases):
        return "was not measured at every size"
    if not series.shared_seeds:
        return "has no seeds common to all sizes"
    value, low, high = series.exponent(strategy)
    if math.isnan(value):
        return "has no exponent, as a mean is zero or less,"
    if math.isnan(low):
        if len(series.shared_seeds) < _SEEDS_FOR_AGREEMENT:
            return _UNDECIDED
        low, high = value - 1e-9, value + 1e-9  # allows for rounding
    if low >= -LEVEL_MARGIN and high <= LEVEL_MARGIN:
        return f"stays level (exponent within ±{LEVEL_MARGIN})"
    if high < 0:
        return "falls"
    root, root_log, log = _root_log_exponent(series), f"√(log {series.axis})", f"log {series.axis}"
    if low <= 0:
        return f"grows more slowly than {root_log}, if at all," if high < root else _UNDECIDED
    if math.isnan(root):
        return "grows"
    if high < root:
        return f"grows more slowly than {root_log}"
    if low > 2 * root:
        return f"grows faster than {log}"
    fits_root, fits_log = low <= root, high >= 2 * root
    if fits_root and fits_log:
        return f"grows, but needs more seeds to tell {root_log} from {log},"
    if fits_root:
        return f"grows at a rate consistent with {root_log} but not {log}"
    if fits_log:
        return f"grows at a rate consistent with {log} but not {root_log}"
    return f"grows faster than {root_log} but more slowly than {log}"


def _sentence(series: Series) -> str:
    """The strategies that show each kind of growth, the slowest first."""

    def slowest_first(name: str) -> tuple[bool, float]:
        exponent = series.exponent(name).value
        return _growth(series, name) == _UNDECIDED, math.inf if math.isnan(exponent) else exponent

    kinds: dict[str, list[str]] = {}
    for name in sorted(series.strategies, key=slowest_first):
        kinds.setdefault(_growth(series, name), []).append(name)
    parts = "; ".join(f"{kind} for {listed(names)}" for kind, names in kinds.items())
    span = f"from {series.axis} = {series.sizes[0]:,.12g} to {series.sizes[-1]:,.12g}"
    return f"On {series.title}, {span}, {series.metric.label} {parts}."


def finding(analysis: Analysis, axis: str) -> Finding | None:
    every, metrics = find_series(analysis, axis), _shown_metrics(analysis, axis)
    if not every:
        return None
    views = [series.by(metric) for series in every for metric in metrics]
    answer, *details = [_sentence(series) for series in views if series.strategies]
    last = every[0].cases[-1]
    if bounds.game_bounds(last) and last.ranked:
        levels = listed([f"{number(level)} ({name})" for name, level in bounds.game_bounds(last).items()])
        best = f"{number(last.mean(last.ranked[0]).value)} ({leader(contest_of(last))})"
        details.append(f"At n = {last.n} and T = {last.horizon} the lowest mean is {best}, against {levels}.")
    return Finding(answer, elements(analysis, axis), " ".join(details))
