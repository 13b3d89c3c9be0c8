"""The contract of a dataset that is a user's table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.dataset import Dataset
from odisc_bench._errors import UserError

if TYPE_CHECKING:
    import pandas as pd


class TableDataset(Dataset):
    """A dataset made of a user's table. The one named `table` reads paths, DataFrames and arrays."""

    source: Any
    """A `Path`, a DataFrame or an array; set before `load`.

    When the dataset `table` writes for another table dataset, that one is its source, and it is not loaded.
    """
    source_name: str
    """What messages call it."""
    preview: bool = False
    """If true, nothing will be signed, so `load` should count missing values and not refuse them."""
    enrolment: Mapping[str, Any] | None = None
    """Under `sign --state`: empty at the first run, and later the reading that `enrolled` then gave."""
    set_aside: Sequence[str] = ()
    """Columns that are not to be balanced, such as the identifier. The table need not have them."""
    quiet: bool = False
    """If true, it is read in passing, and the notices of `load` are not shown."""

    def column_names(self) -> list[str]:
        """The name of each coordinate."""
        raise NotImplementedError

    def arrivals(self, rng: np.random.Generator) -> NDArray[np.int64]:
        """The source's row numbers, from 0, in the order in which `blocks` yields them for the same `rng`."""
        raise NotImplementedError

    def source_rows(self) -> int:
        """The number of the source's rows, dropped ones included."""
        raise NotImplementedError

    def cells(self, *, as_written: bool) -> "pd.DataFrame":
        """The whole source, with numbers as they were written or as numbers.

        Its `attrs` may say how to write it back: text's `delimiter`, `encoding`, `bom`, `newline` and
        whether it had Excel's `hint` of the delimiter; the rows `above` the header; a workbook's `sheet` and
        `number_formats`, a list for each column's place; the `arrow` table that it came from; and a
        `notice` of what is lost in writing.
        """
        raise NotImplementedError

    def column(self, name: str, *, numeric: bool = False) -> "pd.Series | None":
        """One column of the source, whether it is balanced or not.

        Parameters
        ----------
        name
            As the user gives it.
        numeric
            If true, the cells are numbers, with NaN for a missing one. Otherwise they are text, or None.

        Returns
        -------
        pandas.Series or None
            A cell for each participant, indexed by the source's row numbers. None if there is no such column.
        """
        frame = self.cells(as_written=False).reset_index(drop=True)
        if name not in frame.columns:
            return None
        if numeric:
            return frame[name].astype(float)
        return frame[name].astype(str).astype(object).where(frame[name].notna(), None)

    def write(self, path: Path, column: "pd.Series") -> list[str]:
        """Writes the whole source with one more column.

        A dataset that does not override this is written by the dataset `table`, from its `cells`.

        Parameters
        ----------
        path
            A draft to write, whose suffix names the format. The caller puts it in its place.
        column
            A value of any type, or NA, for each of the source's rows. It replaces the source's column of
            the same name, or else comes last.

        Returns
        -------
        list of str
            What the user must know about the file, such as what its format could not keep.
        """
        raise NotImplementedError

    def check_output(self, path: Path) -> None:
        """Raises `UserError`, before any row is signed, if `write` could not write such a file."""

    def extends(self, later: Path, earlier: Path) -> bool:
        """Whether the `later` file, from `write`, holds all that the `earlier` one does.

        Unless it does, a copy of the earlier file is kept when the later one replaces it.
        """
        return later.read_bytes().startswith(earlier.read_bytes())

    def row_name(self, row: int) -> str:
        """What messages call one of the source's rows."""
        return f"row {row + 1}"

    def reading(self) -> "pd.DataFrame":
        """What `odisc_bench.reading` returns."""
        raise UserError(f"{self.source_name} cannot show how it was read")

    def earlier_signs(self) -> tuple[str, NDArray[np.int8]] | None:
        """The name of a column that `sign` wrote, if there is one, and each source row's sign or 0."""
        return None

    def enrolled(self) -> tuple[dict[str, Any], "pd.DataFrame"]:
        """The reading to fix, and the cells that must not change once their row is signed.

        Both hold only what JSON can. The reading's `options` are the defaults of later runs. The cells have a
        row for each participant, indexed by the source's row numbers.

        A ledger stores a participant's vector, unless the reading says how to encode the cells. That takes
        the options `standardize` and `intercept`, and under `columns` each balanced one's `name`, `role`,
        `levels`, and the `mean` and `sd` of each of its coordinates. A later reading may have further levels.
        `identifiers` may name a column that identifies the rows.
        """
        raise UserError(f"{self.source_name} cannot be enrolled row by row")
