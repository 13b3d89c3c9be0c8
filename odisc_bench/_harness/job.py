"""What a worker is told once: the code and the data that its tasks name."""

import importlib
import linecache
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from odisc_bench._errors import UserError, describe
from odisc_bench._harness import shipping
from odisc_bench._harness.shipping import Opened, Parcel, Refused
from odisc_bench._planning.inputs import Input
from odisc_bench._plugins import faults
from odisc_bench._plugins.digests import module_digest
from odisc_bench._plugins.fingerprints import fingerprint
from odisc_bench._plugins.loaded import locations
from odisc_bench._plugins.ownership import CORE, is_ours
from odisc_bench._plugins.plugin_files import PluginFile
from odisc_bench._plugins.programs import program_digests, runs_a_program
from odisc_bench._plugins.randomness import numpy_draws
from odisc_bench._plugins.settings import Setting

Key = tuple[str, str]
"""A kind, such as "strategy", and a label."""

_PYTHON = "{}.{}".format(*sys.version_info)


@dataclass(frozen=True)
class Job:
    items: Mapping[Key, bytes]
    """Each is pickled alone, so that one that fails to load costs only its own runs."""
    parcels: Sequence[Parcel]
    files: Sequence[PluginFile]
    cells: Mapping[str, tuple[str, list[str]]]
    """For each of a notebook's cells that holds the code: its name and its lines."""
    packages: Mapping[str, str | None]
    programs: Mapping[str, list[str]]
    """For each strategy that runs a program: the digests of its files."""
    numpy_draws: str
    python: str
    timeout: float | None
    worker_number: int = 0
    worker_count: int = 1

    def install(self, scratch: Path) -> list[Opened]:
        """Loads the code that the plan saw, and opens the parcels."""
        if self.numpy_draws != numpy_draws():
            raise Refused("its NumPy draws other random numbers; install the same version everywhere")
        if self.parcels and self.python != _PYTHON:
            raise Refused(f"it has Python {_PYTHON}, not {self.python}, so your code cannot be checked there")
        try:
            for package in self.packages:
                importlib.import_module(package)
            for file in self.files:
                file.load(scratch)
            # A worker is our own process, so here a plugin's folders can stay on the path.
            sys.path += [folder for file in self.files for folder in locations[file.package].search_path]
        except Exception as error:
            raise Refused(f"it cannot load the plan's plugins: {faults.located(error)}") from None
        for package, expected in self.packages.items():
            if module_digest(package) != expected:
                raise Refused(
                    f"its code for {package} differs from the code that made the plan; "
                    "install the same version everywhere, or restart Python after an upgrade"
                )
        for path, (name, lines) in self.cells.items():
            faults.CELL_NAMES[path], linecache.cache[path] = name, (0, None, lines, path)
        return list(map(_opened, self.parcels))


def _opened(parcel: Parcel) -> Opened:
    try:
        return parcel.open()
    except Refused:
        raise
    except Exception as error:
        return Opened(error)


def make_job(
    items: Mapping[Key, Setting[Any] | Input],
    files: Sequence[PluginFile],
    timeout: float | None,
    *,
    remote: bool = False,
) -> Job:
    settings = [item.setting if isinstance(item, Input) else item for item in items.values()]
    outside = {cls: fingerprint(cls) for cls in {s.cls: None for s in settings if not s.built_in}}
    modules = [CORE, *(base.__module__ for cls in {s.cls for s in settings} for base in cls.__mro__)]
    ours = sorted({module.partition(".")[0] for module in modules if is_ours(module)})
    pickled = {}
    for key, item in items.items():
        try:
            sent = (
                replace(item, dataset=item.dataset.portable()) if remote and isinstance(item, Input) else item
            )
            pickled[key] = shipping.dumps(sent, list(outside))
        except Exception as error:
            raise UserError(f"{item.label} cannot be sent to a worker: {describe(error)}") from None
    return Job(
        pickled,
        [Parcel.of(cls, reached) for cls, reached in outside.items()],
        files,
        _cells(path for reached in outside.values() for path in reached.files),
        {package: module_digest(package) for package in ours},
        {s.label: program_digests(s.cls) for s in settings if runs_a_program(s.cls)},
        numpy_draws(),
        _PYTHON,
        timeout,
    )


def _cells(paths: Iterable[str]) -> dict[str, tuple[str, list[str]]]:
    return {path: (name, linecache.getlines(path)) for path in paths if (name := faults.cell_name(path))}
