"""What a ledger holds: the design, and then assignments and amendments as they happened."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.blocks import Floats
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.encoding import Covariate, Value

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class TrialDesign:
    """What the first run fixes."""

    time: str | None
    """None in a trial that began in format 1, which kept no times."""
    begun_with: Mapping[str, str]
    """The versions of what decides the arms."""
    strategy: str
    parameters: Mapping[str, Any]
    seed: int
    arms: Arms
    horizon: int | None
    norm: float
    identifier: str | None
    """The column whose values are stored to know each participant by."""
    match_by_identifier: bool
    """If false, rows are matched by their position, and the identifier only shows that none has moved."""
    reading: Mapping[str, Any]
    """How the table's columns are encoded and scaled, as its dataset describes that."""
    coordinates: Mapping[str, Any] | None = None
    """For a plugin's table, whose encoding we cannot reproduce: the same for the stored vectors."""


@dataclass(frozen=True)
class Assignments:
    """Consecutive participants and their arms."""

    time: str | None
    identifiers: Sequence[str | None]
    positions: Ints
    """Among the table's participants, from 1; or 0 if they are matched by identifier."""
    values: Floats
    arms: Ints
    given: Mask
    """Whether the arm was given elsewhere, and not chosen by the rule."""
    given_in: Sequence[str] = ()
    """The columns that those arms came from. A new entry has one."""

    def __len__(self) -> int:
        return len(self.arms)


class Correction(NamedTuple):
    participant: int
    """In the order of assignment, from 1."""
    column: str
    was: Value
    now: Value


@dataclass(frozen=True)
class Amendment:
    """A change that later assignments follow. Earlier arms stand."""

    time: str
    reason: str
    corrections: Sequence[Correction] = ()
    covariates: Sequence[Covariate] = field(default=())
    """Those that have gained levels, as they now are."""
    horizon: int | None = None
    """The new planned total."""
    match_by_identifier: bool = False
    """Whether rows are matched by the identifier from here on."""


Entry = TrialDesign | Assignments | Amendment


def amended_reading(design: TrialDesign, entries: Sequence[Entry]) -> dict[str, Any]:
    """The table's reading, with the levels that amendments have added."""
    if design.coordinates:
        return dict(design.reading)
    columns = {column["name"]: column for column in design.reading["columns"]}
    for amendment in (entry for entry in entries if isinstance(entry, Amendment)):
        columns |= {covariate.name: vars(covariate) for covariate in amendment.covariates}
    return {**design.reading, "columns": list(columns.values())}
