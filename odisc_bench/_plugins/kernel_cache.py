"""The disk cache of the built-in kernels.

numba's own cache watches one source file, and its index is not safe to share between workers. Here each
compiled form has a checksummed file of its own, named by the digest of all that went into it. A file that
cannot be read or written is only a miss.
"""

import contextlib
import pickle
import zlib
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import caching, serialize
from numba.core.runtime import rtsys

from odisc_bench._plugins.digests import digest, module_digest
from odisc_bench._plugins.fingerprints import fingerprint
from odisc_bench._storage.files import replacing


class DiskCache(caching.FunctionCache):  # type: ignore[misc]
    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher
        self._cache_file = self

    def load_overload(self, signature: Any, context: Any) -> Any:
        """numba would first import its whole compiler, for half a second. Our kernels need none of it."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)
        return None

    def _index_key(self, signature: Any, codegen: Any) -> Path:
        """The file of one compiled form. numba asks for it just before it loads or compiles that form."""
        function = self._dispatcher.py_func
        if function.__closure__:
            version = fingerprint(function).version
            self._dispatcher._compiler.py_func = _renamed(function, version)
        else:
            version = str(module_digest(function.__module__))
        arguments = getattr(signature, "args", signature)
        key = digest(version, repr(arguments), repr(codegen.magic_tuple()), numba.__version__)
        return Path(self._cache_path, f"{self._impl.filename_base}.{key}.nbc")

    def load(self, path: Path) -> Any:
        content = path.read_bytes()
        return pickle.loads(content[4:]) if content[:4] == _checksum(content[4:]) else None

    def save(self, path: Path, compiled: Any) -> None:
        content = serialize.dumps(compiled)
        with replacing(path) as draft:
            draft.write_bytes(_checksum(content) + content)

    def flush(self) -> None:
        """Nothing in it can go stale."""

    def _guard_against_spurious_io_errors(self) -> contextlib.suppress:
        return contextlib.suppress(Exception)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _renamed(closure: Any, version: str) -> FunctionType:
    """A copy whose machine code gets a symbol of its own.

    numba numbers symbols anew in each process. So two closures of one function that were cached by different
    processes could share a symbol, and the wrong one would run.
    """
    copy = FunctionType(
        closure.__code__, closure.__globals__, None, closure.__defaults__, closure.__closure__
    )
    copy.__kwdefaults__, copy.__module__ = closure.__kwdefaults__, closure.__module__
    copy.__qualname__ = f"{closure.__qualname__}_{version[:12]}"
    return copy
