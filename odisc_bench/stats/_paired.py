"""Comparisons of two strategies that met the same inputs."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from odisc_bench._errors import UserError
from odisc_bench.stats._intervals import Floats, finite


def differences(a: ArrayLike, b: ArrayLike) -> Floats:
    """a − b, seed by seed, with differences of mere rounding as zero."""
    first, second = finite(a), finite(b)
    if first.shape != second.shape:
        raise UserError(f"paired samples must be equally long, not {first.size} and {second.size}")
    return gaps_between(first, second)


def gaps_between(first: Floats, second: Floats) -> Floats:
    return np.where(np.abs(first - second) <= 1e-12 * np.abs(first), 0.0, first - second)


def win_rates(gaps: Floats) -> Floats:
    """Of each row of gaps."""
    return np.asarray(np.mean(1 - np.sign(gaps), axis=-1) / 2)


def tests_of(gaps: Floats) -> Floats:
    """Of each row of gaps."""
    seeds = gaps.shape[-1]
    if seeds < 2:
        return np.full(gaps.shape[:-1], np.nan)
    varying = np.ptp(gaps, axis=-1) > 1e-12 * np.abs(gaps).max(axis=-1)
    t = gaps.mean(axis=-1) / np.where(varying, gaps.std(axis=-1, ddof=1), 1) * math.sqrt(seeds)
    sign_test = np.where(gaps.any(axis=-1), 2.0 ** (1 - seeds), 1.0)
    return np.where(varying, 2 * special.stdtr(seeds - 1, -np.abs(t)), sign_test)


def win_rate(a: ArrayLike, b: ArrayLike) -> float:
    """The share of seeds on which `a` is lower than `b`.

    Parameters
    ----------
    a, b : array_like
        The values of two strategies, on the same seeds in the same order.

    Returns
    -------
    float
        From 0 to 1. Equal values count a half.
    """
    gaps = differences(a, b)
    return float(win_rates(gaps)) if gaps.size else math.nan


def paired_p_value(a: ArrayLike, b: ArrayLike) -> float:
    """The two-sided paired t-test of equal means, or the sign test if all differences are equal.

    Parameters
    ----------
    a, b : array_like
        The values of two strategies, on the same seeds in the same order.

    Returns
    -------
    float
        The p-value, or NaN for fewer than two seeds.
    """
    return float(tests_of(differences(a, b)))


def holm(p_values: ArrayLike) -> Floats:
    """Holm's adjustment for multiple tests, which bounds the chance of any false positive.

    Parameters
    ----------
    p_values : array_like
        One for each test.

    Returns
    -------
    numpy.ndarray
        The adjusted p-values, in the same order. NaN stays NaN.
    """
    raw = np.asarray(p_values, dtype=np.float64)
    order = np.argsort(raw)[: np.count_nonzero(~np.isnan(raw))]
    adjusted = np.full(raw.shape, np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(raw[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
