"""A reading that the first run of an enrolment fixes, as plain data, and later runs follow."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.table import plural
from odisc_datasets.tables.columns.choices import find, find_column
from odisc_datasets.tables.columns.column import Column, Role
from odisc_datasets.tables.columns.identifiers import named_as_identifier
from odisc_datasets.tables.columns.reader import ColumnReader
from odisc_datasets.tables.dataset.options import Options

RULES = 2
"""The version of the rules of reading. A state without one began under the first, in release 79971e7."""
FEW_ROWS = 20
_TOO_FEW_TO_REPEAT = 8
_FIXED_OPTIONS = ("columns", "categorical", "ticks", "scales", "case", "standardize", "intercept")
# The others may change, since the earlier rows must still read as they did.
_KEPT_OPTIONS = ("drop", "missing", "missing_codes", "only_missing_codes", "gaps", "more_gaps", "decimal")
_AT_FIRST = {Role.CONSTANT: Role.CONSTANT_AT_FIRST, Role.EMPTY: Role.EMPTY_AT_FIRST}


def first_scale(
    column: Column, deviation: Any, rows: int, options: Options
) -> tuple[list[float], list[float]] | None:
    """The scale of a column that the first rows cannot measure; None if they can."""
    if column.role in (Role.YES_NO, Role.TICK_BOX) and (rows < FEW_ROWS or not deviation.any()):
        return column.even_shares()
    if rows < FEW_ROWS and not deviation.any() and (options.standardize or column.role != Role.NUMBER):
        example = f"levels=[{column.name}:A|B]"
        if column.role == Role.NUMBER:
            example = f"scales=[{column.name}:MEAN|SD] or levels=[{column.name}:0|1]"
        raise UserError(
            f"column {column.name!r} has only one value so far; declare it, as in "
            f"{example}, or leave it out with drop="
        )
    return None


def fix(
    reader: ColumnReader, columns: Mapping[int, Column], options: Options, warn: Callable[[str], None]
) -> dict[str, Any]:
    identifier = _identifier(reader, columns)
    for j, column in columns.items():
        _ask_if_unsettled(reader, j, column, identifier, warn)
    given = {name: options.given[name] for name in (*_FIXED_OPTIONS, "levels", *_KEPT_OPTIONS)}
    return {
        "rules": RULES,
        "options": {name: _plain(value) for name, value in given.items() if value is not None},
        "columns": described(columns),
        "left_out": {column.name: column.role.value for column in columns.values() if not column.balanced},
        "identifiers": [] if identifier is None else [reader.names[identifier]],
    }


def described(columns: Mapping[int, Column]) -> list[dict[str, Any]]:
    return [
        {"name": c.name, "role": c.role.value, "levels": list(c.levels), "mean": c.scale[0], "sd": c.scale[1]}
        for c in columns.values()
        if c.scale
    ]


def _identifier(reader: ColumnReader, columns: Mapping[int, Column]) -> int | None:
    """The one column that a ledger stores without balancing it. One that was dropped is never stored."""
    dropped = find(reader.names, reader.choices.drop, "drop")
    roles = {
        j: columns[j].role if j in columns else reader.role(j)
        for j in range(len(reader.names))
        if j not in dropped
    }
    # A frame's index and a column of names come second, and a saved index is no identifier at all.
    for wanted in ((Role.IDENTIFIERS,), (Role.FRAME_INDEX, Role.FREE_TEXT)):
        if candidates := [j for j, role in roles.items() if role in wanted]:
            return next((j for j in candidates if named_as_identifier(reader.names[j])), candidates[0])
    return None


def _ask_if_unsettled(
    reader: ColumnReader, j: int, column: Column, identifier: int | None, warn: Callable[[str], None]
) -> None:
    """What the first rows make of a column lasts for the whole trial, so a few of them must not guess."""
    rows, name = len(reader.cells.rows), column.name
    declare = f"declare it, as in levels=[{name}:A|B] or scales=[{name}:MEAN|SD]"
    if column.role in (Role.EMPTY, Role.CONSTANT):
        if rows < FEW_ROWS:
            raise UserError(f"column {name!r} is {column.role} so far; {declare}, or leave it out with drop=")
        warn(
            f"column {name!r} is {column.role} so far, and will never be balanced; to balance it, begin "
            f"anew and {declare}"
        )
    if rows >= _TOO_FEW_TO_REPEAT or j in reader.named:
        return
    # Three sites look like identifiers, and two names like levels.
    if column.role in (Role.IDENTIFIERS, Role.FREE_TEXT):
        looks_like_identifier = (
            j == 0 or named_as_identifier(name) or re.search(r"\d", str(reader.texts(j)[0]))
        )
        unsettled = not (j == identifier and looks_like_identifier)
    else:
        unsettled = j == 0 and column.role == Role.CATEGORY and len(column.levels) == rows
    if unsettled:
        raise UserError(
            f"{rows} {plural('row', rows)} cannot tell whether column {name!r} holds levels or identifiers; "
            f"{declare}, or leave it out with drop=, or name it with --id"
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
    categories = {_position(reader, stored["name"]) for stored in fixed["columns"] if stored["levels"]}
    if others := sorted(reader.choices.declared_levels(reader.names).keys() - categories):
        raise UserError(
            f"the enrolment began without levels for {reader.names[others[0]]!r}, and that cannot change"
        )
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
    if (j := find_column(reader.names, name)) is None:
        raise UserError(f"the column {name!r} of the enrolment's first run is gone; put it back")
    return j


def records(reader: ColumnReader, columns: Mapping[int, Column]) -> pd.DataFrame:
    """Values and not spellings, so that a file may be saved in another way."""
    by_column = {}
    for column in columns.values():
        if column.balanced:
            values = column.values if column.role == Role.NUMBER else np.array(column.levels)[column.values]
            by_column[column.name] = np.where(column.missing(), np.array(None), values.astype(object))
    return pd.DataFrame(by_column, index=reader.cells.rows, dtype=object)
