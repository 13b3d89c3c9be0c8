"""`report`: from stored rows to their report."""

import contextlib
import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._errors import UserError, log, unknown
from odisc_bench._limits import MAX_SEED, MAX_SEEDS, whole
from odisc_bench._pipeline.computing import Computer, blank_rows, metric_code
from odisc_bench._pipeline.publish import Published, baseline_label, publish
from odisc_bench._pipeline.replay import add_stored_run, refuse_different
from odisc_bench._pipeline.reproducing import Sources, followed_by_report, plans_behind, using_copies
from odisc_bench._pipeline.request import Request, option_words
from odisc_bench._planning.plan import Plan
from odisc_bench._plugins import reads, spec_syntax
from odisc_bench._plugins.registry import Registry, registry
from odisc_bench._storage import folder
from odisc_bench._storage.columns import BUILT_IN_METRICS, Row, identity, readings, with_readings
from odisc_bench._storage.merging import merge
from odisc_bench._storage.reference import combined, reference_rows

if TYPE_CHECKING:
    from rich.console import Console


@dataclass(frozen=True)
class Filters:
    strategies: Sequence[str] = ()
    datasets: Sequence[str] = ()
    first_seed: int | None = None
    seeds: int | None = None

    def words(self) -> list[str]:
        """The command line that gives them."""
        options = [("-s", spec) for spec in self.strategies] + [("-d", spec) for spec in self.datasets]
        numbers = {"--first-seed": self.first_seed, "--seeds": self.seeds}
        options += [(flag, str(number)) for flag, number in numbers.items() if number is not None]
        return [word for option in options for word in option]


def report(
    folders: Sequence[Path], out: Path | None, filters: Filters, request: Request, console: "Console"
) -> Published:
    """`request` gives the plugins, the baseline and the metrics."""
    request, installed = request.checked(), registry(request.plugins)
    target, sources = (
        out or (folders[0] if len(folders) == 1 else Path("odisc-report")),
        Sources(request, installed),
    )
    for path in folders:
        folder.refuse_unless_ours(path)
    others = {path: folder.read_contents(path) for path in folders if path.resolve() != target.resolve()}
    with folder.opened(target) as store:
        # The folder that is written is read only now, under its lock.
        contents = [others.get(path) or store.contents() for path in folders]
        for one in contents:
            folder.refuse_without_journal(one.folder, one.history)
        computed = merge(one.history for one in contents)[0]
        reference = reference_rows(contents, computed)
        rows = folder.in_order(combined(reference, computed))
        if not rows:
            raise UserError(f"no runs are stored in {', '.join(map(str, folders))}")
        chosen = _filtered(rows, filters)
        if len(chosen) < len(rows):
            log.info("showing %d of the %d stored runs", len(chosen), len(rows))
        baseline = baseline_label(request.baseline, sorted({row["strategy"] for row in chosen}), installed)
        held = list(dict.fromkeys(name for row in chosen for name in readings(row)))
        asked = [name for spec in request.metrics or () for name in _metric_labels(spec, held, installed)]

        store.take_in(contents)
        store.add_files(sources.files)
        latest = {run: store.index.latest[run] for run in map(identity, chosen) if run in computed}
        _warn_of_outdated(list(latest.values()), store)
        by_identity = combined(reference, latest)
        chosen = [by_identity[identity(row)] for row in chosen]
        for name in asked:
            chosen = _filled_in(chosen, name, request, installed, store)

        plans = plans_behind(chosen, rows, folder.distinct([plan for one in contents for plan in one.plans]))
        # Unless it is told otherwise, it ranks as the last command did.
        last = plans[-1].get("metrics", []) if plans else []
        metrics = asked or [name for name in last if name in BUILT_IN_METRICS or not _lacking(chosen, name)]
        options = filters.words() + option_words(replace(request, baseline=baseline), Plan(asked=metrics))
        shown = followed_by_report(list(map(using_copies, plans)), options, sources)
        return publish(
            chosen, shown, baseline, metrics, installed, store, console, figures=request.figures, anew=True
        )


def _warn_of_outdated(rows: list[Row], store: folder.Store) -> None:
    """Runs can be of different versions though their digests of the code are equal."""
    versions: dict[tuple[str, str], set[str | None]] = {}
    for row in rows:
        for key, version in row.get("reads", {}).items():
            versions.setdefault((row["strategy"], key), set()).add(version)
    if mixed := sorted({key for (_, key), seen in versions.items() if len(seen) > 1}):
        log.warning("these runs read different versions of %s; compare again to renew them", ", ".join(mixed))
    if doubted := sum(row["status"] == "ok" and not store.index.reusable(row) for row in rows):
        log.warning(
            "%d of these runs date from before a change in what their code depends on; "
            "compare again to renew them",
            doubted,
        )


def _filtered(rows: list[Row], filters: Filters) -> list[Row]:
    for column, specs in (("strategy", filters.strategies), ("dataset", filters.datasets)):
        if specs and list(specs) != ["all"]:
            labels = sorted({row[column] for row in rows})
            groups = {"online": {row["strategy"] for row in rows if not row["offline"]}}
            wanted = {
                label for spec in specs for label in groups.get(spec) or _matching(column, spec, labels)
            }
            rows = [row for row in rows if row[column] in wanted]
    if filters.first_seed is not None or filters.seeds is not None:
        stored = [row["seed"] for row in rows]
        first = whole(
            "the first seed", min(stored) if filters.first_seed is None else filters.first_seed, 0, MAX_SEED
        )
        end = MAX_SEED + 1 if filters.seeds is None else first + whole("seeds", filters.seeds, 1, MAX_SEEDS)
        if not (rows := [row for row in rows if first <= row["seed"] < end]):
            raise UserError(
                f"no stored run has these seeds; there are some from {min(stored)} to {max(stored)}"
            )
    return rows


def _matching(kind: str, spec: str, labels: list[str]) -> list[str]:
    """The labels that a spec or a grid spells. A bare name that none has stands for all its settings."""
    name, options = spec_syntax.split(spec)
    family = {
        label: parts[1] for label in labels if (parts := spec_syntax.split(label))[0].lower() == name.lower()
    }
    wanted = {key.lower(): _values(value) for key, value in options.items()}
    matching = [
        label
        for label, given in family.items()
        if {key.lower() for key in given} == wanted.keys()
        and all(_values(value) <= wanted[key.lower()] for key, value in given.items())
    ]
    if not (matching := matching or ([] if options else list(family))):
        raise unknown(f"stored {kind}", spec, labels)
    return matching


def _values(value: str | list[str]) -> set[Any]:
    def typed(text: str) -> Any:
        try:
            return float(text)
        except ValueError:
            return text.lower()

    return set(map(typed, [value] if isinstance(value, str) else value))


def _metric_labels(spec: str, held: list[str], installed: Registry) -> list[str]:
    if spec in held:  # its plugin need not be at hand
        return [spec]
    plan = Plan()
    plan.add_metrics(spec, installed)
    return plan.asked


def _lacking(rows: list[Row], metric: str) -> list[Row]:
    return [row for row in rows if row["status"] == "ok" and metric not in readings(row)]


def _outdated(rows: list[Row], metric: str, installed: Registry) -> list[Row]:
    """The rows that hold a user's metric from other code or files than now, if its plugin is at hand."""
    plan, current = Plan(), functools.cache(reads.current)
    with contextlib.suppress(UserError):
        plan.add_metrics(metric, installed)
    if metric not in plan.metrics or plan.metrics[metric].built_in:
        return []
    code = metric_code(plan, metric)
    return [
        row
        for row in rows
        if (reading := readings(row).get(metric))
        and (reading["code"] != code or reads.changed(row.get("reads", {}), current))
    ]


def _filled_in(
    rows: list[Row], metric: str, request: Request, installed: Registry, store: folder.Store
) -> list[Row]:
    """Repeats the runs that lack a metric as it is now. A row gains it only if it comes out as stored."""
    if metric in BUILT_IN_METRICS:
        return rows
    if not (lacking := _lacking(rows, metric) + _outdated(rows, metric, installed)):
        return rows
    plan, stored, gained, problems = Plan(), {}, {}, {}
    plan.add_metrics(metric, installed)
    for row in lacking:
        key = (row["strategy"], row["dataset"])
        try:
            if key not in problems:
                stored[add_stored_run(plan, row, installed)] = row
        except UserError as error:
            problems[key] = str(error)
    log.info("computing %s for %d runs", metric, len(stored))
    computer = Computer(request, installed, None)
    for finished in computer.rows(plan, blank_rows(plan)) if stored else ():
        for run, fresh in finished.items():
            row = stored[run]
            try:
                if fresh["status"] != "ok":
                    raise UserError(fresh["error"])
                refuse_different(row, fresh)
            except UserError as error:
                problems.setdefault((row["strategy"], row["dataset"]), str(error))
                continue
            # The row's other metrics were not repeated, so what it read before still counts.
            read = {"reads": fresh["reads"] | row.get("reads", {})} if "reads" in fresh else {}
            gained[identity(row)] = with_readings(row, readings(row) | readings(fresh)) | read
            store.add([gained[identity(row)]])
    for (strategy, dataset), problem in problems.items():
        log.warning("%s is not filled in for %s on %s: %s", metric, strategy, dataset, problem)
    return [gained.get(identity(row), row) for row in rows]
