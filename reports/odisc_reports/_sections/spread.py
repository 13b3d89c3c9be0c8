"""How a metric varies from seed to seed: quantiles and tails."""

from dataclasses import replace

import numpy as np

from odisc_bench import stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._charts.chart import Axis, Chart, trace
from odisc_reports._sections.axes import metric_axis
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.series import Series, find_series
from odisc_reports._sections.summary import FIRST_ROWS
from odisc_reports._typesetting.content import amount
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import counted, listed


def distribution_chart(case: RankedCase) -> Chart | None:
    if len(case.seeds) < 2:
        return None
    names = list(case.measured)
    quantiles = np.quantile([case.values(name) for name in names], [0.5, 0, 1, 0.5, 0.25, 0.75], axis=1)
    traces = [trace(name, [0, 0], own) for name, own in zip(names, quantiles.T, strict=True)]
    caption = f"{case.caption()}. Medians; thick bars hold the middle half of the runs, thin ones all."
    axis, first = metric_axis(case.metric), case.rules.first(names, FIRST_ROWS)
    return Chart(
        case.file("distribution"),
        "From seed to seed",
        case.title,
        caption,
        "rows",
        Axis(),
        axis,
        traces,
        first,
    )


def quantiles_table(case: RankedCase) -> Table | None:
    if len(case.seeds) < 2 or not case.ranked:
        return None
    rows = [
        [
            name_cell(name, [case]),
            *(amount(stats.quantile(values, q)) for q in (0.5, 0.9, 0.99)),
            amount(values.max()),
        ]
        for name in case.ranked
        for values in [case.values(name)]
    ]
    header = ["strategy", "median", "90% quantile", "99% quantile", "largest"]
    note = (
        f"Sample quantiles of {case.metric.label}. Their 95% confidence intervals need 6, 36 and 368 seeds."
    )
    return table_of(
        [case], case.file("quantiles"), f"Quantiles: {case.caption()}", header, rows, note, folded=True
    )


def _thresholds(case: RankedCase) -> list[float]:
    """Four round levels in the upper tail of the best strategy."""
    if case.metric.name == "terminal":
        return [1.75, 2.0, 2.5, 3.0]
    levels = np.quantile(case.values(case.ranked[0]), [0.5, 0.75, 0.9, 0.99])
    return [float(f"{level:.3g}") for level in levels]


def _event(metric: ShownMetric, level: str) -> str:
    return f"{metric.name} > {level}{'·norm' * metric.length}"


def _seen(estimate: stats.Estimate) -> stats.Estimate:
    """A share of zero has no place on a logarithmic axis."""
    return estimate if estimate.value > 0 else stats.Estimate(np.nan)


def tail_chart(case: RankedCase) -> Chart:
    traces = []
    for name in case.ranked:
        values = case.values(name)
        levels = np.linspace(np.quantile(values, 0.05), values.max(), 25)
        traces.append(trace(name, levels, [_seen(stats.tail(values, c)) for c in levels]))
    event = _event(case.metric, "c")
    caption = (
        f"{case.caption()}. The share of runs with {event}, with exact binomial 95% confidence intervals."
    )
    x, y, first = Axis("c", log=True), Axis(f"P({event})", log=True), case.rules.first(case.ranked)
    return Chart(case.file("tail"), "Tails", case.title, caption, "lines", x, y, traces, first)


def tail_growth_chart(series: Series, level: float) -> Chart:
    traces = [
        trace(name, own.sizes, [_seen(stats.tail(case.values(name), level)) for case in own.cases])
        for name in series.strategies
        for own in [series.having(name)]
    ]
    event, suffix = (
        _event(series.metric, f"{level:g}"),
        f"-{series.metric.name}" * (series.metric.name != "terminal"),
    )
    caption = f"The share of runs with {event}; a line stops where there was none."
    chart = series.chart(f"tail-{level:g}{suffix}-against-n", caption, [])
    return replace(chart, y=Axis(f"P({event})", log=True), traces=traces)


def tails_table(case: RankedCase, levels: list[float] | None = None) -> Table:
    levels = list(dict.fromkeys(levels or _thresholds(case)))
    rows = [
        [name_cell(name, [case]), *(amount(stats.tail(case.values(name), c), 4) for c in levels)]
        for name in case.ranked
    ]
    note = f"P({_event(case.metric, 'c')}), with exact binomial 95% confidence intervals."
    header = ["strategy", *(f"c = {c:g}" for c in levels)]
    return table_of([case], case.file("tails"), f"Tails: {case.caption()}", header, rows, note)


def finding(analysis: Analysis) -> Finding | None:
    analysis = analysis.where(lambda case: case.ranked)
    if not (featured := analysis.featured()):
        return None
    case, every = featured[0], find_series(analysis, "n")[:2]
    levels, best = _thresholds(case), case.ranked[0]
    blocks: list[Element] = list(map(tail_chart, featured))
    blocks += [tail_growth_chart(series, level) for series in every for level in dict.fromkeys(levels[1:3])]
    blocks += [replace(tails_table(one, levels), folded=one not in featured) for one in analysis.cases]

    def exceeding(where: RankedCase, level: float) -> str:
        return f"{(where.values(best) > level).sum():,} of {counted(len(where.seeds), 'run')}"

    parts = [
        f"{level:g}{case.metric.unit} in {exceeding(case, level)}"
        for level in dict.fromkeys([levels[0], levels[2]])
    ]
    answer = f"On {case.title}, {best}, which has the lowest observed mean, exceeds {listed(parts)}."
    smallest = next((series.having(best).cases[0] for series in every if case in series.cases), case)
    if smallest.n >= case.n:
        return Finding(answer, blocks)
    detail = f"At n = {smallest.n} it exceeds {levels[0]:g} in {exceeding(smallest, levels[0])}."
    return Finding(answer, blocks, detail)
