"""Tasks on a Dask cluster, seen from the caller. A worker that would compute something else is refused."""

import contextlib
import functools
import logging
import pickle
import queue
import uuid
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from typing import Any

from odisc_bench._errors import UserError, describe, log
from odisc_bench._harness import dask_worker
from odisc_bench._harness.job import Job
from odisc_bench._harness.tasks import Finished, Task, failure
from odisc_bench._plugins import reads
from odisc_bench._plugins.digests import module_digest
from odisc_bench._plugins.ownership import CORE

_CONNECT_SECONDS = 10
_POLL_SECONDS = 1
_IN_FLIGHT = 2000
# Tasks travel in batches of about a tenth of a second of work, which hides the scheduler's overhead.
_BATCH_WORK = 2 * 10**6

# Dask shuts a worker down if it cannot unpickle a task, and a worker with another release of ours cannot
# unpickle our functions. So they are named in these fixed texts for `eval`, where that is a mere error.
_OUR_MODULE = f"__import__('importlib').import_module('{dask_worker.__name__}')"
_RUN_BATCH = f"{_OUR_MODULE}.run_batch(core, refused, token, job, batch)"
_STOP = f"{_OUR_MODULE}.stop(token)"
_HAS_OUR_MODULE = f"bool({_OUR_MODULE})"


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address; a client itself is left open."""
    if not isinstance(scheduler, str):
        if not hasattr(scheduler, "submit"):
            raise UserError(f"scheduler must be an address or a dask.distributed.Client, not {scheduler!r}")
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise UserError(
            "a scheduler needs dask.distributed: install odisc-bench with its 'cluster' extra"
        ) from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(f"cannot reach a Dask scheduler at {scheduler}: {describe(error)}") from None
    with _without_dasks_log(), client:
        yield client


@contextlib.contextmanager
def _without_dasks_log() -> Iterator[None]:
    """When the scheduler goes, Dask logs several tracebacks for what we report in one line."""
    logger = logging.getLogger("distributed.client")
    before, logger.disabled = logger.disabled, True
    try:
        yield
    finally:
        logger.disabled = before


def threads(client: Any) -> int:
    return sum(_threads_by_worker(client).values())


def _threads_by_worker(client: Any) -> dict[str, int]:
    with contextlib.suppress(OSError, RuntimeError, AttributeError):  # the last if it is closed meanwhile
        if client.status == "running":
            return dict(client.nthreads())
    raise UserError(
        "the connection to the Dask scheduler was lost; the same command resumes from stored runs"
    )


def run_on_cluster(job: Job, tasks: Sequence[Task], client: Any) -> Generator[Finished, None, None]:
    """Yields tasks as they finish. Closing the generator cancels the rest."""
    with contextlib.closing(_ClusterRun(job, client)) as run:
        yield from run.finished(_batches(tasks))


class _ClusterRun:
    def __init__(self, job: Job, client: Any) -> None:
        self._client, self._token = client, uuid.uuid4().hex
        self._running: dict[Any, list[Task]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._refused: list[str] = []
        self._placement: dict[str, Any] = {}
        self._has_no_worker = False
        self._read_here = functools.cache(reads.current)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Submitted, not scattered: the scheduler can then restore it when the worker that held it dies.
            self._job = client.submit(bytes, pickle.dumps(job), key=f"odisc-job-{self._token}")

    def finished(self, waiting: deque[list[Task]]) -> Iterator[Finished]:
        while waiting or self._running:
            while waiting and len(self._running) < _IN_FLIGHT:
                self._submit(waiting.popleft())
            future = self._next_done()
            batch = self._running.pop(future)
            if (outcomes := self._outcomes(future, batch)) is None:
                waiting.append(batch)
            else:
                yield from outcomes

    def _submit(self, batch: list[Task]) -> None:
        names: dict[str, Any] = {
            "core": module_digest(CORE),
            "refused": list(self._refused),
            "token": self._token,
        }
        names |= {"job": self._job, "batch": pickle.dumps(batch)}
        key = f"odisc-batch-{uuid.uuid4().hex}"
        future = self._client.submit(eval, _RUN_BATCH, names, key=key, **self._placement)
        self._running[future] = batch
        future.add_done_callback(self._done.put)

    def _next_done(self) -> Any:
        while True:
            with contextlib.suppress(queue.Empty):
                return self._done.get(timeout=_POLL_SECONDS)
            had_none, self._has_no_worker = self._has_no_worker, not threads(self._client)
            if self._has_no_worker and not had_none:
                log.warning("the scheduler has no workers; waiting for one")

    def _outcomes(self, future: Any, batch: list[Task]) -> list[Finished] | None:
        """None if its worker was refused, so that the batch must go to another."""
        from distributed import KilledWorker

        try:
            address, answer = future.result()
        except KilledWorker:
            lost = failure("crashed", "each Dask worker that took it died")
            return [(task, dict.fromkeys(task.strategies, lost)) for task in batch]
        except ImportError as error:
            self._refuse_other_releases(error)
            return None
        except Exception as error:
            _threads_by_worker(self._client)  # raises if the cause is a lost scheduler
            raise UserError(f"the cluster could not run a task: {describe(error)}") from None
        if isinstance(answer, bytes):
            finished: list[Finished] = pickle.loads(answer)
            if not (differing := self._read_otherwise(finished)):
                return finished
            answer = f"your code read {', '.join(differing)}, which is not the same there as here"
        self._refuse([address], answer)
        return None

    def _read_otherwise(self, finished: list[Finished]) -> list[str]:
        """The files and environment variables that the worker's runs found different from ours."""
        outcomes = (outcome for _, by_strategy in finished for outcome in by_strategy.values())
        return sorted(
            {key for outcome in outcomes for key in reads.changed(outcome.get("reads", {}), self._read_here)}
        )

    def _refuse_other_releases(self, error: ImportError) -> None:
        """An error does not say which worker it came from, so each is asked."""
        unasked = sorted(_threads_by_worker(self._client).keys() - self._refused)
        answers = self._client.run(eval, _HAS_OUR_MODULE, {}, workers=unasked, on_error="return")
        others = [address for address, answer in answers.items() if isinstance(answer, ImportError)]
        if not (others or self._refused):
            raise UserError(f"the cluster could not run a task: {describe(error)}")
        self._refuse(
            others, "it has another release of odisc-bench, or none; install the same one everywhere"
        )

    def _refuse(self, addresses: list[str], reason: str) -> None:
        new = [address for address in addresses if address not in self._refused]
        self._refused += new
        accepted = sorted(_threads_by_worker(self._client).keys() - self._refused)
        if not accepted:
            raise UserError(f"worker {self._refused[-1]} was refused, and no other is left: {reason}")
        for address in new:
            log.warning("worker %s was refused: %s", address, reason)
        # Others are allowed, so that a batch is not stranded when the accepted workers leave.
        self._placement = {"workers": accepted, "allow_other_workers": True}

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):
                self._client.cancel([*self._running, self._job])
                self._client.run(eval, _STOP, {"token": self._token}, on_error="ignore")


def _batches(tasks: Sequence[Task]) -> deque[list[Task]]:
    batches: deque[list[Task]] = deque()
    work = _BATCH_WORK
    for task in tasks:
        if work + task.work() > _BATCH_WORK or len(batches[-1]) > len(tasks) // 64:
            batches.append([])
            work = 0
        batches[-1].append(task)
        work += task.work()
    return batches
