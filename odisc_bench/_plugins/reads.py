"""Which files and environment variables a user's code reads, and whether they have changed since.

Watching takes an audit hook, which Python cannot remove again. So it is done only in our own workers.
"""

import importlib.util
import os
import sys
import threading
from collections.abc import Callable, Collection, Mapping
from types import FrameType
from typing import Any

from odisc_bench._plugins.digests import CACHE_SUFFIXES, digest, file_digest
from odisc_bench._plugins.ownership import PLUGIN_FILES, is_installed, is_ours, is_users_frame
from odisc_bench._plugins.plugin_files import original_path

Reads = dict[str, str | None]
"""A digest for each path, and for each `$VARIABLE`; None for one that was not there."""

_WRITE_FLAGS = os.O_WRONLY | os.O_TRUNC | os.O_APPEND | os.O_EXCL
_GO_BETWEENS = ("os", "posixpath", "ntpath", "collections.abc", "_collections_abc")
"""Modules that read a variable for their caller, as `os.getenv` and `os.path.expandvars` do."""
_NOT_FILES = ("/proc/", "/sys/", "/dev/", "<")


def current(key: str) -> str | None:
    if not key.startswith("$"):
        return file_digest(key)
    value = os.environ.get(key[1:])
    return None if value is None else digest(value)  # it may be a secret


def changed(reads: Mapping[str, str | None], look_up: Callable[[str], str | None] = current) -> list[str]:
    return [key for key, recorded in reads.items() if look_up(key) != recorded]


def watch_this_process(ignored_variables: Collection[str]) -> Reads:
    """A dict that fills from now on with what a user's code reads, itself or through a library."""
    watcher = _Watcher(ignored_variables)
    sys.addaudithook(watcher.on_audit_event)
    look_up = type(os.environ).__getitem__

    def watched_look_up(self: Any, name: Any) -> Any:
        if self is os.environ:
            watcher.on_variable(sys._getframe(1), name)
        return look_up(self, name)

    type(os.environ).__getitem__ = watched_look_up  # type: ignore[method-assign]
    return watcher.reads


class _Watcher:
    def __init__(self, ignored_variables: Collection[str]) -> None:
        self.reads: Reads = {}
        self._ignored = {f"${name}" for name in ignored_variables}
        self._thread = threading.local()

    def on_variable(self, frame: FrameType, name: str) -> None:
        while frame.f_back and frame.f_globals.get("__name__") in _GO_BETWEENS:
            frame = frame.f_back
        self._record(lambda: f"${name}" if is_users_frame(frame) else None)

    def on_audit_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in ("open", "os.listdir", "os.scandir"):
            return
        if not isinstance(arguments[0], str | bytes | os.PathLike):
            return
        path, frame = os.fsdecode(arguments[0]), sys._getframe(1)
        if event == "open" and arguments[2] & _WRITE_FLAGS:
            # A file that the run writes, such as a log or a cache, is its output, and not its input.
            self._ignored.add(path)
            self.reads.pop(original_path(path), None)
        else:
            self._record(lambda: _file_key(frame, path))

    def _record(self, find_key: Callable[[], str | None]) -> None:
        if getattr(self._thread, "recording", False):  # finding a key and taking its digest read things too
            return
        self._thread.recording = True
        try:
            key = find_key()
            if key and key not in self._ignored and original_path(key) not in self.reads:
                self.reads[original_path(key)] = current(key)
        finally:
            self._thread.recording = False


def _file_key(frame: FrameType, path: str) -> str | None:
    """The path to record, or None if it is not the user's code that reads, or not the user's file."""
    importing = False
    while not is_users_frame(frame):
        module = str(frame.f_globals.get("__name__"))
        ours = is_ours(module) and module != PLUGIN_FILES
        if ours or module.startswith(("numba.", "linecache")) or frame.f_back is None:
            return None
        frame, importing = frame.f_back, importing or "importlib" in module
    if importing and not path.endswith((".py", ".pyc")):
        return None
    if path.endswith(".pyc") and "__pycache__" in path:
        path = importlib.util.source_from_cache(path)
    if is_installed(path) or path.endswith(CACHE_SUFFIXES) or path.startswith(_NOT_FILES):
        return None
    return f".{os.sep}{path}" if path.startswith("$") else path
