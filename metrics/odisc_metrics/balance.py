"""How well the two groups are balanced at the end."""

import functools

import numpy as np
from numpy.typing import NDArray

from odisc_bench import Metric, Problem, SparseBlock

Floats = NDArray[np.float64]

_MAX_COLUMNS = 2048
_RANK_TOLERANCE = 1e-11
"""A direction with less than this share of the largest variance is rounding error, and is ignored."""


class L2(Metric):
    """The Euclidean length of the final signed sum."""

    name = "l2"
    length = True

    def value(self) -> float:
        return float(np.linalg.norm(self.position))


class Split(Metric):
    """The difference between the sizes of the two groups."""

    name = "split"
    takes_sparse = True

    def setup(self) -> None:
        self._difference = 0

    def update(self, block: Floats | SparseBlock, signs: NDArray[np.int8]) -> None:
        self._difference += int(signs.sum(dtype=np.int64))

    def value(self) -> float:
        return abs(self._difference)


class _Moments:
    """The input's mean and scatter matrix.

    The first row is subtracted from all of them, so that a large offset causes no loss of precision.
    """

    def __init__(self, origin: Floats) -> None:
        self._origin, self.rows = origin.copy(), 0
        self._sums, self._products = np.zeros(origin.size), np.zeros((origin.size, origin.size))

    def add(self, block: Floats) -> None:
        shifted = block - self._origin
        self.rows += len(block)
        self._sums += shifted.sum(axis=0)
        self._products += shifted.T @ shifted

    @property
    def mean(self) -> Floats:
        return self._origin + self._sums / self.rows

    @functools.cached_property
    def whitening(self) -> Floats:
        """W with WᵀW an inverse of the scatter matrix. Columns are scaled first, so units do not matter."""
        scatter = self._products - np.outer(self._sums, self._sums) / self.rows
        lengths = np.sqrt(np.maximum(scatter.diagonal(), 0))
        scales = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)
        variances, directions = np.linalg.eigh(scatter * scales * scales[:, np.newaxis])
        kept = variances > _RANK_TOLERANCE * variances[-1]
        return np.asarray((directions[:, kept] / np.sqrt(variances[kept])).T * scales)


class Loss(Split):
    """Atkinson's loss: the number of participants that the imbalance in effect wastes.

    It is bᵀ(FᵀF)⁺b, where F is the input with a column of ones, x is the vector of signs, and b = Fᵀx.
    """

    name = "loss"

    def decline(self, problem: Problem) -> str | None:
        too_wide = problem.n > _MAX_COLUMNS
        return f"it inverts an n × n matrix, so n is at most {_MAX_COLUMNS:,}" if too_wide else None

    def summarise(self, summary: _Moments | None, block: Floats | SparseBlock) -> _Moments:
        rows = block.toarray() if isinstance(block, SparseBlock) else block
        summary = summary or _Moments(rows[0])
        summary.add(rows)
        return summary

    def value(self) -> float:
        # Centred columns are orthogonal to the column of ones, so the loss is the sum of their two losses.
        centred = self.summary.whitening @ (self.position - self._difference * self.summary.mean)
        return float(self._difference**2 / self.summary.rows + centred @ centred)
