"""Spencer's adversary, which drives some coordinate out to a target a of the order of √(T·log n).

With m rounds left, a coordinate at x is worth W_m(x) = P(|x + S_m| ≥ a), where S_m is a sum of m fair signs.
A move of v_i changes its worth by ±v_i·g_i/2, with g_i = W_m(d_i + 1) − W_m(d_i − 1). The adversary keeps
Σ v_i·g_i within max|g_i|, so neither sign takes much from the total worth, which starts at 2 or more.
"""

import bisect
import functools
import math

import numpy as np
from numpy.typing import NDArray

from odisc_bench import Dataset, kernel
from odisc_datasets import _draws
from odisc_datasets._supports import Floats


class SpencerAdversary(Dataset):
    """Adaptive: ±1 entries chosen to push some coordinate to the order of √(T·log n)."""

    name = "spencer-adversary"
    adaptive = True

    def respond(  # type: ignore[override]  # the contract lets an override ask for the last two
        self, position: Floats, rng: np.random.Generator, step: int, horizon: int
    ) -> Floats:
        gains = _gains(position, horizon - step - 1, _target(position.size, horizon))
        order = np.argsort(-np.abs(gains), kind="stable")
        return _cancelling_vector(gains, order, _draws.uniform(rng, position.size))


@functools.cache
def _target(n: int, horizon: int) -> int:
    """The largest a of T's parity with n·W_T(0) ≥ 2, or else the least positive one."""
    from scipy.special import bdtr

    def too_far(a: int) -> bool:
        return bool(n * bdtr((horizon - a) // 2, horizon, 0.5) < 1 - 1e-12)

    targets = range(2 - horizon % 2, horizon + 1, 2)
    return targets[max(bisect.bisect_left(targets, True, key=too_far) - 1, 0)]


@kernel()
def _gains(d: Floats, m: int, a: int) -> Floats:
    """g = P(S_m = a − 1 − d) − P(S_m = a − 1 + d): all other outcomes count on both sides or on neither."""
    peak = 0
    for x in d:
        peak = max(peak, int(abs(x)))
    chances = np.zeros(2 * peak + 1)
    common = math.lgamma(m + 1) - m * math.log(2)
    for index in range(chances.size):
        s = abs(a - 1 + index - peak)
        if s <= m and (m - s) % 2 == 0:
            chances[index] = math.exp(common - math.lgamma((m + s) // 2 + 1) - math.lgamma((m - s) // 2 + 1))
    gains = np.empty(d.size)
    for i in range(d.size):
        gains[i] = chances[peak - int(d[i])] - chances[peak + int(d[i])]
    return gains


@kernel()
def _cancelling_vector(gains: Floats, order: NDArray[np.int64], uniforms: Floats) -> Floats:
    """Each entry in turn opposes the running Σ v_i·g_i, and is random where that leaves it free."""
    v, total = np.empty(gains.size), 0.0
    for i in order:
        if total == 0 or gains[i] == 0:
            v[i] = -1.0 if uniforms[i] < 0.5 else 1.0
        else:
            v[i] = -1.0 if (total > 0) == (gains[i] > 0) else 1.0
        total += v[i] * gains[i]
    return v
