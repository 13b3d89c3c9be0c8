"""A table against the ledger: who is known, who is new, and what has changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.design import NOT_GIVEN
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError, log
from odisc_bench._trials.allocate import Allocation
from odisc_bench._trials.encoding import Covariate
from odisc_bench._trials.entries import Correction, Ints, Mask
from odisc_bench._trials.participants import (
    Participants,
    first_repeat,
    identifiers_in,
    look_alike,
    unique_identifiers,
)

NEW = -1
"""In place of a participant's number in the ledger."""
_SAVING_ERROR = 1e-7
"""Relative. Stata keeps about 7 digits of a number, a spreadsheet's CSV about 10, and R 15."""


@dataclass(frozen=True)
class Reconciliation:
    numbers: Ints
    """For each of the table's participants, their number in the ledger, or NEW."""
    identifiers: Sequence[str | None]
    corrections: list[Correction]
    covariates: list[Covariate]
    """Those that have levels which the ledger lacks."""
    difference: str | None
    """The first correction or new level, in words."""


def match(
    allocation: Allocation, table: TableDataset, rows: Ints, needed: Mask, *, by_identifier: bool
) -> tuple[Ints, list[str | None]]:
    """For each of these rows its number in the ledger, or NEW; and its identifier, if that is `needed`."""
    column, count = allocation.design.identifier, len(rows)
    if by_identifier:
        identifiers, enrolled = unique_identifiers(table, str(column), rows, needed), allocation.by_identifier
        numbers = np.array([enrolled.get(name, NEW) if name else NEW for name in identifiers], np.int64)
        return numbers, identifiers
    numbers, present = np.full(count, NEW), np.flatnonzero(allocation.positions <= count)
    numbers[allocation.positions[present] - 1] = present
    return numbers, identifiers_in(table, column, rows) or [None] * count


def reconcile(allocation: Allocation, table: Participants, *, by_identifier: bool) -> Reconciliation:
    """Raises for what no amendment can settle, such as a row that has moved."""
    numbers, identifiers = match(
        allocation, table.table, table.rows, ~table.is_blank(), by_identifier=by_identifier
    )
    if by_identifier:
        for k, number in _renamed(allocation, table, numbers, identifiers).items():
            numbers[k] = number
    # A row with only an identifier says nothing about the values of someone who is known.
    rows = np.flatnonzero((numbers != NEW) & ~(table.is_blank() & by_identifier))
    edited = np.zeros(table.values.shape, bool)
    edited[rows] = ~_same(allocation.values[numbers[rows]], table.values[rows])
    stored = allocation.identifiers
    renamed = [
        k for k in rows.tolist() if identifiers[k] and stored[numbers[k]] not in (None, identifiers[k])
    ]
    if not by_identifier:
        _refuse_moved_rows(allocation, table, numbers, identifiers, np.asarray(edited.any(axis=1)), renamed)
        _check_for_repeats(allocation, table, numbers, identifiers)

    covariates, edits = table.encoding.covariates, []
    for k in renamed:
        was, now = allocation.identifiers[numbers[k]], identifiers[k]
        edits.append((k, Correction(int(numbers[k]) + 1, str(allocation.design.identifier), was, now)))
    for k, j in np.argwhere(edited).tolist():
        values = map(covariates[j].value, (allocation.values[numbers[k], j], table.values[k, j]))
        edits.append((k, Correction(int(numbers[k]) + 1, covariates[j].name, *values)))
    grown = [
        (j, len(old.levels))
        for j, old in enumerate(allocation.encoding.covariates)
        if len(covariates[j].levels) > len(old.levels)
    ]
    difference = (
        _describe_edit(table, edits) if edits else _describe_level(table, *grown[0]) if grown else None
    )
    return Reconciliation(
        numbers, identifiers, [edit for _, edit in edits], [covariates[j] for j, _ in grown], difference
    )


def _renamed(
    allocation: Allocation, table: Participants, numbers: Ints, identifiers: list[str | None]
) -> dict[int, int]:
    """The rows that are a known participant under another identifier, with that participant's number.

    Such a row has that participant's values. It also has a look-alike identifier, or else it takes their
    place in a table that holds all the others.
    """
    column, renamed = allocation.design.identifier, dict[int, int]()
    arriving, present = (
        np.flatnonzero((numbers == NEW) & table.complete).tolist(),
        set(numbers.tolist()) - {NEW},
    )
    for k in arriving:
        if (number := allocation.by_look_alike.get(look_alike(identifiers[k]))) is None:
            continue
        enrolled = allocation.identifiers[number]
        doubt = f"{table.name_of(k)} has the {column} {identifiers[k]}, which looks like {enrolled}"
        if not _same(allocation.values[number], table.values[k]).all():
            log.warning("warning: %s; as its values differ, it counts as another participant", doubt)
        elif number in present or number in renamed.values():
            raise UserError(f"{doubt}, and has the same values; remove one")
        else:
            renamed[k] = number
    if renamed or not 0 < len(allocation) - len(present) <= min(len(arriving), len(present)):
        return renamed
    for number in set(range(len(allocation))) - present:
        alike = np.array(arriving)[
            _same(allocation.values[number], table.values[arriving]).all(axis=1)
        ].tolist()
        if len(alike) != 1 or alike[0] in renamed:
            return {}
        renamed[alike[0]] = number
    return renamed


def _same(stored: Floats, values: Floats) -> Mask:
    """Up to the digits that another program drops in saving. Whole numbers, and so levels, must be equal."""
    exact = (stored % 1 == 0) & (values % 1 == 0) & (np.abs(stored) < 1e15)
    tolerance = np.where(exact, 0, _SAVING_ERROR * np.abs(stored))
    return np.asarray((np.abs(stored - values) <= tolerance) | (np.isnan(stored) & np.isnan(values)))


def _describe_edit(table: Participants, edits: list[tuple[int, Correction]]) -> str:
    first = min(row for row, _ in edits)
    changes = [describe_change(edit) for row, edit in edits if row == first]
    others = len({row for row, _ in edits}) - 1
    more = (
        f" (and so have {others:,} more rows)"
        if others > 1
        else " (and so has one more row)"
        if others
        else ""
    )
    return f"{table.name_of(first)} has been edited since it was signed: {', '.join(changes[:4])}{more}"


def describe_change(correction: Correction) -> str:
    was, now = (
        "empty" if value is None else value[:60] if isinstance(value, str) else f"{value:.15g}"
        for value in (correction.was, correction.now)
    )
    return f"{correction.column} was {was} and is {now}"


def _describe_level(table: Participants, j: int, level: int) -> str:
    covariate, rows = table.encoding.covariates[j], np.flatnonzero(table.values[:, j] == level)
    where = f", {table.name_of(rows[0])}" if rows.size else ""
    earlier = ", ".join(covariate.levels[: min(level, 8)]) + (" and others" if level > 8 else "")
    return f"column {covariate.name!r}{where}: {covariate.levels[level]!r} is a new level, beside {earlier}"


def _refuse_moved_rows(
    allocation: Allocation,
    table: Participants,
    numbers: Ints,
    identifiers: list[str | None],
    edited: Mask,
    renamed: list[int],
) -> None:
    """When rows are matched by position, a row that has moved must never pass for a corrected one."""
    stored, count = allocation.identifiers, len(numbers)
    in_table, in_ledger = set(identifiers), allocation.by_identifier
    # An identifier may be corrected alone, but not together with the values: that is another participant.
    moved = [k for k in renamed if edited[k] or stored[numbers[k]] in in_table or identifiers[k] in in_ledger]
    if moved:
        k = moved[0]
        number, is_gone = numbers[k], stored[numbers[k]] not in in_table
        is_inserted = identifiers[k] not in in_ledger and not is_gone
    elif not any(identifiers) and edited.sum() > 1 and (shift := _shift(allocation, table, numbers, edited)):
        k = int(edited.argmax())
        number, is_gone, is_inserted = numbers[k], shift == "removed", shift == "inserted"
    elif (beyond := np.flatnonzero(allocation.positions > count)).size:
        number, is_gone, is_inserted, k = beyond[allocation.positions[beyond].argmin()], True, False, count
    else:
        return
    who = f" ({allocation.name_of(number)})" if stored[number] else ""
    row = f"the row signed as row {allocation.positions[number]}{who}"
    if is_inserted:
        fault = f"{table.name_of(k)} stands where {row} stood; new rows go at the end"
    else:
        fault = f"{row} has been {'removed' if is_gone else 'moved'}; signed rows must keep their positions"
    column = allocation.design.identifier
    raise UserError(fault + (f", unless --id {column} matches them by identifier" if column else ""))


def _shift(allocation: Allocation, table: Participants, numbers: Ints, edited: Mask) -> str | None:
    """With no identifiers to go by: whether the rows that differ are other signed rows, and in what way."""
    rows = np.flatnonzero(edited)
    stored, values = allocation.values[numbers[rows]], table.values
    for fate, offset in (("removed", -1), ("inserted", 1)):
        inside = (rows + offset >= rows[0]) & (rows + offset < len(values))
        if inside.any() and _same(stored[inside], values[rows[inside] + offset]).all():
            return fate
    # Most corrected rows are unlike any signed row, whereas sorting or removing several only shuffles them.
    signed = {row.tobytes() for row in stored}
    return "moved" if np.mean([values[k].tobytes() in signed for k in rows]) > 0.5 else None


def _check_for_repeats(
    allocation: Allocation, table: Participants, numbers: Ints, identifiers: list[str | None]
) -> None:
    """Without --id the identifier is a guess, and may be a household's. Only an exact copy is refused."""
    column, is_new = allocation.design.identifier, (numbers == NEW) & table.complete
    arriving = {identifiers[k] for k in np.flatnonzero(is_new)}
    if not (repeated := first_repeat([name if name in arriving else None for name in identifiers])):
        return
    first, second = repeated
    fault = f"{column} {identifiers[first]} is in both {table.name_of(first)} and {table.name_of(second)}"
    repeats_are_usual = len(allocation.by_identifier) < len(allocation)
    if _same(table.values[first], table.values[second]).all() and not repeats_are_usual:
        raise UserError(
            f"{fault}, with the same values; remove one, or if they are two people, give each their own"
        )
    log.warning("warning: %s, and each gets an arm; --id %s would refuse that", fault, column)


def refuse_other_arms(
    allocation: Allocation,
    table: TableDataset,
    rows: Ints,
    numbers: Ints,
    shown: tuple[str, Ints],
    state: Path,
) -> None:
    """A column of arms must show none but those that the ledger holds."""
    column, arms = shown
    held = np.full(len(numbers), NOT_GIVEN)
    held[numbers != NEW] = allocation.arms[numbers[numbers != NEW]]
    if not (differing := np.flatnonzero((arms != NOT_GIVEN) & (arms != held))).size:
        return
    k, names = differing[0], allocation.design.arms.names
    fact = (
        f"{table.source_name}, column {column!r}, {table.row_name(rows[k])} has the "
        f"{allocation.design.arms.column} {names[arms[k]]}, which the enrolment in {state} does not give it"
    )
    if held[k] == NOT_GIVEN:
        raise UserError(
            f"{fact}, so that state is older than this file; restore the latest, or sign this file with "
            f"--assigned {column} to take its arms in"
        )
    raise UserError(
        f"{fact}; use the state that made that column, or sign this file with --assigned {column} and a new "
        "--state to rebuild it"
    )
