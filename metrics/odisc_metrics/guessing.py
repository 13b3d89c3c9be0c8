"""How often an observer who expects the balancing sign is right."""

import numpy as np
from numpy.typing import NDArray

from odisc_bench import Metric, SparseBlock, kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Signs = NDArray[np.int8]

_TIE = 1e-12
"""The relative tolerance within which `greedy` sees a tie, on the vector's nonzero coordinates."""


@kernel(fastmath={"reassoc", "contract", "nsz"})
def _guess(d: Floats, v: Floats, x: int) -> float:
    """1 if `x` shortens the signed sum `d`, 0 if it lengthens it, and a half in a tie. Advances `d`."""
    overlap = squares = 0.0
    for i in range(v.size):
        overlap += d[i] * v[i]
        squares += d[i] * d[i] + v[i] * v[i] if v[i] != 0 else 0.0
        d[i] += x * v[i]
    if abs(2 * overlap) <= _TIE * squares:
        return 0.5
    return 1.0 if x * overlap < 0 else 0.0


@kernel()
def _dense(d: Floats, block: Floats, signs: Signs) -> float:
    correct = 0.0
    for t in range(signs.size):
        correct += _guess(d, block[t], signs[t])
    return correct


@kernel()
def _sparse(d: Floats, indptr: Ints, indices: Ints, values: Floats, signs: Signs, scratch: Floats) -> float:
    correct = 0.0
    for t in range(signs.size):
        start, size = indptr[t], indptr[t + 1] - indptr[t]
        for j in range(size):
            scratch[j] = d[indices[start + j]]
        correct += _guess(scratch, values[start : start + size], signs[t])
        for j in range(size):
            d[indices[start + j]] = scratch[j]
    return correct


class GuessRate(Metric):
    """The share of signs that an observer guesses by predicting greedy's choice; a tie counts a half."""

    name = "guess-rate"
    takes_sparse = True

    def setup(self) -> None:
        self._d, self._scratch = np.zeros((2, self.problem.n))
        self._correct, self._rows = 0.0, 0

    def update(self, block: Floats | SparseBlock, signs: Signs) -> None:
        if isinstance(block, SparseBlock):
            self._correct += _sparse(self._d, block.indptr, block.indices, block.values, signs, self._scratch)
        else:
            self._correct += _dense(self._d, block, signs)
        self._rows += len(signs)

    def value(self) -> float:
        return self._correct / self._rows
