"""How a table was read, a row for each of its columns."""

from typing import Any

import numpy as np
import pandas as pd

from odisc_datasets.tables.columns.column import Column, Role
from odisc_datasets.tables.dataset.prepared import Prepared


def reading(prepared: Prepared) -> pd.DataFrame:
    if prepared.reader:
        columns = [
            prepared.columns.get(j, Column(name, Role.NOT_CHOSEN))
            for j, name in enumerate(prepared.reader.names)
        ]
        table = pd.DataFrame(
            [_described(column, prepared.matrix.empty_rows) for column in columns],
            index=prepared.reader.names,
        )
    else:
        table = _of_an_array(prepared)
    table = table.rename_axis("column").astype({"gaps": "Int64", "mean": float, "sd": float})
    left_out = {reason: prepared.line_numbers(rows)[1] for reason, rows in prepared.left_out.items()}
    table.attrs = {"rows_left_out": left_out, "counted_as": prepared.line_numbers(prepared.rows[:0])[0]}
    return table


def _described(column: Column, empty_rows: Any) -> dict[str, object]:
    mean, deviation = column.scale if column.scale and column.role == Role.NUMBER else ([None], [None])
    return {
        "role": column.role.value,
        "balanced": column.balanced,
        "levels": column.levels,
        "gaps": int(np.delete(column.missing(), empty_rows).sum()) if column.balanced else None,
        "mean": mean[0],
        "sd": deviation[0],
    }


def _of_an_array(prepared: Prepared) -> pd.DataFrame:
    width, chosen = len(prepared.names), prepared.choices.selected(prepared.names)
    role, figures = np.full(width, Role.NOT_CHOSEN.value, object), np.full((3, width), np.nan)
    role[chosen] = Role.CONSTANT.value
    role[prepared.matrix.columns] = Role.NUMBER.value
    figures[:, chosen] = prepared.matrix.missing_by_column, prepared.mean, prepared.deviation
    described = {"role": role, "balanced": role == Role.NUMBER.value, "levels": [()] * width}
    return pd.DataFrame(
        described | dict(zip(("gaps", "mean", "sd"), figures, strict=True)), index=prepared.names
    )
