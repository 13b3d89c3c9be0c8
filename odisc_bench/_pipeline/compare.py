"""`compare`: plan, reuse what is stored, run the rest, publish."""

import contextlib
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._errors import log
from odisc_bench._harness import cluster
from odisc_bench._pipeline import replay
from odisc_bench._pipeline.computing import Computer, blank_rows
from odisc_bench._pipeline.publish import Published, baseline_label, preparing_reports, publish
from odisc_bench._pipeline.reproducing import PlanEntry, Sources, using_copies, with_reads
from odisc_bench._pipeline.request import Request, make_plan
from odisc_bench._pipeline.reuse import has_metrics, reusable
from odisc_bench._planning.plan import Grid, Plan, Run
from odisc_bench._plugins.registry import Plugin, Registry, listed_plugins, registry
from odisc_bench._plugins.settings import StrategySpec, strategy_settings
from odisc_bench._storage import folder
from odisc_bench._storage.columns import Row, readings, result, with_readings

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console


def compare(
    strategies: Any = None,
    datasets: Any = None,
    n: Any = None,
    horizon: Any = None,
    seeds: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    *,
    first_seed: int | None = None,
    timeout: float | None = None,
    plugins: Iterable[Plugin] = (),
    study: str | Path | None = None,
    quick: bool = False,
    scheduler: Any = None,
    force: bool = False,
    baseline: StrategySpec | None = None,
    metrics: Any = None,
    debug: bool = False,
    figures: str | Iterable[str] | None = None,
) -> "pd.DataFrame":
    """Runs strategy × dataset × n × horizon × seed, and returns one row per run, failed ones included.

    The first four arguments, and `metrics`, take one value or a list. A strategy or metric is a spec, a
    class or an instance; a dataset is one of those, a path, a DataFrame, an array or a `table(...)`.
    `plugins` are files or classes, which specs can then name. There are 20 seeds unless `seeds` or a study
    says otherwise. With `out`, runs are stored and reused, and the report is written. `scheduler` is a
    Dask address or Client. The other arguments are the options of `odisc-bench compare`.
    """
    grid, plugins = Grid(strategies, datasets, n, horizon, seeds, first_seed), listed_plugins(plugins)
    request = Request(
        grid, jobs, out, timeout, plugins, study, quick, scheduler, force, baseline, metrics, debug, figures
    )
    return carry_out(request).results().rows


def carry_out(request: Request, console: "Console | None" = None) -> Published:
    request, found = request.checked(), registry(request.plugins)
    if not isinstance(request.baseline, str | None):
        request = replace(request, baseline=strategy_settings(request.baseline, found)[0].label)
    plan, about = make_plan(request, found)
    baseline = baseline_label(request.baseline, list(plan.strategies), found)
    with workbench(request, found) as bench:
        return bench.run_and_publish(plan, about, baseline, console)


@dataclass(frozen=True)
class Workbench:
    """A held folder and the means to compute, for one plan or several."""

    request: Request
    found: Registry
    store: folder.Store | None
    computer: Computer
    sources: Sources

    def run_and_publish(
        self, plan: Plan, about: PlanEntry, baseline: str | None, console: "Console | None"
    ) -> Published:
        """`about` is the manifest's entry for the plan. It is stored first, in case the runs are stopped."""
        store = self.store
        if store:
            about = about | {"copies": self.sources.copies}
            store.add_plans([about])
            store.add_files(self.sources.files)
        rows = self.rows(plan)
        about = with_reads(about, rows)
        if store:
            store.add_plans([about])
        shown, figures = [using_copies(about)], self.request.figures
        return publish(rows, shown, baseline, plan.asked, self.found, store, console, figures=figures)

    def rows(self, plan: Plan) -> list[Row]:
        """The plan's rows, with its metrics alone: stored ones where they can be used, and else new."""
        replay.remember(plan)
        rows, store = blank_rows(plan), self.store
        stored = reusable(plan, rows, store, self.computer) if store and not self.request.force else {}
        whole = {run: row for run, row in stored.items() if has_metrics(plan, row)}
        if store and whole:
            store.add(whole.values())
            _tell_of_reuse(plan, whole, store.folder)
            self.computer.tell_warnings(whole.values())
        if missing := {run: row for run, row in rows.items() if run not in whole}:
            rows |= self._computed(plan, missing, stored)
        return [_with_only(plan, whole.get(run, row)) for run, row in rows.items()]

    def _computed(self, plan: Plan, missing: dict[Run, Row], stored: dict[Run, Row]) -> dict[Run, Row]:
        done: dict[Run, Row] = {}
        workers = self.computer.workers()
        where = "in this process" if self.request.debug else f"on {workers} worker{'s' * (workers != 1)}"
        log.info("computing %d runs %s", len(missing), where)
        with (
            preparing_reports(self.found) if self.store else contextlib.nullcontext(),
            contextlib.closing(self.computer.rows(plan, missing)) as finished,
        ):
            for rows in finished:
                rows = {run: _keeping_times(stored.get(run), row) for run, row in rows.items()}
                if self.store:
                    self.store.add([self.store.index.completed(row) for row in rows.values()])
                done |= rows
        return done


@contextlib.contextmanager
def workbench(request: Request, found: Registry) -> Iterator[Workbench]:
    with contextlib.ExitStack() as stack:
        sources, client, store = Sources(request, found), None, None
        if request.scheduler is not None:
            client = stack.enter_context(cluster.connected(request.scheduler))
        if request.debug:
            log.info("debugging: no run is reused or stored")
        elif request.out is not None:
            store = stack.enter_context(folder.opened(Path(request.out).expanduser()))
        yield Workbench(request, found, store, Computer(request, found, client), sources)


def _tell_of_reuse(plan: Plan, reused: Collection[Run], source: Path) -> None:
    text = f"{len(reused)} of {len(plan.runs)} runs are reused from {source}"
    if own := sorted({setting.cls.name for run in reused for setting in plan.outside_code(run)}):
        log.warning(
            "%s, among them runs of your code (%s), in which no change was found; --force (force=True) "
            "computes them again",
            text,
            ", ".join(own),
        )
    else:
        log.info("%s", text)


def _keeping_times(stored: Row | None, fresh: Row) -> Row:
    """A run that is repeated for a new metric keeps the times that may already be in print."""
    if stored is None or result(stored) != result(fresh):
        return fresh
    return fresh | {column: stored[column] for column in ("seconds", "calls", "call_seconds")}


def _with_only(plan: Plan, row: Row) -> Row:
    found = readings(row)
    return (
        with_readings(row, {label: found[label] for label in plan.metrics if label in found})
        if found
        else row
    )
