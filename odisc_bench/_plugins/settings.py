"""A strategy, dataset or metric class together with values for its parameters."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Generic

from odisc_bench._contracts.parameters import REQUIRED, C, blank, with_defaults
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError
from odisc_bench._plugins import spec_syntax
from odisc_bench._plugins.digests import digest, module_digest
from odisc_bench._plugins.fingerprints import fingerprint
from odisc_bench._plugins.instances import build, given_to
from odisc_bench._plugins.ownership import CORE
from odisc_bench._plugins.programs import program_digests
from odisc_bench._plugins.registry import Entry, Registry, checked_name

StrategySpec = str | type[Strategy] | Strategy


@dataclass(frozen=True)
class Setting(Generic[C]):
    label: str
    """The canonical spec."""
    cls: type[C]
    values: dict[str, Any]
    """Every parameter, defaults included."""
    built_in: bool
    code: str
    """Changes whenever the class's behaviour may."""

    def parameters_json(self) -> str:
        return json.dumps(self.values, default=lambda value: value.tolist())

    def build(self, **attributes: Any) -> C:
        return build(self.cls, self.values, attributes)


def code_of(thing: object, *, built_in: bool) -> str:
    """The digest of a class or instance: of its package if built in, and else of all that it reaches."""
    if built_in:
        return digest(*(str(module_digest(module)) for module in (thing.__module__, CORE)))
    reached = fingerprint(thing)
    if reached.kernels:
        from odisc_bench._plugins.jit import refresh  # numba is slow to import

        refresh(reached.kernels)
    programs = program_digests(thing)
    return digest(reached.version, *programs) if programs else reached.version


def settings(entry: Entry, name: str, options: Mapping[str, Any]) -> list[Setting[Any]]:
    """One setting for each point of the grid that `options` spans."""
    cls, grid = entry.item, []
    code = code_of(cls, built_in=entry.built_in)
    for given in spec_syntax.expand(cls, options):
        values = with_defaults(cls, given)
        for missing in (key for key, value in values.items() if value is REQUIRED):
            raise UserError(f"{name} has no default for {missing}; give it, as in {name}[{missing}=...]")
        blank(cls, values).validate()
        grid.append(Setting(spec_syntax.canonical(name, given), cls, values, entry.built_in, code))
    return grid


def resolve(spec: Any, base: type[C], registry: Registry) -> list[Setting[C]]:
    """The settings that a spec, a class or an instance stands for."""
    kind = base.__name__.lower()
    if isinstance(spec, str):
        name, options = spec_syntax.split(spec)
        entry = registry.find(kind, name)
    else:
        cls = type(spec) if isinstance(spec, base) else spec
        checked_name(cls, base)
        registered = (entry for entry in registry.entries[kind].values() if entry.item is cls)
        entry = next(registered, Entry(cls, cls.__module__, cls.__module__))
        options = {} if spec is cls else given_to(spec)
    return settings(entry, entry.item.name, options)


def strategy_settings(spec: StrategySpec, registry: Registry) -> list[Setting[Strategy]]:
    grid = resolve(spec, Strategy, registry)
    if grid[0].built_in and os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0"):
        raise UserError(
            f"{grid[0].cls.name} exists only as compiled code, and NUMBA_DISABLE_JIT is set; "
            "unset it, or name only your own strategies"
        )
    return grid


def only(grid: list[Any], spec: object) -> Any:
    if len(grid) != 1:
        raise UserError(f"{spec!r} is a grid of {len(grid)} settings; give one")
    return grid[0]
