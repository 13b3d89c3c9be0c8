"""Reading stored results back, from one folder or several."""

from pathlib import Path
from typing import TYPE_CHECKING

from odisc_bench._storage.columns import frame
from odisc_bench._storage.folder import in_order, read_contents
from odisc_bench._storage.merging import merge, tell_of_replaced
from odisc_bench._storage.reference import combined, reference_rows

if TYPE_CHECKING:
    import pandas as pd


def load_results(folder: str | Path, *more: str | Path) -> "pd.DataFrame":
    """Loads the runs that are stored in a results folder.

    Parameters
    ----------
    folder : str or Path
        A folder that `compare` or `tune` has written.
    *more : str or Path
        Further folders to merge with it. A finished run beats a failed one, and otherwise the later folder
        wins, with a notice if the results differ.

    Returns
    -------
    pandas.DataFrame
        One row for each run ever stored, from its latest attempt, with the columns that `compare` returns.
        The reference runs that `compare` showed there are among them.
    """
    folders = [read_contents(Path(path).expanduser()) for path in (folder, *more)]
    rows, replaced = merge(contents.history for contents in folders)
    tell_of_replaced(replaced, "the later folder's results count")
    return frame(in_order(combined(reference_rows(folders, rows), rows)))
