"""Each rule's distance from the best that an online rule can do."""

import math

from odisc_bench.stats import Estimate
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, Guide
from odisc_reports._sections import bounds, scaling
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.horizons import as_multiple
from odisc_reports._sections.series import Series, find_series
from odisc_reports._sections.summary import case_headings
from odisc_reports._sections.verdict import contest_of, leader
from odisc_reports._typesetting.content import Cell, amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import interval, number
from odisc_reports.theory import tabulated_online_limit

_STEPS = 40


def limited(analysis: Analysis) -> Analysis:
    """The cases to which the online limit applies."""
    return analysis.where(lambda case: case.measured and math.isfinite(bounds.online_limit(case)))


def _ratio(case: RankedCase, name: str) -> Estimate:
    return Estimate(*(part / bounds.online_limit(case) for part in case.mean(name)))


def limit_table(analysis: Analysis) -> Table | None:
    if not (cases := (analysis := limited(analysis)).cases):
        return None
    rows = [[words("the limit itself / norm"), *(amount(bounds.online_limit(case)) for case in cases)]]
    for name in analysis.strategies:
        ratios = [_ratio(case, name) for case in cases]
        if any(math.isfinite(ratio.value) for ratio in ratios):
            rows.append([name_cell(name, cases), *(Cell(number(ratio.value), ratio) for ratio in ratios)])
    headings, shared = case_headings(cases)
    title = ", ".join(["Mean terminal discrepancy over the online limit", *shared])
    return table_of(cases, "online-limit", title, ["strategy", *headings], rows, bounds.ONLINE_LIMIT)


def limit_guides(series: Series) -> list[Guide]:
    """The limit as a smooth curve against T/n."""
    first, last = (case.horizon / case.n for case in (series.cases[0], series.cases[-1]))
    ratios = [first * (last / first) ** (step / _STEPS) for step in range(_STEPS + 1)]
    labels = [guide.label for guide in bounds.guides(series.cases, series.sizes)]
    applies = math.isfinite(bounds.online_limit(series.cases[0]))
    return [Guide(labels[0], ratios, tabulated_online_limit(ratios))] if applies else []


def ratio_axis(series: Series) -> Axis:
    return Axis("T/n", log=True, ticks=[case.horizon / case.n for case in series.cases])


def limit_chart(series: Series) -> Chart:
    caption = f"Means against T/n, with 95% confidence intervals. {bounds.ONLINE_LIMIT}"
    return series.chart("online-limit", caption, limit_guides(series), ratio_axis(series))


def horizon_series(analysis: Analysis) -> list[Series]:
    """The series in T, the one at the largest n first."""
    return sorted(find_series(limited(analysis), "T"), key=lambda series: -series.cases[0].n)


def finding(analysis: Analysis) -> Finding | None:
    table, analysis = limit_table(analysis), limited(analysis)
    ranked = [case for case in analysis.cases if case.ranked]
    if not table or not ranked:
        return None
    elements: list[Element] = [*map(limit_chart, horizon_series(analysis)[:2])]
    elements += [*map(scaling.growth_chart, find_series(analysis, "n")), table]
    largest = max(ranked, key=lambda case: case.n)
    cases = [case for case in ranked if (case.dataset, case.n) == (largest.dataset, largest.n)]
    ratios = [_ratio(case, case.ranked[0]).value for case in cases]
    span = " to ".join(dict.fromkeys(number(end(ratios)) for end in (min, max)))
    limit = "online limit" if largest.is_dense("gaussian") else "online limit for Gaussian input"
    answer = f"On {largest.dataset} at n = {largest.n:,}, the lowest online mean is {span} times the {limit}."
    parts = [
        f"{interval(_ratio(case, case.ranked[0]))} at {as_multiple(case)} ({leader(contest_of(case))})"
        for case in cases[:: math.ceil(len(cases) / 5)]
    ]
    return Finding(answer, elements, f"With 95% confidence intervals, that ratio is {'; '.join(parts)}.")
