"""Balance against predictability: a metric against how often a rule's signs are foreseen."""

import math
from dataclasses import replace
from typing import NamedTuple

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._analysis.rules import CROWD
from odisc_reports._charts.chart import Axis, Chart, make_trace
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.charts import case_chart, metric_axis
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.verdict import contest_among, leader, scope
from odisc_reports._typesetting.content import amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import number, options_of, rule_of

_CEILINGS = (0.6, 0.75, 0.9, 1)


class _Foresight(NamedTuple):
    """A measure of how often the next sign is foreseen."""

    metric: ShownMetric
    noun: str
    meaning: str


_PREDICTABILITY = _Foresight(
    ShownMetric("predictability", False),
    "predictability",
    "Predictability is how often an observer who knows the rule and the past foresees the sign",
)
_GUESS_RATE = _Foresight(
    ShownMetric("guess-rate", False),
    "guess rate",
    "The guess rate is the share of signs that lower the Euclidean norm",
)


def _foresight(case: RankedCase) -> _Foresight:
    """Predictability where it was measured, as the guess rate flatters most designs."""
    is_measured = "predictability" in case.rows and case.rows["predictability"].notna().any()
    return _PREDICTABILITY if is_measured else _GUESS_RATE


def _points(case: RankedCase) -> dict[str, tuple[float, float]]:
    """Each strategy's mean foresight and mean metric, the best by the metric first."""
    foresight = _foresight(case).metric
    if case.metric in (_PREDICTABILITY.metric, _GUESS_RATE.metric) or foresight.name not in case.rows:
        return {}
    rates = case.by(foresight)
    points = {name: (rates.mean(name).value, case.mean(name).value) for name in case.ranked}
    return {name: point for name, point in points.items() if math.isfinite(point[0])}


def _unbeaten(points: dict[str, tuple[float, float]]) -> list[str]:
    """The Pareto frontier, by rising foresight. Equal points are on it together."""
    kept: list[str] = []
    for name in sorted(points, key=points.__getitem__):
        if not kept or points[name][1] < points[kept[-1]][1] or points[name] == points[kept[-1]]:
            kept.append(name)
    return kept


def frontier_chart(case: RankedCase) -> Chart | None:
    points, traces = _points(case), []
    for rule in dict.fromkeys(map(rule_of, points)):
        own = {name: point for name, point in points.items() if rule_of(name) == rule}
        options = [set(options_of(name)) for name in own if name != rule] or [set()]
        varied = {part.partition("=")[0] for part in set.union(*options) - set.intersection(*options)}
        # Over several parameters the settings fill a region, and its edge is the frontier.
        specs = _unbeaten(own) if len(varied) > 1 else sorted(own, key=own.__getitem__)
        x, means = [own[name][0] for name in specs], list(map(case.mean, specs))
        traces.append(make_trace(rule if len(own) > 1 else specs[0], x, means, specs))
    if not traces:
        return None
    chart = case_chart(
        case,
        traces,
        name=case.file("frontier"),
        heading="Balance against predictability",
        caption=(
            "Means with 95% confidence intervals; a line joins one rule's settings. "
            f"{_foresight(case).meaning}, and random signs have 0.5. Lower left is better."
        ),
        kind="points",
        x=Axis(_foresight(case).metric.label),
        y=metric_axis(case.metric),
    )
    # In a crowd, the rules on the frontier join the leaders, as far as there is room.
    unbeaten = set(_unbeaten(points))
    on_frontier = [trace.name for trace in traces if unbeaten.intersection(trace.specs)]
    return replace(
        chart, first=list(dict.fromkeys([*chart.first, *on_frontier]))[: max(CROWD, len(chart.first))]
    )


def frontier_table(case: RankedCase) -> Table | None:
    if not (points := _points(case)):
        return None
    foresight = _foresight(case)
    rates, unbeaten = case.by(foresight.metric), _unbeaten(points)
    rows = [
        [
            name_cell(name, [case]),
            amount(rates.mean(name)),
            amount(case.mean(name)),
            words("yes" if name in unbeaten else ""),
        ]
        for name in sorted(points, key=points.__getitem__)
    ]
    header = ["strategy", foresight.metric.heading, case.metric.heading, "on the frontier"]
    note = (
        "Means with 95% confidence intervals. A row is on the frontier if no other has one observed mean "
        "lower and the other no higher."
    )
    title = f"{foresight.noun.capitalize()} and {case.metric.noun}: {case.caption()}"
    return table_of([case], case.file("frontier"), title, header, rows, note)


def _lowest_under(analysis: Analysis, ceiling: float) -> str:
    """The lowest value among the settings whose mean foresight is no higher in any case."""
    points = list(map(_points, analysis.cases))
    allowed = [name for name in points[0] if all(name in own and own[name][0] <= ceiling for own in points)]
    if not allowed:
        return ""
    result = contest_among(analysis, allowed)
    kind = f"{result.average}; " if len(result.cases) > 1 else ""
    return f"{number(result.standings[0].mean)} ({kind}{leader(result)})"


def finding(analysis: Analysis) -> Finding | None:
    analysis = analysis.where(_points)
    if not analysis.cases:
        return None
    # Of two ceilings with one winner, the higher says more.
    ceilings = {lowest: ceiling for ceiling in _CEILINGS if (lowest := _lowest_under(analysis, ceiling))}
    if not ceilings:
        return None
    drawn = analysis.cases if len(analysis.cases) <= 4 else analysis.featured()
    elements: list[Element] = list(filter(None, map(frontier_chart, drawn)))
    elements += [replace(table, folded=True) for table in map(frontier_table, drawn) if table]
    noun = _foresight(analysis.cases[0]).noun
    parts = [
        f"{lowest} at " + (f"a mean {noun} up to {ceiling:g}" if ceiling < 1 else f"any {noun}")
        for lowest, ceiling in ceilings.items()
    ]
    cases = analysis.cases
    where = cases[0].title if len(cases) == 1 else f"{scope(cases)}, over {len(cases)} cases"
    return Finding(f"On {where}, the lowest mean {analysis.metric.label} is {'; '.join(parts)}.", elements)
