"""A table on its way out with one more column, and its cells as the writers need them."""

import datetime
import json
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from odisc_datasets.tables.cells.form import Form


@dataclass
class Outgoing:
    cells: Callable[[bool], tuple[pd.DataFrame, Form]]
    """Gives the source, with its numbers as they were written (True) or as numbers (False)."""
    column: pd.Series
    """It takes the place of the source's column of the same name, or else comes last."""
    source_suffixes: list[str]
    notices: list[str] = field(default_factory=list)
    """What the user must know about the file. Writers add to it."""

    def frame(self, *, as_written: bool) -> tuple[pd.DataFrame, Form]:
        frame, form = self.cells(as_written)
        if form.notice and form.notice not in self.notices:
            self.notices.append(form.notice)
        for j, dtype in enumerate(frame.dtypes):
            if isinstance(dtype, pd.SparseDtype):
                frame.isetitem(j, frame.iloc[:, j].sparse.to_dense())
        names = [str(name).strip() for name in frame.columns]
        if self.column.name in names:
            frame.isetitem(names.index(self.column.name), self.column.array)
        else:
            frame[self.column.name] = self.column.array
        return frame, form

    def frame_with_zeros(self, *, as_written: bool) -> tuple[pd.DataFrame, Form]:
        """Outside a workbook, only text can hold the 7 that a sheet shows as 00007."""
        frame, form = self.frame(as_written=as_written)
        for j, formats in form.number_formats.items():
            if any(re.fullmatch("00+", shown or "") for shown in set(formats)):
                frame.isetitem(j, np.array(list(map(_padded, frame.iloc[:, j], formats)), object))
        return frame, form


def _padded(cell: Any, shown: str | None) -> Any:
    whole = isinstance(cell, int | float) and cell % 1 == 0
    return f"{int(cell):0{len(shown)}}" if whole and shown and re.fullmatch("00+", shown) else cell


def named_columns(frame: pd.DataFrame) -> list[tuple[str, pd.Series]]:
    """For a format without an index: it comes first, unless it only counts the rows."""
    index = frame.index
    counts = index.names == [None] and index.equals(pd.RangeIndex(len(frame)))
    levels = [] if counts else [(name, index.get_level_values(k)) for k, name in enumerate(index.names)]
    pairs = [*levels, *frame.items()]
    return [("" if name is None else str(name), pd.Series(cells)) for name, cells in pairs]


def distinct_names(names: list[str]) -> list[str]:
    distinct: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"Unnamed: {number - 1}"
        while name in distinct:
            name += f".{number}"
        distinct[name] = None
    return list(distinct)


def values(column: pd.Series) -> list[Any]:
    """As Python's own objects, with None for a missing value."""
    if column.dtype.kind == "f" and column.dtype.itemsize < 8:  # 70.1, and not 70.09999847
        column = pd.Series(
            column.to_numpy(f"f{column.dtype.itemsize}", na_value=np.nan).astype(str).astype(float)
        )
    cells = zip(column.astype(object).tolist(), column.isna().tolist(), strict=True)
    return [
        None if missing else cell.item() if isinstance(cell, np.generic) else cell for cell, missing in cells
    ]


def as_string(cell: Any) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    if isinstance(cell, list | dict | np.ndarray):
        return as_json(cell)
    return "" if cell is None else cell.hex() if isinstance(cell, bytes) else str(cell)


def as_json(cell: Any) -> str:
    """Valid JSON, which has no NaN and no infinity."""
    try:
        return json.dumps(cell, ensure_ascii=False, allow_nan=False, default=_plain)
    except (ValueError, TypeError):
        return json.dumps(_plain(cell), ensure_ascii=False, allow_nan=False)


def _plain(cell: Any) -> Any:
    """In JSON's own types."""
    if isinstance(cell, np.ndarray | np.generic) and cell.dtype.kind in "mM":
        return cell.astype(str).tolist()
    if isinstance(cell, np.ndarray | np.generic):
        cell = cell.tolist()
    if isinstance(cell, list | tuple):
        return list(map(_plain, cell))
    if isinstance(cell, dict):
        return {key if isinstance(key, str) else as_string(key): _plain(value) for key, value in cell.items()}
    if cell is None or cell is pd.NA or cell is pd.NaT or (isinstance(cell, float) and math.isnan(cell)):
        return None
    has_its_type = isinstance(cell, str | int) or (isinstance(cell, float) and math.isfinite(cell))
    return cell if has_its_type else as_string(cell)


def as_text(column: pd.Series) -> Any:
    """Arrow text, in which a missing value is empty."""
    typed = column.dtype != object and column.dtype != "category"
    if typed and (column.dtype.kind in "iu" or pd.api.types.is_string_dtype(column.dtype)):
        return pa.array(column).cast(pa.string()).fill_null("")
    return pa.array(list(map(as_string, values(column))), pa.string())
