"""Turns a plan's runs into rows, in workers, on a cluster, or in this process."""

import contextlib
import json
import uuid
from collections.abc import Generator, Iterable, Sequence
from typing import Any

from odisc_bench._errors import log
from odisc_bench._harness import cluster, local
from odisc_bench._harness.job import Key, make_job
from odisc_bench._harness.session import Session
from odisc_bench._harness.tasks import Finished, Outcome, Task, make_tasks
from odisc_bench._harness.watch import Watch
from odisc_bench._pipeline.progress import progress_bar
from odisc_bench._pipeline.request import Request
from odisc_bench._planning.plan import Plan, Run
from odisc_bench._plugins.digests import digest
from odisc_bench._plugins.registry import Registry
from odisc_bench._storage.columns import NO_OUTCOME, Row, with_readings


def blank_rows(plan: Plan) -> dict[Run, Row]:
    """A row for each run, with the columns that are known beforehand."""
    by_strategy = {
        label: {"offline": bool(s.cls.offline), "parameters": s.parameters_json(), "strategy_code": s.code}
        for label, s in plan.strategies.items()
    }
    by_input = {
        label: {"dataset_parameters": source.setting.parameters_json(), "dataset_code": source.code}
        for label, source in plan.inputs.items()
    }
    rows = {}
    for run in plan.runs:
        dataset, problem = run.case
        rows[run] = {**NO_OUTCOME, **by_strategy[run.strategy], **by_input[dataset], **run.identity._asdict()}
        rows[run].update(norm=problem.norm, adaptive=bool(problem.adaptive))
    return rows


def items_of(plan: Plan, runs: Iterable[Run]) -> dict[Key, Any]:
    items: dict[Key, Any] = {("metric", label): setting for label, setting in plan.metrics.items()}
    for run in runs:
        items["strategy", run.strategy] = plan.strategies[run.strategy]
        items["dataset", run.case.dataset] = plan.inputs[run.case.dataset]
    return items


class Computer:
    """Lives for one command, and gives each notice once."""

    def __init__(self, request: Request, installed: Registry, client: Any) -> None:
        self._request, self._installed, self._client = request, installed, client
        self._batch = uuid.uuid4().hex[:12]
        self._told: set[str] = set()

    def workers(self) -> int:
        return max(1, cluster.threads(self._client)) if self._client else self._request.jobs or 1

    def rows(self, plan: Plan, blank: dict[Run, Row]) -> Generator[dict[Run, Row], None, None]:
        """Yields the rows of the runs that finish together. Closing the generator stops the workers."""
        tasks = make_tasks(blank, 1 if self._request.debug else self.workers(), plan.metrics)
        with (
            progress_bar(
                len(blank), sum(task.work() for task in tasks), hidden=self._request.debug
            ) as advance,
            contextlib.closing(self._run(items_of(plan, blank), tasks)) as finished,
        ):
            for task, outcomes in finished:
                yield {
                    run: self._filled(plan, run, blank[run], outcomes[run.strategy]) for run in task.runs()
                }
                advance(len(outcomes), task.work())

    def _run(self, items: dict[Key, Any], tasks: Sequence[Task]) -> Generator[Finished, None, None]:
        if self._request.debug:
            return local.run_here(Session(lambda *key: items[key], Watch(), None, debug=True), tasks)
        job = make_job(items, self._installed.files, self._request.timeout, remote=self._client is not None)
        if self._client:
            return cluster.run_on_cluster(job, tasks, self._client)
        return local.run_locally(job, tasks, self.workers())

    def tell_warnings(self, rows: Iterable[Row]) -> None:
        for warnings in dict.fromkeys(row["warnings"] for row in rows):
            for warning in json.loads(warnings):
                self._tell(warning, warning)

    def _tell(self, topic: str, notice: str) -> None:
        if topic not in self._told:
            self._told.add(topic)
            log.warning("%s", notice)

    def _filled(self, plan: Plan, run: Run, blank: Row, outcome: Outcome) -> Row:
        row = blank | outcome
        for topic, notice in row.pop("notices", {}).items():
            self._tell(topic, notice)
        self.tell_warnings([row])
        reads, read_on_import = row.pop("reads", {}), row.pop("read_on_import", None)
        if plan.outside_code(run):
            row |= {"batch": self._batch, "reads": reads}
            if read_on_import:
                row["read_on_import"] = read_on_import
        measured = {
            label: reading
            | {"length": bool(plan.metrics[label].cls.length), "code": metric_code(plan, label)}
            for label, reading in row.pop("readings", {}).items()
        }
        return with_readings(row, measured) if measured else row


def metric_code(plan: Plan, label: str) -> str:
    return digest(plan.metrics[label].code, plan.metrics[label].parameters_json())
