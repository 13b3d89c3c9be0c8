"""What many charts share: a metric's axis, and the making of a chart of one case."""

from collections.abc import Sequence
from typing import Literal

from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._charts.chart import Axis, Chart, Trace


def metric_axis(metric: ShownMetric) -> Axis:
    return Axis(metric.label, log=True, fits_leaders=True)


def case_chart(
    case: RankedCase,
    traces: Sequence[Trace],
    *,
    name: str,
    heading: str,
    caption: str,
    kind: Literal["lines", "points", "rows"],
    x: Axis,
    y: Axis,
) -> Chart:
    """`traces` come best first, as the case's table has them."""
    return Chart(
        name=name,
        heading=heading,
        title=case.title,
        caption=f"{case.caption()}. {caption}",
        kind=kind,
        x=x,
        y=y,
        traces=traces,
        first=case.rules.first(trace.name for trace in traces),
        strategy_count=len(case.standings),
    )
