"""exp, expm1, sinh and powers without calls or branches, so that a loop over them vectorises.

The C library's take one number at a time. These agree with them to a few units in the last place.
"""

import math

import numpy as np
from numba.extending import register_jitable

from odisc_strategies._kernels.steps import inlined

LARGEST_EXPONENT = 700.0
"""Arguments of exp are clipped to this size, so that no result is zero or infinite."""

_LN2 = math.log(2)
LN2_HEAD, LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
"""They add up to ln 2. The head has only 32 bits, so its product with a float's exponent is exact."""
_ROUNDER = 1.5 * 2.0**52
"""Adding this rounds to a whole number, and leaves that number in the lowest bits."""
_ROUNDER_BITS, _ONE_BITS, _ROOT_HALF_BITS = np.array([_ROUNDER, 1.0, 0.5**0.5]).view(np.int64).tolist()
INVERSE_FACTORIAL = tuple(1 / math.factorial(k) for k in range(20))

# Fused multiply-adds are allowed, but reordering is not: it would simplify (x + _ROUNDER) − _ROUNDER to x.
_fused = register_jitable(fastmath={"contract"}, forceinline=True, _nrt=False, error_model="numpy")


@_fused  # type: ignore[untyped-decorator]
def reduce_exponent(x: float, tail: float) -> tuple[int, float]:
    """k and q, such that exp(x + tail) = 2^k·(1 + q) with a small q. The tail is tiny beside 1."""
    shifted = x * (1 / _LN2) + _ROUNDER
    k = shifted - _ROUNDER
    r = (x - k * LN2_HEAD) - (k * LN2_TAIL - tail)
    f, s = INVERSE_FACTORIAL, r * r
    even = f[2] + s * (f[4] + s * (f[6] + s * (f[8] + s * (f[10] + s * f[12]))))
    odd = f[3] + s * (f[5] + s * (f[7] + s * (f[9] + s * (f[11] + s * f[13]))))
    return np.float64(shifted).view(np.int64) - _ROUNDER_BITS, r + s * (even + r * odd)


@inlined
def _split(x: float) -> tuple[float, float]:
    """2^k and q, such that exp x = 2^k·(1 + q) with a small q."""
    if x < -LARGEST_EXPONENT:
        x = -LARGEST_EXPONENT
    elif x > LARGEST_EXPONENT:
        x = LARGEST_EXPONENT
    k, q = reduce_exponent(x, 0.0)
    return float(np.int64((k << 52) + _ONE_BITS).view(np.float64)), q


@inlined
def exp(x: float) -> float:
    scale, q = _split(x)
    return float(scale * q + scale)


@inlined
def expm1(x: float) -> float:
    scale, q = _split(x)
    return float(scale * q + (scale - 1))


@inlined
def sinh(x: float) -> float:
    """Exactly odd, so that equal and opposite terms cancel."""
    m = expm1(abs(x))
    return math.copysign((m + m / (m + 1)) / 2, x)


@inlined
def split_mantissa(x: float) -> tuple[int, float]:
    """k and m with x = 2^k·m, and m within a factor √2 of 1, for a positive normal x."""
    bits = np.float64(x).view(np.int64)
    k = (bits - _ROOT_HALF_BITS) >> 52
    return k, float(np.int64(bits - (k << 52)).view(np.float64))


@inlined
def as_whole_float(k: int) -> float:
    """`float(k)` for a small k. Before AVX-512, no vector instruction converts a 64-bit integer."""
    return float(np.int64(k + _ROUNDER_BITS).view(np.float64)) - _ROUNDER


@_fused  # type: ignore[untyped-decorator]
def _log(x: float) -> float:
    """k·ln 2 + ln m, for x = 2^k·m with m within √2 of 1, by the series of 2·atanh((m − 1)/(m + 1))."""
    k, m = split_mantissa(x)
    z = (m - 1) / (m + 1)
    s, s2 = z * z, (z * z) * (z * z)
    even = 1 + s2 * (1 / 5 + s2 * (1 / 9 + s2 * (1 / 13 + s2 * (1 / 17))))
    odd = 1 / 3 + s2 * (1 / 7 + s2 * (1 / 11 + s2 * (1 / 15 + s2 * (1 / 19))))
    return as_whole_float(k) * _LN2 + 2 * z * (even + s * odd)


@inlined
def power(x: float, p: float) -> float:
    """x^p for x ≥ 0. Zero counts as 10⁻³⁰⁸."""
    return exp(p * _log(x))
