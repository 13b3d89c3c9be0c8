"""Finds the rows that are participants, and not further headers, units, blanks, summaries or remarks."""

import functools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench import UserError
from odisc_datasets.tables.cells.distinct import Distinct, among, blank, matching, spelled
from odisc_datasets.tables.cells.spelling import decimal_marks, is_value
from odisc_datasets.tables.cells.table import Cells, Dialect
from odisc_datasets.tables.columns.missing import Gaps
from odisc_datasets.tables.columns.numbers import NumberReader

Ints = NDArray[np.int64]

BLANK = "blank"
_SAMPLE_ROWS = 60
_SAMPLE_COLUMNS = 60
_MOST_HEADER_ROWS = 4
_MOST_CLOSING_ROWS = 12
_MOST_TOTALS = 1000
_TOTAL = r"(?:grand |sub)?totals?|sum|summe|gesamt"
_AVERAGE = "means?|average|avg|median|mittelwert|moyenne"
_STATISTICS: dict[str, tuple[Callable[[Any], Any], ...]] = {
    _TOTAL: (np.sum,),
    _AVERAGE: (np.mean, np.median),
    r"s\.?d|st(?:d|andard)?\.? ?(?:dev(?:iation)?)?": (np.std, functools.partial(np.std, ddof=1)),
    "var(?:iance)?": (np.var, functools.partial(np.var, ddof=1)),
    "sem?": (lambda values: np.std(values, ddof=1) / len(values) ** 0.5,),
    "min(?:imum)?": (np.min,),
    "max(?:imum)?": (np.max,),
    "n|count": (len,),
    "range|iqr|[0-9]{2}%": (),
}


def find_participants(cells: Cells, dialect: Dialect, gaps: Gaps) -> dict[str, Ints]:
    """Narrows `cells.rows`. Returns the rows left out, by the reason."""
    left_out: dict[str, Ints] = {}

    def leave_out(reason: str, rows: Ints) -> None:
        if rows.size:
            left_out[reason], cells.rows = rows, np.setdiff1d(cells.rows, rows, assume_unique=True)
        if not cells.rows.size:
            raise UserError(f"there is a header, but there are no rows that are not {reason}")

    if cells.origin in ("text", "workbook"):
        leave_out(BLANK, _blank_rows(cells))
    leave_out("outside first= and last=", cells.rows[~dialect.includes(cells.place(cells.rows))])
    if cells.origin == "array":
        return left_out
    if dialect.first is None and cells.has_header:
        count = _header_rows(_sample(cells, cells.rows[:_SAMPLE_ROWS], gaps))
        leave_out("more headers or units; first= overrides", cells.rows[:count])
    if dialect.last is None:
        summaries = _Summaries(cells, NumberReader(cells, dialect.decimal), gaps)
        end = len(cells.rows) - summaries.closing()
        rows = np.concatenate([cells.rows[summaries.inner_totals(end)], cells.rows[end:]])
        leave_out("summaries or remarks; last= overrides", rows)
    return left_out


def _blank_rows(cells: Cells) -> Ints:
    rows = cells.rows
    for column in cells.columns:
        if rows.size:
            rows = rows[blank(column if len(rows) == len(column) else column.iloc[rows])]
    return rows


def _sample(cells: Cells, rows: Ints, gaps: Gaps) -> list[list[str]]:
    """These rows as text, with every gap empty."""
    span, columns = slice(rows[0], rows[-1] + 1), cells.columns[: cells.shape[1] - cells.index_columns]
    texts = [
        spelled(column.iloc[span]).take(rows - rows[0]).to_pylist() for column in columns[:_SAMPLE_COLUMNS]
    ]
    codes = {code.lower() for code in gaps.among_numbers}
    return [
        [("" if c.strip().lower() in codes else c.strip()) for c in row] for row in zip(*texts, strict=True)
    ]


@functools.lru_cache(2**14)
def _shape(cell: str) -> str:
    """What identifiers such as P7 and P12 have in common. All numbers and dates are one shape."""
    return "9" if is_value(cell) else re.sub(r"[0-9]+", "9", re.sub(r"[^\W0-9_]+", "a", cell))


def _header_rows(sample: list[list[str]]) -> int:
    for count in range(min(_MOST_HEADER_ROWS, len(sample) - 1), 0, -1):
        if all(_is_foreign(row, sample[count:]) for row in sample[:count]):
            return count
    return 0


def _is_foreign(row: list[str], others: list[list[str]]) -> bool:
    """Whether no cell is like those below it, and enough are unlike them to rule out one stray word."""
    if not any(row):  # dashes for units, above identifiers such as P7
        return 2 * sum(bool(re.search("a.*9", _shape(other[0]))) for other in others) > len(others)
    where_digits_are = unseen = 0
    for j, cell in enumerate(row):
        column = [other[j] for other in others if other[j]]
        shapes = [shape for shape in map(_shape, column) if "9" in shape]
        if cell and (cell in column or _shape(cell) in shapes or is_value(cell)):
            return False
        if 2 * len(shapes) > len(column):
            where_digits_are += 2 if cell else j == 0
        elif cell and len(set(column)) < len(column):
            unseen += 1
            where_digits_are += cell.endswith("?") and " " in cell  # a question tells as much
    return where_digits_are > 0 and where_digits_are + unseen >= 3


def _is_total(figures: NDArray[np.float64], block: NDArray[np.float64]) -> bool:
    adds_up = len(block) > 1 and np.allclose(figures, block.sum(axis=0), rtol=1e-3)
    return bool(adds_up and (figures > block.max(axis=0)).any())


class _Summaries:
    """A name such as Max, or a level such as total, is told from a summary by the arithmetic."""

    def __init__(self, cells: Cells, numbers: NumberReader, gaps: Gaps) -> None:
        self.cells, self.numbers, self.gaps = cells, numbers, gaps
        self.rows = cells.rows[-_SAMPLE_ROWS:]
        self.sample = _sample(cells, self.rows, gaps)
        self._values: dict[int, NDArray[np.float64]] = {}

    def inner_totals(self, end: int) -> Ints:
        """The places of totals among the rows before `end`: of a block, of all above, or of all the rest."""
        lead, none = self.cells.column(0).iloc[:end], np.zeros(0, np.int64)
        if lead.dtype.kind not in "OU":
            return none
        labelled = matching(spelled(lead), rf"(?i)^\s*(?:{_TOTAL}):?\s*$")
        places = np.flatnonzero(labelled)
        if not 0 < len(places) <= _MOST_TOTALS:
            return none
        table = np.column_stack([self._column(j)[:end] for j in range(len(self.sample[0]))])
        table[~np.isfinite(table)] = np.nan
        parts = np.where(labelled[:, np.newaxis], 0, np.nan_to_num(table))
        for start, at in zip([0, *places], places, strict=False):
            known = ~np.isnan(table[at])
            blocks = (block[:, known] for block in (parts[start:at], parts[:at], parts))
            if not any(_is_total(table[at, known], block) for block in blocks):
                return none
        return places

    def closing(self) -> int:
        """How many of the last rows are summaries or remarks."""
        start, top = len(self.sample) - 1, max(1, len(self.sample) - _MOST_CLOSING_ROWS)
        while start > top and (self._is_remark(start) or self._label(start) or not self.sample[start][0]):
            start -= 1
        for i in range(max(start, 1), len(self.sample)):
            if self._is_remark(i) or self._is_summary(i):
                return len(self.sample) - i
        return 0

    def _filled(self, i: int) -> list[int]:
        return [j for j, cell in enumerate(self.sample[i]) if cell]

    def _set_apart(self, i: int) -> bool:
        return bool(self.rows[i] > self.rows[i - 1] + 1)

    def _is_remark(self, i: int) -> bool:
        """A lone phrase that is unlike its column, and so not a participant with only a name."""
        filled = self._filled(i)
        if len(filled) != 1 or len(self.sample[i]) == 1 or self.cells.origin not in ("text", "workbook"):
            return False
        cell = self.sample[i][filled[0]]
        fuller = [row for row in self.sample[:i] if sum(map(bool, row)) > 1]
        if is_value(cell) or _shape(cell) in {_shape(row[filled[0]]) for row in fuller}:
            return False
        if not re.search(r"\w", cell) and filled == [0]:  # a rule, or a code fence
            return True
        if self._set_apart(i):
            return bool(re.search(r"[\s:#]", cell))
        return filled == [0] and bool(re.search(r":|^[#*(©†]|\S+(?:\s+\S+){3}|^[0-9]+ \w", cell))

    def _label(self, i: int) -> str | None:
        lead = next(filter(None, self.sample[i]), "")
        return next((s for s in _STATISTICS if re.fullmatch(rf"(?i)(?:{s})\.?(?: ?[(±].*)?:?", lead)), None)

    def _is_summary(self, i: int) -> bool:
        row, filled, label = self.sample[i], self._filled(i), self._label(i)
        above = len(self.cells.rows) - len(self.sample) + i
        figures = [j for j in filled if decimal_marks(row[j])]
        if label:
            names = Distinct.of(self.cells.column(filled[0]).iloc[:above])
            if among(names.text, [row[filled[0]]]).any():
                return False
            if label == _TOTAL:
                level = len(names) < above and not self._set_apart(i) and self._filled(i - 1) == filled
                return not (level and figures) or any(self._nearer_the_sum(j, above) for j in figures)
            if label == _AVERAGE and len(names) == above > 2:
                return True
            figures = [j for j in figures if j != filled[0]]
            return any(self._agrees(i, figures, statistic) for statistic in _STATISTICS[label])
        # Without a label, a total must stand out from its columns, and a mean from its neighbours.
        apart = self._set_apart(i) or (
            not row[0] and not any(is_value(other[0]) for other in self.sample[:i])
        )
        if figures != filled or above < 3 - apart:
            return False
        if self._agrees(i, figures, np.sum):
            return (
                sum(self._column(j)[above] > np.nanmax(self._column(j)[:above]) for j in figures) >= 2 - apart
            )
        return (
            apart
            and self._agrees(i, figures, np.mean)
            and sum(self._column(j)[above] % 1 != 0 for j in figures) >= 2 - self._set_apart(i)
        )

    def _nearer_the_sum(self, j: int, above: int) -> bool:
        """Than the largest value. A total need not be up to date."""
        values, figure = np.nan_to_num(self._column(j)[:above]), self._column(j)[above]
        return bool(abs(figure - values.sum()) < abs(figure - values.max()))

    def _agrees(self, i: int, figures: list[int], statistic: Callable[[Any], Any]) -> bool:
        """Whether each of the row's figures is this statistic of the rows above, to the digits shown."""
        above = len(self.cells.rows) - len(self.sample) + i
        for j in figures:
            cell, values = self.sample[i][j], self._column(j)
            known = values[:above][np.isfinite(values[:above])]
            decimals = len(re.findall(r"[.,]([0-9]*)[^.,]*$|$", cell)[0]) + 2 * cell.endswith("%")
            slack = 0.501 * 10.0**-decimals + 1e-9 * abs(values[above])
            if len(known) < 2 or not abs(statistic(known) - values[above]) <= slack:
                return False
        return bool(figures)

    def _column(self, j: int) -> NDArray[np.float64]:
        if j not in self._values:
            series = self.cells.column(j)
            if series.dtype.kind in "iuf":
                self._values[j] = series.to_numpy(np.float64, na_value=np.nan)
                return self._values[j]
            column = Distinct.of(series)
            try:
                values = self.numbers.read(column, self.gaps.in_text(column.text, numeric=True), "")
            except UserError:  # it is reported when the column is read, if it is chosen
                values = np.full(len(column), np.nan)
            self._values[j] = values[column.codes]
        return self._values[j]
