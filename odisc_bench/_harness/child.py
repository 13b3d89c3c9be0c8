"""A worker's own process: reads requests on standard input, and answers on standard output."""

import contextlib
import ctypes
import faulthandler
import gc
import math
import os
import pickle
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from odisc_bench._limits import YOUNG_OBJECTS

READY = b"odisc-bench worker ready\n"
"""Marks the end of whatever a start-up file, such as sitecustomize.py, has printed."""
ONE_THREAD = dict.fromkeys(
    [
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMBA_NUM_THREADS",
    ],
    "1",
)
"""Set in a worker's environment, as there is a worker for each core."""
TIMEOUT_NOTE = "timeout-note"
"""A file in the worker's scratch folder. A `Program` that waits for an answer keeps the end of its standard
error there, and the supervisor adds that to the error of a run that it has to stop."""


def main(parent: int, scratch: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, but a console sends it to all
    _die_with(parent)
    os.environ["ODISC_BENCH_TIMEOUT_NOTE"] = str(Path(scratch, TIMEOUT_NOTE))
    gc.set_threshold(YOUNG_OBJECTS)
    faulthandler.enable(Path(scratch, "crash").open("w"), all_threads=False)  # noqa: SIM115
    # Plugins may print or read: the protocol moves to descriptors of its own.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    answers.write(READY)
    answers.flush()

    from odisc_bench._harness.session import Session
    from odisc_bench._harness.shipping import Refused, loads
    from odisc_bench._harness.watch import CodeKind, Watch
    from odisc_bench._plugins.reads import watch_this_process

    def answer(message: object) -> None:
        watch.begin(CodeKind.SHARED, seconds=math.inf)
        pickle.dump(message, answers)
        answers.flush()

    watch = Watch(Path(scratch, "watch"))
    _watch_the_compiler(watch)
    try:
        job = pickle.load(requests)
        reads = watch_this_process(ONE_THREAD) if job.parcels else {}
        try:
            opened = job.install(Path(scratch))
        except Refused as refusal:
            answer(str(refusal))
            return
        classes = [one.cls for one in opened]
        session = Session(lambda *key: loads(job.items[key], classes), watch, job.timeout, reads=reads)
        session.worker_number, session.worker_count = job.worker_number, job.worker_count
        session.programs = job.programs
        session.read_on_import = [key for key, digest in reads.items() if digest is not None]
        reads.clear()
        if job.programs and hasattr(os, "killpg"):
            _kill_children_on_exit()
        for one in opened:
            if one.notice:
                session.notices[one.notice] = one.notice
            if one.warning and isinstance(one.cls, type):
                session.warn(one.cls, "patched library", one.warning)
        answer(None)
        while True:
            function, argument = pickle.load(requests)
            answer(function(session, argument))
    except (EOFError, BrokenPipeError):
        return


def _die_with(parent: int) -> None:
    if sys.platform == "linux":
        # The kernel does the killing, so it works even while compiled code holds the interpreter.
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, int(signal.SIGKILL))
        if os.getppid() == parent:
            return
    # Windows never changes a process's parent id, and in a virtual environment it is a launcher's.
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _kill_children_on_exit() -> None:
    """Leaves a guard that kills this worker's process group once the worker is gone, however it went.

    The supervisor does that too, unless it is killed itself. The guard waits for the end of a pipe, whose
    other end this process never closes.
    """
    reading_end, _ = os.pipe()
    command = ["/bin/sh", "-c", "read line; kill -9 0"]
    os.posix_spawn(command[0], command, {}, file_actions=[(os.POSIX_SPAWN_DUP2, reading_end, 0)])


def _exit_after(parent: int) -> None:
    import psutil

    with contextlib.suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)


def _watch_the_compiler(watch: Any) -> None:
    """Compiling is not charged to any strategy, and the user is told of it."""
    from numba.core import event

    class Pauser(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            watch.pause()

        def on_end(self, _: object) -> None:
            watch.resume()

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            watch.note_compiling()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compiler_lock", Pauser())  # loading from the cache holds it too
    event.register("numba:compile", Announcer())
