"""Joins columns of numbers and levels into one matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench import kernel
from odisc_datasets.tables.cells.threads import in_order
from odisc_datasets.tables.columns.column import Column, Role

_HELD_ENTRIES = 2**22
_TILE_ROWS = 32


def matrix_of(columns: list[Column]) -> Any:
    """Something to take rows from, with NaN for a missing value."""
    if len(columns[0].values) * sum(len(column.coordinates) for column in columns) > _HELD_ENTRIES:
        return _Compact(columns)
    return np.column_stack([column.entries() for column in columns])


class _Compact:
    """Holds a category as its levels, and makes indicators only of the rows asked for."""

    def __init__(self, columns: list[Column]) -> None:
        widths = np.array([len(column.coordinates) for column in columns])
        starts, numeric = (
            np.cumsum(widths) - widths,
            np.array([column.role == Role.NUMBER for column in columns]),
        )
        self.shape = len(columns[0].values), int(widths.sum())
        self._number_at, self._level_at, self._widths = starts[numeric], starts[~numeric], widths[~numeric]
        self._numbers = self._stacked(
            [column for column in columns if column.role == Role.NUMBER], np.float64
        )
        self._levels = self._stacked([column for column in columns if column.role != Role.NUMBER], np.int16)

    def _stacked(self, columns: list[Column], dtype: Any) -> Any:
        stacked = np.empty((len(columns), self.shape[0]), dtype)

        def move(k: int) -> None:
            stacked[k] = columns[k].values
            columns[k].values = stacked[k]

        list(in_order(move, range(len(columns)), threaded=True))
        return stacked

    def __getitem__(self, rows: NDArray[np.int64]) -> NDArray[np.float64]:
        block = np.zeros((len(rows), self.shape[1]))
        _fill(block, rows, self._numbers, self._number_at, self._levels, self._level_at, self._widths)
        return block


@kernel()
def _fill(
    block: Any, rows: Any, numbers: Any, number_at: Any, levels: Any, level_at: Any, widths: Any
) -> None:
    for top in range(0, rows.size, _TILE_ROWS):
        end = min(rows.size, top + _TILE_ROWS)
        for k in range(number_at.size):
            for i in range(top, end):
                block[i, number_at[k]] = numbers[k, rows[i]]
        for k in range(level_at.size):
            for i in range(top, end):
                level = levels[k, rows[i]]
                if level < 0:
                    block[i, level_at[k] : level_at[k] + widths[k]] = np.nan
                elif level < widths[k]:  # a "no" has no coordinate
                    block[i, level_at[k] + level] = 1
