"""Comparison with the best: Gupta's subset, stepped down, with intervals in the manner of Hsu.

A strategy leaves the subset when some other one beats it in a paired test. The true best is at risk only
from its rivals, so their number sets the level: α/2 over that number, one-sided. The other half of α
is the intervals' upper side, and a margin for skewed values. The test is repeated with the rivals that are
still in, so strategies far behind do not blunt it for the rest.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from odisc_bench.stats._intervals import ALPHA, Floats

_POWER = 0.8
_ROUNDING = 1e-12


class Gaps(NamedTuple):
    """How far the strategy of each row is behind that of each column, and the standard error of that."""

    value: Floats
    error: Floats
    seeds: int


class Subset(NamedTuple):
    """`low` and `high` bound each pair's gap; the other arrays have an entry for each strategy."""

    kept: NDArray[np.bool_]
    low: Floats
    high: Floats
    p_value: Floats
    seeds_needed: Floats
    critical: float
    """The half-width of the intervals, in standard errors."""


def paired_gaps(centres: Floats, deviations: Floats, seeds: int, inflation: float) -> Gaps:
    """A gap's error is `inflation` times the spread of the difference of two rows of `deviations`."""
    value = centres[:, np.newaxis] - centres
    error = np.array([(row - deviations).std(axis=1) for row in deviations]) * inflation
    size = np.maximum(np.abs(centres), np.abs(deviations).max(axis=1))
    noise = _ROUNDING * np.maximum.outer(size, size)
    return Gaps(np.where(np.abs(value) > noise, value, 0.0), np.where(error > noise, error, 0.0), seeds)


def gaps_of_means(values: Floats) -> tuple[Gaps, NDArray[np.bool_]]:
    """The gaps between the rows' means, and for which pairs they are logarithms of ratios.

    A discrepancy's spread grows with its size, so a wild rule's own noise would hide how far behind it is.
    The logarithm of its mean has no such fault: to first order it errs by the mean relative deviation.
    """
    means, seeds = values.mean(axis=1), values.shape[1]
    inflation = max(seeds - 1, 1) ** -0.5
    positive = (values.min(axis=1) >= 0) & (means > 0)
    scale = np.where(positive, means, 1.0)
    plain = paired_gaps(means, values, seeds, inflation)
    logs = paired_gaps(np.log(scale), values / scale[:, np.newaxis], seeds, inflation)
    relative = np.outer(positive, positive)
    value, error = np.where(relative, logs.value, plain.value), np.where(relative, logs.error, plain.error)
    return Gaps(value, error, seeds), relative


def subset(gaps: Gaps) -> Subset:
    """The strategies that no other beats, with the intervals and p-values that agree with that."""
    p_values = _one_sided_p_values(gaps)
    smallest = p_values.min(axis=1)
    rivals = _remaining_rivals(smallest)
    level, kept = ALPHA / (2 * rivals), 2 * rivals * smallest >= ALPHA
    critical = float(-special.stdtrit(max(gaps.seeds - 1, 1), level))
    # A gap that never varies is exact once the sign test accepts it, and has no interval before that.
    without_variation = np.where(2 * rivals * p_values < ALPHA, 0.0, np.nan)
    reach = np.where(gaps.error > 0, critical * gaps.error, without_variation)
    needed = np.where(kept & (gaps.seeds > 1), _seeds_needed(gaps, level), np.nan)
    adjusted = np.minimum(2 * rivals * smallest, 1) if gaps.seeds > 1 else np.full(len(kept), np.nan)
    return Subset(kept, gaps.value - reach, gaps.value + reach, adjusted, needed, critical)


def _t_statistics(gaps: Gaps) -> Floats:
    return np.divide(gaps.value, gaps.error, out=np.zeros_like(gaps.value), where=gaps.error > 0)


def _one_sided_p_values(gaps: Gaps) -> Floats:
    """A gap that is the same on every seed has no t statistic, and takes the sign test."""
    t_test = special.stdtr(max(gaps.seeds - 1, 1), -_t_statistics(gaps))
    return np.where(gaps.error > 0, t_test, np.where(gaps.value > 0, 0.5**gaps.seeds, 1.0))


def _remaining_rivals(smallest_p_values: Floats) -> int:
    """Repeats the test with the strategies that it kept, until it rules out no more."""
    rivals = max(len(smallest_p_values) - 1, 1)
    while (left := max(int((2 * rivals * smallest_p_values >= ALPHA).sum()) - 1, 1)) < rivals:
        rivals = left
    return rivals


def _seeds_needed(gaps: Gaps, level: float) -> Floats:
    """The seeds that would rule out each strategy with 80% power, if its gaps are as large as they look."""
    z = -special.ndtri(level)
    with np.errstate(divide="ignore"):  # the normal theory's sample size, with a term for Student's t
        by_t_test = gaps.seeds * ((z + special.ndtri(_POWER)) / _t_statistics(gaps)) ** 2 + z**2 / 2
    for_pair = np.where(gaps.error > 0, by_t_test, -np.log2(level))
    fewest = np.where(gaps.value > 0, for_pair, np.inf).min(axis=1)
    return np.asarray(np.maximum(np.ceil(fewest), gaps.seeds + 1))


def behind_best(low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """From bounds on each pair's gap to bounds on each strategy's gap to the best of the others."""
    return np.fmax.reduce(low, axis=1), np.fmax.reduce(high, axis=1)


def ranks_of(means: Floats) -> NDArray[np.int64]:
    """Ranks from 1. Means that differ only by rounding share the better one."""
    return np.asarray(1 + (means < (means - _ROUNDING * np.abs(means))[:, np.newaxis]).sum(axis=1))
