"""Strategy against strategy: who wins on the same input, and at what cost."""

import numpy as np

from odisc_bench import stats
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, Trace, trace
from odisc_reports._sections.axes import metric_axis
from odisc_reports._sections.summary import MOST_ROWS


def pairwise_chart(case: RankedCase) -> Chart | None:
    if len(case.ranked) < 2 or len(case.seeds) < 2:
        return None
    names = case.rules.first(case.ranked, MOST_ROWS)
    places = {name: place for place, name in enumerate(names)}
    wins, p_values = np.full((2, len(names), len(names)), np.nan)
    for pair in stats.pairwise(case.rows[case.rows["seed"].isin(case.seeds)], case.metric.name).itertuples():
        if pair.strategy in places and pair.other in places:
            cell = places[pair.strategy], places[pair.other]
            wins[cell], p_values[cell] = pair.win_rate, pair.p_value
    traces = [Trace(name, p_values[place], wins[place], *np.zeros((2, 0))) for name, place in places.items()]
    caption = (
        f"{case.caption()}. The percentage of seeds on which the row's strategy has a lower "
        f"{case.metric.noun} than the column's. A cell is coloured if the means differ (paired t-tests, "
        "Holm-corrected over all pairs)."
    )
    first = case.rules.first(names)
    return Chart(
        case.file("pairwise"),
        "Who wins how often",
        case.title,
        caption,
        "matrix",
        Axis(),
        Axis(),
        traces,
        first,
    )


def cost_chart(case: RankedCase) -> Chart | None:
    times = {name: 1e6 * case.times(name)[0].value for name in case.ranked}
    traces = [trace(name, [time], case.mean(name)) for name, time in times.items() if time > 0]
    caption = (
        f"{case.caption()}. Means with 95% confidence intervals, against the median time of signing alone. "
        "Lower left is better."
    )
    x, y = Axis("time per vector, µs", log=True), metric_axis(case.metric)
    first = case.rules.first(found.name for found in traces)
    return (
        Chart(
            case.file("against-time"),
            "Quality against time",
            case.title,
            caption,
            "points",
            x,
            y,
            traces,
            first,
        )
        if traces
        else None
    )
