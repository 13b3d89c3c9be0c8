"""Finds totals, means and remarks.

A row is a summary only if its numbers are that summary of the rows above. Its label is not enough: Max and
Means are names, and total is a kind of surgery. A row is counted here by its position in `cells.rows`.
"""

import functools
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench import UserError
from odisc_datasets.tables.cells.distinct import Distinct, Mask, among, matching, spelled
from odisc_datasets.tables.cells.spelling import decimal_marks, is_value
from odisc_datasets.tables.cells.table import Cells
from odisc_datasets.tables.columns.missing import MissingCodes
from odisc_datasets.tables.columns.numbers import NumberReader
from odisc_datasets.tables.rows.sample import SAMPLE_ROWS, cell_pattern, rows_as_text

Floats = NDArray[np.float64]
Statistic = Callable[[Any], Any]

MAX_CLOSING_ROWS = 12
_MAX_TOTALS = 1000
_ROUNDED_INPUT = 1e-3
"""The relative error allowed to a labelled summary, which may be of numbers that were rounded afterwards."""
TOTAL = r"(?:grand |sub)?totals?|sum|summe|gesamt"
AVERAGE = "means?|average|avg|median|mittelwert|moyenne"
STATISTICS: dict[str, tuple[Statistic, ...]] = {
    TOTAL: (np.sum, np.mean, len),  # a spreadsheet's total row offers these
    AVERAGE: (np.mean, np.median),
    r"s\.?d|st(?:d|andard)?\.? ?(?:dev(?:iation)?)?": (np.std, functools.partial(np.std, ddof=1)),
    "var(?:iance)?": (np.var, functools.partial(np.var, ddof=1)),
    "sem?": (lambda values: np.std(values, ddof=1) / len(values) ** 0.5,),
    "min(?:imum)?": (np.min,),
    "max(?:imum)?": (np.max,),
    "n|count": (len,),
    "range": (np.ptp,),
    "iqr": (lambda values: np.subtract(*np.percentile(values, [75, 25])),),
    "[0-9]{2}%": tuple(functools.partial(np.percentile, q=q) for q in (10, 25, 50, 75, 90, 95, 99)),
}


class Summaries:
    def __init__(self, cells: Cells, numbers: NumberReader, codes: MissingCodes) -> None:
        self._cells, self._numbers, self._codes = cells, numbers, codes
        self.count = len(cells.rows)
        last = rows_as_text(cells, cells.rows[-SAMPLE_ROWS:], codes)
        self.text = dict(enumerate(last, self.count - len(last)))
        """The last rows."""
        self._width = len(last[0])
        self._values: dict[int, Floats] = {}

    def find(self) -> tuple[list[int], list[int]]:
        """The summaries and remarks; and the participants that are labelled as summaries."""
        closing = self.closing_rows()
        summaries = [*self._inner_totals(closing[0] if closing else self.count), *closing]
        return summaries, [k for k in self._labelled_rows() if k not in summaries]

    def closing_rows(self) -> list[int]:
        closing: list[int] = []
        for k in self.candidates(lambda k: len(self.filled(k)) == 1):
            above = np.arange(self.count) < k
            above[closing] = False
            follows = k - 1 in closing
            if self.is_remark(k) or self._is_summary(k, above, follows) or self._is_note(k, follows):
                closing.append(k)
        return closing

    def candidates(self, also: Callable[[int], bool]) -> range:
        """The last rows, up to and including the lowest that looks like any other participant."""
        start, top = self.count - 1, max(1, self.count - MAX_CLOSING_ROWS)
        while start > top and (self.label(start) or not self.text[start][0] or also(start)):
            start -= 1
        return range(max(start, 1), self.count)

    def filled(self, k: int) -> list[int]:
        return [j for j, cell in enumerate(self.text[k]) if cell]

    def figures(self, k: int) -> list[int]:
        return [j for j in self.filled(k) if decimal_marks(self.text[k][j])]

    def after_a_blank_row(self, k: int) -> bool:
        return bool(self._cells.rows[k] > self._cells.rows[k - 1] + 1)

    def label(self, k: int) -> str | None:
        """The key in `STATISTICS` that the row's first cell names."""
        lead = next(filter(None, self.text[k]), "")
        return next((s for s in STATISTICS if re.fullmatch(rf"(?i)(?:{s})\.?(?: ?[(±].*)?:?", lead)), None)

    def above_its_label(self, k: int) -> Distinct:
        return Distinct.of(self._cells.column(self.filled(k)[0]).iloc[:k])

    def label_is_a_level(self, k: int) -> bool:
        return bool(among(self.above_its_label(k).text, [self.text[k][self.filled(k)[0]]]).any())

    def is_remark(self, k: int) -> bool:
        """A lone phrase that is unlike its column, and so not a participant with only a name."""
        filled = self.filled(k)
        if len(filled) != 1 or self._width == 1 or self._cells.origin not in ("text", "workbook"):
            return False
        cell = self.text[k][filled[0]]
        fuller = [row for i, row in self.text.items() if i < k and len(self.filled(i)) > 1]
        if is_value(cell) or cell_pattern(cell) in {cell_pattern(row[filled[0]]) for row in fuller}:
            return False
        if not re.search(r"\w", cell) and filled == [0]:  # a ruled line, or a code fence
            return True
        if self.after_a_blank_row(k):
            return bool(re.search(r"[\s:#]", cell))
        return filled == [0] and bool(re.search(r":|^[#*(©†]|\S+(?:\s+\S+){3}|^[0-9]+ \w", cell))

    def _is_note(self, k: int, follows_a_summary: bool) -> bool:
        """Words with no number and no level: a bare label, or any that go on from a summary or remark."""
        if self._width == 1 or not self.filled(k) or self.figures(k) or self._levels(k):
            return False
        return follows_a_summary or bool(self.label(k) and len(self.filled(k)) == 1)

    def _levels(self, k: int) -> list[int]:
        """The columns in which the row has a word that a row above has too, such as a sex."""
        row, above = self.text[k], [row for i, row in self.text.items() if i < k]
        words = [j for j in self.filled(k) if not is_value(row[j])]
        return [j for j in words if any(row[j] == other[j] for other in above)]

    def _is_summary(self, k: int, above: Mask, follows_a_summary: bool) -> bool:
        label = self.label(k)
        if label is None:
            figures = self.figures(k)
            if follows_a_summary and figures == self.filled(k):
                every = [statistic for group in STATISTICS.values() for statistic in group]
                return any(self.all_agree(k, figures, statistic, above) for statistic in every)
            return self.is_unlabelled_summary(k, above)
        figures = [j for j in self.filled(k)[1:] if self._figure(k, j)]
        if not figures or self.label_is_a_level(k):
            return False
        for block in (above & ~self._labelled_total, above):
            # Beside sums, a total row may hold ratios, which no statistic of their column gives.
            if label == TOTAL and sum(self._is_sum(k, j, block) for j in figures) >= len(figures) / 2:
                return True
            agreeing = (self._agrees(k, j, STATISTICS[label], block, _ROUNDED_INPUT) for j in figures)
            if not self._levels(k) and all(agreeing):
                return True
        return False

    def is_unlabelled_summary(self, k: int, above: Mask) -> bool:
        """A sum that tops its columns, or a mean that is no whole number.

        That must show in two columns, or in one if the row is set apart.
        """
        figures, after_a_blank = self.figures(k), self.after_a_blank_row(k)
        names_above = not any(is_value(row[0]) for i, row in self.text.items() if i < k)
        set_apart = after_a_blank or (names_above and not self.text[k][0])
        if figures != self.filled(k) or k < (2 if set_apart else 3):
            return False
        if self.all_agree(k, figures, np.sum, above):
            topped = [j for j in figures if self.column(j)[k] > np.nanmax(self.column(j)[above])]
            return len(topped) >= (1 if set_apart else 2)
        if not (set_apart and self.all_agree(k, figures, np.mean, above)):
            return False
        fractions = [j for j in figures if self.column(j)[k] % 1 != 0]
        return len(fractions) >= (1 if after_a_blank else 2)

    def all_agree(self, k: int, figures: list[int], statistic: Statistic, above: Mask) -> bool:
        return bool(figures) and all(self._agrees(k, j, [statistic], above, 1e-9) for j in figures)

    def _is_sum(self, k: int, j: int, above: Mask) -> bool:
        adds_up = self._agrees(k, j, [np.sum], above, _ROUNDED_INPUT)
        return adds_up and bool(self.column(j)[k] > np.nanmax(self.column(j)[above]))

    def _agrees(self, k: int, j: int, statistics: Iterable[Statistic], above: Mask, error: float) -> bool:
        """Whether a cell is one of these statistics of its column, to the digits shown and this error."""
        figure, values = self._figure(k, j), self.column(j)[above]
        values = values[np.isfinite(values)]
        if figure is None or len(values) < 2:
            return False
        number, decimals = figure
        slack = 0.501 * 10.0**-decimals + error * abs(number)
        return any(abs(statistic(values) - number) <= slack for statistic in statistics)

    def _figure(self, k: int, j: int) -> tuple[float, int] | None:
        """A cell's number and how many decimals it shows. That of "171.0 (13.7)" is the first."""
        cell = self.text[k][j]
        if decimal_marks(cell):
            number = float(self.column(j)[k])
        elif pair := re.match(r"(-?[0-9]+(?:[.,][0-9]+)?) ?[(±]", cell):
            cell, number = pair[1], float(pair[1].replace(",", "."))
        else:
            return None
        decimals = len(re.findall(r"[.,]([0-9]*)[^.,]*$|$", cell)[0])
        return number, (decimals + 2 if cell.endswith("%") else decimals)

    @functools.cached_property
    def _labelled_total(self) -> Mask:
        lead = self._cells.column(0)
        if lead.dtype.kind not in "OU":
            return np.zeros(self.count, bool)
        return matching(spelled(lead), rf"(?i)^\s*(?:{TOTAL}):?\s*$")

    def _inner_totals(self, end: int) -> list[int]:
        """The totals before `end`: of a block, of all above, or of all the rest.

        Unless every one adds up, total is a level, and any that does so is a coincidence.
        """
        labelled = self._labelled_total[:end]
        totals: list[int] = np.flatnonzero(labelled).tolist()
        if not 0 < len(totals) <= _MAX_TOTALS:
            return []
        table = np.column_stack([self.column(j)[:end] for j in range(self._width)])
        table[~np.isfinite(table)] = np.nan
        parts = np.where(labelled[:, np.newaxis], 0, np.nan_to_num(table))
        for start, k in zip([0, *totals], totals, strict=False):
            filled = ~np.isnan(table[k])
            blocks = (block[:, filled] for block in (parts[start:k], parts[:k], parts))
            if not any(_adds_up(table[k, filled], block) for block in blocks):
                return []
        return totals

    def _labelled_rows(self) -> list[int]:
        """Those with a summary's label, unless that is plainly a level, or a name beside a level."""
        rows = {k for k in self.candidates(self.is_remark) if self.label(k) and self.figures(k)}
        if self._labelled_total.any():
            others = Distinct.of(self._cells.column(0)[~self._labelled_total])
            if len(others) == len(others.codes):  # a column of identifiers
                rows.update(np.flatnonzero(self._labelled_total)[:_MAX_TOTALS].tolist())
        return sorted(k for k in rows if k not in self.text or not self._levels(k))

    def column(self, j: int) -> Floats:
        if j not in self._values:
            self._values[j] = self._read_numbers(self._cells.column(j))
        return self._values[j]

    def _read_numbers(self, series: Any) -> Floats:
        if series.dtype.kind in "iuf":
            return np.asarray(series.to_numpy(np.float64, na_value=np.nan))
        column = Distinct.of(series)
        try:
            values = self._numbers.read(column, self._codes.in_text(column.text, numeric=True), "")
        except UserError:  # it is reported when the column is read, if it is chosen
            values = np.full(len(column), np.nan)
        return values[column.codes]


def _adds_up(figures: Floats, block: Floats) -> bool:
    if len(block) < 2 or not np.allclose(figures, block.sum(axis=0), rtol=_ROUNDED_INPUT):
        return False
    return bool((figures > block.max(axis=0)).any())
