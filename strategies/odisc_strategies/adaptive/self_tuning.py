"""This project's second rule: it learns the scale and the covariance, and aims at the horizon if it has one.

It minimises Σ (yᵢ² − P² + 8c·(P + c/2))₊⁴, for y = A·(d ± v) in units of the rows' mean length:

- P is the sup norm of A·d, so the potential is a wall that follows the largest coordinate, and grows
  e-fold in about c there.
- c is wide while the horizon is far, where the rule is nearly greedy, and narrows towards it.
- A shrinks the directions in which the rows vary most, since later rows will mend those easily. It fades
  to the identity at the horizon, and is the identity until the rows prove to be correlated.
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
)
from odisc_strategies.adaptive._law import (
    Law,
    is_uneven,
    learn,
    length_of,
    next_renewal,
    renew_spectrum,
    scaled,
    total_length,
    unknown_law,
)

_TRACE_OF_GREEDY = 0.003
"""The weight of Σ yᵢ², which steers the coordinates that are too far from the wall to feel it."""
_SPIKE = 2.8
"""In mean lengths. Ordinary rows rarely carry a coordinate this far."""
_TINY = 1e-300
"""A mean length below this has no inverse to speak of, and counts as 0."""


class _State(NamedTuple):
    horizon: int
    """0 if there is none to aim at."""
    width: float
    whitening: float
    law: Law
    w: Floats
    """Room for A·d."""
    u: Floats
    """Room for A·v."""


@inlined
def _width(left: int, t: int, n: int, spike: bool) -> float:
    """c, with `left` rows after row `t`. With no horizon it widens slowly, as the record to beat rises."""
    c = 0.27 * min(1 + t / n, 64.0) ** 0.12 if left < 0 else 1.2 * ((left + 0.4) / n) ** 0.6
    return float(min(c, 0.25 if spike else 1.3))


@inlined
def _gain(variance: float, left: int, n: int) -> float:
    """A's eigenvalue: the more variance is to come in a direction, the less its position matters now."""
    if left < 0:
        return 1 / math.sqrt(math.sqrt(1 + 2 * variance))
    return 1 / math.sqrt(1 + 2 * min((left + 0.25) / n, 3.0) * variance)


@part
def _whiten(d: Floats, v: Floats, left: int, s: _State) -> float:
    """Fills in `w` and `u`. Returns what becomes of a mean length: the mean of A·Σ^½'s eigenvalues."""
    n, directions, variances = v.size, s.law.directions, s.law.variances
    others = n - variances.size
    rest = (n - variances[0]) / others if others else 0.0
    base = _gain(s.whitening * rest, left, n)
    for i in range(n):
        s.w[i], s.u[i] = base * d[i], base * v[i]
    shrunk = others * base * math.sqrt(rest)
    for k in range(variances.size):
        gain = _gain(s.whitening * variances[k], left, n)
        advance(s.w, directions[k], (gain - base) * dot(directions[k], d))
        advance(s.u, directions[k], (gain - base) * dot(directions[k], v))
        shrunk += gain * math.sqrt(variances[k])
    return float(shrunk / n)


@summing
def _verdict(w: Floats, u: Floats, scale: float, top: float, c: float) -> float:
    depth = 8 * c * (top + c / 2)
    offset = depth - top * top
    plus = minus = overlap = 0.0
    for i in range(u.size):
        a, h = scaled(w[i], scale), scaled(u[i], scale)
        up, down = larger((a + h) ** 2 + offset, 0.0), larger((a - h) ** 2 + offset, 0.0)
        plus += (up * up) ** 2
        minus += (down * down) ** 2
        overlap += a * h
    greedy = 16 * _TRACE_OF_GREEDY * depth**3 * overlap
    return smaller(plus + max(greedy, 0.0), minus + max(-greedy, 0.0))


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _State) -> None:
    peak = advance_to_peak(d, d, 0.0)
    for row in range(signs.size):
        v, t = block[row], first + row
        length, left = length_of(v), s.horizon - t - 1
        unit, w, u = (total_length(s.law) + length) / (t + 1), d, v
        spike = peak > _SPIKE * unit
        if is_uneven(s.law) and not spike:
            unit *= _whiten(d, v, left, s)
            w, u, peak = s.w, s.u, advance_to_peak(s.w, s.w, 0.0)
        chance = COIN
        if unit > _TINY:
            chance = _verdict(w, u, 1 / unit, peak / unit, s.width * _width(left, t, d.size, spike))
        x = signs[row] = draw_sign(chance, key, t)
        peak = advance_to_peak(d, v, float(x))
        learn(s.law, v, length, t)


class SelfTuning(Compiled):
    """Ours: learns the scale and the covariance, and aims at the horizon if it has one. It has no theorem."""

    name = "self-tuning"
    _remembers = "vectors"
    default = False
    ignores_norm = True
    kernels = (_dense,)
    about = About(
        rule="Learns the scale and the covariance, and aims at the horizon if it has one.",
        family="rules that learn from the input",
        source="This project's own",
        constants="tuned",
        cost="n², or n past max_n",
    )

    aim: Literal["end", "prefix"] = param("end", "prefix ignores the horizon, to stay low all along")
    width: float = param(1.0, "multiplies the wall's width", at_least=1e-3, at_most=1e3, search=(0.3, 3))
    whitening: float = param(
        1.0, "multiplies the learned covariance's effect", at_least=0, at_most=1e6, search=(0.1, 10)
    )
    max_n: int = param(128, "past this n it learns the leading direction alone", at_least=1, at_most=2**12)

    def initial_state(self) -> _State:
        n, horizon = self.problem.n, self.problem.horizon if self.aim == "end" else None
        law = unknown_law(n, n if n <= self.max_n else 1)
        return _State(horizon or 0, self.width, self.whitening, law, np.zeros(n), np.zeros(n))

    def sign_block(self, block: Floats) -> Signs:
        if self.problem.n > self.max_n:
            return super().sign_block(block)
        law, parts = self._state.law, [np.empty(0, np.int8)]
        while len(block):
            until = next_renewal(law) - self._signed
            parts.append(super().sign_block(block[:until]))
            if self._signed == next_renewal(law):
                renew_spectrum(law)
            block = block[until:]
        return np.concatenate(parts)

    def diagnostics(self) -> dict[str, float]:
        law = self._state.law
        return {"mean_length": total_length(law) / max(self._signed, 1), "whitens": is_uneven(law)}
