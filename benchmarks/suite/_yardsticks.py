"""What times are divided by. A shared machine's speed drifts, but it drifts alike for both."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy.linalg import blas

Trial = Callable[[], Callable[[], object]]
"""Makes fresh state, untimed, and returns the call to time."""


# Not cached: asv and `make ratios` import this module by different names, and a cached form holds its name.
@numba.njit(fastmath=True)
def _bare_greedy(vectors: Any, d: Any, signs: Any) -> None:
    for t in range(vectors.shape[0]):
        overlap = 0.0
        for i in range(d.size):
            overlap += d[i] * vectors[t, i]
        x = -1.0 if overlap > 0 else 1.0
        for i in range(d.size):
            d[i] += x * vectors[t, i]
        signs[t] = x


def floor(vectors: Any) -> Trial:
    """Bare compiled ℓ2-greedy: one dot product and one update for each vector."""
    return lambda: partial(_bare_greedy, vectors, np.zeros(vectors.shape[1]), np.empty(len(vectors), np.int8))


def numpy_greedy(vectors: Any) -> None:
    d = np.zeros(len(vectors[0]))
    for v in vectors:
        d += -v if d @ v > 0 else v


def blas_greedy(vectors: Any) -> Trial:
    """In float32, with as many threads as BLAS takes by itself."""

    def loop(d: Any) -> None:
        for v in vectors:
            blas.saxpy(v, d, a=-1.0 if blas.sdot(d, v) > 0 else 1.0)

    # Unlike `zeros`, `full` maps the sum's pages before the timing, as a wide signer's `setup` does.
    return lambda: partial(loop, np.full(vectors.shape[1], 0, np.float32))


def over(trial: Trial, yardstick: Trial, *, seconds: float, rounds: int = 3) -> float:
    """The ratio of their least times. They alternate for at least so long, after a round that compiles."""
    least, deadline = [np.inf, np.inf], np.inf
    while rounds >= 0 or time.perf_counter() < deadline:
        for side, call in enumerate([trial(), yardstick()]):
            began = time.perf_counter()
            call()
            least[side] = min(least[side], time.perf_counter() - began)
        rounds, deadline = rounds - 1, min(deadline, time.perf_counter() + seconds)
    return least[0] / least[1]
