"""A trial's state file of either format, brought together with its rule and its tables."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._contracts.parameters import with_defaults
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError
from odisc_bench._planning.inputs import Input, load_inputs
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import Setting, StrategySpec, only, strategy_settings
from odisc_bench._trials.entries import Entry, TrialDesign
from odisc_bench._trials.format1 import Format1
from odisc_bench._trials.ledger import Ledger, is_ledger
from odisc_bench._trials.participants import Participants, can_follow


class StateFile:
    def __init__(self, path: Path, registry: Registry) -> None:
        self.path, self.ledger, self._registry = path, Ledger(path), registry
        self.format1: Format1 | None = None
        self._unconverted: list[Entry] = []

    def read_new_entries(self, identifier: str | None = None, source: Any = None) -> list[Entry]:
        """The entries that have not been read yet. A state of format 1 gives all its own on each call.

        For such a state, `identifier` is the column to prefer as one, and `source` is the table at hand.
        """
        try:
            if not self.ledger.entry_count and not is_ledger(self.path):
                self.format1 = Format1(self.path)
                self._unconverted = self._converted(self.format1, identifier, source)
                return list(self._unconverted)
            self.format1, self._unconverted = None, []
            return self.ledger.read_new_entries()
        except OSError as error:
            raise UserError(f"cannot read the state {self.path}: {error.strerror}") from None

    def _converted(self, old: Format1, identifier: str | None, source: Any) -> list[Entry]:
        design = old.design(identifier)
        if can_follow(old.reading):
            return [design, old.assignments(design)]
        # Another dataset's state holds no vectors, so they must come from its table.
        table = None if source is None else Participants.of(load_table(source, self._registry, old.reading))
        if (
            table is None
            or old.positions.max() > len(table.rows)
            or not table.complete[old.positions - 1].all()
        ):
            raise UserError(
                f"{self.path} was begun with a plugin's table, which must be given with all its rows"
            )
        design = replace(design, coordinates=table.coordinates)
        return [design, old.assignments(design, np.array(table.values[old.positions - 1]))]

    def append(self, entries: Sequence[Entry]) -> None:
        """A state of format 1 is converted first."""
        try:
            self.ledger.append([*self._unconverted, *entries])
        except OSError as error:
            raise UserError(f"cannot write {self.path}: {error.strerror}") from None
        self.format1, self._unconverted = None, []


def rule_of(design: TrialDesign, registry: Registry, named: StrategySpec | None = None) -> Setting[Strategy]:
    """The trial's rule with the parameters that it began with. One that is `named` must be that same rule."""
    setting: Setting[Strategy] = only(strategy_settings(named or design.strategy, registry), named)
    if setting.cls.name != design.strategy.partition("[")[0]:
        raise UserError(
            f"the enrolment began with the rule {design.strategy}, and cannot go on with {setting.label}"
        )
    values, defaults = dict(setting.values), with_defaults(setting.cls, {})
    for name, legacy in setting.cls.legacy_values.items():
        if name not in design.parameters:
            if values[name] not in (defaults[name], legacy):
                raise UserError(f"the enrolment began without {name}, and cannot go on with {setting.label}")
            values[name] = legacy
    parameters = json.loads(setting.parameters_json())
    for name, then in design.parameters.items():
        if parameters.get(name) != then:
            raise UserError(
                f"the enrolment began with {setting.cls.name}[{name}={json.dumps(then).removesuffix('.0')}], "
                f"and cannot go on with {setting.label}"
            )
    return replace(setting, values=values)


def load_table(
    source: Any,
    registry: Registry,
    reading: Mapping[str, Any] | None,
    *,
    options: Mapping[str, Any] | None = None,
    **attributes: Any,
) -> TableDataset:
    """A table as `sign` reads it. `reading` is None without a state, and empty at a state's first run."""
    attributes |= {} if reading is None else {"enrolment": reading}
    defaults = {"order": "file", **(reading or {}).get("options", {}), **(options or {})}
    inputs = load_inputs(source, registry, defaults, attributes)
    loaded: Input = only(inputs, getattr(source, "name", source))
    if not isinstance(loaded.dataset, TableDataset) or loaded.dataset.shape() is None:
        raise UserError(
            f"{loaded.label} is not a table; sign takes a file, a shipped table such as randhie, or -"
        )
    return loaded.dataset
