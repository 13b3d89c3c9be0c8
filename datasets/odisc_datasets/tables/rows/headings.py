"""Finds further headers under the first: a row of units, or a survey tool's questions."""

import re

from odisc_datasets.tables.cells.spelling import is_value
from odisc_datasets.tables.rows.sample import cell_pattern

_MAX_HEADINGS = 4
# Points of evidence. A heading needs more than any one cell can give, as that could be a stray word.
_WORD_ABOVE_DIGITS, _QUESTION, _UNSEEN_LEVEL, _NO_IDENTIFIER = 2, 2, 1, 1
_ENOUGH = 3


def count_headings(sample: list[list[str]]) -> int:
    for count in range(min(_MAX_HEADINGS, len(sample) - 1), 0, -1):
        if all(_is_heading(row, sample[count:]) for row in sample[:count]):
            return count
    return 0


def _is_heading(row: list[str], below: list[list[str]]) -> bool:
    """Whether no cell is like those below it, and enough are unlike them."""
    if not any(row):  # dashes for units, above identifiers such as P7
        identified = [other for other in below if re.search("a.*9", cell_pattern(other[0]))]
        return len(identified) > len(below) / 2
    strong = weak = 0
    for j, cell in enumerate(row):
        column = [other[j] for other in below if other[j]]
        with_digits = [form for form in map(cell_pattern, column) if "9" in form]
        if cell and (cell in column or cell_pattern(cell) in with_digits or is_value(cell)):
            return False
        if len(with_digits) > len(column) / 2:
            if cell:
                strong += _WORD_ABOVE_DIGITS
            elif j == 0:
                strong += _NO_IDENTIFIER
        elif cell and len(set(column)) < len(column):
            if cell.endswith("?") and " " in cell:
                strong += _QUESTION
            else:
                weak += _UNSEEN_LEVEL
    # Unseen levels alone could be a participant's rare answers.
    return strong > 0 and strong + weak >= _ENOUGH
