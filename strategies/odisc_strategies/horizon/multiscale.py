"""Majority votes of the largest coordinates, in blocks that shrink towards the horizon."""

import math
from typing import NamedTuple

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import Compiled, kernels_for
from odisc_strategies._kernels.linear import against
from odisc_strategies._kernels.steps import Floats, Ints, part, summing
from odisc_strategies._literature import ABBE_LI_SLY

_INFINITY_BITS = 0x7FF << 52


class _State(NamedTuple):
    horizon: int
    block: float
    voters: float
    votes: Floats
    """The sign that each voter had at the block's start, and 0 for the other coordinates."""
    block_end: Ints


@summing
def _count_above(d: Floats, size: float) -> int:
    count = 0
    for i in range(d.size):
        count += int(abs(d[i]) > size)
    return count


@part
def _choose_voters(d: Floats, voter_count: int, votes: Floats) -> None:
    """Gives a vote to the `voter_count` largest coordinates. Among equal ones, the first are taken."""
    # Positive floats are ordered like their bit patterns. So bisection on the bits finds a cut with at most
    # `voter_count` coordinates above it, without sorting.
    low, high = 0, _INFINITY_BITS
    while low < high:
        middle = low + (high - low) // 2
        above = _count_above(d, float(np.int64(middle).view(np.float64)))
        if above > voter_count:
            low = middle + 1
        elif above < voter_count:
            high = middle
        else:
            low = high = middle
    cut = float(np.int64(high).view(np.float64))
    spare = voter_count - _count_above(d, cut)
    for i in range(d.size):
        wins_tie = abs(d[i]) == cut and cut > 0 and spare > 0
        if wins_tie:
            spare -= 1
        votes[i] = math.copysign(1.0, d[i]) if wins_tie or abs(d[i]) > cut else 0.0


@part
def multiscale_rule(d: Floats, v: Floats, t: int, s: _State) -> float:
    if t >= s.block_end[0]:
        remaining = max(s.horizon - t, 1)
        s.block_end[0] = t + max(1, int(s.block * remaining))
        _choose_voters(d, max(1, int(s.voters * d.size * (remaining / s.horizon) ** 0.25)), s.votes)
    return against(s.votes, v)


class MultiscaleMajority(Compiled):
    """In each block, the coordinates that were largest at its start vote on the signs."""

    name = "multiscale-majority"
    _remembers = "vectors"
    default = False
    kernels = kernels_for(multiscale_rule)
    about = About(
        family="rules that aim at the horizon",
        source="Abbe, Li and Sly, after Kim and Roche, from memory. The schedule is ours, so their theorem "
        "does not apply",
        constants="tuned",
        needs_horizon=True,
        cost="n",
        bibtex=(ABBE_LI_SLY,),
    )

    block: float = param(0.02, "a block's share of the vectors left", above=0, at_most=1, search=(0.002, 0.2))
    voters: float = param(0.3, "voters·n·(left/T)^¼ coordinates vote", above=0, at_most=1, search=(0.05, 1))

    def initial_state(self) -> _State:
        votes, block_end = np.zeros(self.problem.n), np.zeros(1, np.int64)
        return _State(self.problem.horizon or 1, self.block, self.voters, votes, block_end)
