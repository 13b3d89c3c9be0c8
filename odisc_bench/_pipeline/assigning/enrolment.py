"""Signs the rows that are new since the last run.

The state holds nothing of the rule's insides. The rule is run again over the earlier rows, and must give
the signs that it gave then, so that any online rule can go on, and a changed one is noticed.
"""

import json
from dataclasses import dataclass, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.blocks import Floats, Signs
from odisc_bench._contracts.parameters import show, with_defaults
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError
from odisc_bench._pipeline.assigning.state import Signing, State
from odisc_bench._planning.inputs import gather, input_rng, stream
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.driver import Declined, Driver

Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Enrolled:
    """All the signed rows, in the order of signing."""

    state: State
    problem: Problem
    rows: Ints
    vectors: Floats
    signs: Signs


def as_begun(state: State, setting: Setting[Strategy]) -> Setting[Strategy]:
    """The setting, with the legacy value of each parameter that is newer than the state."""
    values, defaults = dict(setting.values), with_defaults(setting.cls, {})
    for name, legacy in setting.cls.legacy_values.items():
        if name not in state.parameters:
            if values[name] not in (defaults[name], legacy):
                raise UserError(f"the enrolment began without {name}, and cannot go on with {setting.label}")
            values[name] = legacy
    return replace(setting, values=values)


def refuse_another_design(
    state: State, path: Path, setting: Setting[Strategy], **given: float | None
) -> None:
    parameters = json.loads(setting.parameters_json())
    began = f"the enrolment in {path} began with"
    if setting.cls.name != state.strategy.partition("[")[0]:
        raise UserError(f"{began} the rule {state.strategy}, and cannot go on with {setting.label}")
    for name, then in state.parameters.items():
        if parameters.get(name) != then:
            raise UserError(
                f"{began} {setting.cls.name}[{name}={show(then)}], and cannot go on with {setting.label}"
            )
    for name, value in given.items():
        if value is not None and value != (then := getattr(state, name)):
            # The seed may be a secret.
            was = (
                "another seed"
                if name == "seed"
                else f"no {name}"
                if then is None
                else f"the {name} {show(then)}"
            )
            raise UserError(f"{began} {was}, which cannot change; leave --{name} out")


def begin(table: TableDataset, setting: Setting[Strategy], problem: Problem, seed: int) -> State:
    if setting.cls.offline:
        raise UserError(
            f"{setting.label} is offline: it needs all rows at once, so it cannot go with --state"
        )
    reading, cells = table.enrolled()
    return State(
        {name: metadata.version(name) for name in ("odisc-bench", "numpy")},
        setting.label,
        json.loads(setting.parameters_json()),
        seed,
        problem.horizon,
        problem.norm,
        reading,
        list(cells.columns),
    )


def go_on(
    state: State, table: TableDataset, setting: Setting[Strategy], problem: Problem, count: int
) -> Enrolled:
    """`count` is the number of the table's vectors."""
    problem = replace(problem, horizon=state.horizon, norm=state.norm)
    arrivals = table.arrivals(input_rng(table, problem.n, state.seed))
    if (np.diff(arrivals) < 0).any():
        raise UserError("under --state the rows arrive as they stand in the table; give order=file")
    records = table.enrolled()[1]
    source_rows, cells = records.index.to_numpy(), records[state.cells].to_numpy().tolist()
    _refuse_changes(state, cells, [table.row_name(row) for row in source_rows])
    earlier = source_rows[np.array([signing["row"] - 1 for signing in state.signed], np.int64)]
    for row in np.setdiff1d(earlier, arrivals)[:1]:
        raise UserError(f"{table.row_name(row)} has been signed, but missing=drop would now leave it out")
    rows = np.concatenate([earlier, np.setdiff1d(arrivals, earlier)])
    vectors = gather(stream(table, problem.n, count, state.seed), problem.n, count)[
        np.searchsorted(arrivals, rows)
    ]
    signs = _signs(setting, problem, state.seed, vectors)
    then = np.array([signing["sign"] for signing in state.signed], np.int8)
    for k in np.flatnonzero(signs[: len(then)] != then)[:1]:
        versions = " and ".join(f"{name} {version}" for name, version in state.begun_with.items())
        raise UserError(
            f"{setting.label} no longer gives {table.row_name(rows[k])} the sign that it gave; go on with "
            f"the rule's code as it was, under {versions}"
        )
    if not setting.built_in:
        _refuse_unrepeatable(setting, problem, state.seed, vectors)
    places = np.searchsorted(source_rows, rows).tolist()
    signed = [
        Signing(row=k + 1, sign=sign, cells=cells[k]) for k, sign in zip(places, signs.tolist(), strict=True)
    ]
    return Enrolled(replace(state, signed=signed), problem, rows, vectors, signs)


def agreeing_column(table: TableDataset, signs: Signs, path: Path) -> str | None:
    """The name of the table's own sign column. It must hold no sign but the enrolment's."""
    if (earlier := table.earlier_signs()) is None:
        return None
    name, written = earlier
    for row in np.flatnonzero((written != 0) & (written != signs))[:1]:
        raise UserError(
            f"column {name!r}, {table.row_name(row)} has the sign {written[row]}, which the enrolment in "
            f"{path} does not give it; use the state that made that column, or set it aside with drop={name}"
        )
    return name


def _signs(setting: Setting[Strategy], problem: Problem, seed: int, vectors: Floats) -> Signs:
    """A row at a time, so that not even rounding depends on how the rows were batched."""
    try:
        driver = Driver(setting, problem, seed)
    except Declined as error:
        if problem.horizon is None and "horizon" in str(error):
            raise UserError(f"{error}; give the planned total as --horizon") from None
        raise
    return np.concatenate([driver.feed(v[np.newaxis]) for v in vectors])


def _refuse_unrepeatable(setting: Setting[Strategy], problem: Problem, seed: int, vectors: Floats) -> None:
    """Before any sign is shown. The rows are repeated, as a few could agree by chance."""
    trial = np.resize(vectors, (min(64, problem.horizon or 64), problem.n))
    if (_signs(setting, problem, seed, trial) != _signs(setting, problem, seed, trial)).any():
        raise UserError(
            f"{setting.label} gives other signs when it is run again, so an enrolment could not go on; "
            "it must draw from self.rng, and keep its state on self"
        )


def _refuse_changes(state: State, cells: list[list[Any]], names: list[str]) -> None:
    signed = sorted(state.signed, key=lambda signing: signing["row"])
    for at, signing in enumerate(signed):
        k, then = signing["row"] - 1, signing["cells"]
        if k < len(cells) and cells[k] == then:
            continue
        was = f"the row signed as row {k + 1} ({_described(state.cells, then)})"
        if k >= len(cells) or any(cells[k] == later["cells"] for later in signed[at + 1 :]):
            fault = f"{was} has been {'moved' if then in cells[k:] else 'removed'}"
        elif then in cells[k:]:
            fault = f"{names[k]} stands where {was} stood; new rows go at the end"
        else:
            changes = [
                change for change in zip(state.cells, then, cells[k], strict=True) if change[1] != change[2]
            ]
            edits = ", ".join(
                f"{name} was {_cell(old)} and is {_cell(new)}" for name, old, new in changes[:4]
            )
            fault = f"{names[k]} has been edited since it was signed: {edits}"
        raise UserError(f"{fault}; signed rows must stay as they were, so nothing new was signed")


def _described(names: list[str], cells: list[Any]) -> str:
    return ", ".join(f"{name} {_cell(cell)}" for name, cell in zip(names[:3], cells, strict=False))


def _cell(value: Any) -> str:
    return "empty" if value is None else show(value)[:60]
