"""A reading that the first run of an enrolment fixes, as plain data, and later runs follow."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.distinct import Distinct
from odisc_datasets.tables.columns.choices import find
from odisc_datasets.tables.columns.column import Column, Role
from odisc_datasets.tables.columns.identifiers import named_as_identifier
from odisc_datasets.tables.columns.reader import ColumnReader
from odisc_datasets.tables.dataset.options import Options

RULES = 2
"""The version of the rules of reading. A state without one began under the first, in release 79971e7."""
FEW_ROWS = 20
_TOO_FEW_TO_REPEAT = 8
_FIXED_OPTIONS = ("columns", "categorical", "ticks", "levels", "scales", "case", "standardize", "intercept")
# The others may change, since the earlier rows must still read as they did.
_KEPT_OPTIONS = ("drop", "missing", "missing_codes", "only_missing_codes", "gaps", "more_gaps", "decimal")
_IDENTIFYING = (Role.IDENTIFIERS, Role.SAVED_INDEX, Role.FRAME_INDEX)
_AT_FIRST = {Role.CONSTANT: Role.CONSTANT_AT_FIRST, Role.EMPTY: Role.EMPTY_AT_FIRST}


def first_scale(
    column: Column, deviation: Any, rows: int, options: Options
) -> tuple[list[float], list[float]] | None:
    """The scale of a column that the first rows cannot measure; None if they can."""
    if column.role in (Role.YES_NO, Role.TICK_BOX) and (rows < FEW_ROWS or not deviation.any()):
        return column.even_shares()
    if rows < FEW_ROWS and not deviation.any() and (options.standardize or column.role != Role.NUMBER):
        example = "scales=[{}:MEAN|SD]" if column.role == Role.NUMBER else "levels=[{}:A|B]"
        raise UserError(
            f"column {column.name!r} has only one value so far; declare it, as in "
            f"{example.format(column.name)}, or leave it out with drop="
        )
    return None


def fix(reader: ColumnReader, columns: Mapping[int, Column], options: Options) -> dict[str, Any]:
    for j, column in columns.items():
        _refuse_unsettled(reader, j, column)
    roles = {name: columns[j].role if j in columns else reader.role(j) for j, name in enumerate(reader.names)}
    identifying = [name for name, role in roles.items() if role in _IDENTIFYING]
    named = [
        name for name, role in roles.items() if role in (Role.IDENTIFIERS, Role.FREE_TEXT)
    ]  # names, or remarks
    given = {name: options.given[name] for name in (*_FIXED_OPTIONS, *_KEPT_OPTIONS)}
    return {
        "rules": RULES,
        "options": {name: _plain(value) for name, value in given.items() if value is not None},
        "columns": [
            {
                "name": c.name,
                "role": c.role.value,
                "levels": list(c.levels),
                "mean": c.scale[0],
                "sd": c.scale[1],
            }
            for c in columns.values()
            if c.scale
        ],
        "left_out": {column.name: column.role.value for column in columns.values() if not column.balanced},
        "identifiers": identifying or named[:1],
    }


def _refuse_unsettled(reader: ColumnReader, j: int, column: Column) -> None:
    """In a few rows, three sites look like identifiers, and two names like levels. The guess would last."""
    rows = len(reader.cells.rows)
    if rows >= _TOO_FEW_TO_REPEAT or j in reader.named or named_as_identifier(column.name):
        return
    if j == 0:
        unsettled = column.role == Role.CATEGORY and len(column.levels) == rows
    else:
        first = reader.cells.column(j).iloc[:1]
        unsettled = column.role in (Role.IDENTIFIERS, Role.FREE_TEXT) and not re.search(
            r"\d", str(first.item())
        )
    if unsettled:
        raise UserError(
            f"{rows} rows cannot tell whether column {column.name!r} holds levels or identifiers; declare "
            f"it, as in levels=[{column.name}:A|B], or leave it out with drop="
        )


def _plain(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def refuse_other_options(options: Options, fixed: Mapping[str, Any]) -> None:
    for name in _FIXED_OPTIONS:
        then = fixed["options"].get(name)
        if _plain(options.given[name]) != then:
            shown = f"[{','.join(then)}]" if isinstance(then, list) else str(then).lower()
            began = f"without {name}=" if then is None else f"with {name}={shown}"
            raise UserError(f"the enrolment began {began}, and that cannot change")


def read_as_fixed(reader: ColumnReader, fixed: Mapping[str, Any]) -> dict[int, Column]:
    by_column, chosen = {}, reader.choices.selected(reader.names)
    for stored in fixed["columns"]:
        j = _position(reader, stored["name"])
        if j not in chosen:
            raise UserError(f"the enrolment balances {stored['name']!r}, so drop= cannot leave it out")
        scale = stored["mean"], stored["sd"]
        by_column[j] = reader.read_as(
            j, Column(stored["name"], Role(stored["role"]), tuple(stored["levels"]), None, scale)
        )
    # The first rules took the # off the name of the first column.
    left_out = fixed["left_out"]
    for j in chosen:
        if j not in by_column:
            name = reader.names[j]
            role = Role(left_out.get(name) or left_out.get(name.lstrip("# "), Role.ABSENT_AT_FIRST))
            role = _AT_FIRST.get(role, role)
            by_column[j] = Column(name, role if reader.signs_in(j) is None else Role.EARLIER_SIGNS)
    return by_column


def _position(reader: ColumnReader, name: str) -> int:
    try:
        return find(reader.names, [name], "")[0]
    except UserError:
        raise UserError(f"the column {name!r} of the enrolment's first run is gone; put it back") from None


def records(reader: ColumnReader, columns: Mapping[int, Column], fixed: Mapping[str, Any]) -> pd.DataFrame:
    """Values and not spellings, so that a file may be saved in another way."""
    by_column = {}
    for name in fixed["identifiers"]:
        cells = Distinct.of(reader.cells.column(_position(reader, name)))
        # A spreadsheet saves 007 as 7.
        plain = [
            (cell.lstrip("0") or "0") if cell.isdecimal() else cell or None for cell in cells.text.to_pylist()
        ]
        by_column[name] = np.array(plain, object)[cells.codes]
    for column in columns.values():
        if column.balanced:
            values = column.values if column.role == Role.NUMBER else np.array(column.levels)[column.values]
            by_column[column.name] = np.where(column.missing(), np.array(None), values.astype(object))
    return pd.DataFrame(by_column, index=reader.cells.rows, dtype=object)
