"""A walker that is Gaussian at all times, and almost always steps by ±u.

On the line through the walker W along u, it stands at x = ⟨W,u⟩/‖u‖² steps from the middle, with standard
deviation s = σ/‖u‖. It steps up with chance p(x) = Σ_{j≥1} (−1)^(j−1)·exp(−(j² + 2xj)/2s²), and down with
chance p(−x); more than half a step out, the step inwards takes all the rest.
"""

import math

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.steps import (
    COIN,
    Floats,
    Ints,
    Signs,
    advance,
    dot,
    draw_sign,
    entry,
    part,
    uniform,
)
from odisc_strategies._literature import LIU_SAH_SAWHNEY
from odisc_strategies.baselines import greedy_rule
from odisc_strategies.random_walks._walkers import WithWalkers

_TERMS = 40
_EULER_WEIGHTS = np.array(
    [
        (-1) ** j * sum(math.comb(_TERMS - 1, k) for k in range(j, _TERMS)) / 2 ** (_TERMS - 1)
        for j in range(_TERMS)
    ]
)
"""The signed weights of Euler's transformation, which speeds up the convergence of an alternating series."""


@part
def _chance_up(x: float, s2: float) -> float:
    """p(x), for x ≥ −1/2, where the terms of its series decrease."""
    ratio, decay = math.exp(-(0.5 + x) / s2), math.exp(-1 / s2)
    total, term = 0.0, 1.0
    for weight in _EULER_WEIGHTS:
        term *= ratio
        if term < 1e-18:
            break
        total += weight * term
        ratio *= decay
    return total


@part
def chances(x: float, s2: float) -> tuple[float, float]:
    """The chance of a step up, and the chance of standing still. `s2` is s²."""
    if x <= -0.5:
        return 1 - _chance_up(-x, s2), 0.0
    up = _chance_up(x, s2)
    return up, max(0.0, 1 - up - _chance_up(-x, s2)) if x < 0.5 else 0.0


@entry
def _dense(
    block: Floats, signs: Signs, d: Floats, key: int, first: int, state: tuple[float, Floats, Ints]
) -> None:
    variance, walker, fallbacks = state  # in the input's units
    for row in range(signs.size):
        v, t = block[row], first + row
        square, draw = dot(v, v), uniform(key, t)
        up, stay = chances(dot(walker, v) / square, variance / square) if square > 0 else (COIN, 0.0)
        if up <= draw < up + stay:
            signs[row] = draw_sign(greedy_rule(d, v, t, None), ~key, t)
            fallbacks[0] += 1
        else:
            signs[row] = 1 if draw < up else -1
            advance(walker, v, float(signs[row]))
        advance(d, v, float(signs[row]))


class FixedPointWalk(WithWalkers):
    """Follows a walker that stays Gaussian under steps of ±u; where it would stand still, greedy decides."""

    name = "fixed-point-walk"
    default = False
    kernels = (_dense,)

    variance: float | None = param(
        None,
        "the walker's variance, in squared norms; by default (2/π²)·ln(4T/(π·delta)), which needs T",
        at_least=1e-9,
        at_most=1e9,
        search=(0.02, 4),
    )
    delta: float = param(0.05, "the chance that it ever stands still, if ‖u‖ = 1", at_least=1e-100, below=1)

    @property
    def about(self) -> About:
        return About(
            family="random walks",
            source="Liu, Sah and Sawhney, from memory. The fallback is ours",
            guarantee="prefix O(log nT)",
            assumes="input fixed in advance, with ‖u‖₂ ≤ 1",
            constants="theory" if self.variance is None else "custom",
            randomised=True,
            needs_horizon=self.variance is None,
            lapses="fallbacks",
            cost="n",
            bibtex=(LIU_SAH_SAWHNEY,),
        )

    def initial_state(self) -> tuple[float, Floats, Ints]:
        theory = 2 / math.pi**2 * math.log(4 * (self.problem.horizon or 1) / (math.pi * self.delta))
        variance = (self.variance or theory) * self.problem.norm**2
        return variance, self.rng.normal(0, math.sqrt(variance), self.problem.n), np.zeros(1, np.int64)

    def diagnostics(self) -> dict[str, float]:
        return {"fallbacks": self._state[2][0]}
