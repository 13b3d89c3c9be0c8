"""Sources whose columns have types: DataFrames, Parquet, Arrow and JSON Lines."""

import json
import re
from collections.abc import Callable
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from odisc_bench import UserError
from odisc_datasets.tables.cells.table import Cells, Numbers, check_shape
from odisc_datasets.tables.formats.signatures import REMARK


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


def _from_arrow(table: Any) -> Cells:
    check_shape(*table.shape)
    # As floats, whole numbers with a gap among them would lose their last digits.
    cells = from_frame(table.to_pandas(integer_object_nulls=True))
    cells.form["arrow"] = table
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


def read_json_lines(data: bytes) -> Cells:
    """With Python's parser: Arrow's takes text for dates, and refuses a column of mixed types."""
    numbered = enumerate(map(bytes.strip, data.splitlines()), 1)
    lines = {number: line for number, line in numbered if line and not re.match(REMARK, line)}
    records: list[dict[str, Any]] = []
    names: dict[str, Any] = {}
    for number, line in lines.items():
        try:
            record = json.loads(line)
        except (ValueError, RecursionError) as error:
            if records:
                raise UserError(f"line {number} is not JSON, though earlier lines are: {error}") from None
            record = None
        if isinstance(record, list):
            record = {str(place): cell for place, cell in enumerate(record, 1)}
        if not isinstance(record, dict):
            raise UserError(f"line {number} is not a record like the others") if records else _one_document()
        records.append(record)
        names |= record
        check_shape(len(lines), len(names))
    if len(records) == 1 and any(isinstance(cell, list | dict) for cell in names.values()):
        raise _one_document()
    columns = {name: pd.Series([record.get(name) for record in records], dtype=object) for name in names}
    cells = from_frame(pd.DataFrame(columns))
    cells.places, cells.place_word = np.array(list(lines)), "line"
    return cells


def _one_document() -> UserError:
    return UserError("this is one JSON document, which is not read; save it as JSON Lines, a record a line")
