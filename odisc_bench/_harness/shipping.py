"""Takes a user's class to a worker, as it is in this interpreter.

The worker first imports it, which keeps its compiled kernels and lets it start processes of its own. If
that gives another class than the one here, it takes a copy made by value.
"""

import io
import marshal
import pickle
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from odisc_bench._errors import UserError, describe
from odisc_bench._plugins.fingerprints import Fingerprint, fingerprint
from odisc_bench._plugins.jit import refresh


class Refused(UserError):
    """A worker cannot do this job."""


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: object) -> Any:
        if isinstance(thing, Path):
            return Path, (thing.as_posix(),)  # a WindowsPath cannot be loaded on Linux, nor the reverse
        if isinstance(thing, CodeType):  # cloudpickle drops the file's name, which a traceback needs
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def dumps(thing: object, classes: Sequence[type] = ()) -> bytes:
    """A pickle that names each of `classes` by its index, for `loads` to fill in."""
    indices, file = {id(cls): index for index, cls in enumerate(classes)}, io.BytesIO()
    members = {"persistent_id": lambda _, item: indices.get(id(item))} if classes else {}
    type("Pickler", (_Pickler,), members)(file).dump(thing)
    return file.getvalue()


def loads(data: bytes, classes: Sequence[type | Exception]) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, index: int) -> type:
            if isinstance(cls := classes[index], Exception):
                raise cls
            return cls

    return Unpickler(io.BytesIO(data)).load()


@dataclass(frozen=True)
class Opened:
    """A user's class in a worker, or the error that loading it gave."""

    cls: type | Exception
    notice: str | None = None
    warning: str | None = None
    """Bears on the class's results, and goes with each of its rows."""


@dataclass(frozen=True)
class Parcel:
    """A user's class on its way to a worker, with what the worker must find it to be."""

    name: str
    by_name: bytes | str
    by_value: bytes | str
    """A pickle, or why there is none."""
    digest: str
    late_digest: str
    """Of the modules that its functions import, which no copy brings along."""
    libraries: Mapping[str, str]
    library_members: Mapping[str, str]

    @classmethod
    def of(cls, item: Any, reached: Fingerprint) -> "Parcel":
        modules = [sys.modules[name] for name in reached.modules - {"__main__"} if name in sys.modules]
        others = [
            module for module in modules if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
        ]
        by_name = _attempt(item)
        try:
            for module in others:
                cloudpickle.register_pickle_by_value(module)
            by_value = _attempt(item) if others else by_name
        finally:
            for module in others:
                cloudpickle.unregister_pickle_by_value(module)
        if isinstance(by_name, str) and isinstance(by_value, str):
            raise UserError(f"{item.name} cannot be sent to a worker: {by_name}")
        late = fingerprint(reached.imported_late).digest
        return cls(
            item.name, by_name, by_value, reached.digest, late, reached.libraries, reached.library_members
        )

    def open(self) -> Opened:
        """Raises Refused if the class cannot be here what it was where the plan was made."""
        cls, reached, notice = self._imported_or_copied()
        for library, expected in self.libraries.items():
            if (version := reached.libraries.get(library, expected)) != expected:
                raise Refused(
                    f"{self.name} uses {library}, whose version is {expected} where the plan was made, and "
                    f"{version} in the worker; install the same version everywhere"
                )
        members = reached.library_members
        patched = sorted(name for name, was in self.library_members.items() if members.get(name, was) != was)
        if not patched:
            return Opened(cls, notice)
        warning = (
            f"{self.name} ran with the original {', '.join(patched)}, and not with the replacement in the "
            "calling process; replace it in the rule's own setup, or use debug=True"
        )
        return Opened(cls, notice, warning)

    def _imported_or_copied(self) -> tuple[type, Fingerprint, str | None]:
        """The class, its fingerprint, and a notice if it is not what its files give."""
        try:
            imported, reached = _opened(self.by_name)
        except Exception:  # its file has gone or broken since, or this machine never had it
            imported = None
        if imported and reached.digest == self.digest:
            return imported, reached, None
        differs = f"{self.name}, as it is in this interpreter, differs from what its files now give"
        if isinstance(self.by_value, str):
            raise Refused(
                f"{differs}, and cannot be copied ({self.by_value}); restart Python, or use --debug"
            )
        copy, reached = _opened(self.by_value)
        if fingerprint(reached.imported_late).digest != self.late_digest:
            raise Refused(
                f"{differs}, in a module that one of its functions imports; "
                "import that at the top of the file, or restart Python"
            )
        return (
            copy,
            reached,
            f"{differs}; it runs as it is here" if imported and self.by_value != self.by_name else None,
        )


def _attempt(item: object) -> bytes | str:
    try:
        return dumps(item)
    except Exception as error:
        return describe(error)


def _opened(data: bytes | str) -> tuple[type, Fingerprint]:
    if isinstance(data, str):
        raise pickle.UnpicklingError(data)
    reached = fingerprint(cls := pickle.loads(data))
    refresh(reached.kernels)
    return cls, reached
