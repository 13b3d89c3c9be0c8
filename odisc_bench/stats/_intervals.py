"""Estimates from one sample, with their intervals."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special  # scipy.stats takes a second to import, which every `compare` would pay

from odisc_bench._errors import UserError

Floats = NDArray[np.float64]

ALPHA = 0.05
_RESAMPLES = 2000
_BOOTSTRAP_SIZES = range(8, 2001)
"""Fewer values have too few resamples to reach the tails; for more, the closed forms agree and cost less."""


class Estimate(NamedTuple):
    """An estimate, with its 95% confidence interval.

    Attributes
    ----------
    value : float
        The estimate.
    low, high : float
        The ends of the interval, or NaN where the data cannot support one.
    """

    value: float
    low: float = math.nan
    high: float = math.nan


def finite(values: ArrayLike, dimensions: int = 1) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != dimensions or not np.isfinite(array).all():
        raise UserError(
            f"expected a {dimensions}-dimensional array of finite numbers; a failed run has no value"
        )
    return array


def varies(values: Floats) -> bool:
    """Whether the values differ by more than rounding."""
    return values.size > 1 and bool(np.ptp(values) > 1e-12 * np.abs(values).max())


@functools.lru_cache(maxsize=2)  # a report asks for hundreds of intervals at one size
def _draws(size: int, seed: int) -> NDArray[np.int64]:
    return np.random.default_rng(seed).integers(size, size=(_RESAMPLES, size))


@functools.lru_cache(maxsize=2)
def _sorted_draws(size: int, seed: int) -> NDArray[np.int64]:
    return np.sort(_draws(size, seed), axis=1)


def _bootstrap(replicates: Floats, size: int) -> tuple[float, float]:
    # Plain percentile intervals are too narrow in small samples. This widens them as Student's t would.
    outside = special.ndtr(math.sqrt(size / (size - 1)) * special.stdtrit(size - 1, ALPHA / 2))
    positions = [outside * (_RESAMPLES - 1), (1 - outside) * (_RESAMPLES - 1)]
    low, high = np.interp(positions, np.arange(_RESAMPLES), np.sort(replicates))
    return float(low), float(high)


def mean(values: ArrayLike, *, seed: int = 0) -> Estimate:
    """The mean, with a percentile bootstrap interval for 8 to 2000 values, and Student's otherwise.

    Both assume that the sample shows the population's spread. On heavy-tailed values it often does not, and
    the interval then covers far less than 95%.

    Parameters
    ----------
    values : array_like
        Finite numbers, one for each seed.
    seed : int
        Seeds the bootstrap, so that the same values give the same interval.

    Returns
    -------
    Estimate
        It has no interval if all values are equal.

    Examples
    --------
    >>> from odisc_bench import stats
    >>> [round(number, 2) for number in stats.mean([1.0, 2.0, 3.0])]
    [2.0, -0.48, 4.48]
    """
    sample = finite(values)
    centre = float(sample.mean()) if sample.size else math.nan
    if not varies(sample):
        return Estimate(centre)
    if sample.size in _BOOTSTRAP_SIZES:
        return Estimate(centre, *_bootstrap(sample[_draws(sample.size, seed)].mean(axis=1), sample.size))
    reach = float(
        special.stdtrit(sample.size - 1, 1 - ALPHA / 2) * sample.std(ddof=1) / math.sqrt(sample.size)
    )
    return Estimate(centre, centre - reach, centre + reach)


def quantile(values: ArrayLike, q: float, *, seed: int = 0) -> Estimate:
    """A quantile, with a bootstrap interval for 8 to 2000 values, and order statistics otherwise.

    Parameters
    ----------
    values : array_like
        Finite numbers, one for each seed.
    q : float
        The share of the population below the quantile, between 0 and 1.
    seed : int
        Seeds the bootstrap, so that the same values give the same interval.

    Returns
    -------
    Estimate
        It has no interval unless the sample's range is 95% sure to hold the quantile.
    """
    if not 0 < q < 1:
        raise UserError(f"q must be between 0 and 1, not {q}")
    sample = np.sort(finite(values))
    value = (
        float(np.interp(q * (sample.size - 1), np.arange(sample.size), sample)) if sample.size else math.nan
    )
    if not varies(sample) or max(q, 1 - q) ** sample.size > ALPHA / 2:
        return Estimate(value)
    if sample.size in _BOOTSTRAP_SIZES:
        # Weibull's definition of a sample quantile reaches furthest into the tails, as an interval must.
        # The sample is sorted, so a resample's order statistics lie at its sorted draws.
        position = min(max(q * (sample.size + 1) - 1, 0), sample.size - 1)
        below, above = sample[
            _sorted_draws(sample.size, seed)[:, [math.floor(position), math.ceil(position)]]
        ].T
        low, high = _bootstrap(below + position % 1 * (above - below), sample.size)
    else:
        binomial = special.bdtr(np.arange(sample.size + 1), sample.size, q)
        first, last = np.searchsorted(binomial, [ALPHA / 2, 1 - ALPHA / 2])
        low, high = float(sample[first - 1]), float(sample[last])
    return Estimate(value, min(low, value), max(high, value)) if low < high else Estimate(value)


def median(values: ArrayLike, *, seed: int = 0) -> Estimate:
    """The median, as `quantile` gives it.

    Parameters
    ----------
    values : array_like
        Finite numbers, one for each seed.
    seed : int
        Seeds the bootstrap, so that the same values give the same interval.

    Returns
    -------
    Estimate
        It has no interval for fewer than 6 values.
    """
    return quantile(values, 0.5, seed=seed)


def tail(values: ArrayLike, threshold: float) -> Estimate:
    """The probability of exceeding a threshold.

    Parameters
    ----------
    values : array_like
        Finite numbers, one for each seed.
    threshold : float
        Only values strictly above it count.

    Returns
    -------
    Estimate
        The share of values above the threshold, with the exact binomial (Clopper–Pearson) interval.
    """
    sample = finite(values)
    if not sample.size:
        return Estimate(math.nan)
    over, under = int((sample > threshold).sum()), int((sample <= threshold).sum())
    low = special.betaincinv(over, under + 1, ALPHA / 2) if over else 0.0
    high = special.betaincinv(over + 1, under, 1 - ALPHA / 2) if under else 1.0
    return Estimate(over / sample.size, float(low), float(high))


def growth(sizes: ArrayLike, values: ArrayLike, *, seed: int = 0) -> Estimate:
    """The exponent b in mean ≈ a·size^b, by least squares on logarithms.

    The interval is that of `mean`, applied to each seed's first-order contribution to the slope, so a seed's
    values may be correlated across sizes. It does not show that the growth is a power law.

    Parameters
    ----------
    sizes : array_like
        Positive sizes, such as dimensions.
    values : array_like
        A row for each size, and a column for each seed.
    seed : int
        Seeds the bootstrap, so that the same values give the same interval.

    Returns
    -------
    Estimate
        NaN if the mean at some size is zero or less.

    Examples
    --------
    >>> from odisc_bench import stats
    >>> round(stats.growth([4, 16], [[1.9, 2.1], [3.9, 4.1]]).value, 2)
    0.5
    """
    x, samples = finite(sizes), finite(values, 2)
    if len(x) != len(samples) or (x <= 0).any():
        raise UserError("growth needs positive sizes, and a row of values for each")
    if not varies(x) or not samples.size or (samples.mean(axis=1) <= 0).any():
        return Estimate(math.nan)
    centred, means = np.log(x) - np.log(x).mean(), samples.mean(axis=1)
    weights = centred / (centred @ centred)
    # To first order the slope is a mean over seeds, of each seed's weighted relative deviations.
    slope, deviations = float(weights @ np.log(means)), weights @ (samples / means[:, np.newaxis])
    if np.ptp(deviations) < 1e-12:
        return Estimate(slope)
    return Estimate(*mean(slope + deviations, seed=seed))
