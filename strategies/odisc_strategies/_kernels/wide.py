"""Signs very wide vectors, whose time goes into moving them from memory to the processor.

A rule's screen needs only a few sums and maxima over the coordinates. So each row takes one pass. A piece at
a time, the pass adds the previous row to the signed sum, and measures this row while the piece is in the
cache. Threads share the pieces. The pieces are fixed, and are combined in order, so the number of threads
changes nothing.
"""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent import futures
from typing import Any

import numpy as np

from odisc_bench import cpu_count
from odisc_strategies._kernels.lanes import STRETCH
from odisc_strategies._kernels.steps import (
    COIN,
    UNDECIDED,
    Floats,
    Signs,
    advance,
    draw_sign,
    entry,
    sup_norm,
)

WIDE = 2**20
"""The least n that is signed in this way. Shorter vectors stay in the cache between two passes."""
_PIECE = STRETCH
"""Coordinates. A float32 screen adds up such stretches in order too, so it gets the very same sums here."""
_TASK = 512
"""The number of pieces that a thread takes at a time."""
_TASKS_FOR_A_THREAD = 2
"""With fewer, waking the thread would take about as long as its work."""

Measures = tuple[float, ...]


def wide_kernel_for(
    rule: Callable[[Floats, Floats, int, Any], float],
    measure: Callable[[Floats, Floats, Any], Measures],
    verdict: Callable[[Measures, int, Any], float],
    *,
    sums: int,
    maxima: int,
    stateless: bool,
) -> Callable[..., None]:
    """A function that is called as the dense kernel of `rule` is, and gives the same signs.

    `measure(d, v, state)` returns so many sums, and then so many maxima. `verdict(measures, n, state)` gets
    those of the whole vector, and returns what `rule` would, or `UNDECIDED`. If the rule is `stateless`, it
    is not asked while the signed sum is zero, where the two signs tie.
    """

    def sweep(
        task: int, d: Floats, previous: Floats, x: int, v: Floats, state: Any, by_piece: Floats
    ) -> None:
        for piece in range(task * _TASK, min((task + 1) * _TASK, by_piece.shape[1])):
            here = slice(piece * _PIECE, (piece + 1) * _PIECE)
            if x:
                advance(d[here], previous[here], float(x))
            for k, value in enumerate(measure(d[here], v[here], state)):
                by_piece[k, piece] = value

    def choose(measures: Measures, d: Floats, v: Floats, key: int, t: int, state: Any) -> int:
        chance = verdict(measures, d.size, state)
        if chance == UNDECIDED:
            chance = COIN if stateless and sup_norm(d) == 0 else rule(d, v, t, state)
        return draw_sign(chance, key, t)

    for function in (sweep, choose):
        function.__qualname__ = f"{rule.__name__}_{function.__name__}"  # a cache file of its own
    compiled_sweep, compiled_choose = entry(sweep), entry(choose)

    def kernel(block: Floats, signs: Signs, d: Floats, key: int, first: int, state: Any) -> None:
        pieces = -(-d.size // _PIECE)
        tasks, by_piece, x = range(-(-pieces // _TASK)), np.empty((sums + maxima, pieces)), 0
        with _threads(min(cpu_count(), len(tasks) // _TASKS_FOR_A_THREAD)) as share_out:
            for row, v in enumerate(block):
                share_out(compiled_sweep, tasks, d, block[row - 1], x, v, state, by_piece)
                with np.errstate(invalid="ignore"):  # a screen that overflows decides nothing
                    measures = *by_piece[:sums].cumsum(axis=1)[:, -1], *by_piece[sums:].max(axis=1)
                x = signs[row] = compiled_choose(measures, d, v, key, first + row, state)
                tasks = tasks[::-1]  # the next pass starts with what this one left in the cache
            if x:
                share_out(_advance_task, tasks, d, block[-1], x)

    return kernel


@entry
def _advance_task(task: int, d: Floats, v: Floats, x: int) -> None:
    here = slice(task * _TASK * _PIECE, (task + 1) * _TASK * _PIECE)
    advance(d[here], v[here], float(x))


@contextlib.contextmanager
def _threads(count: int) -> Iterator[Callable[..., None]]:
    """Gives a function that calls `kernel(task, *arguments)` for each task, on this thread and some helpers.

    The helpers end with the block. A standing pool, such as numba's own, would not survive a fork.
    """
    # Once its main thread has ended, Python refuses helpers, and this thread does every task.
    helpers = count - 1 if threading.main_thread().is_alive() else 0
    with futures.ThreadPoolExecutor(helpers) if helpers > 0 else contextlib.nullcontext() as pool:

        def share_out(kernel: Callable[..., None], tasks: range, *arguments: Any) -> None:
            waiting, helping = deque(tasks), []
            if pool:
                with contextlib.suppress(RuntimeError):  # the main thread has ended since
                    for _ in range(helpers):
                        helping.append(pool.submit(_work_through, waiting, kernel, arguments))
            _work_through(waiting, kernel, arguments)
            for helper in helping:
                helper.result()

        yield share_out


def _work_through(waiting: deque[int], kernel: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    while True:
        try:
            task = waiting.popleft()
        except IndexError:
            return
        kernel(task, *arguments)
