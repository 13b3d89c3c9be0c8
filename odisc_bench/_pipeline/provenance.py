"""What the manifest says about a plan: enough to run it again, and where it ran."""

import contextlib
import datetime
import platform
import re
import shlex
import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Any

from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._cores import allowed_cores
from odisc_bench._planning.plan import Plan
from odisc_bench._plugins.descriptions import description
from odisc_bench._plugins.installed import DISTRIBUTION
from odisc_bench._plugins.plugin_files import PluginFile
from odisc_bench._plugins.programs import program_files, runs_a_program, scripts_beside
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import Setting

_LIBRARIES = (DISTRIBUTION, "numpy", "numba", "scipy", "pandas", "matplotlib")


def describe_plan(
    plan: Plan,
    registry: Registry,
    options: Sequence[str],
    study: dict[str, Any] | None,
    *,
    command: str = "compare",
    tuned: Collection[str] = (),
    study_folder: Path | None = None,
) -> dict[str, Any]:
    """`options` are the command-line words that say what the grids do not."""
    words = ["odisc-bench", command, *([] if study else _grid_words(plan)), *options]
    descriptions = {
        label: asdict(description(setting, registry)) | ({"constants": "tuned"} if label in tuned else {})
        for label, setting in plan.strategies.items()
    }
    origins = [entry.origin for entries in registry.entries.values() for entry in entries.values()]
    versions = {"python": platform.python_version()}
    for name in dict.fromkeys([*_LIBRARIES, *origins]):
        with contextlib.suppress(metadata.PackageNotFoundError, ValueError):
            versions[name] = metadata.version(name)
    return {
        "command": command_line(words),
        "needs": _needs(plan, registry, study_folder),
        "metrics": plan.asked,
        "metric_descriptions": {
            label: (setting.cls.__doc__ or "").strip().partition("\n")[0]
            for label, setting in plan.metrics.items()
        },
        "descriptions": descriptions,
        "balanced_columns": {
            label: source.dataset.column_names()
            for label, source in plan.inputs.items()
            if isinstance(source.dataset, TableDataset) and _names_its_columns(source.dataset)
        },
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "study": study,
        "grids": plan.grids,
        "versions": versions,
        "machine": {
            "system": f"{platform.system()} {platform.machine()}",
            "processor": _processor(),
            "cores": allowed_cores(),
        },
    }


def _names_its_columns(table: TableDataset) -> bool:
    return type(table).column_names is not TableDataset.column_names


def command_line(words: Iterable[str]) -> str:
    """`shlex.split` gives the words back."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """For sh, PowerShell and cmd.exe alike, where one spelling serves them all."""
    if re.fullmatch(r"[\w@+:.,/-]+", word):
        return word
    return shlex.quote(word) if re.search(r'["$`!]|\\\\|\\$', word) else f'"{word}"'


def _needs(plan: Plan, registry: Registry, study_folder: Path | None) -> list[str]:
    """What the command does not bring along."""
    needs = []
    kinds: dict[str, Iterable[Setting[Any]]] = {
        "strategy": plan.strategies.values(),
        "dataset": [source.setting for source in plan.inputs.values()],
        "metric": plan.metrics.values(),
    }
    for kind, settings in kinds.items():
        for cls in dict.fromkeys(setting.cls for setting in settings if not setting.built_in):
            entry = registry.entries[kind].get(cls.name)
            if entry is None or entry.item is not cls or entry.origin == cls.__module__:
                file = getattr(sys.modules.get(cls.__module__), "__file__", None)
                importable = file and cls.__module__ != "__main__" and "<locals>" not in cls.__qualname__
                how = (
                    f"add --plugin {Path(str(file)).name}"
                    if importable
                    else "save it in a file, and add --plugin FILE.py"
                )
                needs.append(
                    f"The {kind} {cls.name} was given from Python, as the class {cls.__name__}: {how}."
                )
            elif not PluginFile.holding(cls.__module__):
                needs.append(f"The {kind} {cls.name} needs the package {entry.origin}.")
            needs += _program_needs(cls)
    for source in plan.inputs.values():
        origin, name = getattr(source.dataset, "source", None), getattr(source.dataset, "source_name", "")
        if isinstance(origin, Path) and origin != Path(name).expanduser():
            needs.append(f"The table {name} is the file {origin}: give that path in its place.")
        elif isinstance(origin, Path):
            # The copy of a study has no tables beside it, so it looks for them in the current folder.
            beside_study = study_folder is not None and origin.is_relative_to(study_folder)
            path = origin.relative_to(study_folder or "") if beside_study else name
            needs.append(f"The table {name} is not copied with the results: the command needs it at {path}.")
        elif origin is not None:
            needs.append(
                f"The table {name} was given from Python: save it as Parquet or .npy, and give that path."
            )
    return needs


def _program_needs(cls: type) -> list[str]:
    if not runs_a_program(cls):
        return []
    plugin = PluginFile.holding(cls.__module__)
    copied = scripts_beside(cls, Path(plugin.path)).values() if plugin else ()
    others = ", ".join(str(path) for path in program_files(cls) if path.resolve() not in copied)
    need = f"The strategy {cls.name} runs a program, and needs whatever its command calls."
    return [f"{need} This folder keeps no copy of {others}." if others else need]


def _grid_words(plan: Plan) -> list[str]:
    (grid,) = plan.grids
    words = [word for spec in grid["strategies"] for word in ("-s", spec)]
    words += [word for spec in grid["datasets"] for word in ("-d", spec)]
    if not all(source.dataset.shape() for source in plan.inputs.values()):
        words += ["-n", ",".join(map(str, grid["n"])), "-T", ",".join(grid["horizon"])]
    words += ["--seeds", str(grid["seeds"])]
    return words + (["--first-seed", str(grid["first_seed"])] if grid["first_seed"] else [])


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or "unknown"
