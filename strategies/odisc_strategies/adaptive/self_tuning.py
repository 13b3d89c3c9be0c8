"""A rule of this project's that learns the scale and the covariance, and uses the horizon if it is known.

It minimises Σ (yᵢ² − P² + 8c·(P + c/2))₊⁴, for y = A·(d ± v) in units of the rows' mean length:

- P is the sup norm of A·d, so the potential is a soft barrier that follows the largest coordinate.
  There it grows by a factor of e over a distance of about c.
- c is wide while the horizon is far, where the rule is nearly greedy, and narrows towards it.
- A shrinks the directions in which the rows vary most, since later rows will correct those easily.
  It fades to the identity at the horizon, and is the identity until the rows prove to be correlated.
- While a rare huge entry has a coordinate far out, A is the identity and c is narrow: the other rows
  hardly touch that coordinate, so it takes all of their signs to bring it back.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import Compiled
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import (
    COIN,
    Floats,
    Signs,
    advance,
    advance_to_peak,
    dot,
    draw_sign,
    entry,
    inlined,
    part,
    smaller,
    summing,
    sup_norm,
)
from odisc_strategies.adaptive._law import (
    Law,
    initial_law,
    is_anisotropic,
    learn,
    length_of,
    next_update,
    scaled,
    total_length,
    update_spectrum,
)

_GREEDY_WEIGHT = 0.003
"""The weight of the term Σ yᵢ², which steers the coordinates that are far from the barrier."""
_SPIKE = 2.8
"""A coordinate beyond this many mean lengths is taken for a spike: ordinary rows rarely get so far."""
_MIN_LENGTH = 1e-300
"""A mean length below this counts as 0, since its inverse could overflow."""


class _State(NamedTuple):
    horizon: int
    """0 if there is none to aim at."""
    width: float
    whitening: float
    law: Law
    w: Floats
    """Scratch space for A·d."""
    u: Floats
    """Scratch space for A·v."""


@inlined
def _width(remaining: int, t: int, n: int, spike: bool) -> float:
    """The width c, with `remaining` rows after row `t`.

    `remaining` is negative if there is no horizon. The width then grows slowly, as the prefix discrepancy
    does. The constants were tuned by experiment.
    """
    c = 0.27 * min(1 + t / n, 64.0) ** 0.12 if remaining < 0 else 1.2 * ((remaining + 0.4) / n) ** 0.6
    return float(min(c, 0.25 if spike else 1.3))


@inlined
def _gain(variance: float, remaining: int, n: int) -> float:
    """A's eigenvalue: the more variance is to come in a direction, the less its position matters now."""
    if remaining < 0:
        return 1 / math.sqrt(math.sqrt(1 + 2 * variance))
    return 1 / math.sqrt(1 + 2 * min((remaining + 0.25) / n, 3.0) * variance)


@part
def _whiten(d: Floats, v: Floats, remaining: int, s: _State) -> float:
    """Sets `s.w` to A·d and `s.u` to A·v.

    Returns the factor by which A changes a row's mean length: the mean eigenvalue of A·Σ^½.
    """
    n, directions, variances = v.size, s.law.directions, s.law.variances
    others = n - variances.size
    rest = (n - variances[0]) / others if others else 0.0
    base = _gain(s.whitening * rest, remaining, n)
    for i in range(n):
        s.w[i], s.u[i] = base * d[i], base * v[i]
    shrunk = others * base * math.sqrt(rest)
    for k in range(variances.size):
        gain = _gain(s.whitening * variances[k], remaining, n)
        advance(s.w, directions[k], (gain - base) * dot(directions[k], d))
        advance(s.u, directions[k], (gain - base) * dot(directions[k], v))
        shrunk += gain * math.sqrt(variances[k])
    return float(shrunk / n)


@summing
def _chance_of_plus(w: Floats, u: Floats, scale: float, top: float, c: float) -> float:
    depth = 8 * c * (top + c / 2)
    offset = depth - top * top
    plus = minus = overlap = 0.0
    for i in range(u.size):
        a, h = scaled(w[i], scale), scaled(u[i], scale)
        up, down = larger((a + h) ** 2 + offset, 0.0), larger((a - h) ** 2 + offset, 0.0)
        plus += (up * up) ** 2
        minus += (down * down) ** 2
        overlap += a * h
    greedy = 16 * _GREEDY_WEIGHT * depth**3 * overlap
    return smaller(plus + max(greedy, 0.0), minus + max(-greedy, 0.0))


@inlined
def _chance_in_units(w: Floats, u: Floats, unit: float, peak: float, c: float) -> float:
    return _chance_of_plus(w, u, 1 / unit, peak / unit, c) if unit > _MIN_LENGTH else COIN


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _State) -> None:
    peak = sup_norm(d)
    for row in range(signs.size):
        v, t = block[row], first + row
        length, remaining = length_of(v), s.horizon - t - 1
        unit = (total_length(s.law) + length) / (t + 1)
        spike = peak > _SPIKE * unit
        c = s.width * _width(remaining, t, d.size, spike)
        if is_anisotropic(s.law) and not spike:
            unit *= _whiten(d, v, remaining, s)
            chance = _chance_in_units(s.w, s.u, unit, sup_norm(s.w), c)
        else:
            chance = _chance_in_units(d, v, unit, peak, c)
        x = signs[row] = draw_sign(chance, key, t)
        peak = advance_to_peak(d, v, float(x))
        learn(s.law, v, length, t)


class SelfTuning(Compiled):
    """Learns the scale and the covariance, and uses the horizon if it is known. No bound is proved."""

    name = "self-tuning"
    _remembers = "vectors"
    default = False
    ignores_norm = True
    takes_float32 = True
    kernels = (_dense,)
    about = About(
        rule="Learns the scale and the covariance, and uses the horizon if it is known.",
        family="rules that learn from the input",
        source="This project's own",
        constants="tuned",
        cost="n², or n past max_n",
    )

    aim: Literal["end", "prefix"] = param(
        "end", "end minimises the terminal discrepancy; prefix ignores the horizon"
    )
    width: float = param(1.0, "multiplies the potential's width", at_least=1e-3, at_most=1e3, search=(0.3, 3))
    whitening: float = param(
        1.0, "multiplies the learned covariance's effect", at_least=0, at_most=1e6, search=(0.1, 10)
    )
    max_n: int = param(128, "above this n it learns only the leading direction", at_least=1, at_most=2**12)

    def initial_state(self) -> _State:
        n, horizon = self.problem.n, self.problem.horizon if self.aim == "end" else None
        law = initial_law(n, n if n <= self.max_n else 1)
        return _State(horizon or 0, self.width, self.whitening, law, np.zeros(n), np.zeros(n))

    def sign_block(self, block: Floats) -> Signs:
        if self.problem.n > self.max_n:
            return super().sign_block(block)
        law, parts = self._state.law, [np.empty(0, np.int8)]
        while len(block):
            until = next_update(law) - self._signed
            parts.append(super().sign_block(block[:until]))
            if self._signed == next_update(law):
                update_spectrum(law)
            block = block[until:]
        return np.concatenate(parts)

    def diagnostics(self) -> dict[str, float]:
        law = self._state.law
        return {"mean_length": total_length(law) / max(self._signed, 1), "whitens": is_anisotropic(law)}
