"""A worker's unit of work, and what comes of it."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from odisc_bench._planning.plan import Case, Run
from odisc_bench._plugins.faults import full_traceback, located

Outcome = dict[str, Any]
"""The columns of a row that a run decides; and perhaps its `readings`, `reads` and `notices`."""


class Task(NamedTuple):
    """Runs that share an input stream."""

    case: Case
    seed: int
    strategies: tuple[str, ...]
    metrics: tuple[str, ...] = ()

    def runs(self) -> list[Run]:
        return [Run(self.case, self.seed, strategy) for strategy in self.strategies]

    def work(self) -> int:
        """A rough cost, for balancing the load."""
        return (self.case.problem.n + 64) * ((self.case.problem.horizon or 0) + 256)


Finished = tuple[Task, dict[str, Outcome]]


def make_tasks(runs: Iterable[Run], workers: int, metrics: Iterable[str] = ()) -> list[Task]:
    """Groups runs by input, so that each block is drawn once; but leaves no worker without a task."""
    groups: dict[tuple[Case, int], list[str]] = {}
    for run in runs:
        groups.setdefault((run.case, run.seed), []).append(run.strategy)
    shares = max(1, workers // max(1, len(groups)))
    tasks = [
        Task(case, seed, tuple(names[share::shares]), tuple(metrics))
        for (case, seed), names in groups.items()
        for share in range(min(shares, len(names)))
    ]
    # Seed by seed, so that progress is even and an interrupted plan has some of every case.
    return sorted(tasks, key=lambda task: (task.seed, -task.work()))


def failure(status: str, error: str) -> Outcome:
    return {"status": status, "error": error}


def timed_out(timeout: float | None, note: str = "") -> Outcome:
    return failure("timeout", f"outlasted the timeout of {timeout:g} s" + (f"; {note}" if note else ""))


def raised(error: BaseException, context: str = "") -> Outcome:
    return failure("error", context + located(error)) | {"traceback": full_traceback(error)}
