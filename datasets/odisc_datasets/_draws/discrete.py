"""Bits, shuffles and binomial counts."""

import math

import numpy as np
from numpy.typing import NDArray

from odisc_datasets._draws.pcg import State, entry, next_uint32, next_uniform, part

_SMALL_MEAN = 30


@entry
def fill_uint32(state: State, out: NDArray[np.uint32]) -> None:
    for i in range(out.size):
        out[i] = next_uint32(state)


@entry
def shuffle_rows(state: State, rows: NDArray[np.int64]) -> None:
    """Fisher and Yates's shuffle. A partner is the first masked half-word that is in range."""
    for row in range(rows.shape[0]):
        mask = 2**32 - 1
        for last in range(rows.shape[1] - 1, 0, -1):
            while mask >> 1 >= last:
                mask >>= 1
            partner = last + 1
            while partner > last:
                partner = int(np.int64(next_uint32(state))) & mask
            rows[row, last], rows[row, partner] = rows[row, partner], rows[row, last]


@entry
def fill_binomial(state: State, out: NDArray[np.int64], n: int, p: float) -> None:
    """For p ≤ 1/2."""
    for i in range(out.size):
        out[i] = _binomial_inversion(n, p, state) if n * p <= _SMALL_MEAN else _binomial_btpe(n, p, state)


@part
def _binomial_inversion(n: int, p: float, state: State) -> int:
    q = 1 - p
    max_count = int(min(n, n * p + 10 * math.sqrt(n * p * q + 1)))
    while True:
        u, mass = next_uniform(state), math.exp(n * math.log1p(-p))
        for count in range(max_count + 1):
            if u <= mass:
                return count
            u, mass = u - mass, (n - count) * p * mass / ((count + 1) * q)


@part
def _binomial_btpe(n: int, p: float, state: State) -> int:
    """Kachitvichyanukul and Schmeiser's BTPE: rejection from a triangle, parallelograms and two tails."""
    q, peak = 1 - p, n * p + p
    mode = math.floor(peak)
    reach = math.floor(2.195 * math.sqrt(n * p * q) - 4.6 * q) + 0.5
    middle, height = mode + 0.5, 0.134 + 20.5 / (15.3 + mode)
    left, right = middle - reach, middle + reach
    a, b = (peak - left) / (peak - left * p), (right - peak) / (right * q)
    left_rate, right_rate = a * (1 + a / 2), b * (1 + b / 2)
    body = reach * (1 + 2 * height)
    with_left_tail = body + height / left_rate
    while True:
        u, v = next_uniform(state) * (with_left_tail + height / right_rate), next_uniform(state)
        if u <= reach:
            return math.floor(middle - reach * v + u)
        if u <= body:
            x = left + (u - reach) / height
            v = v * height + 1 - abs(mode - x + 0.5) / reach
        elif u <= with_left_tail:
            x, v = left + math.log(v) / left_rate, v * (u - body) * left_rate
        else:
            x, v = right - math.log(v) / right_rate, v * (u - with_left_tail) * right_rate
        if 0 <= x < n + 1 and v <= 1 and _btpe_accepts(v, math.floor(x), mode, n, p):
            return math.floor(x)


@part
def _btpe_accepts(v: float, y: int, mode: int, n: int, p: float) -> bool:
    """Whether v ≤ P(y)/P(mode)."""
    q, k = 1 - p, abs(y - mode)
    variance = n * p * q
    if k <= 20 or k >= variance / 2 - 1:
        ratio = 1.0
        for i in range(min(y, mode) + 1, max(y, mode) + 1):
            factor = p / q * (n + 1) / i - p / q
            ratio = ratio * factor if y > mode else ratio / factor
        return v <= ratio
    log_v, normal = math.log(v), -k * k / (2 * variance)
    slack = k / variance * ((k * (k / 3 + 0.625) + 1 / 6) / variance + 0.5)
    if abs(log_v - normal) > slack:
        return log_v < normal
    y1, mode1, y_rest, mode_rest = y + 1.0, mode + 1.0, n - y + 1.0, n - mode + 1.0
    stirling = (mode + 0.5) * math.log(mode1 / y1) + (n - mode + 0.5) * math.log(mode_rest / y_rest)
    stirling += (y - mode) * math.log(y_rest * p / (y1 * q))
    # The last two corrections should be subtracted, as NumPy does from 2.5 on. They are added so that
    # published inputs stay the same. That changes the chances far from the mode by a fraction of a percent.
    return log_v <= stirling + _stirling_correction(mode1) + _stirling_correction(
        mode_rest
    ) + _stirling_correction(y1) + _stirling_correction(y_rest)


@part
def _stirling_correction(x: float) -> float:
    """The correction to Stirling's formula. 13680 should be 13860, but NumPy 2.4's draws need this value."""
    square = x * x
    return (13680 - (462 - (132 - (99 - 140 / square) / square) / square) / square) / x / 166320
