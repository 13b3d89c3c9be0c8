"""numba compilation that never runs old code.

numba freezes a function's globals and callees when it compiles it. So a user's kernel is compiled once in
each process, and again when one of those changes. Only the built-in kernels are cached on disk.
"""

import contextlib
import weakref
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching

from odisc_bench._errors import log
from odisc_bench._plugins.fingerprints import fingerprint
from odisc_bench._plugins.kernel_cache import DiskCache
from odisc_bench._plugins.ownership import PLUGIN_FILES, is_ours

F = TypeVar("F", bound=Callable[..., Any])

_reusable: dict[str, Any] = {}
"""The kernels made with `reuse`, by the version of their function."""
_first_seen: "weakref.WeakKeyDictionary[Any, str]" = weakref.WeakKeyDictionary()
"""For each plain `numba.njit` function of the user's, the version that its machine code is presumed to be."""


def kernel(*, reuse: bool = False, **options: Any) -> Callable[[F], F]:
    """A decorator that compiles a function with numba, and keeps it up to date.

    It is `numba.njit(nogil=True, error_model="numpy", **options)`, except that the function is compiled
    again if a function or a value that it reaches has changed when a run or a signer starts.

    Parameters
    ----------
    reuse : bool
        If true, a function that equals an earlier one gets that one's machine code. Use it for a kernel
        that is defined inside `setup`, which would otherwise be compiled for every run.
    **options
        Passed on to `numba.njit`.

    Returns
    -------
    callable
        The decorator.

    Examples
    --------
    >>> import odisc_bench
    >>> @odisc_bench.kernel()
    ... def cube(x):
    ...     return x**3
    >>> cube(2.0)
    8.0
    """

    def compiled(function: F) -> F:
        dispatcher = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
        if not hasattr(dispatcher, "py_func"):  # NUMBA_DISABLE_JIT is set
            return cast(F, dispatcher)
        if _is_built_in(function):
            with contextlib.suppress(RuntimeError, OSError):  # there is no writable folder
                dispatcher._cache = DiskCache(dispatcher)
        else:
            dispatcher._cache = _CompiledVersions(function)
        return cast(F, dispatcher)

    def reused(function: F) -> F:
        key = fingerprint((function, function.__qualname__, options)).version
        earlier = _reusable.get(key)
        # The earlier function's own globals may have changed since, and it would be compiled with those.
        if earlier is None or not _is_compiled_as(earlier, fingerprint(function).version):
            _reusable[key] = compiled(function)
        return cast(F, _reusable[key])

    return reused if reuse else compiled


def _is_built_in(function: Any) -> bool:
    """Whether it is ours, and closes over nothing of the user's, as the kernels of a `Potential` do."""
    return is_ours(function.__module__) and not (function.__closure__ and fingerprint(function).modules)


class _CompiledVersions(caching.NullCache):  # type: ignore[misc]
    """Stands in for a kernel's cache, stores nothing, and notes each version that numba compiles."""

    def __init__(self, function: Any) -> None:
        self._function = function
        self.versions: set[str] = set()

    def load_overload(self, signature: Any, context: Any) -> None:
        self.versions.add(fingerprint(self._function).version)

    def flush(self) -> None:
        self.versions.clear()


def _is_compiled_as(dispatcher: Any, version: str) -> bool:
    """Whether all its machine code, present and to come, is of this version."""
    compiled: set[str] = getattr(getattr(dispatcher, "_cache", None), "versions", set())
    return compiled | {fingerprint(getattr(dispatcher, "py_func", dispatcher)).version} == {version}


def refresh(dispatchers: Iterable[Any]) -> None:
    """Compiles a user's outdated kernels again, and warns of their outdated plain numba functions."""
    for dispatcher in dispatchers:
        reached = fingerprint(dispatcher.py_func)
        if isinstance(dispatcher._cache, _CompiledVersions):
            if dispatcher._cache.versions - {reached.version}:
                dispatcher.recompile()
            continue
        if not dispatcher.overloads:
            _first_seen.pop(dispatcher, None)
        changed = _first_seen.setdefault(dispatcher, reached.version) != reached.version
        if changed or _is_cached_before_an_edit(dispatcher, reached.files):
            log.warning(
                "numba may run an old version of %s, as something that it uses has changed since it was "
                "compiled; mark it with @odisc_bench.kernel() instead, which is compiled again",
                dispatcher.__name__,
            )


def _is_cached_before_an_edit(dispatcher: Any, sources: Iterable[str]) -> bool:
    """With `cache=True`, numba notices an edit to the function's own file, but none to its callees' files."""
    own, folder = Path(dispatcher.py_func.__code__.co_filename), dispatcher.stats.cache_path
    if folder is None or dispatcher.__module__.startswith(PLUGIN_FILES):  # see `loaded._numba_cache_in`
        return False
    with contextlib.suppress(OSError, ValueError):  # a notebook's cell has no file, or nothing is cached yet
        indexes = Path(folder).glob(f"{own.stem}.{dispatcher.__qualname__}-*.nbi")
        cached_at = max(index.stat().st_mtime for index in indexes)
        return own.stat().st_mtime <= cached_at < max(Path(source).stat().st_mtime for source in sources)
    return False
