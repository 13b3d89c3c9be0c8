"""The cells that many tables share, and the making of a table that carries its warnings."""

import math
from collections.abc import Sequence
from typing import Any

from odisc_bench.stats import Estimate
from odisc_reports._analysis.case import RankedCase
from odisc_reports._sections.caveats import warnings_about
from odisc_reports._typesetting.content import EMPTY, Cell
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import LAPSED, NOTHING, STAR, UNPROVED, duration, signed_interval


def table_of(
    cases: Sequence[RankedCase],
    name: str,
    title: str,
    header: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    note: str = "",
    *,
    keys: int = 1,
    folded: bool = False,
) -> Table:
    """A table of results, with the warnings that bear on the cases that it rests on."""
    return Table(name, title, header, rows, note, keys, folded, warnings_about(*cases))


def name_cell(strategy: str, cases: Sequence[RankedCase], note: str = "") -> Cell:
    """A strategy's name, with the marks that apply to it in any of these cases."""
    rules = cases[0].rules
    if not note and strategy in rules.offline:
        note = "offline"
    marks = "" if rules.has_guarantee(strategy) else UNPROVED
    if any(strategy in case.lapses for case in cases):
        marks += LAPSED
    label = rules.label(strategy)
    return Cell(" ".join(filter(None, [label, note and f"({note})", marks])), label, strategy, marks=marks)


def rank_cell(standing: Any) -> Cell:
    if standing.note:
        return EMPTY
    return Cell(f"{standing.rank}{STAR if standing.tied else ''}", float(standing.rank), tied=standing.tied)


def excess_cell(standing: Any, reference: str) -> Cell:
    """How far a mean is above the reference's, in percent."""
    ratio = (standing.ratio, standing.ratio_low, standing.ratio_high)
    return _comparison(Estimate(*(100 * (part - 1) for part in ratio)), "%", standing.strategy == reference)


def difference_cell(standing: Any, reference: str) -> Cell:
    difference = Estimate(standing.difference, standing.difference_low, standing.difference_high)
    return _comparison(difference, "", standing.strategy == reference)


def _comparison(estimate: Estimate, unit: str, is_reference: bool) -> Cell:
    if is_reference:
        return Cell(NOTHING, sorts_as=0.0)
    return EMPTY if math.isnan(estimate.value) else Cell(signed_interval(estimate, unit), estimate)


def time_cell(case: RankedCase, strategy: str) -> Cell:
    seconds = case.times(strategy)[0]
    return Cell(duration(seconds), seconds)
