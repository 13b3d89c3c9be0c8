"""A metric against a strategy's parameter, where a grid gave it several values."""

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, make_trace
from odisc_reports._sections.cells import name_cell, table_of
from odisc_reports._sections.charts import case_chart, metric_axis
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.verdict import contest_among, leader
from odisc_reports._typesetting.content import Cell, amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import listed, number, options_of, sets_parameter, without

Sweep = dict[str, dict[float, str]]
"""For each spec less the swept parameter, best first: that parameter's values, rising, and their specs."""


def stems(spec: str) -> list[str]:
    """What a sweep of each of its parameters would call it."""
    return [without(spec, option.partition("=")[0]) for option in options_of(spec)]


def find_sweeps(case: RankedCase) -> dict[str, Sweep]:
    settings: dict[str, Sweep] = {}
    for spec in filter(lambda spec: "[" in spec, case.measured):
        for parameter, value in case.parsed(spec, "parameters", 1)[0].items():
            if sets_parameter(spec, parameter) and type(value) in (int, float):
                settings.setdefault(parameter, {}).setdefault(without(spec, parameter), {})[value] = spec
    swept = {
        parameter: {rest: dict(sorted(points.items())) for rest, points in sweep.items() if len(points) > 1}
        for parameter, sweep in settings.items()
    }
    return {parameter: sweep for parameter, sweep in swept.items() if sweep}


def _lowest(case: RankedCase, points: dict[float, str]) -> float:
    return min(points, key=lambda value: case.mean(points[value]).value)


def sweep_chart(case: RankedCase, parameter: str, sweep: Sweep) -> Chart:
    traces = [
        make_trace(rest, list(points), list(map(case.mean, points.values())), list(points.values()))
        for rest, points in sweep.items()
    ]
    return case_chart(
        case,
        traces,
        name=case.file(f"sweep-{parameter}"),
        heading=f"Sweep of {parameter}",
        caption="Means with 95% confidence intervals.",
        kind="points",
        x=Axis(parameter, log=True, ticks=sorted({value for points in sweep.values() for value in points})),
        y=metric_axis(case.metric),
    )


def sweep_table(case: RankedCase, parameter: str, sweep: Sweep) -> Table:
    rows = []
    for rest, points in sweep.items():
        best, label = _lowest(case, points), case.rules.label(rest)
        marks = name_cell(points[best], [case]).marks
        ends = [words(f"{number(case.mean(points[x]).value)} at {x:g}") for x in (min(points), max(points))]
        rows.append(
            [
                Cell(f"{label} {marks}".strip(), label, points[best], marks=marks),
                Cell(f"{best:g}", best),
                amount(case.mean(points[best])),
                *ends,
            ]
        )
    header = ["strategy", f"best {parameter}", f"{case.metric.heading} there"]
    header += [f"least {parameter}", f"greatest {parameter}"]
    note = (
        "Means, with a 95% confidence interval. The best value is the one with the lowest observed mean on "
        "these same seeds, so that mean is biased low."
    )
    return table_of(
        [case], case.file(f"sweep-{parameter}"), f"Sweep of {parameter}: {case.caption()}", header, rows, note
    )


def finding(analysis: Analysis) -> Finding | None:
    cases = analysis.where(find_sweeps).featured()
    swept = [(case, parameter, sweep) for case in cases for parameter, sweep in find_sweeps(case).items()]
    if not swept:
        return None
    elements: list[Element] = [view(*one) for view in (sweep_chart, sweep_table) for one in swept]
    case, parameter, sweep = swept[0]
    parts = []
    for points in sweep.values():
        best = points[_lowest(case, points)]
        result = contest_among(analysis.where(lambda other: other is case), list(points.values()))
        parts.append(f"{number(case.mean(best).value)} ({leader(result) if result.standings else best})")
    lowest = f"the lowest mean {case.metric.label} over the values of {parameter}"
    return Finding(f"On {case.title}, {lowest} is {listed(parts)}.", elements)
