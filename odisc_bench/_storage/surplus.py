"""Finds the runs that an exported table holds and the journal has lost."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from odisc_bench._storage.columns import NO_OUTCOME, Row

TABLES = ("results.parquet", "results.csv")
_TEXT = ("strategy", "dataset", "status", "metrics")
_NUMBERS = ("n", "horizon", "seed", "terminal", "seconds")

Attempts = set[tuple[Any, ...]]
"""Enough of each row to tell one attempt at a run from any other."""


def attempts_of(rows: Iterable[Row]) -> Attempts:
    # The CSV puts an apostrophe before text that looks like a formula.
    return {
        (
            *(str(row[column]).lstrip("'") for column in _TEXT),
            *(None if row[column] is None or math.isnan(row[column]) else row[column] for column in _NUMBERS),
        )
        for row in rows
    }


def attempts_in(table: Path) -> Attempts | None:
    """Empty if there is no such table, and None if it cannot be read."""
    import pandas as pd
    from pyarrow import parquet

    columns = [*_TEXT, *_NUMBERS]
    try:
        with table.open("rb") as file:
            if table.suffix == ".parquet":
                rows = parquet.ParquetFile(file).read(columns).to_pylist()
            else:
                # Python's own `float` gives back every digit, which pandas' parser may not.
                converters = dict.fromkeys(_TEXT, str) | dict.fromkeys(("terminal", "seconds"), _exact_float)
                rows = pd.read_csv(file, usecols=columns.__contains__, converters=converters).to_dict(
                    "records"
                )
        # The first release's tables have no column of metrics.
        return attempts_of({"metrics": NO_OUTCOME["metrics"]} | row for row in rows)
    except FileNotFoundError:
        return set()
    except (OSError, ValueError, KeyError, TypeError):
        return None


def _exact_float(cell: str) -> float:
    return float(cell or "nan")
