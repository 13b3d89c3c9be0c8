"""Online against offline: the references that see the whole input."""

import math

import numpy as np

from odisc_reports import theory
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._charts.chart import Chart, Guide
from odisc_reports._sections import bounds
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.limit import limit_guides, ratio_axis
from odisc_reports._sections.series import Series, find_series
from odisc_reports._sections.verdict import contest_of, leader
from odisc_reports._typesetting.content import EMPTY, Cell, amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import listed, number


def price_table(analysis: Analysis) -> Table | None:
    rows, metric = [], analysis.metric
    for case in analysis.cases:
        online = amount(case.mean(case.ranked[0]).value) if case.ranked else EMPTY
        for name in case.references:
            proofs = [run.get("proved") for run in case.parsed(name, "diagnostics")]
            proved = EMPTY if None in proofs else Cell(f"{sum(proofs):.0f} of {len(proofs)}", sum(proofs))
            limits = map(amount, (bounds.online_limit(case), bounds.satisfiable(case)))
            label = name_cell(name, [case])
            label = label._replace(text=label.text.replace(" (offline)", ""))
            rows.append([words(case.title), label, amount(case.mean(name)), proved, online, *limits])
    header = [
        "case",
        "reference",
        "offline",
        "proved optimal",
        "best online",
        "online limit",
        "satisfiable",
    ]
    note = (
        f"Mean {metric.label}, with 95% confidence intervals. Unless proved optimal, a reference only "
        "bounds the optimum from above. The satisfiability curve gives the optimum of Gaussian input as n "
        "grows; for T ≫ n it is √(πT/2)·2^(−T/n) over √n."
    )
    if not rows:
        return None
    cases = [case for case in analysis.cases if case.references]
    return table_of(cases, metric.file("offline"), "The price of being online", header, rows, note, keys=2)


def price_series(analysis: Analysis) -> list[Series]:
    return find_series(analysis.where(lambda case: case.references), "T")


def price_chart(series: Series) -> Chart:
    x, guides = ratio_axis(series), limit_guides(series)
    if math.isfinite(bounds.satisfiable(series.cases[-1])):
        ratios = np.geomspace(x.ticks[0], x.ticks[-1], 60)
        curve = np.array([theory.least_margin(ratio) for ratio in ratios]) * np.sqrt(ratios)
        near = curve > min(case.mean(name).value for case in series.cases for name in case.measured) / 5
        if near.any():
            guides.append(Guide("satisfiability curve", ratios[near], curve[near]))
    name = series.metric.file("offline")
    return series.chart(
        name, "Online rules and offline references: means with 95% confidence intervals.", guides, x
    )


def finding(analysis: Analysis) -> Finding | None:
    if not (table := price_table(analysis)):
        return None
    elements: list[Element] = [*map(price_chart, price_series(analysis)[:2]), table]
    cases = [case for case in analysis.cases if case.references]
    case = max(cases, key=lambda case: (bool(case.ranked), case.n, case.horizon))
    best = case.references[0]
    answer = (
        f"On {case.title}, the lowest offline mean is {case.metric.level(case.mean(best).value)} ({best})"
    )
    if case.ranked:
        answer += f", against {number(case.mean(case.ranked[0]).value)} online ({leader(contest_of(case))})"
    limits = {"the offline optimum": bounds.satisfiable(case), "the online limit": bounds.online_limit(case)}
    parts = [f"{name} is {number(value)}" for name, value in limits.items() if math.isfinite(value)]
    return Finding(f"{answer}.", elements, f"For large n at this T/n, {listed(parts)}." if parts else "")
