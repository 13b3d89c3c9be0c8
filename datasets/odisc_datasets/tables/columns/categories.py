"""Turns a column of words into indicators, and says what it merged and what it doubts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from odisc_bench import UserError
from odisc_datasets.tables.cells import spelling
from odisc_datasets.tables.cells.distinct import Distinct, matching
from odisc_datasets.tables.cells.limits import MAX_CATEGORIES, within
from odisc_datasets.tables.cells.table import Cells, listed
from odisc_datasets.tables.columns import levels
from odisc_datasets.tables.columns.column import Column, Role
from odisc_datasets.tables.columns.identifiers import COULD_BE_LEVELS
from odisc_datasets.tables.columns.missing import MissingCodes

_MAX_NOTES = 3
WILDCARD = "*"
"""In levels=, it declares a level that takes in every value which is at no other."""
OTHERS = "(any other)"
"""That level's name. It differs from the wildcard, as a cell may hold a star, such as a grade."""


class CategoryReader:
    def __init__(self, cells: Cells, codes: MissingCodes, case: str | None) -> None:
        self._cells, self._codes, self._case = cells, codes, case
        self._keep_case = case == "keep"

    def boolean(self, series: Any, name: str) -> Column:
        values = np.where(series.isna(), -1, ~series.fillna(False).to_numpy(bool))
        return Column(name, Role.YES_NO, ("true", "false"), values.astype(np.int16))

    def read(self, column: Distinct, name: str, *, wanted: bool, named_as_id: bool) -> Column:
        """With `wanted`, the user named the column, so it is not taken for identifiers."""
        missing = self._codes.in_text(column.text)
        if missing.all():
            return Column(name, Role.EMPTY)
        numbers = levels.number_levels(column, missing, keep_case=self._keep_case)
        count, rows = int(numbers.max()) + 1, column.rows(~missing)
        all_different = count == rows and (named_as_id or rows > 2)
        if not wanted and (all_different or count > max(20, rows / 2)):
            prose = not named_as_id and matching(column.text[:100], r"[\s/]").mean() > 0.5
            # A few repeats are usual among names and remarks.
            warnings = (COULD_BE_LEVELS,) if count < 0.9 * rows else ()
            return Column(name, Role.FREE_TEXT if prose else Role.IDENTIFIERS, warnings=warnings)
        within(f"categories in column {name!r}", count, MAX_CATEGORIES, "; leave it out with drop=")
        spellings = levels.spellings(column, numbers)
        if not self._case and (cells := levels.case_may_matter(spellings)):
            raise UserError(
                f"column {name!r}: {_quoted(cells)} differ in letter case alone; give case=keep if they "
                "are different levels, or case=ignore"
            )
        names = [cells[0] for cells in spellings]
        if yes := levels.yes_and_no(names):
            words = (names[yes.index(True)], names[yes.index(False)])
            return Column(name, Role.YES_NO, words, _by_row(column, numbers, np.logical_not(yes)))
        notes = tuple(self._notes(name, spellings))
        return Column(name, Role.CATEGORY, tuple(names), numbers.astype(np.int16)[column.codes], notes=notes)

    def _notes(self, name: str, spellings: list[list[str]]) -> Iterator[str]:
        merged = [] if self._case else [cells for cells in spellings if len(cells) > 1]
        for cells in merged[:_MAX_NOTES]:
            yield (f"in {name}, {_quoted(cells)} are one level (case=keep tells them apart)")
        names = [cells[0] for cells in spellings]
        if not self._keep_case:
            for group in levels.look_alike(names)[:_MAX_NOTES]:
                yield (f"in {name}, {_quoted(group)} look alike, but are different levels")
        if codes := [level for level in names if self._codes.replaced and level.lower() in spelling.MISSING]:
            yield (
                f"in {name}, {_quoted(codes)} is a level, as only_missing_codes= replaces the usual "
                "codes (missing_codes= adds to them)"
            )

    def tick_box(self, column: Distinct, name: str) -> Column:
        numbers = levels.number_levels(column, self._codes.in_text(column.text), keep_case=False)
        names = [cells[0] for cells in levels.spellings(column, numbers)]
        ticks = [level for level in names if levels.is_ticked(level)]
        if len({levels.by_value(tick, tick) for tick in ticks}) > 1:
            row, cell = column.first(numbers == names.index(ticks[1]))
            raise UserError(
                f"column {name!r}, {self._cells.where(row)}: {cell!r} is a second answer after {ticks[0]!r}, "
                "so this is not a tick box"
            )
        values = np.abs(_by_row(column, numbers, [level not in ticks for level in names]))
        return Column(name, Role.TICK_BOX, ("ticked", "blank"), values)

    def refuse_tick_boxes(self, columns: list[Column]) -> None:
        """One value and blanks: dropping or filling the blanks would leave a constant."""
        boxes = [column for column in columns if _could_be_tick_box(column)]
        if boxes:
            row = int(boxes[0].missing().argmax())
            raise UserError(
                f"column {boxes[0].name!r}, {self._cells.where(row)} is missing, "
                "and the column has only one other value; if blank means not ticked, give "
                f"ticks=[{','.join(box.name for box in boxes[:50])}]; if not, leave it out with drop="
            )

    def declared(self, column: Distinct, name: str, names: list[str]) -> Column:
        names = named_levels(names)
        keys = levels.folded(pa.array(names, pa.string()), keep_case=self._keep_case).to_pylist()
        if len(set(keys)) < max(2, len(names)) or "" in keys:
            raise UserError(f"levels= needs two or more different levels for {name!r}, as in sex:F|M")
        within(f"categories in column {name!r}", len(names), MAX_CATEGORIES)
        fixed = Column(name, Role.CATEGORY, tuple(names))
        if yes := levels.yes_and_no(names):
            fixed = Column(name, Role.YES_NO, (names[yes.index(True)], names[yes.index(False)]))
        return self.read_as(column, replace(fixed, scale=fixed.even_shares()))

    def read_as(self, column: Distinct, fixed: Column, *, may_grow: bool = False) -> Column:
        """A column whose levels are fixed. None of them is a missing value, even if it is spelled NA.

        With `may_grow`, a new level is added and not refused: a trial's ledger then decides about it.
        """
        if fixed.role == Role.TICK_BOX:
            return replace(fixed, values=self.tick_box(column, fixed.name).values)
        keys = levels.folded(pa.array(fixed.levels, pa.string()), keep_case=self._keep_case).to_pylist()
        level_of = {levels.by_value(key, key): k for k, key in enumerate(keys)}
        level_of |= {key: k for k, key in enumerate(keys)}
        cells = levels.folded(column.text, keep_case=self._keep_case).to_pylist()
        numbers = np.array(
            [level_of.get(cell, level_of.get(levels.by_value(cell, cell), -1)) for cell in cells]
        )
        new = (numbers < 0) & ~self._codes.in_text(column.text)
        if fixed.role == Role.YES_NO:
            for k in np.flatnonzero(new):
                # A spreadsheet may save true and false as 1 and 0.
                if (number := levels.by_value(cells[k], cells[k])) in (0, 1):
                    numbers[k], new[k] = (0 if number else 1), False
                elif yes := levels.yes_and_no([*fixed.levels, cells[k]]):
                    numbers[k], new[k] = (0 if yes[-1] else 1), False
        if OTHERS in fixed.levels:
            numbers[new] = fixed.levels.index(OTHERS)
        elif new.any() and may_grow:
            return self.read_as(column, self.with_levels(fixed, column.text.filter(new).to_pylist()))
        elif new.any():
            row, cell = column.first(new)
            raise UserError(
                f"column {fixed.name!r}, {self._cells.where(row)}: {cell!r} is a new level, beside "
                f"{listed(fixed.levels)}; correct it, or add it to levels=, or add the level {WILDCARD} "
                "there, which takes in all unforeseen values"
            )
        self._refuse_second_spelling(column, np.where(new, -1, numbers), fixed)
        return replace(fixed, values=numbers.astype(np.int16)[column.codes])

    def with_levels(self, fixed: Column, names: Sequence[str]) -> Column:
        """The column with those of these levels that it lacks. Its other coordinates keep their scale."""
        every = [*fixed.levels, *names]
        keys = levels.folded(pa.array(every, pa.string()), keep_case=self._keep_case).to_pylist()
        distinct: dict[str | float, str] = {}
        for key, name in zip(keys, every, strict=True):
            distinct.setdefault(levels.by_value(key, key), name)
        added = [name for name in distinct.values() if name not in fixed.levels]
        if not added or (fixed.role == Role.YES_NO and levels.yes_and_no(every)):
            return fixed
        grown = Column(fixed.name, Role.CATEGORY, (*fixed.levels, *added))
        within(f"categories in column {fixed.name!r}", len(grown.levels), MAX_CATEGORIES)
        assert fixed.scale
        means, deviations = fixed.scale
        if fixed.role == Role.YES_NO:  # "no" had no coordinate of its own
            means, deviations = [means[0], 1 - means[0]], deviations * 2
        even_means, even_deviations = grown.even_shares()
        return replace(
            grown, scale=(means + even_means[len(means) :], deviations + even_deviations[len(means) :])
        )

    def _refuse_second_spelling(self, column: Distinct, numbers: Any, fixed: Column) -> None:
        """A level may be respelled throughout, as by a spreadsheet. But 250.10 beside 250.1 may be new."""
        if fixed.role == Role.YES_NO:
            return
        seen = levels.spellings(column, numbers)
        spellings = [cells or [level] for level, cells in zip_longest(fixed.levels, seen)]
        codes = [c for c in spellings if len(c) > 1 and isinstance(levels.by_value(c[0], ""), float)]
        differing_in_case = [] if self._case else levels.case_may_matter(spellings)
        if cells := codes[0] if codes else differing_in_case:
            row, cell = column.first(np.array(column.text.to_pylist()) == cells[1])
            raise UserError(
                f"column {fixed.name!r}, {self._cells.where(row)}: {cell!r} could be a new level, or "
                f"{cells[0]!r} in another spelling; if it is the same, write them alike"
            )


def named_levels(declared: Sequence[str], existing: Sequence[str] = ()) -> list[str]:
    """The levels that levels= declares. If the column already has the level `*`, that is no wildcard."""
    return [OTHERS if name == WILDCARD and name not in existing else name for name in declared]


def _by_row(column: Distinct, numbers: Any, meanings: Any) -> Any:
    """What each row's level means, and -1 for a missing value."""
    return np.append(meanings, -1).astype(np.int16)[numbers][column.codes]


def _could_be_tick_box(column: Column) -> bool:
    if column.role not in (Role.NUMBER, Role.CATEGORY) or len(column.levels) > 1:
        return False
    blanks = column.missing()
    if column.role == Role.CATEGORY or not blanks.any():
        return bool(blanks.any())
    low, high = np.nanmin(column.values), np.nanmax(column.values)
    return bool(low == high and (low == 1 or (low % 1 == 0 and blanks.mean() >= 0.5 and len(blanks) > 3)))


def _quoted(cells: list[str]) -> str:
    return " and ".join(repr(cell[:40]) for cell in cells[:4])
