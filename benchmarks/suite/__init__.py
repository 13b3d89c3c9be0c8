"""The asv benchmarks. They use public names only, since asv runs today's suite on older commits too."""

import ast
import hashlib
import os
import sys
from collections.abc import Callable, Iterable
from importlib import metadata
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

SMOKE = bool(os.environ.get("ODISC_BENCH_SMOKE"))
"""CI only shows that the benchmarks work, on the first of their cases."""


def each(cases: Iterable[T]) -> list[T]:
    return list(cases)[: 1 if SMOKE else None]


def versioned(benchmark: type[T]) -> type[T]:
    """Starts a new series whenever the code of the benchmark's module or of the yardsticks changes.

    asv's own version covers only the text of the method and its `setup`, and so misses a change of input.
    """
    files = (
        Path(str(sys.modules[benchmark.__module__].__file__)),
        Path(__file__).with_name("_yardsticks.py"),
    )
    code = "".join(ast.unparse(ast.parse(file.read_bytes())) for file in files)
    benchmark.version = hashlib.sha256(code.encode()).hexdigest()  # type: ignore[attr-defined]
    return benchmark


def offered(hook: str) -> dict[str, Any]:
    """The built-in classes of one kind, by name."""
    (point,) = (p for p in metadata.distribution("odisc-bench").entry_points if p.value == hook)
    return {cls.name: cls for cls in getattr(point.load(), hook)()}


def by_name(namespace: dict[str, Any], template: type, names: Iterable[str]) -> Callable[[str], type]:
    """Gives a module a benchmark class for each name, and returns the module's `__getattr__`.

    asv picks a parameter by its index, so with names as parameters, a commit that adds one would be compared
    with another rule of its parent's. `__getattr__` supplies a name that a commit lacks, which then skips.
    """
    prefix = f"{template.__name__.lstrip('_')}_"

    def named(attribute: str, subject: str = "") -> type:
        if not attribute.startswith(prefix):
            raise AttributeError(attribute)
        return type(attribute, (template,), {"subject": subject, "__module__": namespace["__name__"]})

    for name in each(names):
        attribute = prefix + "".join(letter if letter.isalnum() else "_" for letter in name)
        namespace[attribute] = named(attribute, name)
    return named
