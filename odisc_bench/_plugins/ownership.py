"""Whose code is whose: ours, a library's, or the user's own."""

import functools
import os
import sys
import sysconfig
from pathlib import Path
from types import FrameType

from odisc_bench._plugins.installed import DISTRIBUTION, installed_plugins

CORE = "odisc_bench"
PLUGIN_FILES = "odisc_bench._plugins.loaded"
"""The package under which plugin files are imported."""
_STDLIB = sysconfig.get_path("stdlib") + os.sep


@functools.cache
def _packages(*, ours: bool) -> frozenset[str]:
    """The packages of the installed plugins: the built-in ones, or the others."""
    chosen = [plugin for plugin in installed_plugins() if (plugin.distribution == DISTRIBUTION) == ours]
    return frozenset(package for plugin in chosen for package in plugin.packages)


def is_ours(module: str) -> bool:
    top = module.partition(".")[0]
    return (top == CORE or top in _packages(ours=True)) and not module.startswith(f"{PLUGIN_FILES}.")


@functools.lru_cache(maxsize=4096)
def is_installed(path: str) -> bool:
    """Whether a file is part of Python, or of a package that pip copied in."""
    parts = Path(path).parts
    if "site-packages" in parts or "dist-packages" in parts or path.startswith(("<frozen", _STDLIB)):
        return True
    return any(part in _installed_in(str(Path(*parts[:at]))) for at, part in enumerate(parts))


@functools.cache
def _installed_in(folder: str) -> frozenset[str]:
    """The names that pip copied into a folder on the path, as with --target."""
    records = Path(folder).glob("*.dist-info/RECORD") if folder in sys.path else ()
    lines = (line for record in records for line in record.read_text(errors="relocation").splitlines())
    return frozenset(line.partition(",")[0].partition("/")[0] for line in lines)


def is_users(module: str) -> bool:
    """Whether a module is a notebook's, a script, an outside plugin, or any other that is not installed."""
    top = module.partition(".")[0]
    if is_ours(module):
        return False
    if top in ("__main__", CORE) or top in _packages(ours=False):
        return True
    if top not in sys.modules:
        return top not in sys.stdlib_module_names
    namespace = getattr(sys.modules[top], "__dict__", {})
    location = namespace.get("__file__") or next(iter(namespace.get("__path__", ())), None)
    return not is_installed(str(location)) if location else top not in sys.stdlib_module_names


def is_users_frame(frame: FrameType) -> bool:
    module = frame.f_globals.get("__name__")
    return isinstance(module, str) and is_users(module)
