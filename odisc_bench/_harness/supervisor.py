"""A worker process, seen from outside.

A process pool's deadline covers a whole task. Here a task is many runs on one input stream, each with
its own deadline that does not count compilation, and a crash must be blamed on one run. A plain
subprocess also needs no `__main__` guard, and can be started from a daemonic Dask worker.
"""

import contextlib
import functools
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from odisc_bench._errors import UserError, log
from odisc_bench._harness.child import ONE_THREAD, READY, TIMEOUT_NOTE
from odisc_bench._harness.group import run_task
from odisc_bench._harness.job import Job
from odisc_bench._harness.session import Session
from odisc_bench._harness.shipping import Refused
from odisc_bench._harness.tasks import Outcome, Task, failure, timed_out
from odisc_bench._harness.watch import Activity, CodeKind, Watch
from odisc_bench._plugins.faults import crash_site
from odisc_bench._signing.measuring import no_value

A = TypeVar("A")
R = TypeVar("R")

_POLL_SECONDS = 0.05
_EXIT_SECONDS = 5
# Blocks of a few megabytes come and go all the time; glibc would map and unmap each one.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}
_BOOT = (
    "import sys; sys.path[:] = sys.argv[3:]; from odisc_bench._harness.child import main; "
    "main(int(sys.argv[1]), sys.argv[2])"
)


class Died(Exception):
    """The worker crashed, or was killed for being late, while it ran the code that `activity` names."""

    def __init__(self, activity: Activity, outcome: Outcome) -> None:
        self.activity, self.outcome = activity, outcome


class _Process:
    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="odisc-bench-", ignore_cleanup_errors=True)
        self._watch = Watch.create(Path(self._scratch.name, "watch"))
        self._overdue: Activity | None = None
        self._ended = threading.Event()
        self._popen = subprocess.Popen(
            [sys.executable, "-c", _BOOT, str(os.getpid()), self._scratch.name, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=_KEEP_FREED_MEMORY | os.environ | ONE_THREAD,
            start_new_session=True,  # Ctrl-C is for the parent, and a kill takes a plugin's children too
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
        )
        self._requests, self._answers = (
            cast(IO[bytes], self._popen.stdin),
            cast(IO[bytes], self._popen.stdout),
        )
        self._watchdog = threading.Thread(target=self._guard, daemon=True)
        self._watchdog.start()

    def skip_start_up_output(self) -> None:
        for line in self._answers:
            if line.endswith(READY):
                return

    def let_exit(self) -> None:
        """Lets Python exit in the usual way, which flushes the files that a plugin has left open."""
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            self._requests.close()
            self._popen.wait(_EXIT_SECONDS)

    def ask(self, request: object, timeout: float | None) -> Any:
        try:
            pickle.dump(request, self._requests)
            self._requests.flush()
            return pickle.load(self._answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            self._watchdog.join(5)  # a closed pipe comes just before the exit status
            self.kill()
        if self._overdue is not None:
            raise Died(self._overdue, timed_out(timeout, self._left_behind(TIMEOUT_NOTE)))
        code = self._popen.wait()
        how = (
            f"was killed by signal {-code} ({signal.strsignal(-code)})"
            if code < 0
            else f"exited with status {code}"
        )
        site, stack = crash_site(self._left_behind("crash"))
        raise Died(
            self._watch.activity(), failure("crashed", f"its process {how}{site}") | {"traceback": stack}
        )

    def _left_behind(self, name: str) -> str:
        """The text of a file in the scratch folder, if the process wrote it."""
        path = Path(self._scratch.name, name)
        return path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""

    def _guard(self) -> None:
        while not self._ended.wait(_POLL_SECONDS):
            if self._watch.has_compiled():
                _tell_of_compiling()
            self._overdue = self._watch.overdue()
            if self._overdue is not None or self._popen.poll() is not None:
                self.kill()

    def kill(self) -> None:
        if not self._ended.is_set():
            self._ended.set()
            with contextlib.suppress(OSError):
                if hasattr(os, "killpg"):
                    os.killpg(self._popen.pid, signal.SIGKILL)
                else:
                    _kill_tree(self._popen.pid)

    def close(self) -> None:
        self.kill()
        self._popen.wait()
        self._watchdog.join()
        for pipe in (self._requests, self._answers):
            with contextlib.suppress(OSError):
                pipe.close()
        self._watch.close()
        self._scratch.cleanup()


@functools.cache
def _tell_of_compiling() -> None:
    log.info("compiling kernels, which takes up to a few seconds for each rule; the built-in ones are cached")


def _kill_tree(root: int) -> None:
    """Where there are no process groups. The root may be a mere launcher of Python."""
    import psutil

    with contextlib.suppress(psutil.Error):
        for process in [*psutil.Process(root).children(recursive=True), psutil.Process(root)]:
            with contextlib.suppress(psutil.Error):
                process.kill()


class Worker:
    """Starts its process when needed, and again after a death. One thread uses it; any may cancel it."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._process: _Process | None = None
        self._stopped = False
        self._refusal: str | None = None

    def run(self, task: Task) -> dict[str, Outcome]:
        """An outcome for each strategy.

        If a strategy or a metric ends the process, it is recorded as failed, and the task starts again
        without it.
        """
        outcomes: dict[str, Outcome] = {}
        failed_metrics = {}
        while strategies := tuple(name for name in task.strategies if name not in outcomes):
            metrics = tuple(name for name in task.metrics if name not in failed_metrics)
            try:
                answers = self.call(run_task, Task(task.case, task.seed, strategies, metrics))
            except Died as death:
                kind, number = death.activity
                if kind is CodeKind.METRIC:
                    failed_metrics[metrics[number]] = no_value(death.outcome["error"])
                elif kind is CodeKind.STRATEGY:
                    outcomes[strategies[number]] = death.outcome
                else:
                    outcomes |= dict.fromkeys(strategies, death.outcome)
                continue
            for name, outcome in zip(strategies, answers, strict=True):
                outcomes[name] = outcome
                if "readings" in outcome:
                    outcome["readings"] |= failed_metrics
        return outcomes

    def call(self, function: Callable[[Session, A], R], argument: A) -> R:
        process = self._process or self._start()
        try:
            return cast(R, process.ask((function, argument), self._job.timeout))
        except Died:
            self.close()
            if self._stopped:
                raise UserError("the worker was stopped") from None
            raise

    def _start(self) -> _Process:
        if self._refusal:
            raise Refused(self._refusal)
        try:
            self._process = process = _Process()
        except OSError as error:
            raise Refused(f"it could not start: {error}") from None
        try:
            process.skip_start_up_output()
            refusal = "it was stopped" if self._stopped else process.ask(self._job, None)
        except Died as death:
            refusal = f"it could not start: {death.outcome['error']}"
        if refusal:
            self._refusal = refusal
            self.close()
            raise Refused(refusal)
        return process

    def shut_down(self) -> None:
        """Ends an idle process. If it has run a user's code, it exits normally, to flush any files."""
        if self._process and self._job.parcels:
            self._process.let_exit()
        self.close()

    def cancel(self) -> None:
        """Makes the call in progress, and any later one, fail."""
        self._stopped = True
        if process := self._process:
            process.kill()

    def close(self) -> None:
        """Kills the process, if there is one, and removes its scratch folder."""
        process, self._process = self._process, None
        if process:
            process.close()
