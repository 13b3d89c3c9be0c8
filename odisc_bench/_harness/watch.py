"""What a worker shares with its supervisor: which code is running, its deadline, and whether it compiles.

The two share a small memory-mapped file, so the supervisor can read it while the worker hangs, or has died.
"""

import contextlib
import enum
import math
import mmap
import time
from pathlib import Path
from typing import NamedTuple


class CodeKind(enum.IntEnum):
    """The kinds of code that a worker runs."""

    SHARED = 0
    """Code that serves all the runs of a task, such as drawing the input."""
    STRATEGY = 1
    METRIC = 2


class Activity(NamedTuple):
    """The code that is running. A timeout or a crash is blamed on it."""

    kind: CodeKind
    number: int
    """Its index in the task's strategies, or in its metrics."""


_KIND, _NUMBER, _DEADLINE, _HAS_COMPILED = range(4)
_BYTES = 4 * 8


class Watch:
    def __init__(self, path: Path | None = None) -> None:
        """Without a file, as when debugging, no supervisor reads it."""
        with path.open("r+b") if path else contextlib.nullcontext() as file:
            self._map = mmap.mmap(file.fileno() if file else -1, _BYTES)
        self._slots = memoryview(self._map).cast("d")
        self._paused_for = 0.0
        self._pause_depth = 0
        self._pause_began = 0.0
        self._held_deadline = math.inf

    @classmethod
    def create(cls, path: Path) -> "Watch":
        path.write_bytes(bytes(_BYTES))
        watch = cls(path)
        watch.begin(CodeKind.SHARED, seconds=math.inf)
        return watch

    def begin(self, kind: CodeKind, number: int = 0, *, seconds: float) -> None:
        """Announces the code that runs next, and the time that it may take."""
        # The deadline is lifted first, so that the supervisor never pairs this code with the old deadline.
        self._slots[_DEADLINE] = math.inf
        self._slots[_KIND], self._slots[_NUMBER] = kind, number
        self._slots[_DEADLINE] = time.monotonic() + seconds

    def activity(self) -> Activity:
        return Activity(CodeKind(int(self._slots[_KIND])), int(self._slots[_NUMBER]))

    def overdue(self) -> Activity | None:
        """The running code, if it is past its deadline."""
        activity, deadline = self.activity(), self._slots[_DEADLINE]
        return activity if time.monotonic() > deadline and activity == self.activity() else None

    def note_compiling(self) -> None:
        self._slots[_HAS_COMPILED] = 1

    def has_compiled(self) -> bool:
        return bool(self._slots[_HAS_COMPILED])

    def clock(self) -> float:
        """Seconds, not counting pauses."""
        return time.monotonic() - self._paused_for

    def pause(self) -> None:
        self._pause_depth += 1
        if self._pause_depth == 1:
            self._pause_began, self._held_deadline = time.monotonic(), self._slots[_DEADLINE]
            self._slots[_DEADLINE] = math.inf

    def resume(self) -> None:
        self._pause_depth -= 1
        if self._pause_depth == 0:
            lasted = time.monotonic() - self._pause_began
            self._paused_for += lasted
            self._slots[_DEADLINE] = self._held_deadline + lasted

    def close(self) -> None:
        self._slots.release()
        self._map.close()
