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
from odisc_bench._pipeline.reference_plan import ReferencePlan, make_reference_plan
from odisc_bench._pipeline.reproducing import PlanEntry, Sources, using_copies, with_reads
from odisc_bench._pipeline.request import Request, make_plan
from odisc_bench._pipeline.reuse import has_metrics, verified_stored_rows
from odisc_bench._planning.plan import Grid, Plan, Run
from odisc_bench._plugins.registry import Plugin, Registry, listed_plugins, registry
from odisc_bench._plugins.settings import StrategySpec, strategy_settings
from odisc_bench._storage import folder
from odisc_bench._storage.columns import Row, identity, readings, result, with_readings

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
    reference: bool = False,
) -> "pd.DataFrame":
    """Runs strategy × dataset × n × horizon × seed, and returns one row per run, failed ones included.

    Parameters
    ----------
    strategies : spec, class or instance, or a list of them, optional
        By default, the default built-in strategies and those of the plugins.
    datasets : spec, class, instance, path, DataFrame, array or `table(...)`, or a list of them, optional
        By default, `gaussian` and `rademacher`.
    n, horizon : int or list, optional
        The dimensions, and the numbers of vectors. A horizon may be a multiple of n, such as ``"4n"``.
    seeds, first_seed : int, optional
        How many runs of each case, and where their seeds start: 20 from 0, unless a study says otherwise.
    jobs : int, optional
        The number of worker processes. By default, one for each core.
    out : str or Path, optional
        A folder in which runs are stored and reused, and the report is written.
    timeout : float, optional
        The seconds that one run may take.
    plugins : sequence of paths or classes
        Plugin files or classes, which specs can then name.
    study : str or Path, optional
        A shipped study's name, or a TOML file.
    quick : bool
        Whether to take smaller sizes and fewer seeds.
    scheduler : str or distributed.Client, optional
        A Dask cluster to run on.
    force : bool
        Whether to compute stored runs again.
    baseline : spec, class or instance, optional
        The strategy to compare the others with, in place of the best.
    metrics : spec, class or instance, or a list of them, optional
        Metrics to add. The first decides the ranking.
    debug : bool
        Whether to run in this process, for pdb and profilers. Nothing is stored then.
    figures : str or list of str, optional
        The formats of the figure files: any of "pdf", "png" and "svg", or "none".
    reference : bool
        Whether to run only `strategies`, or else the plugins' rules, and add the shipped runs of the study
        `field` on the same input. `datasets` and the seeds then choose among those runs.

    Returns
    -------
    pandas.DataFrame

    Examples
    --------
    >>> rows = odisc_bench.compare(["greedy", "cosh"], "gaussian", n=64, seeds=5)
    >>> rows.groupby("strategy").size().to_dict()
    {'cosh': 5, 'greedy': 5}
    """
    grid, plugins = Grid(strategies, datasets, n, horizon, seeds, first_seed), listed_plugins(plugins)
    request = Request(
        grid, jobs, out, timeout, plugins, study, quick, scheduler, force, baseline, metrics, debug, figures
    )
    return carry_out(replace(request, reference=reference)).results().rows


def carry_out(request: Request, console: "Console | None" = None) -> Published:
    request, installed = request.checked(), registry(request.plugins)
    if not isinstance(request.baseline, str | None):
        request = replace(request, baseline=strategy_settings(request.baseline, installed)[0].label)
    with_reference = make_reference_plan(request, installed) if request.reference else None
    plan, about = (
        (with_reference.plan, with_reference.entry) if with_reference else make_plan(request, installed)
    )
    baseline = baseline_label(request.baseline, list(plan.strategies), installed)
    with workbench(request, installed) as bench:
        return bench.run_and_publish(plan, about, baseline, console, with_reference)


@dataclass(frozen=True)
class Workbench:
    """A held folder and the means to compute, for one plan or several."""

    request: Request
    installed: Registry
    store: folder.Store | None
    computer: Computer
    sources: Sources

    def run_and_publish(
        self,
        plan: Plan,
        about: PlanEntry,
        baseline: str | None,
        console: "Console | None",
        with_reference: ReferencePlan | None,
    ) -> Published:
        """`about` is the manifest's entry for the plan. It is stored first, in case the runs are stopped."""
        store = self.store
        if store:
            about = about | {"copies": self.sources.copies}
            if with_reference:
                about["reference"] = self.sources.reference
            store.add_plans([about])
            store.add_files(self.sources.files)
        rows = self._rows_with_reference(with_reference) if with_reference else self.rows(plan)
        about = with_reads(about, rows, self.sources)
        if store:
            store.add_plans([about])
        shown, figures = [using_copies(about)], self.request.figures
        return publish(rows, shown, baseline, plan.asked, self.installed, store, console, figures=figures)

    def rows(self, plan: Plan) -> list[Row]:
        """The plan's rows, with its metrics alone: stored ones where they can be used, and else new."""
        replay.remember(plan)
        rows, store = blank_rows(plan), self.store
        stored = (
            verified_stored_rows(plan, rows, store, self.computer) if store and not self.request.force else {}
        )
        whole = {run: row for run, row in stored.items() if has_metrics(plan, row)}
        if store and whole:
            store.add(whole.values())
            _tell_of_reuse(plan, whole, store.folder)
            self.computer.tell_warnings(whole.values())
        if missing := {run: row for run, row in rows.items() if run not in whole}:
            rows |= self._computed(plan, missing, stored)
        return [_with_only(plan, whole.get(run, row)) for run, row in rows.items()]

    def _rows_with_reference(self, wanted: ReferencePlan) -> list[Row]:
        """The user's runs come first, as their input shows which of the reference runs pair with them."""
        plan = wanted.plan
        own = self.rows(_only(plan, (run for run in plan.runs if run.strategy in wanted.own)))
        computed = {identity(row): row for row in own}
        rows = wanted.reference.rows_for(wanted.entry, computed) | computed
        unpaired = _only(plan, (run for run in plan.runs if run.identity not in rows))
        for dataset in dict.fromkeys(run.case.dataset for run in unpaired.runs):
            log.warning(
                "%s gives other vectors here than in the reference runs, so every rule is run on it here",
                dataset,
            )
        rows |= {identity(row): row for row in self.rows(unpaired)}
        return folder.in_order(rows)

    def _computed(self, plan: Plan, missing: dict[Run, Row], stored: dict[Run, Row]) -> dict[Run, Row]:
        done: dict[Run, Row] = {}
        workers = self.computer.workers()
        where = "in this process" if self.request.debug else f"on {workers} worker{'s' * (workers != 1)}"
        log.info("computing %d runs %s", len(missing), where)
        with (
            preparing_reports(self.installed) if self.store else contextlib.nullcontext(),
            contextlib.closing(self.computer.rows(plan, missing)) as finished,
        ):
            for rows in finished:
                rows = {run: _keeping_times(stored.get(run), row) for run, row in rows.items()}
                if self.store:
                    self.store.add([self.store.index.completed(row) for row in rows.values()])
                done |= rows
        return done


@contextlib.contextmanager
def workbench(request: Request, installed: Registry) -> Iterator[Workbench]:
    with contextlib.ExitStack() as stack:
        sources, client, store = Sources(request, installed), None, None
        if request.scheduler is not None:
            client = stack.enter_context(cluster.connected(request.scheduler))
        if request.debug:
            log.info("debugging: no run is reused or stored")
        elif request.out is not None:
            store = stack.enter_context(folder.opened(Path(request.out).expanduser()))
        yield Workbench(request, installed, store, Computer(request, installed, client), sources)


def _only(plan: Plan, runs: Iterable[Run]) -> Plan:
    return replace(plan, runs=dict.fromkeys(runs))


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
    if not (measured := readings(row)):
        return row
    return with_readings(row, {label: measured[label] for label in plan.metrics if label in measured})
