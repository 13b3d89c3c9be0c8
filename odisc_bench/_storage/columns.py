"""The columns of a result row, and what makes two rows the same run."""

import json
import operator
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]
"""The columns, and for outside code what the journal alone keeps: `batch` and `reads`."""
Reading = dict[str, Any]
"""A metric on one run: `value` (None if it has none), `length`, `code` and `error`."""

FIRST_COLUMNS: dict[str, type] = {
    "strategy": str,
    "dataset": str,
    "n": int,
    "horizon": int,
    "seed": int,
    "status": str,
    "error": str,
    "terminal": float,
    "prefix": float,
    "norm": float,
    "seconds": float,
    "input_digest": str,
    "offline": bool,
    "adaptive": bool,
    "parameters": str,
    "dataset_parameters": str,
    "diagnostics": str,
    "trajectory": str,
    "strategy_code": str,
    "dataset_code": str,
}
"""Every stored row has these."""
COLUMNS = FIRST_COLUMNS | {
    "metrics": str,
    "coordinates": str,
    "calls": float,
    "call_seconds": float,
    "traceback": str,
    "warnings": str,
}
NO_OUTCOME: Row = dict.fromkeys(COLUMNS) | {
    "error": "",
    "input_digest": "",
    "diagnostics": "{}",
    "trajectory": "{}",
    "metrics": "{}",
    "coordinates": "[]",
    "traceback": "",
    "warnings": "[]",
}
BUILT_IN_METRICS = ("terminal", "prefix")
FAILED = ("error", "timeout", "crashed")


class Identity(NamedTuple):
    """The columns that say which run a row is of."""

    strategy: str
    dataset: str
    n: int
    horizon: int | None
    seed: int


identity = operator.itemgetter(*Identity._fields)
"""A row's `Identity`, as an equal plain tuple."""
version = operator.itemgetter("parameters", "norm", "strategy_code", "dataset_code")
"""What must be unchanged for a stored run to be reused."""
result = operator.itemgetter("status", "input_digest", "terminal", "prefix", "coordinates")
"""What two computations of one run must agree on."""


def readings(row: Row) -> dict[str, Reading]:
    return {} if row["metrics"] == "{}" else dict(json.loads(row["metrics"]))


def with_readings(row: Row, by_metric: Mapping[str, Reading]) -> Row:
    return row | {"metrics": json.dumps(by_metric)}


def frame(rows: Iterable[Row], metrics: Iterable[str] = ()) -> "pd.DataFrame":
    """The rows, with a column for each of these metrics and for any other that they hold."""
    import pandas as pd

    rows = list(rows)
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    measured = list(map(readings, rows))
    for name in dict.fromkeys([*metrics, *(name for own in measured for name in own)]):
        if name not in COLUMNS:
            table[name] = pd.Series([own.get(name, {}).get("value") for own in measured], dtype=float)
    return table
