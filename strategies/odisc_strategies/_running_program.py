"""One process of a `Program`: its line protocol, its failures, and its end."""

import contextlib
import functools
import io
import logging
import os
import signal
import subprocess
import tempfile
import threading
import time
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, cast

import numpy as np
import psutil
from numpy.typing import NDArray

from odisc_bench import UserError

_Process = subprocess.Popen[bytes]

_TIMEOUT_NOTE = "ODISC_BENCH_TIMEOUT_NOTE"
"""Set in a worker. If a run outlasts `--timeout`, the text in this file is added to its error."""
_SIGNS = {b"1": 1, b"+1": 1, b"-1": -1}
_POLL_SECONDS = 0.05
_EXIT_SECONDS = 1.0
_HINT_SECONDS = 10.0
_LONGEST_ANSWER = 200
_STDERR_BYTES = 500
_ENTRIES_AT_ONCE = 2**16
_FLUSH = "a program must end each answer with a newline, and flush its output"


class _Nonsense(Exception):
    """What the program wrote in place of a sign."""


class RunningProgram:
    """The process ends when it fails, when this object is dropped, or when Python exits or is killed."""

    def __init__(self, command: Sequence[str], folder: Path, header: str, answer_timeout: float) -> None:
        self._unsent_header, self._answer_timeout = f"{header}\n".encode(), answer_timeout
        self._answered, self._last_progress = 0, 0.0
        self._failure: str | None = None
        self._timeout_note = os.environ.get(_TIMEOUT_NOTE)
        # A file never fills up as a pipe does. Append mode keeps our reading from moving its writing.
        self._stderr = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115
        # In a worker it must stay in the worker's process group, which the supervisor kills.
        guard = _start_guard() if hasattr(os, "killpg") and not self._timeout_note else None
        try:
            self._process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._stderr,
                cwd=folder,
                process_group=guard.pid if guard else None,
            )
        except OSError as error:
            self._stderr.close()
            _kill_group(guard)
            raise UserError(f"its program {command[0]} could not start: {error.strerror}") from None
        self._input = cast(io.FileIO, self._process.stdin)
        self._output = cast(io.FileIO, self._process.stdout)
        self._end = weakref.finalize(self, _end, self._process, self._stderr, guard, os.getpid())

    def sign(self, block: NDArray[np.float64]) -> NDArray[np.int8]:
        """Raises UserError, now and in every later call, if the program dies, hangs or answers nonsense."""
        if self._failure is None:
            signs = np.empty(len(block), np.int8)
            self._failure = "its program was interrupted"
            try:
                self._failure = self._fill(signs, block)
            finally:
                if self._failure:
                    self._end()
            if self._failure is None:
                return signs
        raise UserError(self._failure)

    def _fill(self, signs: NDArray[np.int8], block: NDArray[np.float64]) -> str | None:
        """Returns what went wrong, if anything. A thread does the talking, as a pipe can block for ever."""
        errors: list[Exception] = []

        def talk() -> None:
            try:
                for row, line in enumerate(_lines(block)):
                    signs[row] = self._ask(line)
            except Exception as error:
                errors.append(error.with_traceback(None))  # its frames would keep this object alive

        self._last_progress = time.monotonic()
        talker = threading.Thread(target=talk, daemon=True)
        talker.start()
        finished = self._wait_for(talker)
        if finished and not errors:
            return None
        vector = f"vector {self._answered + 1:,}"
        if errors and isinstance(errors[0], _Nonsense):
            return f"its program answered {str(errors[0])!r} to {vector}, not 1 or -1{self._stderr_tail()}"
        if errors and not isinstance(errors[0], OSError | EOFError):
            raise errors[0]
        if not finished and self._process.poll() is None:
            silence = f"gave no answer to {vector} within its answer_timeout of {self._answer_timeout:g} s"
            return f"its program {silence} ({_FLUSH}){self._stderr_tail()}"
        return f"its program {self._how_it_ended()} before it answered {vector}{self._stderr_tail()}"

    def _ask(self, line: bytes) -> int:
        self._last_progress = time.monotonic()
        unsent, self._unsent_header = memoryview(self._unsent_header + line), b""
        while unsent:
            unsent = unsent[self._input.write(unsent) :]
        answer = b""
        while b"\n" not in answer and len(answer) < _LONGEST_ANSWER:
            if not (part := self._output.read(_LONGEST_ANSWER)):
                raise EOFError
            answer += part
        if (sign := _SIGNS.get(answer.strip())) is None:
            raise _Nonsense(answer.strip().decode(errors="replace"))
        self._answered += 1
        return sign

    def _wait_for(self, talker: threading.Thread) -> bool:
        """Whether it finished, rather than the program falling silent."""
        noted = False
        try:
            while True:
                talker.join(_POLL_SECONDS)
                if not talker.is_alive():
                    return True
                silence = time.monotonic() - self._last_progress
                # After the program's exit, a process that it started may still hold the pipe open.
                if silence > (self._answer_timeout if self._process.poll() is None else _EXIT_SECONDS):
                    return False
                if silence > _HINT_SECONDS and not self._answered:
                    _tell_of_silence()
                if silence > _POLL_SECONDS:
                    noted = True
                    self._note(f"its program was last awaited at vector {self._answered + 1:,}")
        finally:
            if noted:
                self._note("")

    def _note(self, text: str) -> None:
        if self._timeout_note:
            draft = Path(f"{self._timeout_note}.draft")  # the worker may be killed at any moment
            draft.write_text(text and text + self._stderr_tail(), encoding="utf-8")
            draft.replace(self._timeout_note)

    def _how_it_ended(self) -> str:
        try:
            status = self._process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return "closed its input or output"
        if status < 0:
            return f"was killed by signal {-status} ({signal.strsignal(-status)})"
        return f"exited with status {status}"

    def _stderr_tail(self) -> str:
        start = max(0, os.fstat(self._stderr.fileno()).st_size - _STDERR_BYTES)
        self._stderr.seek(start)
        text = " ".join(self._stderr.read(_STDERR_BYTES).decode(errors="replace").split())
        return f"; its standard error ends: {text}" if text else ""


def _lines(block: NDArray[np.float64]) -> Iterator[bytes]:
    """Each row in the fewest digits that give the same doubles. Arrow is far quicker at that than `repr`."""
    import pyarrow as pa
    from pyarrow import compute

    n = block.shape[1]
    step = max(1, _ENTRIES_AT_ONCE // n)
    for start in range(0, len(block), step):
        numbers = pa.array(block[start : start + step].ravel()).cast(pa.string())
        rows = pa.ListArray.from_arrays(np.arange(0, len(numbers) + 1, n, dtype=np.int32), numbers)
        for line in compute.binary_join(rows, ",").cast(pa.binary()).to_pylist():
            yield line + b"\n"


@functools.cache
def _tell_of_silence() -> None:
    logging.getLogger("odisc_bench").warning("still waiting for a program's first answer; %s", _FLUSH)


def _start_guard() -> _Process:
    """Leads a new process group, and kills it once its own input closes, as when this process is killed."""
    return subprocess.Popen(["/bin/sh", "-c", "read line; kill -9 0"], stdin=subprocess.PIPE, process_group=0)


def _kill_group(guard: _Process | None) -> None:
    if guard:
        with contextlib.suppress(OSError):
            os.killpg(guard.pid, signal.SIGKILL)
        guard.communicate()


def _end(process: _Process, stderr: IO[bytes], guard: _Process | None, owner: int) -> None:
    """Closes the program's input, gives it a moment to exit, and kills what is left of it."""
    if os.getpid() != owner:  # a forked copy of the process that started it
        return
    descendants = []
    if process.poll() is None:
        with contextlib.suppress(psutil.Error):
            descendants = psutil.Process(process.pid).children(recursive=True)
    try:
        with contextlib.suppress(OSError, subprocess.TimeoutExpired):
            cast(IO[bytes], process.stdin).close()
            process.wait(_EXIT_SECONDS)
    finally:
        process.kill()
        for descendant in descendants:
            with contextlib.suppress(psutil.Error):
                descendant.kill()
        _kill_group(guard)
        process.wait()
        cast(IO[bytes], process.stdout).close()
        stderr.close()
