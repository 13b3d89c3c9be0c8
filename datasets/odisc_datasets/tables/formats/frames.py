"""DataFrames as cells. The readers of typed formats end here too."""

import numpy as np
import pandas as pd

from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.table import Cells, Numbers


def from_frame(frame: pd.DataFrame) -> Cells:
    """A named index follows the columns, so that it moves none of their numbers."""
    check_shape(*frame.shape)
    levels = [k for k, name in enumerate(frame.index.names) if name is not None]
    columns = [column.reset_index(drop=True) for _, column in frame.items()]
    columns += [pd.Series(frame.index.get_level_values(k)) for k in levels]
    names = [*frame.columns, *(frame.index.names[k] for k in levels)]
    return Cells([str(name) for name in names], columns, frame, index_columns=len(levels))


def from_numbers(numbers: Numbers) -> Cells:
    """An array as a table, with its columns' numbers for names."""
    check_shape(*numbers.shape)
    dense = numbers.values.toarray() if hasattr(numbers.values, "toarray") else np.asarray(numbers.values)
    native = dense.astype(dense.dtype.newbyteorder("="), copy=False)
    frame = pd.DataFrame(native, columns=[str(j + 1) for j in range(dense.shape[1])])
    if numbers.targets is not None:
        frame.insert(0, "label", numbers.targets)
    cells = from_frame(frame)
    cells.origin = "array"
    return cells
