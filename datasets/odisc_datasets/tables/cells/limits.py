"""Limits on a table's size, checked before the work. docs/own-data.md lists them."""

from odisc_bench import UserError

MAX_BYTES = 2**30
"""Of text, or of a workbook, once unpacked."""
MAX_CELLS = 10**8
MAX_SPARSE_SHEET = 10**7
"""Cells of a sheet that stores under a twentieth of them, as one with a far stray cell does."""
MAX_COLUMNS = 20_000
MAX_CATEGORIES = 1000
MAX_ENTRIES = 5 * 10**8
"""Of a table once encoded, or of a sparse matrix."""
MAX_ARRAY_COLUMNS = 10**7
MAX_ARRAY_ROWS = 5 * 10**8


def within(what: str, size: int, limit: int, advice: str = "") -> None:
    if size > limit:
        raise UserError(f"{size:,} {what} are past the limit of {limit:,}{advice}")


def check_shape(rows: int, columns: int) -> None:
    advice = "; save larger numeric tables as .npy"
    within("columns", columns, MAX_COLUMNS, advice)
    within("cells", rows * columns, MAX_CELLS, advice)
