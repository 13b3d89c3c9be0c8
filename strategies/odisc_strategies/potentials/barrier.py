"""The inverse-polynomial potential Σ (1 − (y_i/b)²)^−p, with its barrier at b = √c·norm."""

import math
from typing import Any

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.lanes import (
    ROUNDING,
    STRETCH,
    SUM_ERROR,
    WIDTH,
    least,
    load_pair,
    minimum,
    size,
    spread,
    total,
)
from odisc_strategies._kernels.steps import (
    COIN,
    UNDECIDED,
    Floats,
    Ints,
    inlined,
    part,
    screened,
    smaller,
    summing,
)
from odisc_strategies._literature import BANSAL_SPENCER


@inlined
def _whole_power(r: Any, p: int) -> Any:
    if p == 4:
        return (r * r) * (r * r)
    result = r
    for _ in range(p - 1):
        result = result * r
    return result


@inlined
def term(y: float, b: float, p: float) -> float:
    """One coordinate's share of the potential, inside the barrier."""
    r = 1 / (1 - (y / b) * (y / b))
    return (r * r) * (r * r) if p == 4 else r**p


@part
def screen(d: Floats, v: Floats, b: float, p: float) -> float:
    """Decides in float32 where that is safe: whole `p`, and both candidates well inside the barrier."""
    power, scale = int(p), 1 / b
    if power != p or not 1e-20 < b < 1e20:
        return UNDECIDED
    difference = both = magnitude = 0.0
    clearance = spread(1.0)
    for start in range(0, v.size, STRETCH):
        differences = sums = sizes = spread(0.0)
        for i in range(start, min(start + STRETCH, v.size), WIDTH):
            here, step = load_pair(d, v, i)
            y_plus, y_minus = (here + step) * scale, (here - step) * scale
            q_plus, q_minus = 1.0 - y_plus * y_plus, 1.0 - y_minus * y_minus
            clearance = minimum(clearance, minimum(q_plus, q_minus))
            shared = 1.0 / (q_plus * q_minus)  # one division serves both candidates
            plus, minus = _whole_power(q_minus * shared, power), _whole_power(q_plus * shared, power)
            differences, sizes, sums = differences + (plus - minus), sizes + size(plus - minus), sums + plus
        difference += total(differences)
        magnitude += total(sizes)
        both += 2 * total(sums)
    # Each q is off by at most 12 roundings, absolutely; its inverse and powers by 4 more each, relatively.
    relative = p * (12 / least(clearance) + 4) * ROUNDING
    if not (least(clearance) > 0 and relative < 0.01):
        return UNDECIDED
    return screened(difference, 1.02 * (relative * (both + magnitude) + SUM_ERROR * magnitude))


@summing
def _score(d: Floats, v: Floats, x: float, b: float, p: float) -> tuple[float, int, float]:
    """A candidate's total overshoot, its coordinates at or past the barrier, and the others' potential."""
    overshoot, outside, inside = 0.0, 0, 0.0
    for i in range(v.size):
        y = abs(d[i] + x * v[i])
        moved, past = v[i] != 0, y >= b
        overshoot += y - b if moved & past else 0.0
        outside += int(moved & past)
        share = term(0.0 if past else y, b, p)
        inside += share if moved & ~past else 0.0
    return overshoot, outside, inside


@part
def barrier_rule(d: Floats, v: Floats, t: int, state: tuple[float, float, Ints]) -> float:
    """Prefers the smaller overshoot, then fewer coordinates outside, and then the smaller potential."""
    b, p, breaches = state
    chance = screen(d, v, b, p)
    if chance != UNDECIDED:
        return chance
    overshoot_plus, outside_plus, potential_plus = _score(d, v, 1.0, b, p)
    overshoot_minus, outside_minus, potential_minus = _score(d, v, -1.0, b, p)
    if outside_plus > 0 and outside_minus > 0:
        breaches[0] += 1
    chance = smaller(overshoot_plus, overshoot_minus)
    if chance == COIN:
        chance = smaller(float(outside_plus), float(outside_minus))
    return smaller(potential_plus, potential_minus) if chance == COIN else chance


class InversePolynomial(CompiledSparse):
    """Minimises Σ (1 − (y_i/b)²)^−p inside the barrier b = √c·norm, and the overshoot past it."""

    name = "inverse-polynomial"
    _remembers = "nothing"
    adopts_signs = True
    kernels = kernels_for(barrier_rule)
    about = About(
        family="potentials",
        source="Bansal and Spencer, as Wengiel reports it",
        guarantee="terminal O(√n)",
        assumes="random ±1 entries, and T = n",
        constants="tuned",
        lapses="breaches",
        cost="k",
        bibtex=(BANSAL_SPENCER,),
    )

    c: float = param(
        12.0, "the barrier's square, in squared norms", at_least=1e-9, at_most=1e18, search=(3, 100)
    )
    p: float = param(4.0, "the exponent", above=0, at_most=64, search=(1, 16))

    def initial_state(self) -> tuple[float, float, Ints]:
        return math.sqrt(self.c) * self.problem.norm, self.p, np.zeros(1, np.int64)

    def diagnostics(self) -> dict[str, float]:
        return {"breaches": self._state[2][0]}
