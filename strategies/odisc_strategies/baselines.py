"""A coin, and the rules that minimise the ℓ2 and ℓ1 norms.

Here and in the other potential rules, a tie is judged on the coordinates that `v` moves: the rest add
the same to both candidates, and would only drown the difference.
"""

from typing import Any

import numpy as np

from odisc_bench import About, Strategy
from odisc_strategies._kernels.allocation import Allocation, CompiledDesign, draw_arm
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.steps import (
    COIN,
    TIE,
    UNDECIDED,
    Floats,
    entry,
    inlined,
    part,
    screened,
    smaller,
    summing,
)
from odisc_strategies._kernels.wide import Measures, wide_kernel_for
from odisc_strategies._literature import BANSAL_SPENCER


@inlined
def random_rule(d: Floats, v: Floats, t: int, state: Any) -> float:
    return COIN


@entry
def _random_arms(a: Allocation) -> None:
    for row in range(a.arms.size):
        a.odds[:] = 1.0
        draw_arm(a, row)


@summing
def _greedy_sums(d: Floats, v: Floats, state: Any) -> tuple[float, float]:
    """The terms of ‖d ± v‖² = squares ± 2·overlap."""
    overlap = d_squares = v_squares = 0.0
    for i in range(v.size):
        overlap += d[i] * v[i]
        d_squares += d[i] * d[i]
        v_squares += np.float64(v[i]) ** 2
    return overlap, d_squares + v_squares


@summing
def greedy_rule(d: Floats, v: Floats, t: int, state: Any) -> float:
    overlap, squares = _greedy_sums(d, v, state)
    verdict = screened(2 * overlap, TIE * squares)
    if verdict != UNDECIDED:
        return verdict
    squares = 0.0
    for i in range(v.size):
        squares += d[i] * d[i] + np.float64(v[i]) ** 2 if v[i] != 0 else 0.0
    verdict = screened(2 * overlap, TIE * squares)
    return COIN if verdict == UNDECIDED else verdict


@part
def _greedy_verdict(sums: Measures, n: int, state: Any) -> float:
    # The pieces add up in another order than in `greedy_rule`. Either errs by at most n·2⁻⁵³·squares.
    overlap, squares = sums
    return screened(2 * overlap, (TIE + n * 2.0**-51) * squares)


@summing
def majority_rule(d: Floats, v: Floats, t: int, state: Any) -> float:
    plus = minus = 0.0
    for i in range(v.size):
        plus += abs(d[i] + v[i])
        minus += abs(d[i] - v[i])
    verdict = screened(plus - minus, 4 * TIE * plus)
    if verdict != UNDECIDED:
        return verdict
    plus = minus = 0.0
    for i in range(v.size):
        moved = d[i] if v[i] != 0 else 0.0
        plus += abs(moved + v[i])
        minus += abs(moved - v[i])
    return smaller(plus, minus)


class Random(CompiledSparse, CompiledDesign):
    """A fair coin."""

    name = "random"
    _remembers = "nothing"
    ignores_norm = True
    kernels = kernels_for(random_rule)
    about = About(
        family="baselines",
        guarantee="prefix O(√(T log n))",
        assumes="bounded entries",
        randomised=True,
        cost="k",
    )

    def _run_kernel(self, allocation: Allocation) -> None:
        _random_arms(allocation)


class Greedy(CompiledSparse):
    """Minimises the Euclidean norm."""

    name = "greedy"
    _remembers = "nothing"
    adopts_signs = True
    ignores_norm = True
    takes_float32 = True
    kernels = kernels_for(greedy_rule)
    wide_kernel = wide_kernel_for(
        greedy_rule, _greedy_sums, _greedy_verdict, sums=2, maxima=0, stateless=True
    )
    about = About(family="baselines", cost="k")


class Majority(CompiledSparse):
    """Minimises the ℓ1 norm: the majority rule on ±1 input."""

    name = "majority"
    _remembers = "nothing"
    adopts_signs = True
    ignores_norm = True
    kernels = kernels_for(majority_rule)
    about = About(
        family="baselines",
        source="Bansal and Spencer, as Wengiel reports it",
        guarantee="terminal O(√n log n)",
        assumes="random ±1 entries",
        cost="k",
        bibtex=(BANSAL_SPENCER,),
    )


STRATEGIES: list[type[Strategy]] = [Random, Greedy, Majority]
