"""Adds a table's new participants to a trial."""

import contextlib
import json
import secrets
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.design import NOT_GIVEN
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError, log
from odisc_bench._limits import MAX_SEED, positive, whole
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import Setting, StrategySpec, only, strategy_settings
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_bench._trials import notices
from odisc_bench._trials.allocate import Allocation
from odisc_bench._trials.arms import Arms, parse_arms
from odisc_bench._trials.entries import Amendment, Assignments, Entry, Ints, Mask, TrialDesign, now
from odisc_bench._trials.ledger import locking
from odisc_bench._trials.participants import Participants, arms_in, own_arms
from odisc_bench._trials.reconcile import NEW, Reconciliation, match, reconcile, refuse_other_arms
from odisc_bench._trials.state import StateFile, load_table, rule_of

_PROBE_ROWS = 64


@dataclass(frozen=True)
class DesignOptions:
    """What the caller says of the design. A first run fixes it, and a later one must agree or say nothing."""

    strategy: StrategySpec | None = None
    seed: int | None = None
    horizon: int | str | None = None
    norm: float | None = None
    identifier: str | None = None
    arms: Arms | None = None

    @classmethod
    def checked(
        cls, strategy: Any, seed: Any, horizon: Any, norm: Any, identifier: Any, arms: Any
    ) -> "DesignOptions":
        return cls(
            strategy,
            None if seed is None else whole("the seed", seed, 0, MAX_SEED),
            horizon,
            None if norm is None else positive("--norm", norm),
            None if identifier is None else str(identifier),
            None if arms is None else parse_arms(arms),
        )

    def set_aside(self, arms: Arms | None) -> list[str]:
        """The columns that are no covariates. The table itself knows a column of signs."""
        own_column = None if arms is None or arms.are_signs else arms.column
        return list(filter(None, (self.identifier, own_column)))


@dataclass(frozen=True)
class Enrolled:
    """For each of the source's rows its arm or NOT_GIVEN, and whether this run added it."""

    arms: Ints
    new: Mask
    own_column: str | None
    """The table's column of these arms, if an earlier run's output has come back as input."""


class Enrolment:
    """A trial that is open. Each use takes the file's lock, and first reads what others have added."""

    def __init__(self, path: Path, registry: Registry, options: DesignOptions) -> None:
        # All who share the file must take the same lock.
        self.path, self._registry, self._options = (
            path.resolve() if path.is_symlink() else path,
            registry,
            options,
        )
        self._threads = threading.Lock()
        self._forget()

    def keep_planned_total(self) -> None:
        """From now on the `horizon` of the options is ignored, so that it undoes no later amendment."""
        self._options = replace(self._options, horizon=None)

    def _forget(self) -> None:
        self._state = StateFile(self.path, self._registry)
        self.allocation: Allocation | None = None

    @contextlib.contextmanager
    def locked(self, source: Any = None, *, quietly: bool = False) -> Iterator[None]:
        with self._threads, locking(self.path, quietly=quietly):
            if self.allocation is not None and self._state.format1:
                self._forget()
            if self.path.exists() or self._state.ledger.entry_count:
                entries = self._state.read_new_entries(self._options.identifier, source)
                with self._forgetting_on_failure():
                    self._take_in(entries)
            yield

    @contextlib.contextmanager
    def _forgetting_on_failure(self) -> Iterator[None]:
        """What is in memory would then be ahead of the file, so the next use reads the file afresh."""
        try:
            yield
        except BaseException:
            self._forget()
            raise

    def _take_in(self, entries: list[Entry]) -> None:
        if entries and isinstance(design := entries[0], TrialDesign):
            self._refuse_another_design(design)
            self.allocation = Allocation(design, rule_of(design, self._registry, self._options.strategy))
        if self.allocation is not None:
            self.allocation.replay(entries)

    def _refuse_another_design(self, design: TrialDesign) -> None:
        options, began = self._options, f"the enrolment in {self.path} began with"
        if options.seed not in (None, design.seed):  # which is a secret, and so is not shown
            raise UserError(f"{began} another seed, which cannot change; leave --seed out")
        for flag, given, then in (("norm", options.norm, design.norm), ("arms", options.arms, design.arms)):
            if given not in (None, then):
                raise UserError(f"{began} the {flag} {then}, which cannot change; leave --{flag} out")
        if options.identifier and options.identifier.casefold() != str(design.identifier).casefold():
            known_by = f"the identifier {design.identifier!r}" if design.identifier else "no identifier"
            raise UserError(
                f"{began} {known_by}, so it cannot match rows by {options.identifier!r}; to change that, "
                "begin a new --state with --id and --assigned"
            )

    def load(self, source: Any, assigned: str | None = None, **attributes: Any) -> TableDataset:
        """The table, read as the first run fixed it."""
        arms = self._options.arms if self.allocation is None else self.allocation.design.arms
        set_aside = [*self._options.set_aside(arms), *filter(None, [assigned])]
        reading = {} if self.allocation is None else self.allocation.reading
        return load_table(source, self._registry, reading, set_aside=set_aside, **attributes)

    def enrol(
        self,
        table: TableDataset,
        amend: str | None = None,
        assigned: str | None = None,
        output: Path | None = None,
    ) -> Enrolled:
        """Call it while `locked`. It stores either all that the table adds, or nothing."""
        if amend is not None and not str(amend).strip():
            raise UserError("--amend needs a reason, which the ledger keeps for an auditor")
        participants, is_first_run = Participants.of(table), self.allocation is None
        allocation = self._begin(participants) if self.allocation is None else self.allocation
        arms, rows, count_before = allocation.design.arms, participants.rows, len(allocation)
        by_identifier = allocation.match_by_identifier or self._options.identifier is not None
        changes = reconcile(allocation, participants, by_identifier=by_identifier)
        amendment = self._amendment(allocation, changes, amend, by_identifier=by_identifier)
        given = np.full(len(rows), NOT_GIVEN) if assigned is None else arms_in(table, assigned, rows, arms)
        if given is None:
            raise UserError(f"--assigned names {assigned!r}, which is no column of {table.source_name}")
        numbers, own = changes.numbers.copy(), own_arms(table, rows, arms)
        entries: list[Entry] = [allocation.design] if is_first_run else []

        def add(chosen: Mask) -> None:
            if (indices := np.flatnonzero(chosen & (numbers == NEW))).size:
                numbers[indices] = len(allocation) + np.arange(len(indices))
                identifiers = [changes.identifiers[k] for k in indices.tolist()]
                positions = np.zeros_like(indices) if by_identifier else indices + 1
                values, arms_given = participants.values[indices], given[indices]
                is_given = arms_given != NOT_GIVEN
                given_in = [assigned] if assigned and is_given.any() else []
                arrivals = Assignments(now(), identifiers, positions, values, arms_given, is_given, given_in)
                entries.append(allocation.assign(arrivals))

        def refuse_what_the_ledger_lacks() -> None:
            if own:
                refuse_other_arms(allocation, table, rows, numbers, own, self.path)
            for column in sorted({*allocation.given_in, *filter(None, [assigned])}):
                if (shown := arms_in(table, column, rows, arms)) is not None:
                    refuse_other_arms(allocation, table, rows, numbers, (column, shown), self.path)
            if output and output.is_file():
                has_namesake = own is None and table.column(arms.column) is not None
                self._check_output(allocation, output, own[0] if own else arms.column + "_" * has_namesake)

        with self._forgetting_on_failure():
            if amendment:
                allocation.amend(amendment)
                allocation.allocator  # noqa: B018 - a rule that cannot follow the amendment says so now
                entries.append(amendment)
            add(given != NOT_GIVEN)
            # A new state may go on from a run without one, if it gives the same arms. An old state never
            # guesses.
            if not is_first_run:
                refuse_what_the_ledger_lacks()
            add(participants.complete)
            if is_first_run:
                refuse_what_the_ledger_lacks()
            if entries:
                self._state.append(entries)
            self.allocation = allocation
        if amendment:
            notices.tell_of_amendment(allocation, amendment)
        notices.warn_of_implausible_values(participants, numbers >= count_before, set_the_scale=is_first_run)

        by_row, new = np.full(table.source_rows(), NOT_GIVEN), np.zeros(table.source_rows(), bool)
        by_row[rows[numbers != NEW]], new[rows] = (
            allocation.arms[numbers[numbers != NEW]],
            numbers >= count_before,
        )
        return Enrolled(by_row, new, own[0] if own else None)

    def _begin(self, participants: Participants) -> Allocation:
        options, table, n = self._options, participants.table, participants.encoding.n
        if options.strategy is None:
            raise UserError(
                f"there is no state {self.path}; to begin one, name the rule, as in -s minimisation"
            )
        setting = only(strategy_settings(options.strategy, self._registry), options.strategy)
        if setting.cls.offline:
            raise UserError(
                f"{setting.label} is offline: it needs all rows at once, so it cannot go with --state"
            )
        design = TrialDesign(
            time=now(),
            begun_with={name: metadata.version(name) for name in ("odisc-bench", "numpy")},
            strategy=setting.label,
            parameters=json.loads(setting.parameters_json()),
            seed=secrets.randbelow(MAX_SEED) if options.seed is None else options.seed,
            arms=options.arms or Arms(),
            horizon=None if options.horizon is None else horizon_for(options.horizon, n),
            norm=options.norm or table.norm(n),
            identifier=options.identifier or next(iter(participants.reading.get("identifiers", ())), None),
            match_by_identifier=options.identifier is not None,
            reading=participants.reading,
            coordinates=participants.coordinates,
        )
        if not setting.built_in:
            _refuse_unrepeatable(design, setting, participants.values[participants.complete])
        return Allocation(design, setting)

    def _amendment(
        self, allocation: Allocation, changes: Reconciliation, reason: str | None, *, by_identifier: bool
    ) -> Amendment | None:
        """What the table and the options change in the trial. Without a `reason`, a change is refused."""
        horizon = self._options.horizon
        total = allocation.horizon if horizon is None else horizon_for(horizon, allocation.encoding.n)
        switches = by_identifier and not allocation.match_by_identifier
        if switches and (None in allocation.by_identifier or len(allocation.by_identifier) < len(allocation)):
            raise UserError(
                f"the signed rows have no {allocation.design.identifier} each of their own, as --id needs"
            )
        difference = changes.difference
        if total != allocation.horizon:
            planned = f"the horizon {allocation.horizon}" if allocation.horizon else "no horizon"
            difference = difference or f"the enrolment has {planned}, and not {total}"
        if difference and reason is None:
            raise UserError(
                f"{difference}; nothing new was signed. If that is meant, record it with --amend REASON, "
                "which leaves every earlier arm as it is"
            )
        if reason is not None and not difference:
            # The same command may be run again, as after a kill.
            is_repeated = any(amendment.reason == reason for amendment in allocation.amendments[-1:])
            if not is_repeated and (changes.numbers == NEW).any():
                raise UserError(
                    "there is nothing to amend, so nothing new was signed; to correct an identifier, give "
                    "a table of everyone, with that participant's values unchanged; otherwise leave "
                    "--amend out"
                )
            log.warning("there is nothing to amend: the table and the options agree with %s", self.path)
        if not (difference or switches):
            return None
        return Amendment(
            now(),
            str(reason) if difference else "rows are matched by identifier from here on",
            changes.corrections,
            changes.covariates,
            None if total == allocation.horizon else total,
            switches,
        )

    def _check_output(self, allocation: Allocation, output: Path, column: str) -> None:
        """An earlier output is evidence of the arms that were given. Any other file is only kept aside."""
        arms = allocation.design.arms
        # Only that column is read, so that nothing else in the file can stand in the way.
        options = {"columns": [column], "levels": {column: list(arms.names)}, "missing": "mean"}
        try:
            table = load_table(output, self._registry, None, options=options, quiet=True, preview=True)
            cells, by_identifier = table.column(column), allocation.match_by_identifier
            if (
                cells is None
                or (shown := arms_in(table, column, rows := cells.index.to_numpy(), arms)) is None
            ):
                return
            numbers, identifiers = match(
                allocation, table, rows, shown != NOT_GIVEN, by_identifier=by_identifier
            )
        except UserError:
            return
        enrolled = (
            (name, allocation.identifiers[k])
            for name, k in zip(identifiers, numbers, strict=True)
            if k != NEW
        )
        if all(None in pair or pair[0] == pair[1] for pair in enrolled):
            try:
                refuse_other_arms(allocation, table, rows, numbers, (column, shown), self.path)
            except UserError as error:
                raise UserError(f"{error}; if it is not of this trial, choose another --output") from None


def _refuse_unrepeatable(design: TrialDesign, setting: Setting[Strategy], values: Floats) -> None:
    """Before any arm is shown. The rows are repeated, as a few could agree by chance."""
    count = min(_PROBE_ROWS, design.horizon or _PROBE_ROWS)
    nothing, values = np.zeros(count, np.int64), np.resize(values, (count, values.shape[1]))
    rows = Assignments(None, [None] * count, nothing, values, nothing, nothing.astype(bool))
    first, second = (Allocation(design, setting).assign(rows).arms for _ in range(2))
    if (first != second).any():
        raise UserError(
            f"{setting.label} gives other signs when it is run again, so an enrolment could not go on; "
            "it must draw from self.rng, and keep its state on self"
        )
