"""Compares Φ(d + v) with Φ(d − v), usually in one float32 pass. `regularizer` explains the symbols.

Any feasible λ brackets the minimum. Above it lies the objective λ + S₁. Below it lies the paper's
maximisation over the simplex, taken at the weights (λ ∓ z_i)^−2 / S₂, which comes to
λ + S₁ − S₁·(1 − S₂^−½)². Once the two candidates' brackets are apart, the order is certain.

λ is carried from step to step as the *edge* λ·R/√m, in the input's units, which barely moves when
the active set changes size.
"""

import math

from odisc_strategies._kernels.lanes import (
    ROUNDING,
    STRETCH,
    SUM_ERROR,
    WIDTH,
    load_pair,
    maximum,
    most,
    spread,
    total,
)
from odisc_strategies._kernels.steps import (
    COIN,
    MINUS,
    PLUS,
    TIE,
    UNDECIDED,
    Floats,
    inlined,
    part,
    screened,
    smaller,
)
from odisc_strategies._kernels.wide import Measures
from odisc_strategies.regularizer import minimise, newton_step

_NEWTON_ROUNDS = 3
"""The rounds of Newton's method in float32 before the exact comparison. It affects only the speed."""
_MIN_CLEARANCE = 0.02
"""Closer to the edge than this, float32 loses too much for the first-order error bounds below."""

State = tuple[float, Floats]
"""R, and the edge in an array of one number."""


@inlined
def _moments(d: Floats, v: Floats, edge_plus: float, edge_minus: float) -> Measures:
    """For each candidate Σw, Σw² and Σw³, with u = (y/edge)² and w = u/(1 − u); and the largest u.

    The sums S_k need 1/(1 − u) = 1 + w. Leaving out the ones leaves out most of the rounding error.
    """
    scale_plus, scale_minus = 1 / edge_plus, 1 / edge_minus
    a1 = a2 = a3 = b1 = b2 = b3 = 0.0
    peak = spread(0.0)
    for start in range(0, v.size, STRETCH):
        p1 = p2 = p3 = m1 = m2 = m3 = spread(0.0)
        for i in range(start, min(start + STRETCH, v.size), WIDTH):
            here, step = load_pair(d, v, i)
            y_plus, y_minus = (here + step) * scale_plus, (here - step) * scale_minus
            u_plus, u_minus = y_plus * y_plus, y_minus * y_minus
            peak = maximum(peak, maximum(u_plus, u_minus))
            p, m = u_plus / (1.0 - u_plus), u_minus / (1.0 - u_minus)
            p1, p2, p3 = p1 + p, p2 + p * p, p3 + p * p * p
            m1, m2, m3 = m1 + m, m2 + m * m, m3 + m * m * m
        a1, a2, a3 = a1 + total(p1), a2 + total(p2), a3 + total(p3)
        b1, b2, b3 = b1 + total(m1), b2 + total(m2), b3 + total(m3)
    return a1, a2, a3, b1, b2, b3, most(peak)


@inlined
def _bracket(
    own: Measures, other: Measures, m: int, lam: float, clearance: float
) -> tuple[float, float, float, float]:
    """A bracket on min λ + S₁: its middle, the half-widths due to λ and to rounding, and a better λ."""
    w1, w2, w3 = own
    r1, r2, r3 = m + w1, m + 2 * w1 + w2, m + 3 * (w1 + w2) + w3  # Σ (1 + w)^k
    inverse, steep = 1 / lam, 1 / clearance
    s1, s2, s3 = 2 * r1 * inverse, (4 * r2 - 2 * r1) * inverse**2, (8 * r3 - 6 * r2) * inverse**3

    # Below, ε is ROUNDING, a prime marks the other candidate, and 1 + w = 1/(1 − u) ≤ steep ≤ 50.
    # Rounding d and v moves y by ε·(|d| + |v|) = ε·max(|y|, |y'|), and so u by 2ε·max(y², |y·y'|)/edge². The
    # edges are within a factor of 2, so that is at most 2ε·u + 2ε·u'. The sum, the scale and their product
    # each add 2ε·u, and the square adds ε·u: 9ε·u + 2ε·u' in all.
    # As dw/du = 1/(1 − u)² and u ≤ w, w moves by 9ε·steep·w + 2ε·steep²·w'. The subtraction and the division
    # add 2ε·w, and the summation SUM_ERROR·w. The factor 1.02 is ample for what this first-order bound
    # neglects, since 1 − u is off by at most 11ε·50 < 10⁻⁴ of itself.
    w1_error = 1.02 * (w1 * ((9 * steep + 2) * ROUNDING + SUM_ERROR) + other[0] * 2 * steep**2 * ROUNDING)
    # λ²·S₂ = 2m + 6·Σw + 4·Σw². The errors in w move Σw² by at most 2·steep·w1_error, and squaring and
    # summing by another steep·w1_error. So 6 + 4·3 = 18 would do, and 22 has some to spare.
    s2_error = 22 * steep * w1_error * inverse**2
    root = 1 / math.sqrt(s2)
    # The bracket's width is S₁·(1 − S₂^−½)². While S₂ is off by under a tenth, S₂^−½ is off by less than
    # ½·0.9^−1.5·root³·s2_error < root³·s2_error. The factor 1.01 covers S₁'s own relative error, which is
    # e = w1_error/(m + w1). As Σw' ≤ (steep − 1)·m, e < 0.008 when steep < 40. For a larger steep, and with
    # f = w1/(m + w1), the same bound gives e < 0.015·(1 − f) + 10⁻⁴, and the test of s2_error gives
    # e < 0.0003 + 0.019·f. The smaller of the two is below 0.009.
    width = 1.01 * s1 * (abs(1 - root) + root**3 * s2_error) ** 2 if s2_error < 0.1 * s2 else math.inf
    # S₁ = 2·(m + Σw)/λ. TIE leaves near-ties to the exact comparison, which gives them to the coin.
    rounding = 2 * w1_error * inverse + TIE * (lam + s1)
    return lam + s1 - width / 2, width / 2, rounding, lam + newton_step(s2, s3)


@inlined
def _are_usable(edge_plus: float, edge_minus: float) -> bool:
    """The scale must fit float32, and the error bounds need edges within a factor of 2."""
    return 1e-20 < edge_plus < 1e20 and 0.5 * edge_plus < edge_minus < 2 * edge_plus


@inlined
def _newton_round(
    moments: Measures, m: int, scale: float, edge_plus: float, edge_minus: float
) -> tuple[float, float, float, bool]:
    """The chance of +1 or `UNDECIDED`; two better edges; and whether a round with those might decide."""
    plus, minus, clearance = moments[:3], moments[3:6], 1 - moments[6]
    if not clearance > _MIN_CLEARANCE:
        return UNDECIDED, edge_plus, edge_minus, False
    middle_plus, half_width_plus, error_plus, lam_plus = _bracket(
        plus, minus, m, edge_plus * scale, clearance
    )
    middle_minus, half_width_minus, error_minus, lam_minus = _bracket(
        minus, plus, m, edge_minus * scale, clearance
    )
    half_widths = half_width_plus + half_width_minus
    chance = screened(middle_plus - middle_minus, half_widths + error_plus + error_minus)
    return chance, lam_plus / scale, lam_minus / scale, not half_widths < error_plus


@part
def regularizer_verdict(d: Floats, v: Floats, R: float, edge: Floats) -> float:
    """The chance of +1 when the sign with the smaller Φ wins. `edge[0]` carries λ from step to step."""
    if v.size == 0:
        return COIN
    scale = math.sqrt(v.size) / R
    edge_plus = edge_minus = edge[0]
    for _ in range(_NEWTON_ROUNDS):
        if not _are_usable(edge_plus, edge_minus):
            break
        chance, edge_plus, edge_minus, is_worth_another = _newton_round(
            _moments(d, v, edge_plus, edge_minus), v.size, scale, edge_plus, edge_minus
        )
        if chance != UNDECIDED:
            edge[0] = edge_plus if chance == PLUS else edge_minus
            return chance
        if not is_worth_another:
            break
    phi_plus, margin_plus, top_plus = minimise(d, v, 1.0, R, edge_plus)
    phi_minus, margin_minus, top_minus = minimise(d, v, -1.0, R, edge_minus)
    chance = smaller(phi_plus, phi_minus)
    edge[0] = top_minus + margin_minus / scale if chance == MINUS else top_plus + margin_plus / scale
    return chance


@inlined
def measure(d: Floats, v: Floats, state: State) -> Measures:
    _, edge = state
    return _moments(d, v, edge[0], edge[0])


@part
def verdict(moments: Measures, n: int, state: State) -> float:
    """The first round of `regularizer_verdict`, from `measure`."""
    R, edge = state
    if not _are_usable(edge[0], edge[0]):
        return UNDECIDED
    chance, edge_plus, edge_minus, _ = _newton_round(moments, n, math.sqrt(n) / R, edge[0], edge[0])
    if chance != UNDECIDED:
        edge[0] = edge_plus if chance == PLUS else edge_minus
    return chance
