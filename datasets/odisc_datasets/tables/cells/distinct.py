"""A column as its distinct values, so that the work on text is done once for each."""

import datetime
import decimal
import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from odisc_datasets.tables.cells import spelling

Mask = NDArray[np.bool_]


@dataclass
class Distinct:
    text: Any
    """The values in order of appearance, as Arrow text without padding. A missing value is empty."""
    codes: NDArray[np.int32]
    """For each row, its index in `text`."""
    stored: NDArray[np.float64]
    """The number where the source stores one, and not its spelling; else NaN."""

    @classmethod
    def of(cls, column: pd.Series) -> "Distinct":
        encoded = pc.dictionary_encode(spelled(column)).combine_chunks()
        text, codes = encoded.dictionary, encoded.indices.to_numpy()
        if pc.any(pc.starts_with(text, "'")).as_py():
            text = pc.replace_substring_regex(text, spelling.GUARD, r"\1")
        stored = np.full(len(text), np.nan)
        if column.dtype == object:
            numbers = np.array([_stored(cell) for cell in column.to_numpy()])
            stored[codes[~np.isnan(numbers)]] = numbers[~np.isnan(numbers)]
        return cls(pc.utf8_trim_whitespace(text), codes, stored)

    def __len__(self) -> int:
        return len(self.text)

    @functools.cached_property
    def counts(self) -> NDArray[np.int64]:
        return np.bincount(self.codes, minlength=len(self))

    def rows(self, values: Mask) -> int:
        """How many rows hold one of these values."""
        return int(self.counts[values].sum())

    def first(self, values: Mask) -> tuple[int, str]:
        """The first row that holds one of these values, and its cell."""
        k = int(values.argmax())
        return int((self.codes == k).argmax()), self.text[k].as_py()[:60]


def _stored(cell: Any) -> float:
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds()
    is_number = isinstance(cell, float | int | np.integer | np.floating) and not isinstance(cell, bool)
    is_number = is_number or (isinstance(cell, decimal.Decimal) and cell.is_finite())
    return float(cell) if is_number and abs(cell) < 1e308 else np.nan


def spelled(column: pd.Series) -> Any:
    """Any column as chunked Arrow text. A missing value is empty."""
    if column.dtype == object:
        text = _as_arrow(list(map(spelling.spell, column.mask(column.isna(), None).to_numpy())))
    elif pd.api.types.is_string_dtype(column.dtype):
        text = pa.array(column).fill_null("") if column.hasnans else pa.array(column)
    else:
        codes, values = pd.factorize(column)
        values = values.astype(str) if values.dtype.kind in "mM" else values.to_numpy()
        text = pa.array([*map(spelling.spell, values), ""], pa.string()).take(codes % (len(values) + 1))
    return text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])


def _as_arrow(cells: list[str]) -> Any:
    try:
        return pa.array(cells, pa.string())
    except UnicodeEncodeError:  # JSON and Python can hold half an emoji, and Arrow cannot
        return pa.array([cell.encode(errors="backslashreplace").decode() for cell in cells], pa.string())


def blank(column: pd.Series) -> Mask:
    return np.asarray(pc.equal(pc.utf8_trim_whitespace(spelled(column)), ""), dtype=bool)


def matching(text: Any, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(text, pattern), dtype=bool)


def among(text: Any, words: Iterable[str]) -> Mask:
    """In any letter case."""
    lower = pa.array([word.lower() for word in words], text.type)
    return np.asarray(pc.is_in(pc.utf8_lower(text), lower), dtype=bool)
