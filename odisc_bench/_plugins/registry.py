"""Finds plugins. A broken installed one is reported and costs only itself; one given by name is an error."""

import functools
import inspect
import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import pluggy

from odisc_bench._contracts import hookspecs
from odisc_bench._contracts.dataset import Dataset
from odisc_bench._contracts.metric import Metric
from odisc_bench._contracts.parameters import Configurable, declared
from odisc_bench._contracts.report import Report
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError, log, unknown
from odisc_bench._plugins.digests import module_digest
from odisc_bench._plugins.faults import CodeError, located
from odisc_bench._plugins.installed import DISTRIBUTION, installed_plugins
from odisc_bench._plugins.plugin_files import PluginFile, refuse_shared_names
from odisc_bench._storage.columns import COLUMNS

Plugin = str | Path | type

_HOOKS: dict[str, tuple[str, type]] = {
    "odisc_strategies": ("strategy", Strategy),
    "odisc_datasets": ("dataset", Dataset),
    "odisc_metrics": ("metric", Metric),
    "odisc_reports": ("report", Report),
    "odisc_studies": ("study", Path),
}


@dataclass(frozen=True)
class Entry:
    item: Any
    origin: str
    """The distribution or file that it came from."""
    module: str
    """The module that registered it."""

    @property
    def built_in(self) -> bool:
        return self.origin == DISTRIBUTION


class Registry:
    def __init__(self) -> None:
        self.entries: dict[str, dict[str, Entry]] = {kind: {} for kind, _ in _HOOKS.values()}
        self.problems: list[str] = []
        self.files: list[PluginFile] = []

    def find(self, kind: str, name: str) -> Entry:
        for registered, entry in self.entries[kind].items():
            if registered.lower() == name.lower():
                return entry
        raise unknown(kind, name, self.entries[kind])

    def add_installed(self, origin: str, load: Callable[[], Any]) -> None:
        try:
            plugin = load()
            module = getattr(plugin, "__module__", None) or plugin.__name__
            module_digest(module)  # taken now, while the files are the code that was imported
            offers = _call_hooks(plugin)
        except (Exception, SystemExit) as error:
            self.report_problem(origin, f"not loaded: {located(error)}")
            return
        for hook, items in offers.items():
            for item in items:
                try:
                    self._accept(hook, Entry(item, origin, module))
                except (TypeError, UserError) as error:
                    self.report_problem(origin, f"{hook}: {error}")

    def add_file(self, path: str | Path) -> None:
        file = PluginFile.read(path)
        if any(file.path == other.path for other in self.files):
            return
        try:
            module = file.load()
            refuse_shared_names(file)
            for hook, items in _call_hooks(module, _classes_in(module)).items():
                for item in items:
                    self._accept(hook, Entry(item, str(path), module.__name__))
        except (Exception, SystemExit) as error:
            raise CodeError(f"plugin {path}: not loaded: {located(error)}") from error
        self.files.append(file)

    def add_class(self, cls: type) -> None:
        hook = _hook_of(cls)
        if hook is None:
            raise UserError(f"the plugin {cls.__name__} is no Strategy, Dataset, Metric or Report")
        if all(entry.item is not cls for entry in self.entries[_HOOKS[hook][0]].values()):
            self._accept(hook, Entry(cls, cls.__module__, cls.__module__))

    def _accept(self, hook: str, entry: Entry) -> None:
        kind, base = _HOOKS[hook]
        name = checked_name(entry.item, base)
        for registered, holder in self.entries[kind].items():
            if registered.lower() == name.lower():
                raise UserError(f"the {kind} name {name!r} is already taken by {holder.origin}")
        self.entries[kind][name] = entry

    def report_problem(self, origin: str, problem: str) -> None:
        self.problems.append(f"plugin {origin}: {problem}")
        log.warning("%s", self.problems[-1])


def checked_name(item: Any, base: type) -> str:
    """The name of something that a plugin offers, once it is known to be well formed."""
    if base is Path:
        return Path(item).stem
    if not (isinstance(item, type) and issubclass(item, base)):
        raise UserError(f"{item!r} is not a subclass of odisc_bench.{base.__name__}")
    name = getattr(item, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"[^\[\]\s]([^\[\]\n]*[^\[\]\s])?", name):
        raise UserError(f"{item.__name__} needs a `name`: one line of text without square brackets")
    if base is Metric and name.lower() in COLUMNS:
        raise UserError(f"a metric cannot be called {name!r}, which is a column of every result")
    if issubclass(item, Configurable):
        declared(item)
    return name


def _hook_of(cls: type) -> str | None:
    return next(
        (hook for hook, (_, base) in _HOOKS.items() if base is not Path and issubclass(cls, base)), None
    )


def _classes_in(module: ModuleType) -> dict[str, list[Any]]:
    """The classes that a file defines and names, by their hooks."""
    offers: dict[str, list[Any]] = {}
    for cls in dict.fromkeys(filter(inspect.isclass, vars(module).values())):
        if cls.__module__ == module.__name__ and "name" in vars(cls) and (hook := _hook_of(cls)):
            offers.setdefault(hook, []).append(cls)
    return offers


def _call_hooks(plugin: object, without_hooks: dict[str, list[Any]] | None = None) -> dict[str, list[Any]]:
    # A manager for each plugin, so that one that fails validation is registered nowhere.
    manager = pluggy.PluginManager(hookspecs.PROJECT)
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    # An optional hook that is unknown here may be one of a later release.
    names = [
        caller.name
        for caller in manager.get_hookcallers(plugin) or []
        if caller.has_spec() or not all(impl.optionalhook for impl in caller.get_hookimpls())
    ]
    for name in names:
        if name not in _HOOKS:
            raise unknown("hook", name, _HOOKS)
    if not names:
        if without_hooks:
            return without_hooks
        classes = (
            "" if without_hooks is None else ", and no Strategy, Dataset, Metric or Report with a `name`"
        )
        raise UserError(f"it has no function marked @odisc_bench.hookimpl{classes}")
    offers = {}
    for name in names:
        offered = [result for result in getattr(manager.hook, name)() if result is not None]
        if not all(isinstance(result, Iterable) for result in offered):
            raise UserError(f"{name} must return a list")
        offers[name] = [item for result in offered for item in result]
    return offers


@functools.cache
def _installed() -> Registry:
    available = Registry()
    for plugin in installed_plugins():
        if plugin.fault:
            available.report_problem(plugin.distribution, f"not loaded: {plugin.fault}")
        for point in plugin.entry_points:
            available.add_installed(plugin.distribution, point.load)
    return available


def listed_plugins(plugins: Plugin | Iterable[Plugin]) -> list[Plugin]:
    return list(plugins) if isinstance(plugins, Iterable) and not isinstance(plugins, str) else [plugins]


def registry(plugins: Plugin | Iterable[Plugin] = ()) -> Registry:
    """The installed plugins, and the given files and classes."""
    available = Registry()
    available.entries = {kind: dict(entries) for kind, entries in _installed().entries.items()}
    available.problems = list(_installed().problems)
    for plugin in listed_plugins(plugins):
        if isinstance(plugin, type):
            available.add_class(plugin)
        elif isinstance(plugin, str | os.PathLike):
            available.add_file(plugin)
        else:
            raise UserError(f"a plugin is a file or a class, not {plugin!r}")
    return available
