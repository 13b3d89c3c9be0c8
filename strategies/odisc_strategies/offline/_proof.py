"""Checks a solver's claim that a signing is optimal, and finds the optimum if the claim is wrong.

The solver takes a variable within 10⁻⁶ of 0 or 1 for a whole number. So it can misjudge a coordinate by
2·10⁻⁶ times the sum of its entries' sizes, which may be far more than the optimum itself.
"""

import math
import time

import numpy as np

from odisc_strategies._kernels.steps import TIE, Floats, Signs

_MAX_TRUSTED_SUM = 10**4
"""On whole numbers, the solver is trusted if no coordinate's absolute values sum to more than this.

It then errs by at most 0.02, and a better signing would be better by at least 1.
"""
_FEW_ENTRIES = 16
_MAX_STORED_ENTRIES = 2**23
_QUERIES_AT_ONCE = 2**10
"""The time limit is checked after each batch of this many queries."""


def prove(signs: Signs, vectors: Floats, seconds: float) -> tuple[Signs, bool]:
    """The solver's signs or better ones, and whether they were shown to be optimal within the time.

    It meets in the middle. The sums of the last rows, under all their signings, go into a k-d tree. Each
    signing of the first rows then looks there for a sum that would cancel its own to less than the best so
    far. It looks further by the most that rounding can hide, and what it finds is summed again exactly.
    """
    from scipy.spatial import KDTree

    deadline, (rows, n) = time.monotonic() + seconds, vectors.shape
    largest_sum = np.abs(vectors).sum(axis=0).max()
    is_whole = largest_sum < 2**53 and bool((vectors == vectors.round()).all())

    def radius(discrepancy: float) -> float:
        """Every better signing has a computed discrepancy below this."""
        if is_whole:  # every sum is exact
            return discrepancy - 0.5
        # A sum of `rows` terms errs by less than rows·2⁻⁵³ times the sum of their sizes. This allows twice.
        return float(discrepancy * (1 - TIE) + rows * 2.0**-52 * largest_sum)

    best = _exact_discrepancy(signs, vectors)
    if best == 0 or (is_whole and largest_sum <= _MAX_TRUSTED_SUM):
        return signs, True
    if _coordinate_lower_bound(vectors[:, np.abs(signs @ vectors).argmax()]) >= radius(best):
        return signs, True

    last = min(rows // 2, max(_MAX_STORED_ENTRIES // max(n, 32), 1).bit_length() - 1)
    first = rows - last
    endings = _signings(0, 2**last, last)
    tree = KDTree(endings @ vectors[first:])
    # A signing and its negation have the same discrepancy, so the first sign is fixed at +1.
    count = 2 ** (first - 1)
    step = max(min(_QUERIES_AT_ONCE, _MAX_STORED_ENTRIES // n), 1)
    for start in range(0, count, step):
        if start and time.monotonic() > deadline:
            return signs, False
        beginnings = _signings(start, min(start + step, count), first)
        targets = -(beginnings @ vectors[:first])
        distances, _ = tree.query(targets, p=np.inf, distance_upper_bound=radius(best))
        for i in np.argsort(distances):
            if distances[i] > radius(best):
                break
            for j in tree.query_ball_point(targets[i], radius(best), p=np.inf):
                candidate = np.append(beginnings[i], endings[j])
                if (discrepancy := _exact_discrepancy(candidate, vectors)) < best:
                    signs, best = candidate, discrepancy
                if best == 0 or time.monotonic() > deadline:
                    return signs, best == 0
    return signs, True


def _exact_discrepancy(signs: Signs, vectors: Floats) -> float:
    """Each coordinate is summed exactly, and rounded once."""
    return max(abs(math.fsum(column)) for column in (vectors.T * signs).tolist())


def _coordinate_lower_bound(coordinate: Floats) -> float:
    """The optimum of one coordinate with few entries, or else 0. On sparse input it is often the optimum."""
    entries = coordinate[coordinate != 0]
    if entries.size > _FEW_ENTRIES:
        return 0.0
    return float(np.abs(_signings(0, 2**entries.size, entries.size) @ entries).min())


def _signings(start: int, stop: int, length: int) -> Signs:
    """A row for each number in the range: its binary digits, highest first, with +1 for 0 and −1 for 1."""
    digits = np.arange(start, stop)[:, np.newaxis] >> np.arange(length)[::-1] & 1
    return np.asarray(1 - 2 * digits, np.int8)
