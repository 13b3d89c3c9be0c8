"""Differencing: replace two vectors by their difference or sum, and so decide only their relative sign."""

import math

import numpy as np

from odisc_bench import Problem
from odisc_strategies._kernels.steps import Floats, Ints, Signs, advance, dot, entry, summing
from odisc_strategies.offline import _literature
from odisc_strategies.offline._colouring import EXHAUSTIVE_SIGNS, Colouring, null_space_steps
from odisc_strategies.offline._reference import Budgeted, normalised, offline_about

_PER_CELL, _MIN_CUTS = 4, 3
"""A phase has one cell for every 4 vectors, and runs only if that gives 3 cells along each side."""


class _Forest:
    """A record of the merges, as trees over the input's vectors.

    Vector `t` was merged into `parent[t]`, with the sign `relative[t]`. `sums[t]` is the signed sum of a
    root's tree.
    """

    def __init__(self, block: Floats) -> None:
        # A power of two scales exactly, and keeps the squares in range.
        self.sums = np.ascontiguousarray(np.ldexp(block, -math.frexp(np.abs(block).max())[1]))
        self.parent, self.relative = np.arange(len(block)), np.ones(len(block), np.int8)

    def merge(self, root: int, others: Ints, signs: Signs) -> None:
        self.sums[root] += signs @ self.sums[others]
        self.parent[others], self.relative[others] = root, signs

    def signs(self) -> Signs:
        """Each vector's sign relative to its root, by pointer jumping."""
        parent, signs = self.parent, self.relative
        while (parent != parent[parent]).any():
            parent, signs = parent[parent], signs * signs[parent]
        return signs


class _Differencing(Budgeted):
    def join(self, forest: _Forest) -> None:
        """Merges all the vectors into one."""
        raise NotImplementedError

    def sign_block(self, block: Floats) -> Signs:
        self.join(forest := _Forest(block))
        signs = forest.signs()
        # The sum can be far below the rounding error of adding it up in order.
        self._diagnostics["exact_terminal"] = max(abs(math.fsum(signs * column)) for column in block.T)
        return signs


@summing
def _shorter(a: Floats, b: Floats) -> float:
    """min ‖a ± b‖², from the coordinates: an expansion would round a small difference away."""
    plus = minus = 0.0
    for i in range(a.size):
        plus += (a[i] + b[i]) ** 2
        minus += (a[i] - b[i]) ** 2
    return min(plus, minus)


@entry
def _merge_longest(sums: Floats, squares: Floats, roots: Ints, parent: Ints, relative: Signs) -> None:
    """Until one vector is left, merges the longest with the partner that cancels most of it."""
    for count in range(roots.size, 1, -1):
        longest = roots[0]
        for k in range(count):
            if squares[roots[k]] > squares[longest]:
                longest = roots[k]
        index, squares[longest] = 0, np.inf
        for k in range(count):
            square = _shorter(sums[longest], sums[roots[k]])
            if square < squares[longest] and roots[k] != longest:
                index, squares[longest] = k, square
        partner, roots[index] = roots[index], roots[count - 1]
        x = -1 if dot(sums[longest], sums[partner]) > 0 else 1
        parent[partner], relative[partner] = longest, x
        advance(sums[longest], sums[partner], float(x))


class LargestDifferencing(_Differencing):
    """Offline: merges the longest vector with the partner that cancels most of it."""

    name = "offline-differencing"
    about = offline_about(
        source="Karmarkar and Karp at n = 1, from memory; ours above that", cost="T·n",
        bibtex=(_literature.KARMARKAR_KARP,),
    )  # fmt: skip

    def operations(self, n: int, horizon: int) -> float:
        return horizon**2 * (n + 20) + 1000 * horizon * n

    def join(self, forest: _Forest) -> None:
        squares = np.square(forest.sums).sum(axis=1)
        _merge_longest(forest.sums, squares, forest.parent.copy(), forest.parent, forest.relative)


def _cuts(count: int, n: int) -> int:
    """The number of cells along each side of the cube, for `count` vectors."""
    return int((count / _PER_CELL) ** (1 / n) + 1e-9)


class CellDifferencing(_Differencing):
    """Offline, for tiny n: takes differences within the cells of a cube, and repeats on the smaller cube."""

    name = "offline-cells"
    about = offline_about(
        source="Turner, Meka and Rigollet, from their abstract and memory; without their resampling",
        constants="tuned", randomised=True, cost="n² + log T", bibtex=(_literature.TURNER_MEKA_RIGOLLET,),
    )  # fmt: skip

    def operations(self, n: int, horizon: int) -> float:
        return 20_000 * horizon

    def decline(self, problem: Problem) -> str | None:
        if problem.horizon and _cuts(problem.horizon, problem.n) < _MIN_CUTS:
            return f"it needs T of at least {_PER_CELL}·{_MIN_CUTS}^n, so n must be tiny"
        return super().decline(problem)

    def join(self, forest: _Forest) -> None:
        roots, n = forest.parent.copy(), forest.sums.shape[1]
        while (cuts := _cuts(roots.size, n)) >= _MIN_CUTS and (half := np.abs(forest.sums[roots]).max()):
            side = 2 * half / cuts
            differences, leftovers = self._pair_up(forest, self.rng.permutation(roots), half, cuts)
            if leftovers.size:
                _reduce(forest, leftovers)
                differences = np.append(_clean_up(forest, leftovers[0], differences, side), leftovers[0])
            roots = differences
        _reduce(forest, roots)

    @staticmethod
    def _pair_up(forest: _Forest, roots: Ints, half: float, cuts: int) -> tuple[Ints, Ints]:
        """Merges pairs that share a cell of the cube [−half, half]ⁿ. Returns them, and the odd ones out."""
        grid_indices = np.minimum((forest.sums[roots] / half + 1) * cuts / 2, cuts - 1).astype(np.int64)
        cells = grid_indices @ cuts ** np.arange(grid_indices.shape[1])
        order = cells.argsort(kind="stable")
        roots, cells = roots[order], cells[order]
        second = np.flatnonzero((np.arange(cells.size) - np.searchsorted(cells, cells)) % 2)
        kept, gone = roots[second - 1], roots[second]
        forest.sums[kept] -= forest.sums[gone]
        forest.parent[gone], forest.relative[gone] = kept, -1
        return kept, np.delete(roots, [second - 1, second])


def _reduce(forest: _Forest, roots: Ints) -> None:
    """Merges `roots` into the first, with a sum no longer than n of them: Beck and Fiala's walk."""
    colouring = Colouring(normalised(forest.sums[roots]))
    signs = colouring.finish(null_space_steps(colouring), max(EXHAUSTIVE_SIGNS, colouring.n))
    forest.merge(roots[0], roots[1:], signs[1:] * signs[0])


def _clean_up(forest: _Forest, root: int, differences: Ints, side: float) -> Ints:
    """Spends the differences that shorten `root` most, until it fits the next cube. Returns the others."""
    while differences.size and np.abs(forest.sums[root]).max() > side:
        overlaps = forest.sums[differences] @ forest.sums[root]
        best = np.abs(overlaps).argmax(keepdims=True)
        forest.merge(root, differences[best], np.where(overlaps[best] > 0, -1, 1).astype(np.int8))
        differences = np.delete(differences, best)
    return differences
