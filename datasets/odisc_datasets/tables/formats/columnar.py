"""Parquet and Arrow, where a column has one type. On writing, one that mixes types becomes text."""

import contextlib
import datetime
import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from odisc_bench import UserError
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.table import Cells, Declared
from odisc_datasets.tables.formats.frames import from_frame
from odisc_datasets.tables.formats.outgoing import (
    Outgoing,
    as_json,
    as_text,
    distinct_names,
    values,
)

_UNCONVERTED = (pa.ArrowInvalid, pa.ArrowNotImplementedError, ValueError, OverflowError, KeyError, TypeError)
"""What Arrow raises for a column that Python or pandas cannot hold."""


def _from_arrow(table: Any) -> Cells:
    check_shape(*table.shape)
    try:
        frame = _to_pandas(table)
    except _UNCONVERTED:
        frame = _to_pandas(_with_text_where_needed(table))
    cells = from_frame(frame)
    dates = {field.name for field in table.schema if pa.types.is_temporal(field.type)}
    cells.declared = {j: Declared(dates=True) for j, name in enumerate(cells.names) if name in dates}
    cells.form = Form(arrow=table)
    cells.read_form = functools.cache(lambda: _restore_nested(cells, table))
    return cells


def _to_pandas(table: Any) -> pd.DataFrame:
    table.validate(full=True)
    for column in table.columns:
        if getattr(column.type, "tz", None):  # pandas takes a zone's time past the year 9999, and fails later
            for extreme in pc.min_max(column).values():
                extreme.as_py()
    # As floats, whole numbers with a missing value among them would lose their last digits.
    return table.to_pandas(integer_object_nulls=True)


def _with_text_where_needed(table: Any) -> Any:
    """A column that pandas cannot hold, such as dates up to infinity, becomes text and so stops nothing."""
    for j, name in enumerate(table.column_names):
        try:
            _to_pandas(pa.table({name: table.column(j)}))
        except _UNCONVERTED:
            table = table.set_column(j, name, pa.array(_spelled_out(table.column(j)), pa.string()))
    return table


def _spelled_out(column: Any) -> list[str | None]:
    if pa.types.is_date(column.type) or pa.types.is_timestamp(column.type):
        zone = "Z" if getattr(column.type, "tz", None) else ""  # NumPy's dates are in UTC, and have no bounds
        return [None if cell == "NaT" else cell + zone for cell in column.to_numpy().astype(str).tolist()]
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        cells = column.cast(pa.large_binary()).to_pylist()
        return [None if cell is None else cell.decode(errors="backslashreplace") for cell in cells]
    if pa.types.is_nested(column.type):
        return [as_json(_as_python(cell)) if cell.is_valid else None for cell in column]
    return list(column.cast(pa.string()).to_pylist())


def _as_python(cell: Any) -> Any:
    with contextlib.suppress(*_UNCONVERTED):
        return cell.as_py()
    if pa.types.is_struct(cell.type):
        return {name: _as_python(part) for name, part in cell.items()}
    if pa.types.is_nested(cell.type):
        return list(map(_as_python, cell.values))
    return _spelled_out(pa.chunked_array([pa.repeat(cell, 1)]))[0]


def _restore_nested(cells: Cells, table: Any) -> Form:
    """pandas turns the list [1, null] into [1.0, NaN]."""
    names = list(cells.whole.columns)
    for name, column in zip(table.column_names, table.columns, strict=True):
        if pa.types.is_nested(column.type) and names.count(name) == 1:
            with contextlib.suppress(*_UNCONVERTED):  # it is text already
                cells.whole[name] = pd.Series(column.to_pylist(), dtype=object).to_numpy()
    return cells.form


def _read_parquet(file: IO[bytes]) -> Cells:
    from pyarrow import parquet

    file.seek(-4, io.SEEK_END)
    if file.read() != b"PAR1":
        raise EOFError("it lacks the end of a Parquet file")
    # Spark's INT96 timestamps hold nanoseconds in any year. Arrow's must choose between the two.
    opened = parquet.ParquetFile(file, coerce_int96_timestamp_unit="us")
    check_shape(opened.metadata.num_rows, opened.metadata.num_columns)
    table = opened.read()
    int96 = {column.path for column in opened.schema if column.physical_type == "INT96"}
    for j, name in enumerate(table.column_names):
        if name in int96 and _fits_nanoseconds(table.column(j)):
            table = table.set_column(j, name, parquet.ParquetFile(file).read([name]).column(0))
    return _from_arrow(table)


def _fits_nanoseconds(microseconds: Any) -> bool:
    return bool((pc.max(pc.abs(microseconds.cast(pa.int64()))).as_py() or 0) < 2**63 // 1000 - 1)


def _read_arrow(file: IO[bytes]) -> Cells:
    from pyarrow import dataset, feather

    first_version = file.read(4) == b"FEA1"
    file.seek(0)
    if first_version:
        return _from_arrow(feather.read_table(file))
    reader = pa.ipc.open_file(file)
    # The rows are counted from the batches' headers, as one compressed batch may not fit in memory.
    rows = dataset.IpcFileFormat().make_fragment(pa.PythonFile(file, "r")).count_rows()
    check_shape(rows, len(reader.schema))
    return _from_batches(map(reader.get_batch, range(reader.num_record_batches)), reader.schema)


def _read_arrow_stream(file: IO[bytes]) -> Cells:
    reader = pa.ipc.open_stream(file)
    return _from_batches(reader, reader.schema)


def _from_batches(batches: Any, schema: Any) -> Cells:
    held, rows = [], 0
    for batch in batches:
        rows += batch.num_rows
        check_shape(rows, len(schema))
        held.append(batch)
    return _from_arrow(pa.Table.from_batches(held, schema))


READERS: dict[str, Callable[[IO[bytes]], Cells]] = {
    "Parquet": _read_parquet,
    "Arrow": _read_arrow,
    "Arrow stream": _read_arrow_stream,
}


def write_parquet(table: Outgoing, path: Path) -> None:
    from pyarrow import parquet

    with path.open("wb") as file:
        try:
            parquet.write_table(_as_arrow(table), file)
        except pa.ArrowNotImplementedError as error:
            raise UserError(
                f"Parquet has no type for one of the columns ({error}); write .arrow or .csv"
            ) from None


def parquet_rows(path: Path) -> Any:
    from pyarrow import parquet

    with path.open("rb") as file:
        return parquet.ParquetFile(file).read()


def write_arrow(table: Outgoing, path: Path) -> None:
    arrow = _as_arrow(table).unify_dictionaries()
    with path.open("wb") as file, pa.ipc.new_file(file, arrow.schema) as writer:
        writer.write_table(arrow)


def arrow_rows(path: Path) -> Any:
    return pa.ipc.open_file(path.read_bytes()).read_all()


def _as_arrow(table: Outgoing) -> Any:
    frame, form = table.frame_with_zeros(as_written=False)
    if form.arrow is not None:
        source, name, column = form.arrow.slice(0, len(frame)), table.column.name, pa.array(table.column)
        if name in source.column_names:
            return source.set_column(source.column_names.index(name), name, column)
        return source.append_column(name, column)
    frame.columns = names = distinct_names(list(map(str, frame.columns)))
    if form.delimiter:
        written, _ = table.frame(as_written=True)
        mixed = (written.iloc[:, j] if frame.dtypes.iloc[j].kind in "OU" else None for j in range(len(names)))
        pairs = zip(names, mixed, strict=True)
        return pa.table(
            {name: pa.array(frame[name]) if text is None else _text(text) for name, text in pairs}
        )
    for name in names:
        if frame[name].dtype in (object, "category", complex):
            frame[name] = _of_one_type(frame[name], from_sheet=form.sheet is not None)
    arrow = pa.Table.from_pandas(frame)
    return arrow if form.sheet is None else arrow.replace_schema_metadata()


def _text(column: pd.Series) -> Any:
    text = as_text(column)
    return pc.if_else(pc.equal(text, ""), None, text)


def _of_one_type(column: pd.Series, *, from_sheet: bool) -> Any:
    cells = values(column)
    kinds = set(map(type, cells)) - {type(None)}
    if from_sheet and kinds and kinds <= {float, int}:  # a sheet has one type for all numbers
        whole = all(cell is None or (cell % 1 == 0 and abs(cell) < 2**53) for cell in cells)
        return pd.array(cells, "Int64" if whole else "Float64")
    if kinds == {datetime.date, datetime.datetime}:
        return pd.Series(np.array(cells, "datetime64[us]"), column.index)
    try:
        if (len(kinds) <= 1 and kinds != {pd.Interval}) or kinds == {int, float}:
            pa.array(column)
            return column
    except (pa.ArrowException, OverflowError):
        pass
    return pd.array(_text(column).to_pylist(), object)
