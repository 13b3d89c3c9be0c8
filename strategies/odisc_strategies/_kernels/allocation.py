"""What the built-in designs share: virtual arms, and the draw among them.

A design knows only equal arms. For the ratio 2:1 it runs three *virtual arms*, of which the first two make
arm 0. It treats them all alike, so every row's chance of an arm is exactly that arm's share.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from odisc_bench import Design
from odisc_strategies._kernels.steps import Floats, Ints, Signs, advance, inlined, part, uniform
from odisc_strategies._subclassing import BuiltIn

_ANY_ARM = -1


class Allocation(NamedTuple):
    """The inputs and outputs of a design's kernel, for one block of rows."""

    block: Floats
    given: Ints
    """The arm that each row already has, or -1."""
    key: int
    first: int
    """The number of rows before the block."""
    position: Floats
    arm_of: Ints
    """The arm that each virtual arm belongs to."""
    odds: Floats
    """For the current row, weights proportional to the virtual arms' chances. The design sets them."""
    arms: Ints
    chances: Floats
    """The results: each row's arm, and the chance that it had of arm 0."""


@inlined
def _total_odds(a: Allocation, arm: int) -> float:
    total = 0.0
    for j in range(a.odds.size):
        total += a.odds[j] if arm == _ANY_ARM or a.arm_of[j] == arm else 0.0
    return total


@inlined
def _pick(a: Allocation, arm: int, draw: float) -> int:
    """Draws one of this arm's virtual arms in proportion to their odds, from the uniform number `draw`."""
    remaining, picked = draw * _total_odds(a, arm), 0
    for j in range(a.odds.size):
        if remaining >= 0 and a.odds[j] > 0 and (arm == _ANY_ARM or a.arm_of[j] == arm):
            remaining, picked = remaining - a.odds[j], j
    return picked


@part
def draw_arm(a: Allocation, row: int) -> int:
    """Allocates a row by `a.odds`, and returns its virtual arm.

    The coin is tossed for a row with a given arm too. If it agrees, its virtual arm stands, so that a trial
    can be rebuilt exactly from its arms. If not, a second coin picks among the given arm's virtual arms.
    """
    t, given = a.first + row, a.given[row]
    a.chances[row] = _total_odds(a, 0) / _total_odds(a, _ANY_ARM)
    virtual = _pick(a, _ANY_ARM, uniform(a.key, t))
    if given != _ANY_ARM and a.arm_of[virtual] != given:
        if _total_odds(a, given) == 0:
            a.odds[:] = 1.0
        virtual = _pick(a, given, uniform(~a.key, t))
    a.arms[row] = a.arm_of[virtual]
    advance(a.position, a.block[row], 1.0 if a.arms[row] == 0 else -1.0)
    return virtual


@inlined
def favour_lowest(scores: Floats, tolerance: float, p: float, odds: Floats) -> None:
    """Sets `odds` so that the lowest score has chance p, and the others share the rest.

    Scores within `tolerance` of the lowest are tied, and the tie is broken at random.
    """
    lowest, ties = math.inf, 0
    for score in scores:
        lowest = min(lowest, score)
    for score in scores:
        if score <= lowest + tolerance:
            ties += 1
    other = (1 - p) / (scores.size - 1)
    for j in range(scores.size):
        odds[j] = (p + (ties - 1) * other) / ties if scores[j] <= lowest + tolerance else other


@functools.cache
def _arm_of(ratio: tuple[int, ...]) -> Ints:
    return np.repeat(np.arange(len(ratio), dtype=np.int64), np.array(ratio) // math.gcd(*ratio))


def virtual_arms(ratio: tuple[int, ...]) -> int:
    """The number of virtual arms: the sum of the ratio in lowest terms."""
    return _arm_of(ratio).size


class CompiledDesign(Design, BuiltIn):
    """A design whose `_run_kernel` fills in each row's odds, calls `draw_arm`, and learns from the answer.

    Its attributes are plain numbers, arrays and containers, so that a pickle names no private class.
    """

    tracks_position = True

    def _run_kernel(self, allocation: Allocation) -> None:
        raise NotImplementedError

    def allocate(self, block: Floats, given: Ints) -> Ints:
        return self._allocation(block, given).arms

    def sign_with_chances(self, block: Floats) -> tuple[Signs, Floats]:
        allocation = self._allocation(block, np.full(len(block), _ANY_ARM))
        return np.where(allocation.arms == 0, np.int8(1), np.int8(-1)), allocation.chances

    def _allocation(self, block: Floats, given: Ints) -> Allocation:
        # numba compiles separately for writeable and read-only arrays, so every block is made read-only.
        block, given = np.ascontiguousarray(block, np.float64).view(), np.array(given, np.int64)
        block.flags.writeable = False
        rows, arm_of = len(block), _arm_of(self.problem.ratio)
        if block.shape != (rows, self.problem.n) or given.shape != (rows,):
            raise ValueError(
                f"expected rows of length {self.problem.n} with an arm or -1 for each, got shapes "
                f"{block.shape} and {given.shape}"
            )
        odds, arms, chances = np.empty(arm_of.size), np.empty(rows, np.int64), np.empty(rows)
        allocation = Allocation(
            block, given, self._key, self._signed, self.position, arm_of, odds, arms, chances
        )
        self._run_kernel(allocation)
        self._record(np.where(arms == 0, np.int8(1), np.int8(-1)))
        return allocation
