"""Three Metropolis walkers, each standard Gaussian at all times, whose steps add up to ±u.

Here u and w are in units of the walkers' standard deviation. The walkers start with sum 0, so their sum
is always w. Alone, walker j would step +u with probability a_j and −u with probability b_j. The coupling
keeps those marginals, and has either one walker move, or all three with mixed signs.
"""

import math
from typing import Any

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.steps import (
    Floats,
    Ints,
    Signs,
    advance,
    dot,
    draw_sign,
    entry,
    inlined,
    part,
    uniform,
)
from odisc_strategies._literature import ADEN_ALI, ALTSCHULER_TIKHOMIROV_2026
from odisc_strategies.baselines import greedy_rule
from odisc_strategies.random_walks._walkers import WithWalkers

Triple = tuple[float, float, float]
# The unit, the walkers, the number of fallbacks, and the largest ‖u‖² so far.
_State = tuple[float, Floats, Ints, Floats]

_MAX_COUPLED_SQUARE = 2 * math.log(2)
"""Up to this ‖u‖², the coupling always exists."""


@inlined
def _acceptance(overlap: float, squared_length: float) -> float:
    """min(1, μ(x + u)/μ(x))/3 for the standard Gaussian density μ, from ⟨x,u⟩ and ‖u‖²."""
    return math.exp(min(0.0, -overlap - squared_length / 2)) / 3


@inlined
def _only(mover: int, step: int) -> tuple[int, int, int]:
    """The three walkers' steps when only one of them moves."""
    return step if mover == 0 else 0, step if mover == 1 else 0, step if mover == 2 else 0


@part
def coupled_steps(a: Triple, b: Triple, draw: float) -> tuple[int, int, int]:
    """The walkers' steps for one uniform `draw`. Needs every a_j + b_j ≥ 1/3."""
    tau = max(0.0, (a[0] + a[1] + a[2] + b[0] + b[1] + b[2] - 1) / 2)  # the chance that all three move
    # x_j is the chance that all move and j steps +. Their sum must lie in [τ, 2τ]: aim for the middle.
    low = (max(0.0, tau - b[0]), max(0.0, tau - b[1]), max(0.0, tau - b[2]))
    slack = (min(tau, a[0]) - low[0], min(tau, a[1]) - low[1], min(tau, a[2]) - low[2])
    spare = slack[0] + slack[1] + slack[2]
    share = min(max((1.5 * tau - low[0] - low[1] - low[2]) / spare, 0.0), 1.0) if spare > 0 else 0.0
    x = (low[0] + share * slack[0], low[1] + share * slack[1], low[2] + share * slack[2])
    if draw < tau:
        # Systematic sampling: lay the x_j end to end, and pick those that hold `draw` or `draw + τ`.
        first = int(draw >= x[0]) + int(draw >= x[0] + x[1])
        later = draw + tau
        second = int(later >= x[0] + x[1]) + 1 if later < x[0] + x[1] + x[2] else first
        return (
            1 if first == 0 else -1,
            1 if first == 1 or second == 1 else -1,
            1 if first == 2 or second == 2 else -1,
        )
    remaining, mover, step = draw - tau, 2, -1
    for outcome in range(6):
        j, up = outcome // 2, outcome % 2 == 0
        remaining -= a[j] - x[j] if up else b[j] - (tau - x[j])
        if remaining < 0:
            mover, step = j, 1 if up else -1
            break
    return _only(mover, step)


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, state: _State) -> None:
    unit, walkers, fallbacks, longest = state
    for row in range(signs.size):
        v, t = block[row], first + row
        u2 = dot(v, v) / unit**2
        longest[0] = u2 if u2 > longest[0] else longest[0]
        overlap = (dot(walkers[0], v) / unit, dot(walkers[1], v) / unit, dot(walkers[2], v) / unit)
        a = (_acceptance(overlap[0], u2), _acceptance(overlap[1], u2), _acceptance(overlap[2], u2))
        b = (_acceptance(-overlap[0], u2), _acceptance(-overlap[1], u2), _acceptance(-overlap[2], u2))
        if min(a[0] + b[0], a[1] + b[1], a[2] + b[2]) >= 1 / 3:
            steps = coupled_steps(a, b, uniform(key, t))
        else:
            # The walker that gains most from greedy's step takes it, so that the three still sum to w.
            x = draw_sign(greedy_rule(d, v, t, None), key, t)
            mover = 0 if x * overlap[0] <= x * overlap[1] else 1
            mover = mover if x * overlap[mover] <= x * overlap[2] else 2
            steps = _only(mover, x)
            fallbacks[0] += 1
        for j in range(3):
            if steps[j]:
                advance(walkers[j], v, steps[j] / unit)
        signs[row] = steps[0] + steps[1] + steps[2]
        advance(d, v, float(signs[row]))


class TripleWalk(WithWalkers):
    """Keeps the signed sum equal to the sum of three Gaussian walkers."""

    name = "triple-walk"
    default = False
    kernels = (_dense,)

    variance: float = param(
        1.0,
        "the walkers' variance, in squared norms; from max‖u‖²/(2·ln 2) on, no step falls back",
        at_least=1e-9,
        at_most=1e18,
        search=(0.1, 4),
    )

    @property
    def about(self) -> About:
        longest = math.floor(100 * math.sqrt(_MAX_COUPLED_SQUARE * self.variance)) / 100
        return About(
            family="random walks",
            source="Our reconstruction from secondary accounts: Aden-Ali's Gaussian walkers, with the steps "
            "of Altschuler and Tikhomirov 2026",
            guarantee="prefix O(√(variance·log nT))",
            assumes=f"input fixed in advance, with every ‖u‖₂ ≤ {longest:g}",
            # `norm` is the typical length, so the proof must cover vectors with ‖u‖ = 1.
            constants="theory" if _MAX_COUPLED_SQUARE * self.variance >= 1 else "custom",
            randomised=True,
            lapses="fallbacks",
            cost="n",
            bibtex=(ADEN_ALI, ALTSCHULER_TIKHOMIROV_2026),
        )

    def initial_state(self) -> _State:
        g1, g2 = self.rng.standard_normal((2, self.problem.n))
        walkers = np.array([g1, -g1 / 2 + math.sqrt(3) / 2 * g2, -g1 / 2 - math.sqrt(3) / 2 * g2])
        return self.problem.norm * math.sqrt(self.variance), walkers, np.zeros(1, np.int64), np.zeros(1)

    def diagnostics(self) -> dict[str, float]:
        _, _, fallbacks, longest = self._state
        return {"fallbacks": fallbacks[0], "safe_variance": self.variance * longest[0] / _MAX_COUPLED_SQUARE}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if len(state["_state"]) == 3:  # the first release kept no record of the lengths
            state = state | {"variance": 1.0, "_state": (*state["_state"], np.full(1, math.nan))}
        super().__setstate__(state)
