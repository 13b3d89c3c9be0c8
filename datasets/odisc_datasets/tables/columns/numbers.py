"""Reads a column of text as numbers, whichever mark it uses for decimals."""

import functools
import itertools
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from odisc_bench import UserError
from odisc_datasets.tables.cells import spelling
from odisc_datasets.tables.cells.distinct import Distinct, Mask, matching, spelled
from odisc_datasets.tables.cells.table import Cells
from odisc_datasets.tables.columns.missing import MissingCodes

Floats = NDArray[np.float64]

_EVIDENCE_ROWS = 2000
_NUMBER_LIKE = r"(?i)^[^a-z]*(?:[0-9]|inf|∞)"
_CODES = r"^[0-9]{1,2}(?:,[1-9][0-9]?)*$"


class NumberReader:
    """A cell such as `1,234` is read as its column suggests, or failing that the rest of the file."""

    def __init__(self, cells: Cells, decimal: str | None) -> None:
        self._cells, self._decimal = cells, decimal

    def read(self, column: Distinct, missing: Mask, name: str) -> Floats:
        """A number for each distinct value: NaN for a missing value, and for what is not a number."""
        written = np.isnan(column.stored) & ~missing
        values = np.where(missing, np.nan, column.stored)
        text = column.text if written.all() else column.text.filter(written)
        plain = None if self._decimal == "comma" else _plain(text, text)
        if plain is not None:
            values[written] = plain
            return values
        if not matching(column.text, _NUMBER_LIKE).any():
            return values
        text = _tidied(column.text)
        fits = {mark: matching(text, pattern) & written for mark, pattern in spelling.NUMBER.items()}
        mark = self._decimal or self._choose(column, text, fits, missing, name)
        digits = text.filter(fits[mark])
        for extra in (" ", "%", "," if mark == "point" else "."):
            digits = pc.replace_substring(digits, extra, "")
        values[fits[mark]] = pc.cast(pc.replace_substring(digits, ",", "."), pa.float64())
        values[np.asarray(pc.ends_with(text, "%"))] /= 100
        rest = np.isnan(values) & written
        values[np.flatnonzero(rest)[matching(text.filter(rest), spelling.INFINITY)]] = np.inf
        return values

    def read_plain(self, series: Any, codes: MissingCodes) -> tuple[Floats, bool] | None:
        """Each row's number, and `has_padding`, for text as programs write it: casting beats hashing."""
        if self._decimal == "comma" or series.dtype.kind != "U":
            return None
        text = spelled(series)
        head = pc.unique(text[:_EVIDENCE_ROWS])
        missing = codes.in_text(head, numeric=True)
        if missing.all():
            return None
        if missing.any():
            text = pc.if_else(pc.is_in(text, head.filter(missing)), None, text)
        values = _plain(text, head.filter(~missing))
        if values is None or np.count_nonzero(np.isnan(values)) > text.null_count:
            return None
        values[codes.in_numbers(values)] = np.nan
        return values, has_padding(head)

    def refuse_mixed_units(self, column: Distinct, values: Floats, name: str) -> None:
        marked = matching(column.text, f"%|{spelling.CURRENCY}")
        if not marked.any():
            return
        sized = np.abs(values) > 0  # zero is the same in any unit
        percent = matching(column.text, "%") & sized
        currencies = [matching(column.text, re.escape(sign)) & sized for sign in spelling.CURRENCY[1:-1]]
        for one, other in [(percent, sized & ~percent), *itertools.combinations(currencies, 2)]:
            if one.any() and other.any():
                rare, usual = sorted((one, other), key=lambda kind: (column.rows(kind), -kind.argmax()))
                raise self.mixture(column, rare, usual, name, "in another unit")

    def mixture(self, column: Distinct, rare: Mask, usual: Mask, name: str, how: str) -> UserError:
        row, cell = column.first(rare)
        return UserError(
            f"column {name!r}, {self._cells.where(row)}: {cell!r} is written {how} than "
            f"{column.first(usual)[1]!r}; write the whole column in one way"
        )

    def _choose(self, column: Distinct, text: Any, fits: dict[str, Mask], missing: Mask, name: str) -> str:
        point, comma = column.rows(fits["point"]), column.rows(fits["comma"])
        stored = column.rows(~np.isnan(column.stored) & ~missing)
        numeric = 2 * (max(point, comma) + stored) >= column.rows(~missing)
        if comma > point and numeric and _lists_of_codes(column, missing) and not self._commas_are_decimal():
            row, cell = column.first(fits["comma"] & ~fits["point"])
            raise UserError(
                f"column {name!r}, {self._cells.where(row)}: {cell!r} could be several answers or one "
                "number; for answers, give each a column of its own, or name the column in categorical= or "
                "drop=; for a number, give decimal=comma"
            )
        if point != comma:
            return "point" if point > comma else "comma"
        unclear = fits["point"] & fits["comma"] & matching(text, "[.,]")
        if not unclear.any() or not numeric:
            return "point"
        if len(self._marks_in_file) == 1:
            return self._marks_in_file[0]
        row, cell = column.first(unclear)
        # Commas between cells mean decimal points; semicolons are used with either.
        if self._cells.delimiter == "," or (
            "." in cell and self._cells.delimiter != ";" and not self._marks_in_file
        ):
            return "point"
        if self._cells.origin == "workbook" and not self._marks_in_file:
            return "point"
        raise UserError(
            f"column {name!r}, {self._cells.where(row)}: in {cell!r} the mark could be for decimals "
            "or thousands; give decimal=point or decimal=comma"
        )

    def _commas_are_decimal(self) -> bool:
        return self._marks_in_file == ["comma"] or (self._cells.delimiter == ";" and not self._marks_in_file)

    @functools.cached_property
    def _marks_in_file(self) -> list[str]:
        """The decimal marks that some numeric column shows beyond doubt."""
        marks = set()
        for j, whole in enumerate(self._cells.columns):
            if whole.dtype.kind in "OU":
                column = Distinct.of(self._cells.column(j).iloc[:_EVIDENCE_ROWS])
                text, written = _tidied(column.text), np.isnan(column.stored)
                point, comma = (
                    column.rows(matching(text, spelling.NUMBER[mark]) & written) for mark in spelling.NUMBER
                )
                codes = _lists_of_codes(column, matching(text, "^$"))
                if point != comma and 2 * max(point, comma) >= len(column.codes) and not codes:
                    marks.add("point" if point > comma else "comma")
        return sorted(marks)


def has_padding(text: Any) -> bool:
    """Whether there are codes such as 007."""
    return bool(matching(text[:1000], "^0[0-9]+$").any())


def _lists_of_codes(column: Distinct, missing: Mask) -> bool:
    """Whether every cell could be the rising codes of a question with several answers, such as 1,3."""
    if not (matching(column.text, _CODES) | missing).all():
        return False
    lists = [[int(code) for code in cell.split(",")] for cell in column.text.filter(~missing).to_pylist()]
    return all(codes == sorted(set(codes)) for codes in lists)


def _tidied(text: Any) -> Any:
    if matching(text, "[^0-9.,+%-]").any():
        for pattern, replacement in spelling.TIDYING:
            text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _plain(text: Any, head: Any) -> Floats | None:
    """The quick way, for a column of numbers as programs write them. `head` has its first values."""
    try:
        pc.cast(head[:100], pa.float64())  # a cast that fails still goes through every cell
        values = np.require(np.asarray(pc.cast(text, pa.float64())), requirements="W")
    except pa.ArrowInvalid:
        return None
    certain = not matching(head[:100], spelling.NUMBER["comma"]).all()
    return values if certain or not pc.any(pc.match_substring(text, ".")).as_py() else None
