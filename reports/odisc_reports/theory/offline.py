"""What the best signing of Gaussian input reaches, as Wengiel's paper states it."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

OFFLINE_SCALE_FROM = 2
"""The offline scale is a limit for T ≫ n. From T = 2n on it is within 2% of the satisfiability threshold."""


def satisfiability_threshold(kappa: ArrayLike) -> NDArray[np.float64]:
    """α_SAT(κ) = −log₂ P(|Z| ≤ κ): for T/n above it, Gaussian input has a signing within κ√T.

    Parameters
    ----------
    kappa : array_like
        The margin κ, which is discrepancy / √T.

    Returns
    -------
    numpy.ndarray
        The ratio α = T/n.
    """
    return np.asarray(-np.log2(special.erf(np.asarray(kappa) / math.sqrt(2))))


def least_margin(alpha: float) -> float:
    """The inverse of `satisfiability_threshold`.

    Parameters
    ----------
    alpha : float
        The ratio T/n.

    Returns
    -------
    float
        The least margin κ that some signing has.
    """
    return float(math.sqrt(2) * special.erfinv(2.0**-alpha))


def offline_scale(n: int, horizon: ArrayLike) -> NDArray[np.float64]:
    """√(πT/2)·2^(−T/n), the optimal discrepancy of Gaussian input (Turner, Meka and Rigollet), over √n.

    Parameters
    ----------
    n : int
        The dimension.
    horizon : array_like
        The number of vectors T.

    Returns
    -------
    numpy.ndarray
        Terminal discrepancy / √n.
    """
    ratio = np.asarray(horizon) / n
    return np.asarray(np.sqrt(math.pi * ratio / 2) * 2.0**-ratio)
