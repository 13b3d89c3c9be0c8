"""The phase diagram of the symmetric binary perceptron."""

import math
from dataclasses import replace

import numpy as np

from odisc_bench.stats import Estimate
from odisc_reports import theory
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, Guide, make_trace
from odisc_reports._sections.bounds import online_limit
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.series import Series, find_series
from odisc_reports._sections.verdict import contest_of, leader
from odisc_reports._typesetting.content import amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import number


def _alpha(case: RankedCase) -> float:
    return case.horizon / case.n


def _margin(case: RankedCase, name: str) -> float:
    """κ, where the mean terminal discrepancy is κ√T."""
    return case.mean(name).value / math.sqrt(_alpha(case))


def gaussian_series(analysis: Analysis) -> list[Series]:
    return find_series(
        analysis.where(lambda case: case.is_dense("gaussian") and case.metric.name == "terminal"), "T"
    )


def phase_chart(series: Series) -> Chart:
    alphas = list(map(_alpha, series.cases))
    traces = [
        make_trace(name, [_margin(case, name) for case in series.cases], list(map(Estimate, alphas)))
        for name in series.strategies
    ]
    margins = np.concatenate([trace.x for trace in traces])
    kappa = np.geomspace(min(1 / 32, margins[margins > 0].min(initial=1)), max(1, np.nanmax(margins)), 60)
    small, ratios = kappa[kappa <= 0.5], np.geomspace(alphas[0], alphas[-1], 40)
    guides = [
        Guide("online limit", theory.tabulated_online_limit(ratios) / np.sqrt(ratios), ratios),
        Guide("online scale 1/κ²", kappa, kappa**-2, framed=False),
        Guide("satisfiability threshold", kappa, theory.satisfiability_threshold(kappa), shaded=True),
        Guide("m-OGP scale 1/(κ² log₂(1/κ))", small, small**-2 / np.log2(1 / small), framed=False),
    ]
    caption = (
        "Each strategy's mean margin κ = discrepancy/√T. As n grows, no signing exists in the shaded region, "
        "and no online rule passes left of the online limit. The two scales show orders of growth, without "
        "their constants."
    )
    chart = series.chart("perceptron", caption, guides)
    x, y = Axis("margin κ", log=True), Axis("α = T/n", log=True)
    return replace(chart, heading="Phase diagram", x=x, y=y, traces=traces)


def _columns(series: Series) -> tuple[list[RankedCase], list[str]]:
    cases = series.cases[:: math.ceil(len(series.cases) / 5)]
    return cases, ["strategy", *(f"α = {_alpha(case):g}" for case in cases)]


def margins_table(series: Series) -> Table:
    cases, header = _columns(series)
    rows = [
        [words("satisfiability threshold"), *(amount(theory.least_margin(_alpha(case))) for case in cases)],
        [words("online limit"), *(amount(online_limit(case) / math.sqrt(_alpha(case))) for case in cases)],
        *(
            [name_cell(name, cases), *(amount(_margin(case, name)) for case in cases)]
            for name in series.strategies
        ),
    ]
    note = (
        "At α = T/n: the least margin κ that any signing and any online rule can have as n grows, and each "
        "strategy's mean margin."
    )
    return table_of(cases, f"margins-{series.title}", f"Margins: {series.title}", header, rows, note)


def _scale_table(series: Series) -> Table:
    cases, header = _columns(series)
    rows = [[words("online limit"), *(amount(online_limit(case) ** 2, 2) for case in cases)]]
    rows += [
        [name_cell(name, cases), *(amount(case.mean(name).value ** 2, 2) for case in cases)]
        for name in series.strategies
    ]
    note = "α·κ²: constant in α for a strategy that works at α of order 1/κ²."
    return table_of(
        cases, f"online-scale-{series.title}", f"Over the 1/κ² scale: {series.title}", header, rows, note
    )


def finding(analysis: Analysis) -> Finding | None:
    if not (every := gaussian_series(analysis)[:2]):
        return None
    elements: list[Element] = [
        view(one) for view in (phase_chart, margins_table, _scale_table) for one in every
    ]
    series, first, last = every[0], every[0].cases[0], every[0].cases[-1]
    factors = []
    for name in last.ranked:
        means = np.array([case.mean(name).value for case in series.cases])
        if (means > 0).all():  # which a size without a mean fails too
            factors.append(float(means.max() / means.min()) ** 2)
    start = f"From α = {_alpha(first):g} to {_alpha(last):g} at n = {last.n}"
    if factors:
        span = " to ".join(dict.fromkeys(number(end(factors), 2) for end in (min, max)))
        answer = f"{start}, an online rule's observed α·κ² varies by a factor of {span}."
    else:
        answer = f"{start}, no online rule has a positive mean at every α."
    if not last.ranked:
        return Finding(answer, elements)
    lowest = number(last.mean(last.ranked[0]).value ** 2, 2)
    detail = (
        f"At α = {_alpha(last):g} the lowest α·κ² is {lowest} ({leader(contest_of(last))}); the online "
        f"limit, an asymptote in n, is {online_limit(last) ** 2:.2f}."
    )
    return Finding(answer, elements, detail)
