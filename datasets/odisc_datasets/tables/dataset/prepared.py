"""From what a reader hands on to the matrix to balance, with a note of each decision."""

from collections.abc import Callable
from typing import Any

import numpy as np

from odisc_bench import UserError
from odisc_datasets.tables.cells.table import Cells, Numbers, listed, plural
from odisc_datasets.tables.columns.choices import find
from odisc_datasets.tables.columns.column import Column, Role
from odisc_datasets.tables.columns.missing import MissingCodes
from odisc_datasets.tables.columns.reader import ColumnReader
from odisc_datasets.tables.dataset.enrolment import FEW_ROWS, first_scale, read_as_fixed
from odisc_datasets.tables.dataset.options import Options
from odisc_datasets.tables.formats.frames import from_numbers
from odisc_datasets.tables.matrix.encoding import matrix_of
from odisc_datasets.tables.matrix.scaled import Matrix
from odisc_datasets.tables.rows.participants import BLANK, find_participants

NO_VALUE = "no value to balance"


class Prepared:
    """An array is taken as it is, and so has no `reader` and no `columns`."""

    def __init__(self, content: Cells | Numbers, options: Options, warn: Callable[[str], None]) -> None:
        if not min(content.shape):
            rows, width = content.shape
            raise UserError(f"there are {rows} rows and {width} columns, so there is nothing to balance")
        self.options, self.choices, self.dialect = options, options.choices, options.dialect
        self.codes = MissingCodes(options.only_missing_codes, options.more_missing_codes)
        self._warn = warn
        self.notes: list[str] = []
        self.left_out: dict[str, Any] = {}
        """The source's rows that get no sign, by the reason."""
        self.reader: ColumnReader | None = None
        self.columns: dict[int, Column] = {}
        if isinstance(content, Numbers) and self._needs_cells():
            content = from_numbers(Numbers(content.values))
        self.content = content
        if isinstance(content, Cells):
            self._encode(content)
        else:
            self.names = self.sources = [str(j + 1) for j in range(content.shape[1])]
            if not (chosen := self.choices.selected(self.names)):
                raise UserError("no column is left to balance")
            self.rows, self.matrix = np.arange(content.shape[0]), Matrix(content.values, np.array(chosen))
        self._settle_missing_values()
        self._scale()

    @property
    def source_rows(self) -> int:
        """Blank rows at the very end are no part of the table."""
        others = (rows for reason, rows in self.left_out.items() if reason != BLANK)
        return int(max(rows[-1] for rows in (self.rows, *others))) + 1

    def _needs_cells(self) -> bool:
        choices = self.choices
        given = (
            choices.categorical,
            choices.ticks,
            choices.levels,
            choices.scales,
            choices.set_aside,
            self.options.only_missing_codes,
            self.options.more_missing_codes,
        )
        return any((*given, self.dialect.first, self.dialect.last)) or self.options.enrolment is not None

    def where(self, participant: int) -> str:
        return (
            self.content.where(participant) if isinstance(self.content, Cells) else f"row {participant + 1}"
        )

    def line_numbers(self, rows: Any) -> tuple[str, list[int]]:
        """What the user calls a row ("line" or "row"), and the numbers of these rows."""
        if isinstance(self.content, Cells):
            return self.content.counted_as, self.content.line_numbers(rows).tolist()
        return "row", (rows + 1).tolist()

    def _named(self, rows: Any) -> str:
        word, numbers = self.line_numbers(rows)
        return f"{plural(word, len(rows))} {listed(list(map(str, numbers)))}"

    def _encode(self, cells: Cells) -> None:
        self.left_out = find_participants(cells, self.dialect, self.codes, self._warn)
        self.rows, self.notes = cells.rows, list(cells.notes)
        if BLANK in self.left_out:
            self.left_out[BLANK] = self.left_out[BLANK][self.left_out[BLANK] < self.source_rows]
        self.left_out = {reason: rows for reason, rows in self.left_out.items() if rows.size}
        for reason, rows in self.left_out.items():
            self.notes.append(f"left out {self._named(rows)} ({reason})")
        self.reader = reader = ColumnReader(cells, self.choices, self.codes, self.dialect.decimal)
        fixed = self.options.enrolment
        self.columns = read_as_fixed(reader, fixed) if fixed else reader.read_chosen()
        balanced = [column for column in self.columns.values() if column.balanced]
        self._note_roles(balanced)
        self._warn_of_other_readings()
        self.notes += [note for column in balanced for note in column.notes]
        if not balanced:
            raise UserError("; ".join(["no column is left to balance", *self.notes]))
        self.names = [name for column in balanced for name in column.coordinates]
        self.sources = [column.name for column in balanced for _ in column.coordinates]
        self.matrix = Matrix(matrix_of(balanced), np.arange(len(self.names)))

    def _note_roles(self, balanced: list[Column]) -> None:
        if encoded := [f"{c.name} ({len(c.coordinates)})" for c in balanced if c.role != Role.NUMBER]:
            self.notes.append(f"encoded as indicators: {listed(encoded)}")
        by_reason: dict[Role, list[str]] = {}
        for column in self.columns.values():
            if not column.balanced:
                by_reason.setdefault(column.role, []).append(column.name)
        self.notes += [f"left out {listed(names)} ({reason})" for reason, names in by_reason.items()]

    def _warn_of_other_readings(self) -> None:
        by_warning: dict[str, list[str]] = {}
        for column in self.columns.values():
            for warning in column.warnings:
                by_warning.setdefault(warning, []).append(column.name)
        for warning, names in by_warning.items():
            self._warn(f"{listed(names, 20)}: {warning}")

    def _settle_missing_values(self) -> None:
        matrix, missing = self.matrix, self.options.missing
        # In a trial, a row that has only an identifier waits for its values.
        in_a_trial = self.options.enrolment is not None or bool(self.choices.set_aside)
        leaves_out_empty_rows = (missing != "error" or in_a_trial) and not self.dialect.first_rules
        # A blank tick box is never missing, and so says nothing about whether its row is empty.
        ticks = sum(column.role == Role.TICK_BOX for column in self.columns.values())
        matrix.scan(
            "mean" if self.options.preview and missing == "error" else missing,
            lambda row, column: f"column {self.sources[column]!r}, {self.where(row)}",
            empty_at=len(matrix.columns) - ticks if leaves_out_empty_rows else None,
            # Once a trial has begun, a table of identifiers alone asks for the arms that they have.
            needs_rows=not self.options.enrolment,
        )
        if matrix.empty_rows.size:
            self.left_out[NO_VALUE] = empty = self.rows[matrix.empty_rows]
            self._warn(f"no sign for {self._named(empty)}, with no value in any column that is balanced")
        if matrix.has_missing and missing == "drop":
            dropped = np.delete(self.rows, np.concatenate([matrix.rows, matrix.empty_rows]))
            # `reading` returned this key in release 79971e7, so programs may rely on it.
            self.left_out["a gap"] = dropped
            self.notes.append(f"dropped {len(dropped):,} of the rows, for missing values")
        elif matrix.has_missing and missing == "mean":
            self.notes.append("filled missing values with their columns' means")
        elif matrix.has_missing:
            self.notes.append("it has missing values, so signing it needs missing=drop or missing=mean")

    def _scale(self) -> None:
        """Leaves each column with the scale that it was given, whether declared or measured."""
        options, start = self.options, 0
        self.mean, self.deviation = mean, deviation = self.matrix.statistics()
        balanced = {j: column for j, column in self.columns.items() if column.balanced}
        measured = []
        for column in balanced.values():
            span = slice(start, start + len(column.coordinates))
            start = span.stop
            if column.scale is None and options.enrolment is not None:
                column.scale = first_scale(column, deviation[span], len(self.matrix.rows), options)
            if column.scale is None:
                column.scale = mean[span].tolist(), deviation[span].tolist()
                measured.append(column.name)
            mean[span], deviation[span] = column.scale
        if measured and options.enrolment is not None and len(self.matrix.rows) < FEW_ROWS:
            self.notes.append(
                f"only {len(self.matrix.rows)} rows fix the scale of {listed(measured)} for the whole "
                "enrolment (scales= and levels= declare it)"
            )
        self._leave_out_constants(balanced)
        constant = self.matrix.prepare(
            mean, deviation, standardize=options.standardize, intercept=options.intercept
        )
        if constant.size:
            self.notes.append(f"left out {listed([self.names[j] for j in constant])} (constant)")
        if options.standardize:
            self.notes.append(
                "scaled but not centred, as it is sparse" if self.matrix.sparse else "standardised"
            )

    def _leave_out_constants(self, balanced: dict[int, Column]) -> None:
        named = find(self.reader.names, self.choices.columns, "columns") if self.reader else []
        for j, column in balanced.items():
            if self.options.standardize and column.scale and not any(column.scale[1]):
                if j in named:
                    raise UserError(
                        f"column {column.name!r} is named, but is constant; take it out of columns="
                    )
                self.columns[j] = Column(column.name, Role.CONSTANT)

    def summary(self) -> str:
        size = f"read {len(self.rows):,} {plural('row', len(self.rows))}, {self.content.shape[1]:,} columns"
        return "; ".join([size, *self.notes, f"T = {len(self.matrix.rows)}, n = {self.matrix.n}"])
