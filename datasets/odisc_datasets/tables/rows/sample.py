"""A few rows as text, and the patterns by which their cells are compared."""

import functools
import re

import numpy as np
from numpy.typing import NDArray

from odisc_datasets.tables.cells.distinct import spelled
from odisc_datasets.tables.cells.spelling import is_value
from odisc_datasets.tables.cells.table import Cells
from odisc_datasets.tables.columns.missing import MissingCodes

Ints = NDArray[np.int64]

SAMPLE_ROWS = 60
_SAMPLE_COLUMNS = 60


def rows_as_text(cells: Cells, rows: Ints, codes: MissingCodes) -> list[list[str]]:
    """These rows, with every missing value empty."""
    span, columns = slice(rows[0], rows[-1] + 1), cells.columns[: cells.shape[1] - cells.index_columns]
    texts = [
        spelled(column.iloc[span]).take(rows - rows[0]).to_pylist() for column in columns[:_SAMPLE_COLUMNS]
    ]
    missing = {code.lower() for code in codes.among_numbers}
    return [
        [("" if c.strip().lower() in missing else c.strip()) for c in row] for row in zip(*texts, strict=True)
    ]


@functools.lru_cache(2**14)
def cell_pattern(cell: str) -> str:
    """What P7 and P12 have in common: "a9". Letters become a, and digits, a number or a date become 9."""
    return "9" if is_value(cell) else re.sub(r"[0-9]+", "9", re.sub(r"[^\W0-9_]+", "a", cell))
