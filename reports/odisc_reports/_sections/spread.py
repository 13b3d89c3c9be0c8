"""How a metric varies from seed to seed: quantiles and tails."""

from dataclasses import replace

import numpy as np

from odisc_bench import stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._charts.chart import Axis, Chart, make_trace
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.charts import case_chart, metric_axis
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.series import Series, find_series
from odisc_reports._typesetting.content import amount
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import counted, listed


def distribution_chart(case: RankedCase) -> Chart | None:
    if len(case.seeds) < 2:
        return None
    traces = []
    for name in case.measured:
        least, lower, median, upper, most = np.quantile(case.values(name), [0, 0.25, 0.5, 0.75, 1])
        traces.append(replace(make_trace(name, [0], [median, least, most]), quartiles=(lower, upper)))
    chart = case_chart(
        case,
        traces,
        name=case.file("distribution"),
        heading="From seed to seed",
        caption="Markers are medians, thick bars are interquartile ranges, and thin bars span all runs.",
        kind="rows",
        x=Axis(),
        y=metric_axis(case.metric),
    )
    return replace(chart, range_names=("smallest", "largest"))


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
    return f"{metric.name} > {level}·norm" if metric.length else f"{metric.name} > {level}"


def _seen(estimate: stats.Estimate) -> stats.Estimate:
    """A share of zero has no place on a logarithmic axis."""
    return estimate if estimate.value > 0 else stats.Estimate(np.nan)


def tail_chart(case: RankedCase) -> Chart:
    traces, event = [], _event(case.metric, "c")
    for name in case.ranked:
        values = case.values(name)
        levels = np.linspace(np.quantile(values, 0.05), values.max(), 25)
        traces.append(make_trace(name, levels, [_seen(stats.tail(values, c)) for c in levels]))
    return case_chart(
        case,
        traces,
        name=case.file("tail"),
        heading="Tails",
        caption=f"The share of runs with {event}, with exact binomial 95% confidence intervals.",
        kind="lines",
        x=Axis("c", log=True),
        y=Axis(f"P({event})", log=True),
    )


def tail_growth_chart(series: Series, level: float) -> Chart:
    traces, event = [], _event(series.metric, f"{level:g}")
    for name in series.strategies:
        own = series.having(name)
        shares = [_seen(stats.tail(case.values(name), level)) for case in own.cases]
        traces.append(make_trace(name, own.sizes, shares))
    caption = (
        f"The share of runs with {event}, with exact binomial 95% confidence intervals. A line stops where "
        "there was none."
    )
    chart = series.chart(f"{series.metric.file(f'tail-{level:g}')}-against-n", caption, [])
    return replace(chart, kind="points", y=Axis(f"P({event})", log=True), traces=traces)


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
    elements: list[Element] = list(map(tail_chart, featured))
    elements += [tail_growth_chart(series, level) for series in every for level in dict.fromkeys(levels[1:3])]
    elements += [replace(tails_table(one, levels), folded=one not in featured) for one in analysis.cases]

    def exceeding(where: RankedCase, level: float) -> str:
        return f"{(where.values(best) > level).sum():,} of {counted(len(where.seeds), 'run')}"

    parts = [
        f"{level:g}{case.metric.unit} in {exceeding(case, level)}"
        for level in dict.fromkeys([levels[0], levels[2]])
    ]
    answer = f"On {case.title}, {best}, which has the lowest observed mean, exceeds {listed(parts)}."
    smallest = next((series.having(best).cases[0] for series in every if case in series.cases), case)
    if smallest.n >= case.n:
        return Finding(answer, elements)
    detail = f"At n = {smallest.n} it exceeds {levels[0]:g} in {exceeding(smallest, levels[0])}."
    return Finding(answer, elements, detail)
