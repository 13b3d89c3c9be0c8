"""A trial that a service keeps open, to assign participants one at a time."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import pandas as pd

from odisc_bench._contracts.design import NOT_GIVEN
from odisc_bench._errors import UserError
from odisc_bench._planning.inputs import table
from odisc_bench._plugins.registry import Plugin, registry
from odisc_bench._plugins.settings import StrategySpec
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_bench._trials.enrol import DesignOptions, Enrolment


class Trial:
    """An open ledger, made by `open_trial`. Its length is the number enrolled.

    Threads may share it. Other processes may use the same file meanwhile, as each call takes its lock.
    """

    def __init__(self, enrolment: Enrolment, table_options: Mapping[str, Any], identifier: str) -> None:
        self._enrolment: Enrolment | None = enrolment
        self._table_options, self._identifier = table_options, identifier

    def assign(self, participant: Mapping[str, Any], *, amend: str | None = None) -> str:
        """Gives a participant an arm, and returns once that is on the disk.

        Parameters
        ----------
        participant : mapping
            The identifier and each balanced value, by column; None for a missing value. Other keys are not
            stored. Someone who is known gets their arm again, also from the identifier alone.
        amend : str, optional
            The reason for a corrected value or a new level. Without one, these are refused.

        Returns
        -------
        str
            The arm's name: ``"+1"`` or ``"-1"`` if the trial has named none.
        """
        if not hasattr(participant, "items"):
            raise UserError(f"a participant is a dict of values by column, not {type(participant).__name__}")
        cells, enrolment = {str(name): value for name, value in participant.items()}, self._open()
        with enrolment.locked(quietly=True):
            allocation = enrolment.allocation
            balanced = [] if allocation is None else [one.name for one in allocation.encoding.covariates]
            if cells.keys() == {self._identifier}:
                cells |= dict.fromkeys(balanced)
            if lacking := [name for name in balanced if name.casefold() not in map(str.casefold, cells)]:
                raise UserError(f"the participant has no {lacking[0]!r}; give each balanced value, or None")
            # As a table of one row, so that its cells are read exactly as `sign` reads them.
            row = table(
                pd.DataFrame([cells]), "the participant", **{**self._table_options, "first": 1, "last": 1}
            )
            (arm,) = enrolment.enrol(enrolment.load(row, quiet=True), amend).arms
            assert enrolment.allocation is not None
            enrolment.keep_planned_total()
            if arm == NOT_GIVEN:
                raise UserError("the participant lacks values that the trial needs, and so has no arm yet")
            return str(enrolment.allocation.design.arms.names[arm])

    def _open(self) -> Enrolment:
        if self._enrolment is None:
            raise UserError("this trial has been closed; open it again with open_trial")
        return self._enrolment

    def __len__(self) -> int:
        with (enrolment := self._open()).locked(quietly=True):
            return 0 if enrolment.allocation is None else len(enrolment.allocation)

    def close(self) -> None:
        """Frees the trial's memory. Nothing is left to write: each assignment is on the disk already."""
        self._enrolment = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def open_trial(
    state: str | os.PathLike[str],
    strategy: StrategySpec | None = None,
    seed: int | None = None,
    *,
    id: str | None = None,
    arms: Any = None,
    horizon: int | str | None = None,
    norm: float | None = None,
    plugins: Iterable[Plugin] = (),
    **table_options: Any,
) -> Trial:
    """Opens a trial's ledger, to assign participants as they arrive.

    Parameters
    ----------
    state : str or Path
        The ledger, as `sign` writes it. If there is none, the first participant begins it.
    strategy, seed, id, arms, horizon, norm, plugins
        As for `sign`. A new trial needs `strategy` and `id`. For an existing one they may be left out.
    **table_options
        For a new trial, the options of a table: `levels` and `scales` for each column, and usually
        ``intercept=True``.

    Returns
    -------
    Trial

    Examples
    --------
    >>> import odisc_bench
    >>> design = {"levels": {"sex": ["F", "M"]}, "scales": {"age": [60, 12]}, "intercept": True}
    >>> with odisc_bench.open_trial("trial.json", "atkinson", id="id", arms="a,b", **design) as trial:
    ...     arm = trial.assign({"id": "P017", "age": 58, "sex": "F"})
    ...     arm == trial.assign({"id": "P017"}), len(trial)
    (True, 1)
    """
    path, options = (
        Path(state).expanduser().absolute(),
        DesignOptions.checked(strategy, seed, horizon, norm, id, arms),
    )
    if not path.parent.is_dir():
        raise UserError(f"there is no folder {path.parent}")
    if not path.exists() and (strategy is None or id is None):
        raise UserError(f"there is no state {path}; to begin a trial, give strategy= and id=")
    enrolment = Enrolment(path, registry(plugins), options)
    with enrolment.locked():
        allocation = enrolment.allocation
    if allocation is not None and horizon is not None:
        if horizon_for(horizon, allocation.encoding.n) not in (allocation.design.horizon, allocation.horizon):
            raise UserError(f"{path} has another planned total; change that with sign --horizon and --amend")
        enrolment.keep_planned_total()
    if allocation is None or options.identifier:
        return Trial(enrolment, table_options, str(options.identifier))
    if not allocation.match_by_identifier:
        raise UserError(
            f"{path} matches rows by their position; give id= to match participants by identifier"
        )
    return Trial(enrolment, table_options, str(allocation.design.identifier))
