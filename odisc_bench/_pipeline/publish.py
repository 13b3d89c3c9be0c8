"""Hands results to the report plugins. One that fails costs only itself."""

import contextlib
import dataclasses
import functools
import json
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._contracts.about import Description
from odisc_bench._contracts.report import Report, Results
from odisc_bench._errors import UserError, log, unknown
from odisc_bench._plugins.descriptions import description
from odisc_bench._plugins.digests import digest, file_digest, module_digest
from odisc_bench._plugins.faults import is_raised_by_user, located, log_traceback
from odisc_bench._plugins.ownership import CORE
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import strategy_settings
from odisc_bench._storage import receipt
from odisc_bench._storage.columns import FAILED, Row, frame, identity, readings
from odisc_bench._storage.exports import TRACEBACKS, distinct_tracebacks
from odisc_bench._storage.files import DISK_FULL, writing
from odisc_bench._storage.folder import JOURNAL, Store

if TYPE_CHECKING:
    from rich.console import Console


@contextlib.contextmanager
def preparing_reports(registry: Registry) -> Iterator[None]:
    """Uses this process's idle time while the workers compute. A fault here will show again in `write`."""
    with ThreadPoolExecutor(1) as pool:
        for entry in registry.entries["report"].values():
            pool.submit(entry.item.prepare)
        yield


@dataclass(frozen=True)
class Published:
    results: Callable[[], Results]
    folder: Path | None
    files: Sequence[Path]
    """Those in the folder that now show these results."""
    succeeded: bool
    """Whether every run, metric and report did."""


def publish(
    rows: list[Row],
    plans: list[dict[str, Any]],
    baseline: str | None,
    metrics: Sequence[str],
    registry: Registry,
    store: Store | None,
    console: "Console | None",
    *,
    figures: Sequence[str],
    anew: bool = False,
) -> Published:
    """Prints first, since files take longer. Unless `anew`, files that would come out the same are left."""

    @functools.cache
    def results() -> Results:
        descriptions = _descriptions(rows, plans, registry)
        return Results(frame(rows, metrics), plans, baseline, descriptions, tuple(metrics), figures)

    def render(report: Report) -> None:
        if console and (shown := report.show(results())) is not None:
            with console.capture() as capture:
                console.print(shown)
            texts.append(capture.get())

    folder, texts, files = store.folder if store else None, list[str](), list[Path]()
    key = _key(rows, plans, [baseline, metrics, figures], registry, store, console) if store else None
    if store and key and not anew and (earlier := receipt.read(store.folder, key)):
        with _printing(console, earlier.printed):
            return Published(results, folder, earlier.files, _tell_failures(rows, store))
    reported = _with_each(registry, render)
    with _printing(console, "".join(texts)):
        no_failures = _tell_failures(rows, store)
        if store:
            exported = store.export()
            reported &= _with_each(
                registry, lambda report: files.extend(report.write(results(), store.folder) or ())
            )
            if key and exported and reported:
                receipt.write(store.folder, key, "".join(texts), [*exported, *files])
    return Published(results, folder, files, no_failures and reported)


@contextlib.contextmanager
def _printing(console: "Console | None", text: str) -> Iterator[None]:
    """Prints at once. If that fails, as when `head` has closed the pipe, the error waits for the body."""
    failure = None
    try:
        if console:
            with writing(Path("the standard output")):
                console.file.write(text)
                console.file.flush()
    except OSError as error:
        failure = error
    yield
    if failure:
        raise failure


def _key(
    rows: list[Row],
    plans: list[dict[str, Any]],
    options: Any,
    registry: Registry,
    store: Store,
    console: "Console | None",
) -> str | None:
    """A digest of all that the built-in reports depend on. What an outside one does is unknown."""
    reports = registry.entries["report"].values()
    if not all(entry.built_in for entry in reports):
        return None
    undated = [{name: value for name, value in plan.items() if name != "started"} for plan in plans]
    style = console and (console.width, console.color_system, console.encoding, console.legacy_windows)
    code = [module_digest(module) for module in (CORE, *(entry.module for entry in reports))]
    journal = file_digest(str(store.folder / JOURNAL))
    return digest(json.dumps([journal, list(map(identity, rows)), undated, options, style, code]))


def _with_each(registry: Registry, action: Callable[[Report], object]) -> bool:
    succeeded = True
    for name, entry in registry.entries["report"].items():
        try:
            action(entry.item())
        except Exception as error:
            if isinstance(error, OSError) and (error.errno in DISK_FULL or not is_raised_by_user(error)):
                raise  # a failed write, which is no fault of the report
            log.warning("the report %r of %s failed: %s", name, entry.origin, located(error))
            log_traceback(error)
            succeeded = False
    return succeeded


def _tell_failures(rows: list[Row], store: Store | None) -> bool:
    """Whether there were none."""
    failed: dict[str, list[str]] = {}
    declined: dict[str, list[str]] = {}
    for row in rows:
        if row["status"] in FAILED:
            failed.setdefault(row["strategy"], []).append(row["error"])
        for name, reading in readings(row).items():
            if reading["value"] is None:
                (declined if reading.get("declined") else failed).setdefault(f"the metric {name}", []).append(
                    reading["error"]
                )
    for outcome, faults in (("has no value", declined), ("failed", failed)):
        for name, errors in faults.items():
            log.warning("%s %s in %d of the runs: %s", name, outcome, len(errors), errors[0])
    if failed and distinct_tracebacks(rows):
        where = store.folder / TRACEBACKS if store else "the rows' columns traceback and metrics"
        log.warning(
            "full tracebacks are in %s; %s stops at the error", where, "--debug" if store else "debug=True"
        )
    return not failed


def _descriptions(rows: list[Row], plans: list[dict[str, Any]], registry: Registry) -> dict[str, Description]:
    """As the plans stored them. For a folder that has none, as the strategies of those names now say."""
    stored = {label: text for plan in plans for label, text in plan.get("descriptions", {}).items()}
    fields, descriptions = {field.name for field in dataclasses.fields(Description)}, {}
    for label in dict.fromkeys(row["strategy"] for row in rows):
        with contextlib.suppress(UserError):
            if label in stored:
                descriptions[label] = Description(
                    **{key: stored[label][key] for key in fields & stored[label].keys()}
                )
            else:
                descriptions[label] = description(strategy_settings(label, registry)[0], registry)
    return descriptions


def baseline_label(spec: str | None, labels: list[str], registry: Registry) -> str | None:
    """The label, among the strategies at hand, that a spec stands for."""
    if spec is None or spec in labels:
        return spec
    if spec.partition("[")[0].lower() in map(str.lower, registry.entries["strategy"]):
        label = strategy_settings(spec, registry)[0].label
        if label in labels:
            return label
    raise unknown("baseline", spec, labels)
