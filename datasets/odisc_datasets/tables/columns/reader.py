"""Decides what each column is, and reads it."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from odisc_bench import UserError
from odisc_datasets.tables.cells import spelling
from odisc_datasets.tables.cells.distinct import Distinct, Mask, matching
from odisc_datasets.tables.cells.limits import MAX_ENTRIES, within
from odisc_datasets.tables.cells.table import Cells, Declared
from odisc_datasets.tables.cells.threads import in_order
from odisc_datasets.tables.columns import identifiers
from odisc_datasets.tables.columns.categories import CategoryReader, named_levels
from odisc_datasets.tables.columns.choices import Choices, find
from odisc_datasets.tables.columns.column import Column, Role
from odisc_datasets.tables.columns.missing import MissingCodes
from odisc_datasets.tables.columns.numbers import NumberReader, has_padding
from odisc_datasets.tables.columns.value_labels import warn_of_codes

Floats = NDArray[np.float64]

_LONG = 50_000
_IF_NAMED = {
    Role.DATES: "holds dates or times; give it as numbers, such as days, or name it in categorical=",
    Role.EMPTY: "is empty",
}


class ColumnReader:
    def __init__(self, cells: Cells, choices: Choices, codes: MissingCodes, decimal: str | None) -> None:
        self.cells, self.choices, self.codes, self.names = cells, choices, codes, cells.labels()
        self.numbers = NumberReader(cells, decimal)
        self.categories = CategoryReader(cells, codes, choices.case)
        self._ticks = set(find(self.names, choices.ticks, "ticks"))
        self._levels, self._scales = choices.declared_levels(self.names), choices.declared_scales(self.names)
        self._categorical = {*find(self.names, choices.categorical, "categorical"), *self._levels}
        self.named = {
            *find(self.names, choices.columns, "columns"),
            *self._ticks,
            *self._categorical,
            *self._scales,
        }

    def read_chosen(self) -> dict[int, Column]:
        """By their positions, in the order of the coordinates."""
        columns, entries = {}, 0
        chosen, long = self.choices.selected(self.names), len(self.cells.rows) >= _LONG
        for j, column in zip(chosen, in_order(self._read, chosen, threaded=long), strict=True):
            columns[j] = column
            if j in self.named and not column.balanced:
                raise UserError(f"column {column.name!r} is named, but {_IF_NAMED[column.role]}")
            if j in self._scales and column.role != Role.NUMBER:
                raise UserError(f"scales= names {column.name!r}, which does not hold numbers")
            entries += len(self.cells.rows) * len(column.coordinates)
            within("entries, once encoded,", entries, MAX_ENTRIES, "; leave columns out with drop=")
        self.categories.refuse_tick_boxes(
            [c for j, c in columns.items() if j not in {*self._levels, *self._scales}]
        )
        return columns

    def read_as(self, j: int, fixed: Column) -> Column:
        """A column whose role is fixed. It keeps its levels, and gains any that are new."""
        if j in self._levels:
            fixed = self.categories.with_levels(fixed, named_levels(self._levels[j], fixed.levels))
        if fixed.role != Role.NUMBER:
            return self.categories.read_as(Distinct.of(self.cells.column(j)), fixed, may_grow=True)
        values = self._numbers(j, strict=True)
        assert isinstance(values, tuple)
        return replace(fixed, values=values[0])

    def texts(self, j: int) -> NDArray[np.object_]:
        """A column's cells, with None for an empty one."""
        column = Distinct.of(self.cells.column(j))
        return np.array([cell or None for cell in column.text.to_pylist()], object)[column.codes]

    def measurements(self, j: int, warn: Callable[[str], None]) -> Floats:
        """A column as numbers, whatever it would be taken for. Yes, true and a tick count as 1."""
        if j in self._ticks:
            box = self.categories.tick_box(Distinct.of(self.cells.column(j)), self.names[j])
            return np.where(box.values == box.levels.index("ticked"), 1.0, 0.0)
        content = self._numbers(j, strict=False) if self.cells.column(j).dtype.kind != "b" else None
        if not isinstance(content, tuple):
            words = self.categories.read(
                Distinct.of(self.cells.column(j)), self.names[j], wanted=True, named_as_id=False
            )
            if words.role == Role.YES_NO:
                return np.where(words.values < 0, np.nan, 1.0 - words.values)
            content = self._numbers(j, strict=True)
        assert isinstance(content, tuple)
        values = content[0]
        for warning in warn_of_codes(values[~np.isnan(values)], self._declared(j).labels):
            warn(f"{self.names[j]}: {warning}")
        return values

    def role(self, j: int) -> Role:
        """What a column that was not chosen would be."""
        try:
            return ColumnReader(self.cells, Choices(), self.codes, None)._read(j).role
        except UserError:
            return Role.NOT_CHOSEN

    def signs_in(self, j: int) -> NDArray[np.int8] | None:
        """Each participant's sign or 0, if this is a column that `sign` wrote."""
        if not re.fullmatch("sign_*", self.names[j]):
            return None
        column = Distinct.of(self.cells.column(j))
        missing, signed = (
            MissingCodes(None, None).in_text(column.text),
            matching(column.text, r"^[+-]?1(?:[.,]0+)?$"),
        )
        if not (signed.any() and (signed | missing).all()):
            return None
        return np.where(matching(column.text, "^-"), -1, signed).astype(np.int8)[column.codes]

    def _read(self, j: int) -> Column:
        name, series, named = self.names[j], self.cells.column(j), j in self.named
        if series.dtype.kind == "c":
            raise UserError(f"column {name!r} holds complex numbers")
        if not named and j >= self.cells.shape[1] - self.cells.index_columns:
            return Column(name, Role.FRAME_INDEX)
        if not named and self.signs_in(j) is not None:
            return Column(name, Role.EARLIER_SIGNS)
        if j in self._ticks:
            return self.categories.tick_box(Distinct.of(series), name)
        if j in self._levels:
            return self.categories.declared(Distinct.of(series), name, self._levels[j])
        if series.dtype.kind == "b":
            return self.categories.boolean(series, name)
        if j in self._categorical or series.dtype == "category":
            return self._categories(j, Distinct.of(series))
        # A date that is stored as a number can be balanced as that number, if the user asks.
        if _holds_dates(series) or (self._declared(j).dates and not (named and series.dtype.kind in "iuf")):
            return Column(name, Role.DATES)
        content = self._numbers(j, strict=j in self._scales)
        if isinstance(content, Distinct):
            return self._categories(j, content)
        return Column(name, content) if isinstance(content, Role) else self._numeric_column(j, *content)

    def _categories(self, j: int, column: Distinct) -> Column:
        named_as_id = identifiers.named_as_identifier(self.cells.names[j])
        read = self.categories.read(column, self.names[j], wanted=j in self.named, named_as_id=named_as_id)
        for level in read.levels:
            if self.cells.columns[j].dtype == object and (half := re.search(r".*?\\ud[89a-f]..", level)):
                raise UserError(
                    f"column {read.name!r}: '{half[0][-60:]}' ends in a broken character; correct it"
                )
        return read

    def _numeric_column(self, j: int, values: Floats, padded: bool) -> Column:
        name, missing = self.names[j], np.isnan(values)
        present = values[~missing] if missing.any() else values
        warnings = tuple(warn_of_codes(present, self._declared(j).labels))
        if j in self._scales:
            mean, deviation = self._scales[j]
            return Column(name, Role.NUMBER, (), values, ([mean], [deviation]), warnings=warnings)
        if not present.size:
            return Column(name, Role.EMPTY)
        if j not in self.named and self.cells.origin != "array":
            header = self.cells.names[j] if self.cells.has_header else None
            role, warning = identifiers.classify(header, present, first=j == 0, padded=padded)
            if role != Role.NUMBER:
                return Column(name, role, warnings=(warning,) if warning else ())
            warnings += (warning,) if warning else ()
        return Column(name, Role.NUMBER, (), values, warnings=warnings)

    def _declared(self, j: int) -> Declared:
        return self.cells.declared.get(j, Declared())

    def _numbers(self, j: int, *, strict: bool) -> tuple[Floats, bool] | Distinct | Role:
        """Its numbers and whether any has leading zeros; or else its words, or why it is left out."""
        series, name = self.cells.column(j), self.names[j]
        if series.dtype.kind in "iuf":
            values = series.to_numpy(np.float64, na_value=np.nan, copy=True)
            single = self._declared(j).single_precision or series.dtype in ("float32", "Float32")
            values[self.codes.in_numbers(values, np.float32 if single else np.float64)] = np.nan
            return values, False
        if plain := self.numbers.read_plain(series, self.codes):
            return plain
        column = Distinct.of(series)
        missing = self.codes.in_text(column.text, numeric=True)
        values = self.numbers.read(column, missing, name)
        missing |= self.codes.in_numbers(values)
        values[missing] = np.nan
        words = np.isnan(values) & ~missing
        if not words.any() and (strict or not missing.all()):
            self.numbers.refuse_mixed_units(column, values, name)
            return values[column.codes], has_padding(column.text)
        if not strict:
            if 2 * column.rows(matching(column.text, spelling.DATE)) > column.rows(~missing) > 0:
                return Role.DATES
            numbers, kinds = ~np.isnan(values), len(pc.unique(column.text.filter(words)))
            mostly = column.rows(numbers) >= max(1, column.rows(words))
            if not (mostly or len(np.unique(values[numbers])) > max(10, kinds)):
                return column
            if j not in self.named and identifiers.named_as_identifier(self.cells.names[j]):
                return Role.IDENTIFIERS
        raise self._stray_word_error(column, words, values, name)

    def _stray_word_error(self, column: Distinct, words: Mask, values: Any, name: str) -> UserError:
        row, cell = column.first(words)
        if spelling.decimal_marks(cell):
            usual = ~np.isnan(values) & matching(column.text, "[.,]")
            if usual.any():
                return self.numbers.mixture(column, words, usual, name, "with another decimal mark")
            return UserError(f"column {name!r}, {self.cells.where(row)}: {cell!r} does not fit decimal=")
        # Cutting the table at this row must not cost the participants beyond it.
        numbers = ~np.isnan(values[column.codes])
        beyond = numbers[:row] if row < len(numbers) / 2 else numbers[row + 1 :]
        edges = "" if beyond.any() else self.cells.advice_on_edges(row)
        return UserError(
            f"column {name!r}, {self.cells.where(row)}: {cell!r} is not a number, though others in the "
            f"column are; correct it{edges}; if it means a missing value, name it in "
            "missing_codes=; if the numbers are only codes, name the column in categorical=; "
            "or leave it out with drop="
        )


def _holds_dates(series: pd.Series) -> bool:
    """By the type of its cells, however they would be spelled."""
    if series.dtype.kind in "mM" or isinstance(series.dtype, pd.PeriodDtype):
        return True
    return series.dtype == object and pd.api.types.infer_dtype(series) in (
        "date",
        "datetime",
        "time",
        "period",
    )
