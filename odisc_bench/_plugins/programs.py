"""The files of a strategy that runs a program, which are its code as much as its class is."""

from pathlib import Path
from typing import TypeGuard

from odisc_bench._contracts.strategy import Strategy
from odisc_bench._plugins.digests import file_digest

_SCRIPT_SUFFIXES = frozenset(".r .jl .py .m .js .lua .pl .rb .sh .c .cc .cpp .h .hpp .rs .go .java".split())  # noqa: SIM905


def runs_a_program(cls: object) -> TypeGuard[type[Strategy]]:
    return isinstance(cls, type) and issubclass(cls, Strategy) and cls.runs_a_program


def program_files(cls: object) -> list[Path]:
    """Empty for any other kind of strategy, and for a dataset or metric."""
    return cls.program_files() if runs_a_program(cls) else []


def program_digests(cls: object) -> list[str]:
    return [str(file_digest(str(path))) for path in program_files(cls)]


def scripts_beside(cls: type, plugin_file: Path) -> dict[str, Path]:
    """The source files that can be copied with a plugin file, by their paths from its folder.

    Any other file that a command names may be confidential data, or a binary for this machine alone.
    """
    paths = [path.resolve() for path in program_files(cls) if path.suffix.lower() in _SCRIPT_SUFFIXES]
    folder = plugin_file.parent
    return {path.relative_to(folder).as_posix(): path for path in paths if path.is_relative_to(folder)}
