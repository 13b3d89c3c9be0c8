"""`triple-walk`'s steps and coupling, for walkers that cannot leave the cube [−L, L]ⁿ.

Their density is proportional to exp(−Σ U(x_i/L)), with U(y) = exp((1 − y²)^(−2/η)). They start
independently, and w is their total displacement, so it is within 6L while every step is coupled.
"""

import math
from typing import NamedTuple

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.elementary import exp, power
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import (
    Floats,
    Ints,
    Signs,
    advance,
    draw_sign,
    entry,
    inlined,
    summing,
    uniform,
)
from odisc_strategies._literature import ALTSCHULER_TIKHOMIROV_2026
from odisc_strategies.baselines import greedy_rule
from odisc_strategies.random_walks._walkers import WithWalkers
from odisc_strategies.random_walks.triple_walk import coupled_steps

_MIN_L = 4.52
"""√(E U″/(2·ln 2)) at η = 1. Below it, a typical walker has no coupled step for a spread unit vector."""


class _State(NamedTuple):
    scale: float
    """1/(L·norm): the walkers are kept in units of L."""
    exponent: float
    """−2/η."""
    walkers: Floats
    energies: Floats
    """Σ U for each walker. The columns 0, 1 and −1 hold its value after a step of that sign."""
    fallbacks: Ints


@inlined
def _clearance(y: float) -> float:
    """1 − y². Its floor keeps U huge at the boundary and beyond, so that no walker steps there."""
    return float(larger(1 - y * y, 1e-100))


@summing
def _energy(y: Floats, v: Floats, step: float, exponent: float) -> float:
    total = 0.0
    if exponent == -2:
        for i in range(v.size):
            total += exp(1 / _clearance(y[i] + step * v[i]) ** 2)
    else:
        for i in range(v.size):
            total += exp(power(_clearance(y[i] + step * v[i]), exponent))
    return total


@inlined
def _acceptance(energies: Floats, step: int) -> float:
    """The Metropolis chance of this step, which is proposed a third of the time."""
    return math.exp(min(0.0, energies[0] - energies[step])) / 3


@inlined
def _uncoupled_step(up: float, down: float, draw: float) -> int:
    return 1 if draw < up else -1 if draw < up + down else 0


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _State) -> None:
    e = s.energies
    for row in range(signs.size):
        v, t = block[row], first + row
        for j in range(3):
            for step in range(-1, 2):
                # After the first row, the energy of standing still is carried over from the last step.
                if step != 0 or t == 0:
                    e[j, step] = _energy(s.walkers[j], v, step * s.scale, s.exponent)
        a = (_acceptance(e[0], 1), _acceptance(e[1], 1), _acceptance(e[2], 1))
        b = (_acceptance(e[0], -1), _acceptance(e[1], -1), _acceptance(e[2], -1))
        if min(a[0] + b[0], a[1] + b[1], a[2] + b[2]) >= 1 / 3:
            steps = coupled_steps(a, b, uniform(key, t))
            signs[row] = steps[0] + steps[1] + steps[2]
        else:
            draws = (uniform(~key, 3 * t), uniform(~key, 3 * t + 1), uniform(~key, 3 * t + 2))
            steps = (
                _uncoupled_step(a[0], b[0], draws[0]),
                _uncoupled_step(a[1], b[1], draws[1]),
                _uncoupled_step(a[2], b[2], draws[2]),
            )
            signs[row] = draw_sign(greedy_rule(d, v, t, None), key, t)
            s.fallbacks[0] += 1
        for j in range(3):
            advance(s.walkers[j], v, steps[j] * s.scale)
            e[j, 0] = e[j, steps[j]]
        advance(d, v, float(signs[row]))


def _stationary(count: int, exponent: float, rng: np.random.Generator) -> Floats:
    """Draws with density proportional to exp(−U), by rejection sampling. U is least at 0."""
    kept = np.empty(0)
    while kept.size < count:
        y = rng.uniform(-1, 1, 4 * count)
        # U(y) − e < an exponential variable, in logarithms so that nothing overflows.
        accepted = exponent * np.log1p(-y * y) < np.log(np.log(math.e + rng.standard_exponential(y.size)))
        kept = np.append(kept, y[accepted])
    return kept[:count]


class CompactWalk(WithWalkers):
    """Keeps w equal to the displacement of three walkers that are confined to a cube."""

    name = "compact-walk"
    default = False
    kernels = (_dense,)

    L: float = param(
        8.0,
        f"half the cube's side, in norms; at eta=1, most steps fall back below {_MIN_L}",
        at_least=1e-9,
        at_most=1e9,
        search=(2, 16),
    )
    eta: float = param(1.0, "a smaller value makes the barrier steeper", at_least=0.01, at_most=10)

    @property
    def about(self) -> About:
        return About(
            family="random walks",
            source="Altschuler and Tikhomirov 2026, from a third party's transcription. The fallback and the "
            "default L are ours",
            guarantee=f"prefix at most 6L = {6 * self.L:g} norms",
            assumes="a run with no fallback, which fixed input of small entries makes likely",
            constants="theory" if self.L > _MIN_L else "custom",
            randomised=True,
            lapses="fallbacks",
            cost="n",
            bibtex=(ALTSCHULER_TIKHOMIROV_2026,),
        )

    def initial_state(self) -> _State:
        scale, exponent = 1 / (self.L * self.problem.norm), -2 / self.eta
        walkers = _stationary(3 * self.problem.n, exponent, self.rng).reshape(3, -1)
        return _State(scale, exponent, walkers, np.zeros((3, 3)), np.zeros(1, np.int64))

    def diagnostics(self) -> dict[str, float]:
        return {"fallbacks": self._state.fallbacks[0]}
