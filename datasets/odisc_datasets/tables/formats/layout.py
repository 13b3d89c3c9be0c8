"""Finds the top of a table in rows of text: its title, and its header."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.distinct import blank
from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.spelling import is_missing, is_value
from odisc_datasets.tables.cells.table import Cells, Dialect, plural

Row = tuple[int, list[str]]
"""A line number, and the cells on that line."""

SAMPLE_ROWS = 200
_SAMPLE_COLUMNS = 200
_MAX_TITLE_ROWS = 30


@dataclass(frozen=True)
class Layout:
    start: int
    """The line of the header, or else of the first row."""
    names: list[str]
    has_header: bool
    notes: list[str]

    def cells(self, columns: list[Any], **details: Any) -> Cells:
        """The table with these Series under its header."""
        if not len(columns[0]):
            raise UserError("there is a header, but there are no rows")
        whole = pd.concat(columns, axis=1).set_axis(self.names, axis=1)
        used = [j for j, name in enumerate(self.names) if name.strip() or not blank(columns[j]).all()]
        names = [self.names[j].strip() for j in used]
        return Cells(
            names,
            [columns[j] for j in used],
            whole,
            notes=self.notes,
            has_header=self.has_header,
            in_whole=used,
            **details,
        )


def find_layout(rows: Iterable[Row], dialect: Dialect) -> Layout:
    filled = (row for row in rows if row[0] > (dialect.skip or 0) and any(map(str.strip, row[1])))
    head = list(itertools.islice(filled, SAMPLE_ROWS))
    if not head:
        raise UserError("there are no rows")
    width = max(Counter(len(cells) for _, cells in head).items(), key=lambda pair: pair[::-1])[0]
    check_shape(1, width)
    sample = [[cell.strip() for cell in cells] for _, cells in head]
    start = _title_rows(sample, width) if dialect.skip is None else 0
    notes = [f"skipped {start} title {plural('row', start)}"] if start else []
    (line, names), first, below = head[start], sample[start], sample[start + 1 :]
    if (
        len(first) == width - 1
        and any(len(row) == width and row[-1] for row in below)
        and not any(map(is_value, first))
    ):
        first, names = ["", *first], ["", *names]  # R writes no cell above its row names
    padding = [""] * (width - len(first))
    has_header = dialect.header
    if has_header is None:
        has_header = line != dialect.first and _is_header(first + padding, below, line)
    if not has_header:
        return Layout(line, [""] * len(first + padding), False, [*notes, "no header"])
    return Layout(line, names + padding, True, notes)


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _title_rows(sample: list[list[str]], width: int) -> int:
    """Rows at the top that start with words, and are too empty to be the header or data."""
    usual = Counter(map(_filled, sample)).most_common(1)[0][0]
    if usual == 1:  # one column: of several rows of words above numbers, the last is the header
        words = list(itertools.takewhile(lambda row: not any(map(is_value, row)), sample))
        return max(0, len(words) - 1) if len(words) < min(4, len(sample) - len(words)) else 0
    count = 0
    for number, row in enumerate(sample[: min(_MAX_TITLE_ROWS, len(sample) - 1)]):
        lead = next(cell for cell in row if cell)
        fits = len(row) >= width - 1 and len(row) > 1
        if fits and not any(map(is_value, row[:_SAMPLE_COLUMNS])) and _filled(row) >= max(2, usual - 1):
            # The header, unless it is a title with commas in it, and the real one follows.
            after = sample[number + 1]
            if len(row) == len(after) or any(map(is_value, after[:_SAMPLE_COLUMNS])):
                return number
        elif is_value(lead) or (fits and _filled(row) > max(1, usual // 2) and not lead.endswith(":")):
            break
        elif usual == 2 and fits and not row[0]:
            return number  # an index and one column
        if count == number and (_filled(row) == 1 or not fits):
            count += 1
    return count


def _is_header(first: list[str], below: list[list[str]], line: int) -> bool:
    words, values, recurring = [], [], False
    for j, cell in enumerate(first[:_SAMPLE_COLUMNS]):
        column = [row[j] for row in below[:50] if j < len(row) and not is_missing(row[j])]
        if is_missing(cell):
            continue
        if column and 2 * sum(map(is_value, column)) < len(column):
            recurring |= cell in column
        elif is_value(cell):
            values.append((cell, column))
        else:
            words.append(cell)
    if not values:
        return bool(words) or not recurring
    # Numbers can be names: years, or the 0, 1, 2 … that pandas gives to unnamed columns.
    numbers = [int(cell) for cell, _ in values if re.fullmatch("[0-9]{1,9}", cell)]
    rising = len(numbers) == len(values) and all(a < b for a, b in itertools.pairwise(numbers))
    foreign = rising and not any(cell in column for cell, column in values)
    counting = rising and numbers == list(range(len(numbers))) and (len(numbers) > 1 or not first[0])
    if counting and (not first[0] or any(not cell.lstrip("-").isdecimal() for _, c in values for cell in c)):
        return True
    ours = rising and re.fullmatch("sign_*", first[-1])  # the header that `sign` gives a file without one
    if ours or (words and (foreign or len(words) > len(values))):
        return True
    years = foreign and len(numbers) > 1 and numbers[0] >= 1900 and numbers[-1] <= 2100
    if words or years or (counting and len(numbers) > 2):
        doubt = f"{words[0]!r} stands among numbers" if words else "its numbers could be column names"
        raise UserError(f"line {line} could be a header or data: {doubt}; give header=true or header=false")
    return False
