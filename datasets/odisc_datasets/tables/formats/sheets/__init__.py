"""What calamine, which reads the values of every kind of workbook, does not tell.

Each module gives the `extents` of a workbook's sheets before they are loaded, and the `details` of a sheet's
cells for the output.
"""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass
class Extent:
    """The last row and the last column with a value, and the number of cells that the file stores."""

    rows: int = 0
    columns: int = 0
    stored: int = 0


class Detail(NamedTuple):
    """Of one cell. Rows and columns count from 0."""

    row: int
    column: int
    number_format: str | None = None
    """In Excel's notation."""
    error: str | None = None
    """Such as #N/A, which calamine reads as empty."""
