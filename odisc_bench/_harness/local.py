"""Tasks on this machine's cores."""

import contextlib
import queue
import threading
from collections import deque
from collections.abc import Generator, Sequence
from dataclasses import replace

from odisc_bench._errors import UserError
from odisc_bench._harness.group import run_task
from odisc_bench._harness.job import Job
from odisc_bench._harness.session import Session
from odisc_bench._harness.shipping import Refused
from odisc_bench._harness.supervisor import Worker
from odisc_bench._harness.tasks import Finished, Task


def _next(finished: "queue.SimpleQueue[Finished | Exception]") -> Finished | Exception:
    while True:
        with contextlib.suppress(queue.Empty):
            return finished.get(timeout=0.2)  # on Windows, Ctrl-C cannot interrupt an endless wait


def run_here(session: Session, tasks: Sequence[Task]) -> Generator[Finished, None, None]:
    for task in tasks:
        yield task, dict(zip(task.strategies, run_task(session, task), strict=True))


def run_locally(job: Job, tasks: Sequence[Task], jobs: int) -> Generator[Finished, None, None]:
    """Yields tasks as they finish. Closing the generator kills the workers."""
    waiting = deque(tasks)
    finished: queue.SimpleQueue[Finished | Exception] = queue.SimpleQueue()

    def serve(worker: Worker) -> None:
        try:
            while True:
                try:
                    task = waiting.popleft()
                except IndexError:
                    return
                finished.put((task, worker.run(task)))
        except Exception as error:
            finished.put(error)
        finally:
            worker.shut_down()

    count = min(jobs, len(tasks))
    workers = [Worker(replace(job, worker_number=number, worker_count=count)) for number in range(count)]
    threads = [threading.Thread(target=serve, args=(worker,), daemon=True) for worker in workers]
    try:
        for thread in threads:
            thread.start()
        for _ in tasks:
            result = _next(finished)
            if isinstance(result, Refused):
                raise UserError(f"a worker was refused: {result}")
            if isinstance(result, Exception):
                raise result
            yield result
        for thread in threads:
            thread.join()
    finally:
        waiting.clear()
        for worker in workers:
            worker.cancel()
        for thread in threads:
            if thread.is_alive():
                thread.join()
