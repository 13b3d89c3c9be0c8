"""Replays a ledger's entries, in order, into arms. It reads and writes no file.

The ledger holds nothing of the rule's insides: the rule is run again, so any online rule can go on, and a
changed one is noticed. Each assignment is replayed with the values that were known at its time. After an
amendment, a fresh instance of the rule is told the corrected rows and the arms that they have.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats, rows_per_block
from odisc_bench._contracts.design import NOT_GIVEN
from odisc_bench._contracts.strategy import Factor, Problem, Strategy
from odisc_bench._errors import UserError
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.allocator import Allocator
from odisc_bench._signing.driver import Declined, signs_with_our_code
from odisc_bench._trials.encoding import Encoding
from odisc_bench._trials.entries import Amendment, Assignments, Entry, Ints, TrialDesign, amended_reading
from odisc_bench._trials.participants import look_alike


class Allocation:
    """A trial as it stands after the entries so far. Participants count from 0, as they were assigned."""

    def __init__(self, design: TrialDesign, setting: Setting[Strategy], seed: int | None = None) -> None:
        """Another `seed` runs the design again with fresh coins."""
        self.design, self.setting = design, setting
        self.encoding = Encoding.of(design.coordinates or design.reading)
        self.horizon, self.norm = design.horizon, design.norm
        self.match_by_identifier = design.match_by_identifier
        self.amendments: list[Amendment] = []
        self.identifiers: list[str | None] = []
        self._indices: dict[Any, tuple[dict[str | None, int], int]] = {}
        self._positions, self._arms = _Growing(np.empty(0, np.int64)), _Growing(np.empty(0, np.int64))
        self._values = _Growing(np.empty((0, len(self.encoding.covariates))))
        self.given_count = 0
        self.given_in: set[str] = set()
        """The columns from which arms have been taken in."""
        self._seed = design.seed if seed is None else seed
        self._allocator: Allocator | None = None

    def __len__(self) -> int:
        return len(self.identifiers)

    @property
    def arms(self) -> Ints:
        return np.asarray(self._arms.filled)

    @property
    def positions(self) -> Ints:
        return np.asarray(self._positions.filled)

    @property
    def values(self) -> Floats:
        """As they are known now, with every correction."""
        return np.asarray(self._values.filled)

    @property
    def by_identifier(self) -> dict[str | None, int]:
        return self._index(None)

    @property
    def by_look_alike(self) -> dict[str | None, int]:
        return self._index(look_alike)

    def _index(self, key: Callable[[str | None], str | None] | None) -> dict[str | None, int]:
        """Made when it is first needed, and from then on extended by the newcomers alone."""
        index, count = self._indices.get(key, ({}, 0))
        newcomers = self.identifiers[count:]
        index.update(zip(map(key, newcomers) if key else newcomers, range(count, len(self)), strict=True))
        self._indices[key] = index, len(self)
        return index

    @property
    def reading(self) -> dict[str, Any]:
        return amended_reading(self.design, self.amendments)

    @property
    def problem(self) -> Problem:
        factors: tuple[Factor, ...] | None = self.encoding.factors
        if self.design.coordinates:
            stored = self.design.coordinates["factors"]
            factors = stored and tuple(Factor(tuple(at), tuple(cuts), name) for at, cuts, name in stored)
        return Problem(
            self.encoding.n, self.horizon, self.norm, factors=factors, ratio=self.design.arms.ratio
        )

    def name_of(self, participant: int) -> str:
        identifier = self.identifiers[participant]
        return (
            f"{self.design.identifier} {identifier}" if identifier else f"row {self.positions[participant]}"
        )

    def replay(self, entries: Sequence[Entry], *, audit: bool = False) -> None:
        """Takes in stored entries, and refuses if the rule does not give their arms again.

        Without `audit`, a built-in rule's arms from before the last amendment are believed, which saves a
        pass over all the rows for each amendment.
        """
        audit = audit or not self.setting.built_in
        last = max((index for index, entry in enumerate(entries) if isinstance(entry, Amendment)), default=-1)
        for index, entry in enumerate(entries):
            if isinstance(entry, Amendment):
                self.amend(entry)
            elif isinstance(entry, Assignments) and index < last and not audit:
                self._record(entry)
            elif isinstance(entry, Assignments):
                self._refuse_other_arms(entry, self.assign(entry))

    def _refuse_other_arms(self, stored: Assignments, repeated: Assignments) -> None:
        if (differing := np.flatnonzero(stored.arms != repeated.arms)).size:
            who = self.name_of(len(self) - len(stored) + differing[0])
            versions = " and ".join(f"{name} {version}" for name, version in self.design.begun_with.items())
            raise UserError(
                f"{self.setting.label} no longer gives {who} the {self.design.arms.column} that it gave; go "
                f"on with the rule's code as it was, under {versions}"
            )

    def assign(self, arrivals: Assignments) -> Assignments:
        """Has the rule choose an arm for each one that was not given elsewhere, and records them all."""
        given = np.where(arrivals.given, arrivals.arms, NOT_GIVEN)
        assigned = replace(arrivals, arms=self._allocate(self.allocator, arrivals.values, given))
        self._record(assigned)
        return assigned

    def _record(self, assigned: Assignments) -> None:
        self.identifiers += assigned.identifiers
        self._positions.extend(assigned.positions)
        self._values.extend(assigned.values)
        self._arms.extend(assigned.arms)
        self.given_count += int(assigned.given.sum())
        self.given_in.update(assigned.given_in)

    def amend(self, amendment: Amendment) -> None:
        self.amendments.append(amendment)
        self.match_by_identifier |= amendment.match_by_identifier
        before = self.encoding, self.horizon
        covariates = {one.name: one for one in (*self.encoding.covariates, *amendment.covariates)}
        self.encoding = replace(self.encoding, covariates=tuple(covariates.values()))
        if amendment.covariates:
            self.norm *= math.sqrt(self.encoding.mean_square() / before[0].mean_square())
        self.horizon = amendment.horizon or self.horizon
        for participant, column, _, value in amendment.corrections:
            if column in covariates:
                self.values[participant - 1, list(covariates).index(column)] = covariates[column].code(value)
            else:
                self.identifiers[participant - 1] = None if value is None else str(value)
                self._indices.clear()
        if (self.encoding, self.horizon) != before or any(
            one.column in covariates for one in amendment.corrections
        ):
            self._allocator = None

    @property
    def allocator(self) -> Allocator:
        """The rule, after all the participants so far."""
        if self._allocator is None:
            try:
                allocator = Allocator(self.setting, self.problem, self._seed)
            except Declined as error:
                if self.horizon is None and "horizon" in str(error):
                    raise UserError(f"{error}; give the planned total as --horizon") from None
                raise
            self._allocate(allocator, self.values, self.arms)
            self._allocator = allocator
        return self._allocator

    def _allocate(self, allocator: Allocator, values: Floats, given: Ints) -> Ints:
        # A user's rule gets a row at a time, so that not even its rounding depends on how rows were batched.
        step = rows_per_block(self.encoding.n) if signs_with_our_code(self.setting.cls) else 1
        arms = np.empty(len(values), np.int64)
        for start, vectors in self.blocks(values):
            for at in range(0, len(vectors), step):
                rows = slice(start + at, start + min(at + step, len(vectors)))
                arms[rows] = allocator.allocate(vectors[at : at + step], given[rows])
        return arms

    def blocks(self, values: Floats) -> Iterator[tuple[int, Floats]]:
        """These values as vectors, some rows at a time, each block with the index of its first row."""
        step = rows_per_block(self.encoding.n)
        for start in range(0, len(values), step):
            yield start, self.encoding.vectors(values[start : start + step])


class _Growing:
    """An array whose room doubles, so that the cost of adding a row does not grow with the rows so far."""

    def __init__(self, empty: Any) -> None:
        self._room, self.filled = empty, empty

    def extend(self, rows: Any) -> None:
        count, needed = len(self.filled), len(self.filled) + len(rows)
        if needed > len(self._room):
            self._room = np.empty((2 * needed, *rows.shape[1:]), self._room.dtype)
            self._room[:count] = self.filled
        self._room[count:needed] = rows
        self.filled = self._room[:needed]
