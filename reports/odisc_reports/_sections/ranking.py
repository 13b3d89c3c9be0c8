"""Who stands where in one case."""

import math
from collections.abc import Sequence

from odisc_bench.stats import Estimate
from odisc_reports._analysis.case import RankedCase, ShownMetric
from odisc_reports._sections.cells import (
    difference_cell,
    excess_cell,
    name_cell,
    rank_cell,
    table_of,
    time_cell,
)
from odisc_reports._sections.verdict import advice
from odisc_reports._typesetting.content import EMPTY, Cell, amount
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import NOTHING, duration, listed, p_value, percent

WIDENED = "widened for the number of starred strategies"
"""The intervals against the lowest mean come from the test that gives the stars."""


def case_table(case: RankedCase, others: Sequence[ShownMetric], *, with_advice: bool = True) -> Table:
    """`others` are further metrics, which get a column of means each."""
    reference = case.standings[0].reference
    compared = [row for row in case.standings if not row.note and row.strategy != reference]
    relative = not any(math.isnan(standing.ratio) for standing in compared)
    comparison_cell, comparison = (excess_cell, "excess") if relative else (difference_cell, "difference")
    rows = []
    for standing in case.standings:
        name, figures = standing.strategy, [EMPTY] * (5 + len(others))
        if name in case.measured:
            wins = Cell(percent(standing.win_rate), standing.win_rate)
            p = Cell(p_value(standing.p_value), standing.p_value)
            if name == reference:  # it sorts as a strategy that equals the reference would
                wins, p = Cell(NOTHING, sorts_as=0.5), Cell(NOTHING, sorts_as=1.0)
            figures = [amount(case.mean(name)), comparison_cell(standing, reference), wins, p]
            figures += [amount(case.by(metric).mean(name).value) for metric in others]
            figures.append(time_cell(case, name))
        rows.append([rank_cell(standing), name_cell(name, [case], standing.note), *figures])
    header = ["rank", "strategy", case.metric.heading, comparison, "wins", "p"]
    header += [*(metric.heading for metric in others), "time/vector"]

    notes = ["Means and median times, with 95% confidence intervals."]
    if reference and compared:
        paired, label = f"{comparison.title()}, wins and p are paired against", case.rules.label(reference)
        if case.baseline == reference:
            notes.append(f"{paired} the baseline, {label}; only p is corrected for multiple comparisons.")
        else:
            notes.append(f"{paired} the lowest mean, {label}; that interval is {WIDENED}.")
    notes += [advice(case) if with_advice else "", lapses_note(case)]
    note = " ".join(filter(None, notes))
    return table_of([case], case.file("ranking"), case.caption(), header, rows, note, keys=2)


def lapses_note(case: RankedCase) -> str:
    counts = [
        f"{(steps > 0).sum()} of {len(steps)} runs of {case.rules.label(name)}"
        for name, steps in case.lapses.items()
    ]
    return f"An assumption of the bound failed in {listed(counts, 8)}." if counts else ""


def times_table(case: RankedCase) -> Table | None:
    rows = []
    for name in case.measured:
        per_call = case.times(name)[1]
        rows.append(
            [name_cell(name, [case]), time_cell(case, name), Cell(duration(Estimate(per_call)), per_call)]
        )
    if not rows:
        return None
    note = (
        "Medians over seeds, with 95% confidence intervals. Each call that hands over a block of vectors has "
        "a fixed cost, which is timed separately and left out of the time per vector."
    )
    header = ["strategy", "time/vector", "time/call"]
    return table_of([case], f"times-{case.key}", f"Times: {case.caption()}", header, rows, note, folded=True)
