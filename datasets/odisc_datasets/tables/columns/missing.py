"""Which cells are missing values."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from odisc_datasets.tables.cells import spelling
from odisc_datasets.tables.cells.distinct import Mask, among, matching


class MissingCodes:
    """The codes, which match as words in any letter case, and as numbers however they are written."""

    def __init__(self, instead: Sequence[str] | None, more: Sequence[str] | None) -> None:
        given = [code.strip() for code in (*(instead or ()), *(more or ()))]
        self.replaced = instead is not None
        self.among_words = ("", *given, *(() if self.replaced else spelling.MISSING))
        self.among_numbers = ("", *given, *(() if self.replaced else spelling.MISSING_AMONG_NUMBERS))
        self._values: list[float] = []
        for code in map(spelling.tidy, given):
            with contextlib.suppress(ValueError):
                comma = spelling.decimal_marks(code) == {"comma"}
                self._values.append(float(code.replace(",", ".") if comma else code))

    def in_text(self, text: Any, *, numeric: bool = False) -> Mask:
        missing = among(text, self.among_numbers if numeric else self.among_words)
        if self._values:
            # Not 1.000, which may be a thousand.
            plain = matching(text, r"^[+-]?[0-9]+(?:[.,](?:[0-9]{1,2}|[0-9]{4,}))?$")
            values = pc.cast(pc.replace_substring(text.filter(plain), ",", "."), pa.float64())
            missing[plain] |= self.in_numbers(np.asarray(values))
        return missing

    def in_numbers(self, values: Any, dtype: Any = np.float64) -> Mask:
        """`dtype` is what the source stores: in single precision, −99.9 is another number."""
        return np.isin(values, np.array(self._values).astype(dtype))
