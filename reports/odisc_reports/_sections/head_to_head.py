"""Strategy against strategy: who wins on the same input, and at what cost."""

import numpy as np

from odisc_bench import stats
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Axis, Chart, PairwiseMatrix, make_trace
from odisc_reports._sections.charts import case_chart, metric_axis

_MOST_ROWS = 100
"""A matrix grows with the square of this, so beyond it only the strategies drawn at first are kept."""


def pairwise_chart(case: RankedCase) -> PairwiseMatrix | None:
    if len(case.ranked) < 2 or len(case.seeds) < 2:
        return None
    first = case.rules.first(case.ranked)
    names = [name for rank, name in enumerate(case.ranked) if rank < _MOST_ROWS or name in first]
    index = {name: row for row, name in enumerate(names)}
    win_rates, p_values = np.full((2, len(names), len(names)), np.nan)
    for pair in stats.pairwise(case.rows[case.rows["seed"].isin(case.seeds)], case.metric.name).itertuples():
        if pair.strategy in index and pair.other in index:
            cell = index[pair.strategy], index[pair.other]
            win_rates[cell], p_values[cell] = pair.win_rate, pair.p_value
    return PairwiseMatrix(
        name=case.file("pairwise"),
        heading="Who wins how often",
        title=case.title,
        caption=(
            f"{case.caption()}. The percentage of seeds on which the row's strategy has a lower "
            f"{case.metric.noun} than the column's; equal values count a half. A cell is coloured if the "
            "means differ (paired t-tests, with Holm's correction over all pairs)."
        ),
        first=first,
        strategy_count=len(case.standings),
        names=names,
        win_rates=win_rates,
        p_values=p_values,
    )


def cost_chart(case: RankedCase) -> Chart | None:
    times = {name: 1e6 * case.times(name)[0].value for name in case.ranked}
    traces = [make_trace(name, [time], case.mean(name)) for name, time in times.items() if time > 0]
    if len(traces) < min(2, len(times)) or not traces:  # reference runs have no times to compare with
        return None
    return case_chart(
        case,
        traces,
        name=case.file("against-time"),
        heading="Quality against time",
        caption="Means with 95% confidence intervals, against the median time. Lower left is better.",
        kind="points",
        x=Axis("time per vector, µs", log=True),
        y=metric_axis(case.metric),
    )
