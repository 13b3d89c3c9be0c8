"""A results folder: its manifest, its journal and the tables exported from it."""

import contextlib
import json
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from odisc_bench._errors import UserError, log
from odisc_bench._storage import journal, surplus
from odisc_bench._storage.columns import Row, identity
from odisc_bench._storage.exports import export
from odisc_bench._storage.files import DISK_FULL, replacing, write_once
from odisc_bench._storage.index import Index
from odisc_bench._storage.locks import locked
from odisc_bench._storage.merging import merge, replaces_a_result, tell_of_replaced

FORMAT = "odisc-bench results"
FORMAT_VERSION = 1
MANIFEST, JOURNAL, LOCK = "manifest.json", "runs.jsonl", ".odisc-lock"
SOURCES = "sources"
"""The subfolder with copies of the plans' code."""
KEPT = "kept-"
"""Starts the name of a file that was set aside, as it held more than what replaced it."""
_WHAT_AND_WHERE = ("command", "grids", "versions", "machine")


def read_plans(folder: Path) -> list[dict[str, Any]]:
    """The plans that were run in a folder, oldest first."""
    manifest = _manifest(folder)
    if not manifest:
        log.warning(
            "%s is missing or damaged; the runs are intact, but not their provenance", folder / MANIFEST
        )
    plans = [*manifest.get("earlier_plans", []), manifest.get("plan")]
    return [plan for plan in plans if isinstance(plan, dict) and plan.keys() >= set(_WHAT_AND_WHERE)]


def refuse_unless_ours(folder: Path) -> None:
    _manifest(folder)


def _manifest(folder: Path) -> dict[str, Any]:
    """Refuses a folder that is not ours, or too new. Empty if the journal alone shows that it is ours."""
    if not folder.is_dir():
        raise UserError(f"{folder} is not a folder" if folder.exists() else f"there is no folder {folder}")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except (FileNotFoundError, ValueError):
        if not _has_journal(folder):
            raise _not_ours(folder) from None
        return {}
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _not_ours(folder)
    version = manifest.get("format_version")
    if version != FORMAT_VERSION:
        raise UserError(
            f"{folder} has results of format version {version}, newer than this odisc-bench reads "
            f"(version {FORMAT_VERSION}); upgrade odisc-bench"
        )
    return manifest


def _has_journal(folder: Path) -> bool:
    with contextlib.suppress(FileNotFoundError), (folder / JOURNAL).open("rb") as file:
        return file.read(8) == b'{"crc":"'
    return False


def _not_ours(folder: Path) -> UserError:
    return UserError(
        f"{folder} is not an odisc-bench results folder (it has no {MANIFEST} of ours), so it is left alone"
    )


def _is_unused(folder: Path) -> bool:
    names = [path.name for path in folder.iterdir()]
    return all(name == ".DS_Store" or name.startswith((LOCK, ".draft-")) for name in names)


@dataclass(frozen=True)
class Contents:
    """All that a folder knows."""

    folder: Path
    plans: list[dict[str, Any]]
    history: list[Row]
    """Every attempt at every run, oldest first."""
    fuller_tables: Sequence[Path] = ()
    """Its exported tables, if they hold runs that the history lacks."""


def read_contents(folder: Path) -> Contents:
    """Needs no lock: the journal only grows, and the other files are replaced whole."""
    try:
        plans = read_plans(folder)
        # Before the journal, so that a command that is writing there cannot put the table ahead of it.
        tables = [folder / name for name in surplus.TABLES if (folder / name).exists()]
        exported = (tables and surplus.attempts_in(tables[0])) or set()
        history = journal.read(folder / JOURNAL)
    except OSError as error:
        raise UserError(f"cannot read {folder}: {error.strerror}") from None
    refuse_without_journal(folder, history)
    if lost := len(exported - surplus.attempts_of(history)):
        log.warning("%s holds %d runs that %s has lost; they are left out here", tables[0], lost, JOURNAL)
    return Contents(folder, plans, history, tables if lost else ())


def refuse_without_journal(folder: Path, history: list[Row]) -> None:
    if not history and any((folder / name).exists() for name in surplus.TABLES):
        raise UserError(f"{folder} has lost its {JOURNAL}, which holds the runs; copy the whole folder")


class Store:
    """A folder that this process holds the lock of. Whatever it replaces, it keeps in some form."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        is_new = _is_unused(folder)
        self.plans = [] if is_new else read_plans(folder)
        if not is_new and not _manifest(folder) and (folder / MANIFEST).exists():
            self._keep_aside(folder / MANIFEST)
        self.history = journal.read(folder / JOURNAL, repair=True)
        self.index = Index()
        self.index.add(self.history)
        self._replaced: set[Any] = set()
        self._appender: journal.Appender | None = None
        for draft in list(folder.rglob(".draft-*")):
            draft.unlink()

    def contents(self) -> Contents:
        return Contents(self.folder, list(self.plans), list(self.history))

    def add(self, rows: Iterable[Row]) -> None:
        """Makes each row the latest of its run. Earlier ones stay in the journal."""
        latest = self.index.latest
        news = [row for row in rows if latest.get(identity(row)) != row]
        replaced = {identity(row) for row in news if replaces_a_result(latest.get(identity(row)), row)}
        self._append(news)
        self._replaced |= replaced

    def _append(self, rows: list[Row]) -> None:
        if rows:
            self._appender = self._appender or journal.Appender(self.folder / JOURNAL)
            self._appender.append(rows)
            self.history += rows
            self.index.add(rows)

    def add_plans(self, plans: Iterable[dict[str, Any]]) -> None:
        self.plans = distinct([*self.plans, *plans])
        latest = self.plans[-1] if self.plans else None
        manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, "plan": latest}
        manifest["earlier_plans"] = self.plans[:-1]
        with replacing(self.folder / MANIFEST) as draft:
            draft.write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")

    def add_files(self, files: Mapping[str, bytes]) -> None:
        for name, content in files.items():
            write_once(self.folder / name, content)

    def take_in(self, sources: Sequence[Contents]) -> None:
        """Adds all that these folders know. This one may be among them; if it is not, it counts as first."""
        others = [source for source in sources if source.folder != self.folder]
        own = [self.history] if len(others) == len(sources) else []
        counting, replaced = merge([*own, *(source.history for source in sources)])
        self.add_plans(plan for source in sources for plan in source.plans)
        for source in others:
            self._copy_files(source)
        # Superseded attempts come along too: they show which versions of a rule are not to be trusted.
        held = set(map(journal.encode, self.history)) if others else set()
        attempts = {journal.encode(row): row for source in others for row in source.history}
        news = [row for line, row in attempts.items() if line not in held]
        latest = self.index.latest | {identity(row): row for row in news}
        self._append(news + [row for run, row in counting.items() if latest[run] != row])
        self._replaced |= replaced

    def _copy_files(self, source: Contents) -> None:
        for path in (*(source.folder / SOURCES).rglob("*"), *source.folder.glob(f"{KEPT}*")):
            if path.is_file() and not path.is_symlink() and "__pycache__" not in path.parts:
                write_once(self.folder / path.relative_to(source.folder), path.read_bytes())
        for path in (*source.fuller_tables, *source.folder.glob(journal.DAMAGED)):
            self._keep_aside(path)

    def export(self) -> list[Path] | None:
        """Returns the files, or None if one could not be replaced."""
        recorded = surplus.attempts_of(self.history)
        for table in (self.folder / name for name in surplus.TABLES):
            exported = surplus.attempts_in(table)
            if exported is None:
                with contextlib.suppress(PermissionError):  # then it cannot be replaced either
                    self._keep_aside(table, "cannot be read")
            elif lost := len(exported - recorded):
                self._keep_aside(table, f"holds {lost} runs that {JOURNAL} lacks")
        return export(in_order(self.index.latest), self.folder)

    def _keep_aside(self, path: Path, fault: str | None = None) -> None:
        content = path.read_bytes()
        copy = self.folder / f"{KEPT}{path.stem}-{zlib.crc32(content):08x}{path.suffix}"
        write_once(copy, content)
        log.warning("%s %s kept as %s", path, f"{fault}, and is" if fault else "is", copy)

    def close(self) -> None:
        tell_of_replaced(self._replaced, f"the earlier ones remain in {self.folder / JOURNAL}")
        if self._appender:
            self._appender.close()


def distinct(plans: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The plans, without those that were repeated later."""
    latest: dict[str, dict[str, Any]] = {}
    for plan in reversed(plans):
        latest.setdefault(json.dumps([plan.get(key) or None for key in (*_WHAT_AND_WHERE, "copies")]), plan)
    return list(latest.values())[::-1]


def in_order(latest: Mapping[Any, Row]) -> list[Row]:
    return [latest[run] for run in sorted(latest, key=lambda run: (*run[1:], run[0]))]


@contextlib.contextmanager
def opened(folder: Path) -> Iterator[Store]:
    """Holds a folder, new or ours, against other processes. A disk error becomes a UserError."""
    try:
        if folder.exists() and not (folder.is_dir() and _is_unused(folder)):
            refuse_unless_ours(folder)  # before so much as a lock file goes in
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder / LOCK, folder), contextlib.closing(Store(folder)) as store:
            yield store
    except BrokenPipeError:
        raise
    except OSError as error:
        advice = (
            "once there is room, the same command resumes"
            if error.errno in DISK_FULL
            else "correct that, or choose another --out"
        )
        raise UserError(
            f"cannot write to {error.filename or folder}: {error.strerror or error}. "
            f"Runs already stored are kept; {advice}"
        ) from None
