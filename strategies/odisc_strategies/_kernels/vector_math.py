"""exp, cosh, log and pow for any float64, without calls or branches, so that a loop over them vectorises.

They agree with the C library's to a few units in the last place, and treat infinities, NaN, overflow and
underflow as it does. `elementary` has quicker forms, for rules that know their arguments' range.
"""

import math
from typing import Any

import numpy as np
from numba import types

from odisc_strategies._kernels.elementary import (
    LN2_HEAD,
    LN2_TAIL,
    as_whole_float,
    reduce_exponent,
    split_mantissa,
)
from odisc_strategies._kernels.lanes import intrinsic
from odisc_strategies._kernels.steps import inlined

_BEYOND_RANGE = 760.0
"""exp is infinite above this, also after halving, and zero below its negative."""
_LARGEST_TAIL = 2.0**-40
"""An exponent's rounding error is below this, unless the exponent is beyond the range or not finite."""
_LEAST_NORMAL, _SUBNORMAL_SHIFT = 2.0**-1022, 54
_TWO_THIRDS, _TWO_THIRDS_TAIL = 2 / 3, 2.0**-53 / 3


@intrinsic
def _fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with a single rounding. So `_fma(a, b, -(a * b))` is exactly what the product a·b lost."""
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda _, builder, __, arguments: builder.fma(*arguments)


@inlined
def _power_of_two(k: int) -> float:
    return float(np.int64((k + 1023) << 52).view(np.float64))


@inlined
def _scaled_exp(x: float, tail: float, shift: int) -> float:
    """2^shift·exp(x + tail), for a tail that is tiny beside 1."""
    x = -_BEYOND_RANGE if x < -_BEYOND_RANGE else _BEYOND_RANGE if x > _BEYOND_RANGE else x
    k, q = reduce_exponent(x, tail)
    # 2^k itself may be out of range, so it is applied in two halves.
    half = k >> 1
    return float((1 + q) * _power_of_two(half) * _power_of_two(k - half + shift))


@inlined
def exp(x: float) -> float:
    return _scaled_exp(x, 0.0, 0)


@inlined
def cosh(x: float) -> float:
    half = _scaled_exp(abs(x), 0.0, -1)
    return half + 0.25 / half


@inlined
def _exponent_and_mantissa(x: float) -> tuple[float, float]:
    """k and m with x = 2^k·m, and m within a factor √2 of 1. x is positive and finite."""
    is_subnormal = x < _LEAST_NORMAL
    k, m = split_mantissa(x * 2.0**_SUBNORMAL_SHIFT if is_subnormal else x)
    return as_whole_float(k - _SUBNORMAL_SHIFT if is_subnormal else k), m


@inlined
def _series_tail(square: float) -> float:
    """ln m = 2z + (2/3)z³ + z⁵·this, for z = (m − 1)/(m + 1) and its square, which is below 0.03."""
    fourth = square * square
    even = _fma(fourth, _fma(fourth, _fma(fourth, _fma(fourth, 2 / 21, 2 / 17), 2 / 13), 2 / 9), 2 / 5)
    odd = _fma(fourth, _fma(fourth, _fma(fourth, _fma(fourth, 2 / 23, 2 / 19), 2 / 15), 2 / 11), 2 / 7)
    return float(_fma(square, odd, even))


@inlined
def log(x: float) -> float:
    k, m = _exponent_and_mantissa(x)
    z = (m - 1) / (m + 1)
    square = z * z
    small = _fma(z * square, _fma(square, _series_tail(square), _TWO_THIRDS), k * LN2_TAIL)
    ordinary = float(_fma(k, LN2_HEAD, 2 * z + small))
    return ordinary if 0 < x < math.inf else -math.inf if x == 0 else x if x > 0 else math.nan


@inlined
def _precise_log(x: float) -> tuple[float, float]:
    """ln x as a sum of two floats, to about 65 bits: a power multiplies its error by up to 745."""
    k, m = _exponent_and_mantissa(x)
    f, inverse = m - 1, 1 / (m + 1)
    z = f * inverse
    z_tail = _fma(-z, f, _fma(-2.0, z, f)) * inverse  # from the exact remainder f − z·(2 + f)
    square = z * z
    cube = square * z
    cube_tail = _fma(_fma(z, z, -square), z, _fma(square, z, -cube))
    third = _TWO_THIRDS * cube
    third_tail = _fma(_TWO_THIRDS_TAIL, cube, _fma(_TWO_THIRDS, cube_tail, _fma(_TWO_THIRDS, cube, -third)))
    small = _fma(z_tail, _fma(square, 2.0, 2.0), third_tail)  # the series has the slope 2 + 2z² + …
    small = _fma(cube * square, _series_tail(square), _fma(k, LN2_TAIL, small))
    total, lost = _ordered_sum(k * LN2_HEAD, 2 * z)
    total, also_lost = _ordered_sum(total, third)
    return _ordered_sum(total, lost + also_lost + small)


@inlined
def _ordered_sum(large: float, small: float) -> tuple[float, float]:
    """The rounded sum, and exactly what the rounding lost. `large` is 0, or the larger in size."""
    total = large + small
    return total, small - (total - large)


@inlined
def pow(x: float, p: float) -> float:
    size = abs(x)
    head, tail = _precise_log(size)
    head = head if 0 < size < math.inf else (size - 1) * math.inf  # the logarithm of 0, infinity or NaN
    # 1^p and x^0 are 1, also if the other number is infinite or NaN.
    exponent = 0.0 if (size == 1) | (p == 0) else p * head
    tail = _fma(p, tail, _fma(p, head, -exponent))
    result = _scaled_exp(exponent, tail if abs(tail) < _LARGEST_TAIL else 0.0, 0)
    is_whole, is_even = np.floor(p) == p, np.floor(p / 2) == p / 2
    result = math.copysign(result, x if is_whole & (not is_even) else 1.0)
    return math.nan if (-math.inf < x) & (x < 0) & (not is_whole) else result
