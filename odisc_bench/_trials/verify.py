"""Checks a trial's ledger for an auditor. It writes nothing, and never shows the seed."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._errors import UserError
from odisc_bench._plugins.registry import Plugin, registry
from odisc_bench._trials.allocate import Allocation
from odisc_bench._trials.encoding import Covariate
from odisc_bench._trials.entries import Amendment, Assignments, Entry, TrialDesign
from odisc_bench._trials.notices import describe_amendment
from odisc_bench._trials.participants import Participants, own_arms
from odisc_bench._trials.reconcile import NEW, reconcile, refuse_other_arms
from odisc_bench._trials.state import StateFile, load_table, rule_of


def verify(path: Path, source: Any = None, plugins: Iterable[Plugin] = ()) -> Iterator[str]:
    """Yields the lines of the account as far as it holds, and raises UserError at what does not."""
    available = registry(plugins)
    state = StateFile(path, available)
    design, *entries = state.read_new_entries(source=source)
    assert isinstance(design, TrialDesign)
    allocation = Allocation(design, rule_of(design, available))
    yield from _design(allocation)
    allocation.replay(entries, audit=True)
    yield from _amendments(allocation, entries)
    counts = np.bincount(allocation.arms, minlength=len(design.arms.names))
    sizes = ", ".join(f"{count:,} in {name}" for name, count in zip(design.arms.names, counts, strict=True))
    yield f"Participants: {len(allocation):,} ({sizes})"
    chosen = len(allocation) - allocation.given_count
    yield f"Replay: the rule gives again each of the {chosen:,} arms that it chose" + (
        f"; {allocation.given_count:,} were given elsewhere" if allocation.given_count else ""
    )
    if state.format1:
        yield f"Checksum: {state.format1.checksum} (format 1)"
    else:
        yield f"Checksum: {state.ledger.checksum} (at line {state.ledger.entry_count:,})"
    if source is not None:
        table = Participants.of(load_table(source, available, allocation.reading, preview=True))
        yield _against_table(allocation, table, path)


def _design(allocation: Allocation) -> Iterator[str]:
    design = allocation.design
    versions = ", ".join(f"{name} {version}" for name, version in design.begun_with.items())
    parameters = ", ".join(f"{name} = {value}" for name, value in allocation.setting.values.items())
    yield f"Begun: {design.time or 'at a time that format 1 did not record'}, with {versions}"
    yield f"Rule: {allocation.setting.cls.name}" + (f" ({parameters})" if parameters else "")
    yield f"Arms: {', '.join(design.arms.names)}, in the ratio {':'.join(map(str, design.arms.ratio))}"
    yield f"Planned total: {design.horizon or 'none'}"
    yield f"Rows are matched by: {design.identifier if design.match_by_identifier else 'their position'}"
    yield "Balanced:"
    yield from (f"  {_covariate(covariate)}" for covariate in allocation.encoding.covariates)
    if allocation.encoding.intercept:
        yield "  the arms' sizes"


def _covariate(covariate: Covariate) -> str:
    if covariate.levels:
        return f"{covariate.name}, with the levels {', '.join(covariate.levels)}"
    return f"{covariate.name}, a number with mean {covariate.mean[0]:.6g} and SD {covariate.sd[0]:.6g}"


def _amendments(allocation: Allocation, entries: list[Entry]) -> Iterator[str]:
    yield f"Amendments: {len(allocation.amendments) or 'none'}"
    enrolled = 0
    for entry in entries:
        if isinstance(entry, Assignments):
            enrolled += len(entry)
        elif isinstance(entry, Amendment):
            yield f"  {entry.time}, after {enrolled:,} participants: {entry.reason}"
            yield from (f"    {change}" for change in describe_amendment(allocation, entry))


def _against_table(allocation: Allocation, table: Participants, path: Path) -> str:
    changes = reconcile(allocation, table, by_identifier=allocation.match_by_identifier)
    if changes.corrections:
        raise UserError(f"{table.table.source_name}: {changes.difference}, and no amendment records that")
    if shown := own_arms(table.table, table.rows, allocation.design.arms):
        refuse_other_arms(allocation, table.table, table.rows, changes.numbers, shown, path)
    matched = int((changes.numbers != NEW).sum())
    return (
        f"Table: {matched:,} rows of {table.table.source_name} agree with the ledger in their values"
        f"{' and arms' if shown else ''}; {len(changes.numbers) - matched:,} are not enrolled; "
        f"{len(allocation) - matched:,} who are enrolled are not in it"
    )
