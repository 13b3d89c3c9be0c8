"""JSON Lines: a record a line."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.table import Cells
from odisc_datasets.tables.formats.frames import from_frame
from odisc_datasets.tables.formats.outgoing import (
    Outgoing,
    as_json,
    distinct_names,
    named_columns,
    values,
)
from odisc_datasets.tables.formats.records import lines_of
from odisc_datasets.tables.formats.signatures import REMARK

_BATCH_ROWS = 2**15
_LONG_LINE = 2**22


def read_json_lines(data: bytes) -> Cells:
    """With Python's parser: Arrow's takes text for dates, and refuses a column of mixed types."""
    # Records are counted before any is parsed, so that a file past the limit is refused at once.
    starts = data.count(b"\n{") + data.count(b"\n[") + 1
    ends = sum(data.count(end) for end in (b"}\n", b"]\n", b"}\r", b"]\r"))
    line_numbers: list[int] = []
    records: list[dict[str, Any]] = []
    names: dict[str, Any] = {}
    for number, line in enumerate(map(str.strip, lines_of(data)), 1):
        if not line or re.match(REMARK.decode(), line):
            continue
        if len(line) > _LONG_LINE:
            _check_width(line)
        try:
            record = json.loads(line)
        except (ValueError, RecursionError) as error:
            if records:
                raise UserError(f"line {number} is not JSON, though earlier lines are: {error}") from None
            record = None
        if isinstance(record, list):
            record = {str(j): cell for j, cell in enumerate(record, 1)}
        if not isinstance(record, dict):
            raise UserError(f"line {number} is not a record like the others") if records else _one_document()
        records.append(record)
        names |= record
        line_numbers.append(number)
        check_shape(max(starts, ends, len(records)), len(names))
    if len(records) == 1 and any(isinstance(cell, list | dict) for cell in names.values()):
        raise _one_document()
    columns = {name: pd.Series([record.get(name) for record in records], dtype=object) for name in names}
    cells = from_frame(pd.DataFrame(columns))
    cells.lines, cells.counted_as = np.array(line_numbers), "line"
    return cells


def _check_width(line: str) -> None:
    """Of a flat record, by counting: parsing so long a line could fill the memory."""
    bare = re.sub(r'"(?:[^"\\]++|\\.)*+"', "", line) if '"' in line else line
    if bare.count("[") + bare.count("{") == 1:
        check_shape(1, bare.count(",") + 1)


def _one_document() -> UserError:
    return UserError("this is one JSON document, which is not read; save it as JSON Lines, a record a line")


def write_json_lines(table: Outgoing, path: Path) -> None:
    pairs = named_columns(table.frame_with_zeros(as_written=False)[0])
    names = distinct_names([name for name, _ in pairs])
    # Half a character, which UTF-8 cannot hold, becomes the escape that JSON has for it.
    with path.open("w", encoding="utf-8", errors="backslashreplace", newline="") as file:
        for at in range(0, len(table.column), _BATCH_ROWS):
            batch = (values(column.iloc[at : at + _BATCH_ROWS]) for _, column in pairs)
            for row in zip(*batch, strict=True):
                record = dict(zip(names, row, strict=True))
                file.write(as_json(record) + "\n")
