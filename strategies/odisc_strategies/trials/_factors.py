"""A problem's factors as arrays, and a row's level of each."""

from typing import NamedTuple

import numpy as np

from odisc_bench import Problem
from odisc_strategies._kernels.steps import Floats, Ints, entry, inlined


class Factors(NamedTuple):
    """The cuts of all factors, end to end.

    Those of factor f run from `starts[f]` to `starts[f + 1]`, and it has one more level than it has cuts. Cut
    j applies to the coordinate `coordinates[j]`.
    """

    starts: Ints
    coordinates: Ints
    cuts: Floats


def factors_of(problem: Problem) -> Factors:
    if problem.factors is None:
        return Factors(np.arange(problem.n + 1), np.arange(problem.n), np.zeros(problem.n))
    starts = np.cumsum([0, *(len(factor.coordinates) for factor in problem.factors)])
    coordinates = np.array([i for factor in problem.factors for i in factor.coordinates], np.int64)
    cuts = np.array([cut for factor in problem.factors for cut in factor.cuts], np.float64)
    if cuts.shape != coordinates.shape or not ((coordinates >= 0) & (coordinates < problem.n)).all():
        raise ValueError(f"each factor needs coordinates from 0 to {problem.n - 1}, and a cut for each")
    return Factors(starts, coordinates, cuts)


@inlined
def level(v: Floats, factors: Factors, f: int) -> int:
    """The row's level of factor `f`. The levels of all factors are numbered in one sequence."""
    start, first_above = factors.starts[f], factors.starts[f + 1]
    for j in range(first_above - 1, start - 1, -1):
        first_above = j if v[factors.coordinates[j]] > factors.cuts[j] else first_above
    return int(first_above + f)


@entry
def hash_strata(block: Floats, factors: Factors, labels: Ints, hashes: Ints) -> None:
    """Hashes each row's stratum, as the XOR of its levels' random labels. Two collide with chance 2⁻⁶³."""
    for row in range(hashes.size):
        v, stratum_hash = block[row], 0
        for f in range(factors.starts.size - 1):
            stratum_hash ^= labels[level(v, factors, f)]
        hashes[row] = stratum_hash
