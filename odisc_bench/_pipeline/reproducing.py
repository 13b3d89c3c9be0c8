"""What a co-author needs to get a folder's numbers again: copies of the code, and commands that use them."""

import contextlib
import itertools
import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from odisc_bench._errors import UserError
from odisc_bench._pipeline.provenance import command_line
from odisc_bench._pipeline.reference import shipped_file
from odisc_bench._pipeline.request import Request
from odisc_bench._planning.study import study_file
from odisc_bench._plugins.digests import digest_files
from odisc_bench._plugins.plugin_files import PluginFile
from odisc_bench._plugins.programs import scripts_beside
from odisc_bench._plugins.registry import Registry
from odisc_bench._storage.columns import Row, identity
from odisc_bench._storage.folder import SOURCES
from odisc_bench._storage.grids import runs_of

PlanEntry = dict[str, Any]
"""The manifest's entry for a plan."""
_NAMED_AT_MOST = 20


class Sources:
    """The study file and the plugin files of a request, as they were when it began. It holds no user's data.

    A plugin file comes with the modules that it imports, and with the scripts of its programs.
    """

    def __init__(self, request: Request, registry: Registry) -> None:
        self.files: dict[str, bytes] = {}
        """By their paths in the results folder."""
        self.copies: dict[str, str] = {}
        """For each path that the command names, the path of its copy."""
        self.copied_code: set[Path] = set()
        """Where the plugin files, and the modules and scripts that come with them, were copied from."""
        loaded = {file.path: file for file in registry.files}
        for given in (plugin for plugin in request.plugins if not isinstance(plugin, type)):
            file: PluginFile = loaded[str(Path(given).expanduser().resolve())]
            code = file.without_data().files | _scripts(file, registry)
            self.copies[str(given)] = self._copy(file.name, code)
            root = Path(file.path).parents[len(Path(file.name).parts) - 1]
            self.copied_code |= {root / name for name in code}
        if request.study is not None and (path := study_file(request.study)):
            self.copies[str(request.study)] = self._copy(path.name, {path.name: path.read_bytes()})
        self.reference: str | None = None
        """The path of the copy of the reference runs, if the request uses them."""
        if request.reference:
            path = shipped_file(registry)
            self.reference = self._copy(path.name, {path.name: path.read_bytes()})

    def _copy(self, name: str, files: dict[str, bytes]) -> str:
        """Puts the files in a folder of their own, and returns the path of the one with this name."""
        folder = f"{SOURCES}/{digest_files(files)[:12]}"
        self.files |= {f"{folder}/{path}": content for path, content in files.items()}
        return f"{folder}/{name}"


def _scripts(file: PluginFile, registry: Registry) -> dict[str, bytes]:
    classes = [entry.item for entry in registry.entries["strategy"].values()]
    scripts: dict[str, Path] = {}
    for cls in (cls for cls in classes if PluginFile.holding(cls.__module__) == file):
        # A faulty program has been refused by now, unless the plan leaves it out.
        with contextlib.suppress(UserError):
            scripts |= scripts_beside(cls, Path(file.path))
    return {name: path.read_bytes() for name, path in scripts.items()}


def with_reads(plan: PlanEntry, rows: Sequence[Row], sources: Sources) -> PlanEntry:
    """The entry, with a need for the files and environment variables that the user's code has read."""
    read = {key for row in rows for key, value in row.get("reads", {}).items() if value is not None}
    read |= {key for row in rows for key in row.get("read_on_import", ())}
    names = sorted(key for key in read if Path(key) not in sources.copied_code)
    if not names:
        return plan
    listed = ", ".join(names[:_NAMED_AT_MOST]) + (" and more" if len(names) > _NAMED_AT_MOST else "")
    return plan | {"needs": [*plan["needs"], f"The code reads {listed}, of which this folder keeps no copy."]}


def using_copies(plan: PlanEntry) -> PlanEntry:
    """The entry as the report shows it: its command names the folder's copies, and runs in that folder."""
    if not plan.get("copies"):
        return plan
    return plan | {
        "command": _naming_copies(shlex.split(plan["command"]), plan["copies"]),
        "needs": [
            f"Run this in the results folder, whose {SOURCES}/ holds a copy of the files that it names.",
            *plan.get("needs", ()),
        ],
    }


def _naming_copies(words: Sequence[str], copies: Mapping[str, str]) -> str:
    return command_line(
        copies.get(word, word) if before in ("--plugin", "--study") else word
        for before, word in itertools.pairwise(["", *words])
    )


def plans_behind(shown: Sequence[Row], stored: Sequence[Row], plans: Sequence[PlanEntry]) -> list[PlanEntry]:
    """The plans that made the shown rows. One that was not finished says so, as its command gives more."""
    shown_runs, stored_runs = set(map(identity, shown)), set(map(identity, stored))
    behind = []
    for plan in plans:
        runs = runs_of(plan)
        if runs & shown_runs:
            missing = len(runs - stored_runs)
            note = [f"This command was stopped {missing:,} runs short, so it now gives more than this page."]
            behind.append(plan | {"needs": [*plan.get("needs", ()), *note]} if missing else plan)
    # The rows of a search belong to no plan's grid.
    return behind or list(plans)


def followed_by_report(
    plans: Sequence[PlanEntry], options: Sequence[str], sources: Sources
) -> list[PlanEntry]:
    """The entries, the last with a second command: the `report` that shows their runs as this page does.

    Several commands write to a folder each, as the page's own folder may hold newer runs of the same names.
    """
    if not plans:
        return []
    folders = ["odisc-results"]
    if len(plans) > 1:
        folders = [f"odisc-results-{number}" for number in range(1, len(plans) + 1)]
        plans = [
            plan | {"command": f"{plan['command']} --out {folder}"}
            for plan, folder in zip(plans, folders, strict=True)
        ]
    report = _naming_copies(["odisc-bench", "report", *folders, *options], sources.copies)
    return [*plans[:-1], plans[-1] | {"command": f"{plans[-1]['command']}\n{report}"}]
