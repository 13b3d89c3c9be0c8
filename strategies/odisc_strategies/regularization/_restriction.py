"""The paper's two restriction procedures, and the variable-cost account.

With M = max(‖d‖∞, R), a coordinate is *leading* above U = M − R/4, and *pre-leading* above L = M − R/2
up to U. Sets of coordinates are bit sets: coordinate `i` is bit `i % 64` of word `i // 64`.
"""

from typing import NamedTuple

import numpy as np

from odisc_strategies._kernels.lanes import WIDTH, count_bits, lowest_bit, sizes_above
from odisc_strategies._kernels.sorting import BLOCK, count_below, sort_smallest
from odisc_strategies._kernels.steps import Floats, Ints, inlined, part, summing


class Ranking(NamedTuple):
    """Room to rank the pre-leading coordinates, and tables for the account."""

    falling: Floats
    reciprocal: Floats
    """1/ℓ at index ℓ − 1."""
    harmonic: Floats
    """Σ 1/ℓ up to m at index m."""


def new_ranking(n: int) -> Ranking:
    reciprocal = 1 / np.arange(1, n + 1)
    return Ranking(np.zeros(n + BLOCK), reciprocal, np.append(0.0, np.cumsum(reciprocal)))


@inlined
def zone_bounds(peak: float, R: float) -> tuple[float, float]:
    """L and U."""
    M = max(peak, R)
    return M - R / 2, M - R / 4


@part
def mark_zones(d: Floats, L: float, U: float, above_L: Ints, leading: Ints) -> None:
    low, high = above_L.view(np.uint16), leading.view(np.uint16)
    for piece in range((d.size + WIDTH - 1) // WIDTH):
        low[piece], high[piece] = sizes_above(d, piece * WIDTH, L, U)


@part
def gather(active: Ints, d: Floats, v: Floats, active_d: Floats, active_v: Floats) -> int:
    """Copies out the active coordinates of `d` and `v`, and counts them."""
    m = np.uint64(0)
    for w in range(active.size):
        word = active[w]
        while word:
            i = np.uint64(64 * w + lowest_bit(word))  # unsigned, so numba checks for no negative index
            active_d[m], active_v[m] = d[i], v[i]
            m += np.uint64(1)
            word &= word - 1
    return int(np.int64(m))


@part
def threshold_restriction(active: Ints, above_L: Ints, leading: Ints) -> None:
    for w in range(active.size):
        active[w] = (active[w] & above_L[w]) | leading[w]


@part
def _gather_pre_leading(d: Floats, above_L: Ints, leading: Ints, sizes: Floats) -> int:
    """Copies out their sizes, and counts them."""
    count = np.uint64(0)
    for w in range(leading.size):
        word = above_L[w] & ~leading[w]
        while word:
            sizes[count] = abs(d[np.uint64(64 * w + lowest_bit(word))])
            count += np.uint64(1)
            word &= word - 1
    return int(np.int64(count))


@part
def _activate_largest(d: Floats, m: int, least: float, active: Ints) -> None:
    """Activates the m largest coordinates, given the last one's size. Among equals, the lower index wins."""
    pieces = active.view(np.uint16)
    just_below = np.int64(np.float64(least).view(np.int64) - 1).view(np.float64)
    for piece in range((d.size + WIDTH - 1) // WIDTH):
        pieces[piece] = sizes_above(d, piece * WIDTH, just_below, just_below)[0]
    surplus, i = -m, d.size
    for word in active:
        surplus += count_bits(word)
    while surplus > 0:
        i -= 1
        if abs(d[i]) == least:
            active[i >> 6] ^= 1 << (i & 63)
            surplus -= 1


@summing
def _deposits(sizes: Floats, L: float, reciprocal: Floats) -> float:
    """Σ ρ_(j) / (m + j), given the inactive pre-leading sizes and 1/(m + 1), 1/(m + 2), …"""
    deposits = 0.0
    for j in range(sizes.size):
        deposits += (sizes[j] - L) * reciprocal[j]
    return deposits


@part
def exchange_restriction(
    d: Floats,
    L: float,
    R: float,
    delta: float,
    active: Ints,
    above_L: Ints,
    leading: Ints,
    r: Ranking,
) -> float:
    """Updates `active`, and returns the uncapped account A of the new set."""
    a = b = m = 0
    for w in range(active.size):
        a += count_bits(active[w] & above_L[w] & ~leading[w])
        b += count_bits(active[w] & ~above_L[w])
        m += count_bits(leading[w])
        active[w] = leading[w]
    sizes = r.falling
    count = _gather_pre_leading(d, above_L, leading, sizes)
    # The a largest are admitted, and then up to b more that reach L + δ.
    admitted = max(a, min(a + b, count - count_below(sizes[:count], L + delta)))
    m += admitted
    # Most are admitted, and only the order of the others matters. The last one admitted is sorted with them.
    inactive = count - admitted
    end = sort_smallest(sizes, count, inactive + 1, L, L + R / 4)
    if admitted:
        _activate_largest(d, m, sizes[end - inactive - 1], active)
    deposits = _deposits(sizes[end - inactive : end], L, r.reciprocal[m:])
    return float(80 * R * r.harmonic[m] + 480 * deposits)


@part
def refresh(active: Ints, above_L: Ints, R: float, r: Ranking) -> float:
    """Activates both zones, and returns the account A of that set: no inactive coordinate has a deposit."""
    m = 0
    for w in range(active.size):
        active[w] = above_L[w]
        m += count_bits(above_L[w])
    return float(80 * R * r.harmonic[m])
