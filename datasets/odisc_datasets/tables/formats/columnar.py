"""Parquet and Arrow, where a column has one type. On writing, one that mixes types becomes text."""

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.table import Cells
from odisc_datasets.tables.formats.frames import from_frame
from odisc_datasets.tables.formats.outgoing import (
    Outgoing,
    as_text,
    distinct_names,
    values,
)


def _from_arrow(table: Any) -> Cells:
    check_shape(*table.shape)
    # As floats, whole numbers with a gap among them would lose their last digits.
    cells = from_frame(table.to_pandas(integer_object_nulls=True))
    cells.form = Form(arrow=table)
    return cells


def _read_parquet(file: IO[bytes]) -> Cells:
    from pyarrow import parquet

    opened = parquet.ParquetFile(file)
    check_shape(opened.metadata.num_rows, opened.metadata.num_columns)
    return _from_arrow(opened.read())


def _read_arrow(file: IO[bytes]) -> Cells:
    from pyarrow import feather

    first_version = file.read(4) == b"FEA1"
    file.seek(0)
    if first_version:
        return _from_arrow(feather.read_table(file))
    reader = pa.ipc.open_file(file)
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
        parquet.write_table(_as_arrow(table), file)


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
        if frame[name].dtype == object or frame[name].dtype == "category":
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
        return pd.to_datetime(column)
    try:
        if len(kinds) <= 1 or kinds == {int, float}:
            pa.array(column)
            return column
    except (pa.ArrowException, OverflowError):
        pass
    return pd.array(_text(column).to_pylist(), object)
