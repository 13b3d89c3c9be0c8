"""Who stands where over all cases."""

from typing import Any

import numpy as np

from odisc_bench import stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, make_trace
from odisc_reports._sections.cells import difference_cell, excess_cell, name_cell, rank_cell, table_of
from odisc_reports._sections.charts import metric_axis
from odisc_reports._sections.elements import Finding
from odisc_reports._sections.ranking import WIDENED
from odisc_reports._sections.verdict import contest, verdict
from odisc_reports._typesetting.content import EMPTY, Cell, amount
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import STAR, counted, listed, number


def _estimate(standing: Any) -> stats.Estimate:
    return stats.Estimate(standing.mean, standing.low, standing.high)


def _average(analysis: Analysis) -> str:
    result = contest(analysis)
    return f"{result.average} over {counted(len(result.cases), 'case')}"


def is_possible(analysis: Analysis) -> bool:
    return len(contest(analysis).cases) > 1


def summary_table(analysis: Analysis) -> Table:
    result, metric = contest(analysis), analysis.metric
    cases, best, geometric = result.cases, result.standings[0].strategy, result.average == "geometric mean"
    comparison_cell, comparison = (excess_cell, "excess") if geometric else (difference_cell, "difference")
    rows = []
    for standing in analysis.summary:
        name, figures = standing.strategy, [EMPTY] * 4
        if not standing.note:
            stars = sum(case.measured[name].tied for case in cases)
            figures = [amount(_estimate(standing)), comparison_cell(standing, best)]
            figures += [amount(standing.mean_rank, 1), amount(stars, 0)]
        rows.append([rank_cell(standing), name_cell(name, cases, standing.note), *figures])
    header = ["rank", "strategy", metric.heading, comparison, "mean rank", "cases starred"]
    note = (
        f"The {_average(analysis)}, with its 95% confidence interval (Student's, with a bootstrap standard "
        f"error). The {comparison} is against the lowest, and its interval is {WIDENED}."
    )
    if not geometric:
        note += " A zero mean or a negative value rules out the geometric mean, so large cases weigh more."
    if absent := [f"({case.title})" for case in analysis.cases if case not in cases]:
        note += f" Cases that do not rank all of these strategies are left out: {listed(absent, 3)}."
    title = f"Summary of {metric.noun} over {counted(len(cases), 'case')}"
    return table_of(cases, f"summary-{metric.name}", title, header, rows, note, keys=2)


def summary_chart(analysis: Analysis) -> Chart:
    traces = [make_trace(row.strategy, [0], _estimate(row)) for row in contest(analysis).standings]
    title = _average(analysis).capitalize()
    return Chart(
        name=f"summary-{analysis.metric.name}",
        heading="Summary",
        title=title,
        caption=f"{title}, with 95% confidence intervals.",
        kind="rows",
        x=Axis(),
        y=metric_axis(analysis.metric),
        traces=traces,
        first=analysis.rules.first(trace.name for trace in traces),
        strategy_count=len(analysis.summary),
    )


def profile_chart(analysis: Analysis) -> Chart:
    metric, result = analysis.metric, contest(analysis)
    shares: dict[str, dict[float, float]] = {standing.strategy: {1.0: 0.0} for standing in result.standings}
    caption = f"The share of cases in which a mean {metric.noun} is within a factor of the lowest."
    profile = stats.profile(analysis.rows, metric.name)
    finite = profile[np.isfinite(profile["factor"])]
    if len(finite) < len(profile):
        caption += " Where the lowest mean is zero or less, no other is within any factor of it."
    for point in finite.itertuples():
        shares[point.strategy][point.factor] = point.share
    return Chart(
        name=f"profile-{metric.name}",
        heading="Performance profiles",
        title=f"Over {counted(len(result.cases), 'case')}",
        caption=f"{caption} Higher is better.",
        kind="steps",
        x=Axis(f"factor over the lowest {metric.noun}", log=True),
        y=Axis("share of cases"),
        traces=[
            make_trace(name, list(own), list(map(stats.Estimate, own.values())))
            for name, own in shares.items()
        ],
        first=analysis.rules.first(shares),
        strategy_count=len(analysis.summary),
    )


def overview_table(analysis: Analysis) -> Table:
    """Strategies against cases."""
    cases, metric = analysis.cases, analysis.metric
    standings = [{standing.strategy: standing for standing in case.standings} for case in cases]
    rows = [
        [name_cell(name, cases), *(_mean(of_case.get(name)) for of_case in standings)]
        for name in analysis.strategies
    ]
    headings, shared = case_headings(cases)
    title = ", ".join([f"Mean {metric.label}", *shared])
    return table_of(cases, f"overview-{metric.name}", title, ["strategy", *headings], rows)


def case_headings(cases: list[RankedCase]) -> tuple[list[str], list[str]]:
    """What tells each case from the others, and what they all share."""
    parts = [(case.dataset, f"n={case.n}", f"T={case.horizon}") for case in cases]
    varies = [len(cases) == 1 or len(set(values)) > 1 for values in zip(*parts, strict=True)]
    headings = [" ".join(part for part, kept in zip(own, varies, strict=True) if kept) for own in parts]
    return headings, [part for part, kept in zip(parts[0], varies, strict=True) if not kept]


def _mean(standing: Any) -> Cell:
    if standing is None:
        return Cell("")
    if not standing.seeds:
        return Cell(next((word for word in ("failed", "skipped") if word in standing.note), "incomplete"))
    return Cell((STAR if standing.tied else "") + number(standing.mean), standing.mean, tied=standing.tied)


def finding(analysis: Analysis) -> Finding | None:
    if not any(case.measured for case in analysis.cases):
        return None
    return Finding(verdict(analysis, naming_datasets=True), [overview_table(analysis)])
