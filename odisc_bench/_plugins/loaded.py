"""The package that plugin files are imported under.

Each file has a subpackage of its own, which also holds the helpers beside it, so that two files' helpers
of one name stay apart. Its name says where the file is, so any process can unpickle the file's objects.
"""

import builtins
import contextlib
import importlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any
from urllib.parse import quote, unquote

from odisc_bench._plugins.digests import code_files, digest_files, script_files
from odisc_bench._plugins.ownership import is_installed

__path__: list[str] = []


@dataclass
class Location:
    """Where a subpackage's code is on this machine."""

    file: Path
    search_path: list[str]
    """The file's own folder, and those that its code has put on `sys.path`."""


locations: dict[str, Location] = {}


def package_name(path: str, files: Mapping[str, bytes]) -> str:
    where = quote(path, safe="", errors="surrogateescape").replace(".", "%2E")
    return f"{__name__}.{where}-{digest_files(code_files(files))}"


def split(module: str) -> tuple[str, str]:
    """A module's subpackage and its name within that. The first is empty if it is no plugin file's."""
    if not module.startswith(f"{__name__}."):
        return "", module
    key, _, inner = module.removeprefix(f"{__name__}.").partition(".")
    return f"{__name__}.{key}", inner


def import_file(package: str, path: Path) -> ModuleType:
    locations[package] = Location(path, [str(path.parent)])
    importlib.invalidate_caches()
    return importlib.import_module(f"{package}.{_module_name(path)}")


@contextlib.contextmanager
def searching(module: str) -> Iterator[None]:
    """Lends a plugin file's folders to `sys.path`, and afterwards leaves `sys.path` as it was."""
    location = locations.get(split(module)[0])
    if location is None:
        yield
        return
    host_path, before = sys.path, list(sys.path)
    sys.path += [folder for folder in location.search_path if folder not in before]
    try:
        yield
    finally:
        location.search_path += [
            folder for folder in sys.path if folder not in before and folder not in location.search_path
        ]
        sys.path = host_path
        sys.path[:] = before


def _module_name(path: Path) -> str:
    return path.stem.replace(".", "_")


class Finder:
    """The import hook for this package's modules. It answers to no other name."""

    def find_spec(self, name: str, search: Any = None, target: object = None) -> ModuleSpec | None:
        package, inner = split(name)
        if not package:
            return None
        if package not in locations:  # another process has pickled one of its objects
            file = _unchanged_file(package)
            locations[package] = Location(file, [str(file.parent)])
        path = locations[package].file
        if not inner:
            package_spec = ModuleSpec(name, None)
            package_spec.submodule_search_locations = [str(path.parent)]
            return package_spec
        if inner == _module_name(path):
            return importlib.util.spec_from_file_location(name, path, loader=_Loader(name, str(path)))
        spec = PathFinder.find_spec(name, search)
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


def _unchanged_file(package: str) -> Path:
    path = unquote(package.removeprefix(f"{__name__}.").rpartition("-")[0], errors="surrogateescape")
    if not Path(path).is_file() or package_name(path, script_files(Path(path))) != package:
        raise ImportError(f"this was pickled from the plugin file {path}, which has since changed or gone")
    return Path(path)


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        # Cached bytecode misses an edit that keeps the file's size and second.
        return self.source_to_code(self.get_data(self.path), self.path)

    def exec_module(self, module: ModuleType) -> None:
        package = split(self.name)[0]
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _importer(package)}
        cache = _usual_numba_cache() or locations[package].file.with_name("__pycache__")
        with searching(package), _numba_cache_in(os.path.join(cache, package.rpartition("-")[2])):  # noqa: PTH118
            super().exec_module(module)


def _usual_numba_cache() -> str:
    return os.environ.get("NUMBA_CACHE_DIR", "")


@contextlib.contextmanager
def _numba_cache_in(folder: str) -> Iterator[None]:
    """Sets the cache folder of the `njit(cache=True)` functions that are defined meanwhile.

    A plugin gets a folder for each version of its code. In one shared folder, numba would load machine code
    from before a helper's edit, which names a subpackage that no longer exists.
    """
    from numba import config

    before, config.CACHE_DIR = config.CACHE_DIR, folder
    try:
        yield
    finally:
        config.CACHE_DIR = before


def _importer(package: str) -> Callable[..., ModuleType]:
    """The `import` statement of a plugin's code, which prefers the modules beside the plugin file."""

    def import_beside_first(
        name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if not level and (f"{package}.{top}" in sys.modules or _is_beside(top, locations[package].file)):
            module = builtins.__import__(f"{package}.{name}", globals, locals, fromlist)
            return module if fromlist else sys.modules[f"{package}.{top}"]
        search = contextlib.nullcontext() if name in sys.modules else searching(package)
        with search, _numba_cache_in(_usual_numba_cache()):
            return builtins.__import__(name, globals, locals, fromlist, level)

    return import_beside_first


def _is_beside(name: str, plugin: Path) -> bool:
    beside = plugin.parent / name
    if name in sys.stdlib_module_names or name == "odisc_bench":
        return False
    if name != plugin.stem and (beside.with_suffix(".py").is_file() or (beside / "__init__.py").is_file()):
        return True
    # As for a script, a bare folder gives way to a real package; so does the plugin file itself.
    if not (name == plugin.stem or beside.is_dir()):
        return False
    others = PathFinder.find_spec(
        name, [folder for folder in sys.path if Path(folder).resolve() != plugin.parent]
    )
    return others is None or others.origin is None or not is_installed(others.origin)
