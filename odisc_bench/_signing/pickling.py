"""What a pickled signer holds. It names no private module, so moving one breaks no pickle.

A built-in strategy is its name and its attributes. A plugin file's comes with that file's code, and
any other is pickled as Python does it.
"""

import dataclasses
import functools
import importlib
import io
import operator
import pickle
import tempfile
from pathlib import Path
from types import MethodType
from typing import Any, cast

from odisc_bench._contracts.parameters import blank
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError
from odisc_bench._plugins import loaded
from odisc_bench._plugins.plugin_files import PluginFile
from odisc_bench._plugins.registry import registry
from odisc_bench._signing.driver import Driver

VERSION = 2
"""Version 2 names a plugin file's classes by their name within the file. Version 1 named their subpackage."""


def pack(driver: Driver) -> dict[str, Any]:
    strategy = driver.strategy
    packed: dict[str, Any] = {"version": VERSION, "position": driver.position}
    if driver.built_in:
        return packed | {"built_in": strategy.name, "attributes": strategy.__getstate__()}
    if file := PluginFile.holding(type(strategy).__module__):
        pickled = io.BytesIO()
        _PluginPickler(pickled, file).dump(strategy)
        return packed | {
            "plugin_file": dataclasses.asdict(file.without_data()),
            "pickled": pickled.getvalue(),
        }
    return packed | {"strategy": strategy}


def unpack(packed: dict[str, Any]) -> Driver:
    if "version" not in packed:  # release cba4359 pickled the driver as it was
        old = vars(packed["_driver"])
        position = old["tally"].position if old["_audit"] else old["strategy"].position
        return Driver.resumed(old["strategy"], position, built_in=old["_built_in"])
    if packed["version"] > VERSION:
        raise UserError(f"this signer has pickle version {packed['version']}; upgrade odisc-bench to load it")
    return Driver.resumed(_strategy(packed), packed["position"], built_in="built_in" in packed)


def _strategy(packed: dict[str, Any]) -> Strategy:
    strategy: Strategy
    if "built_in" in packed:
        strategy = blank(registry().find("strategy", packed["built_in"]).item, {})
        getattr(strategy, "__setstate__", vars(strategy).update)(packed["attributes"])
    elif "plugin_file" in packed:
        file = PluginFile(**packed["plugin_file"])
        file.load(Path(_scratch().name))
        strategy = _PluginUnpickler(io.BytesIO(packed["pickled"]), file).load()
    else:
        strategy = packed["strategy"]
    return cast(Strategy, strategy)


@functools.cache
def _scratch() -> tempfile.TemporaryDirectory[str]:
    """Holds the copies of plugin files until Python exits."""
    return tempfile.TemporaryDirectory(prefix="odisc-bench-", ignore_cleanup_errors=True)


class _PluginPickler(pickle.Pickler):
    """pickle itself would refuse a class that a later run of its file has replaced."""

    def __init__(self, output: io.BytesIO, file: PluginFile) -> None:
        super().__init__(output)
        self._package = file.package

    def persistent_id(self, thing: Any) -> tuple[str, str] | None:
        if not callable(thing) or isinstance(thing, MethodType):
            return None
        package, module = loaded.split(str(getattr(thing, "__module__", "")))
        name = getattr(thing, "__qualname__", "<unnamed>")
        return (module, name) if package == self._package and "<" not in name else None


class _PluginUnpickler(pickle.Unpickler):
    def __init__(self, data: io.BytesIO, file: PluginFile) -> None:
        super().__init__(data)
        self._package = file.package

    def persistent_load(self, reference: tuple[str, str]) -> Any:
        module, name = reference
        return operator.attrgetter(name)(importlib.import_module(f"{self._package}.{module}"))

    def find_class(self, module: str, name: str) -> Any:
        # In version 1, the digest that ends the subpackage's name covered data files too.
        package, inner = loaded.split(module)
        if package.rpartition("-")[0] == self._package.rpartition("-")[0]:
            return self.persistent_load((inner, name))
        return super().find_class(module, name)
