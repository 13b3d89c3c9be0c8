"""Finds the rows that are participants, and not further headers, units, blanks, summaries or remarks."""

from collections.abc import Callable

import numpy as np

from odisc_bench import UserError
from odisc_datasets.tables.cells.distinct import blank
from odisc_datasets.tables.cells.table import Cells, Dialect, listed
from odisc_datasets.tables.columns.missing import MissingCodes
from odisc_datasets.tables.columns.numbers import NumberReader
from odisc_datasets.tables.rows.first_rules import SummariesByLabel
from odisc_datasets.tables.rows.headings import count_headings
from odisc_datasets.tables.rows.sample import SAMPLE_ROWS, Ints, rows_as_text
from odisc_datasets.tables.rows.summaries import Summaries

BLANK = "blank"


def find_participants(
    cells: Cells, dialect: Dialect, codes: MissingCodes, warn: Callable[[str], None]
) -> dict[str, Ints]:
    """Narrows `cells.rows`. Returns the rows left out, by the reason."""
    left_out: dict[str, Ints] = {}

    def leave_out(reason: str, rows: Ints) -> None:
        if rows.size:
            left_out[reason], cells.rows = rows, np.setdiff1d(cells.rows, rows, assume_unique=True)
        if not cells.rows.size:
            raise UserError(f"there is a header, but there are no rows that are not {reason}")

    if cells.origin in ("text", "workbook"):
        leave_out(BLANK, _blank_rows(cells))
    leave_out("outside first= and last=", cells.rows[~dialect.includes(cells.line_numbers(cells.rows))])
    if cells.origin == "array":
        return left_out
    if dialect.first is None and cells.has_header:
        count = count_headings(rows_as_text(cells, cells.rows[:SAMPLE_ROWS], codes))
        leave_out("more headers or units; first= overrides", cells.rows[:count])
    if dialect.last is None:
        finder = SummariesByLabel if dialect.first_rules else Summaries
        summaries, doubtful = finder(cells, NumberReader(cells, dialect.decimal), codes).find()
        if doubtful:
            warn(
                f"{listed([cells.where(k) for k in doubtful])}: labelled as a summary, but the numbers "
                "are not that summary of the rows above, so it counts as a participant; if it is none, "
                "delete it, or give last="
            )
        leave_out("summaries or remarks; last= overrides", cells.rows[summaries])
    return left_out


def _blank_rows(cells: Cells) -> Ints:
    rows = cells.rows
    for column in cells.columns:
        if rows.size:
            rows = rows[blank(column if len(rows) == len(column) else column.iloc[rows])]
    return rows
