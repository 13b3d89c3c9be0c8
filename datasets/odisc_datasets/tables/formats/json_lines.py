"""JSON Lines: a record a line."""

import json
import math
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
    as_string,
    distinct_names,
    named_columns,
    plain,
    values,
)
from odisc_datasets.tables.formats.signatures import REMARK

_BATCH_ROWS = 2**15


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


def write_json_lines(table: Outgoing, path: Path) -> None:
    pairs = named_columns(table.frame_with_zeros(as_written=False)[0])
    names = distinct_names([name for name, _ in pairs])
    with path.open("w", encoding="utf-8", newline="") as file:
        for at in range(0, len(table.column), _BATCH_ROWS):
            batch = (_json_cells(column.iloc[at : at + _BATCH_ROWS]) for _, column in pairs)
            for row in zip(*batch, strict=True):
                record = dict(zip(names, row, strict=True))
                file.write(json.dumps(record, ensure_ascii=False, default=plain) + "\n")


def _json_cells(column: pd.Series) -> list[Any]:
    return [
        as_string(cell) if isinstance(cell, float) and math.isinf(cell) else cell for cell in values(column)
    ]
