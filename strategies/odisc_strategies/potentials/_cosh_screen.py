"""A float32 shortcut for `cosh`, which decides only where its error bound allows."""

import math

from odisc_strategies._kernels.elementary import INVERSE_FACTORIAL
from odisc_strategies._kernels.lanes import (
    ROUNDING,
    STRETCH,
    SUM_ERROR,
    WIDTH,
    Lanes,
    load_pair,
    maximum,
    most,
    size,
    spread,
    total,
)
from odisc_strategies._kernels.steps import TIE, UNDECIDED, Floats, inlined, part, screened
from odisc_strategies._kernels.wide import Measures


@inlined
def _sinh_to_degree_7(x: Lanes, square: Lanes) -> Lanes:
    return x * (1.0 + square * (1 / 6 + square * (1 / 120 + square * (1 / 5040))))


@inlined
def _sinh_to_degree_15(x: Lanes, square: Lanes) -> Lanes:
    f, fourth = INVERSE_FACTORIAL, square * square
    # Two short chains in x⁴ overlap in the processor, where one long chain in x² would wait on itself.
    even = f[1] + fourth * (f[5] + fourth * (f[9] + fourth * f[13]))
    odd = f[3] + fourth * (f[7] + fourth * (f[11] + fourth * f[15]))
    return x * (even + square * odd)


@inlined
def _truncation(square: float, degree: int) -> float:
    """A bound on the tail of sinh's series past `degree`, over the sum up to it, for x² ≤ `square`.

    The ratio rises with x, and the tail is below a geometric series.
    """
    head, power = 0.0, 1.0
    for k in range(1, degree + 1, 2):
        head += power * INVERSE_FACTORIAL[k]
        power *= square
    rest = 1 - square * (1 / ((degree + 3) * (degree + 4)))
    return power * INVERSE_FACTORIAL[degree + 2] / (rest * head) if rest > 0.5 else math.inf


@part
def screen(d: Floats, v: Floats, width: float) -> float:
    """Decides in float32 where that is safe, from cosh(a + h) − cosh(a − h) = 2·sinh a·sinh h."""
    return verdict(measure(d, v, width), v.size, width)


@inlined
def measure(d: Floats, v: Floats, width: float) -> Measures:
    """Σ sinh a·sinh h, the sum of those terms' sizes, max a² and max h², for a = d/width and h = v/width."""
    scale = 1 / width
    difference = magnitude = 0.0
    a_peak = h_peak = spread(0.0)
    for start in range(0, v.size, STRETCH):
        terms = sizes = spread(0.0)
        for i in range(start, min(start + STRETCH, v.size), WIDTH):
            a, h = load_pair(d, v, i)
            a, h = a * scale, h * scale
            a2, h2 = a * a, h * h
            term = _sinh_to_degree_15(a, a2) * _sinh_to_degree_7(h, h2)
            terms, sizes = terms + term, sizes + size(term)
            a_peak, h_peak = maximum(a_peak, a2), maximum(h_peak, h2)
        difference += total(terms)
        magnitude += total(sizes)
    return difference, magnitude, most(a_peak), most(h_peak)


@inlined
def verdict(measures: Measures, n: int, width: float) -> float:
    difference, magnitude, a_peak, h_peak = measures
    a_truncation, h_truncation = _truncation(a_peak, 15), _truncation(h_peak, 7)
    # A monomial of degree k carries 3k roundings of its argument and under k more of its own.
    relative = 1.01 * (a_truncation + h_truncation + a_truncation * h_truncation) + 128 * ROUNDING + SUM_ERROR
    # cosh a·cosh h ≤ cosh a + cosh h + |sinh a·sinh h|. Where the truncation error is finite, `_cosh_bound`
    # holds.
    potential = n * (_cosh_bound(a_peak) + _cosh_bound(h_peak)) + magnitude
    if not 1e-20 < width < 1e20:  # the scale must fit float32
        return UNDECIDED
    return screened(difference, relative * magnitude + 2 * TIE * potential)


@inlined
def _cosh_bound(square: float) -> float:
    """At least cosh √square for square ≤ 171, past which the screen decides nothing."""
    return 1 + square + 0.1 * square * square * square
