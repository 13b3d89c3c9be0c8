"""The online game against an adversary whose entries lie in [−1, 1]. Each bound is over √n."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special


def adversary_lower_bound(n: ArrayLike, horizon: ArrayLike) -> NDArray[np.float64]:
    """The terminal discrepancy that an adversary provably forces on every rule, over √n.

    Spencer's adversary watches the number of coordinates that coins would carry past `a`. With m rounds
    to follow, a round lowers its mean by at most half the greatest chance of any sum of m coins, so an
    `a` is forced if the mean starts above the total loss, about √(2T/π). That gives the order √(T log n)
    for T near n, and nothing from T = n² on; orthogonal vectors force √(T·(n − 1)/n) at every T.

    Parameters
    ----------
    n, horizon : array_like
        The dimension, and the number of vectors T.

    Returns
    -------
    numpy.ndarray
        Terminal discrepancy / √n.
    """
    n, horizon = np.asarray(n), np.asarray(horizon)
    # Σ C(2j, j)/4^j over j ≤ J is 2/B(J + 1, ½). The even m have j = m/2, and the odd j = (m + 1)/2.
    loss = 1 / special.beta((horizon + 1) // 2, 0.5) + 1 / special.beta(horizon // 2 + 1, 0.5) - 0.5
    forced = np.maximum(_reached_by(loss * (1 + 1e-9), n, horizon), np.sqrt((n - 1) / n * horizon))
    return np.asarray(forced / np.sqrt(n))


def adversary_target(n: ArrayLike, horizon: ArrayLike) -> NDArray[np.float64]:
    """What Spencer's adversary aims at, over √n: the level that coins carry two coordinates to, on average.

    It is of order √(T log n) while log n is below T. It is above what is proved to be forced.

    Parameters
    ----------
    n, horizon : array_like
        The dimension, and the number of vectors T.

    Returns
    -------
    numpy.ndarray
        Terminal discrepancy / √n.
    """
    return np.asarray(_reached_by(2 - 1e-9, n, horizon) / np.sqrt(n))


def _reached_by(count: ArrayLike, n: ArrayLike, horizon: ArrayLike) -> NDArray[np.int64]:
    """The largest `a` of T's parity with n·P(|S| ≥ a) ≥ `count`, for S a sum of T coins; else the least."""
    share, horizon = np.broadcast_arrays(np.divide(count, n), np.asarray(horizon, dtype=np.int64))
    # S ≥ T − 2k when at most k coins are negative. Bisects for the least k that is likely enough.
    too_few, enough = np.full(horizon.shape, -1), horizon // 2
    while (enough - too_few > 1).any():
        k = (too_few + enough + 1) // 2
        likely = 2 * special.betainc(horizon - k, k + 1, 0.5) >= share
        too_few, enough = np.where(likely, too_few, k), np.where(likely, k, enough)
    return np.asarray(horizon - 2 * enough)


def spencer_bound(n: ArrayLike, horizon: ArrayLike) -> NDArray[np.float64]:
    """√(2T ln 2n), which Spencer's hyperbolic cosine rule never exceeds, over √n.

    Parameters
    ----------
    n, horizon : array_like
        The dimension, and the number of vectors T.

    Returns
    -------
    numpy.ndarray
        Terminal discrepancy / √n.
    """
    n = np.asarray(n)
    return np.asarray(np.sqrt(2 * np.log(2 * n) * np.divide(horizon, n)))


def olson_bound(n: ArrayLike, horizon: ArrayLike) -> NDArray[np.float64]:
    """√(e·(2 ln n − 1)·T), which minimising the p-norm at p = 2 ln n never exceeds, over √n.

    That is n^(1/p)·√((p − 1)·T), which needs p ≥ 2: below n = 3 it is taken at p = 2.

    Parameters
    ----------
    n, horizon : array_like
        The dimension, and the number of vectors T.

    Returns
    -------
    numpy.ndarray
        Terminal discrepancy / √n.
    """
    n = np.asarray(n)
    p = np.maximum(2 * np.log(n), 2)
    return np.asarray(n ** (1 / p) * np.sqrt((p - 1) * np.divide(horizon, n)))
