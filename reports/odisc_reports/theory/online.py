"""The best that any online rule can do on Gaussian input, as n grows at a fixed ratio T/n.

Fiedler, Jackson, Lacker and Niles-Weed prove that the least mean terminal discrepancy / √n tends to the
value of a control problem: the least `a` such that dX = α·dt + dB, from 0, can end in [−a, a] at time
T/n, with E α² ≤ 2/π at every time. It is an asymptote, and no bound at a finite n.
"""

import math
import numbers

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from odisc_bench import UserError
from odisc_reports.theory._control import Control

_BUDGET = 2 / math.pi
"""(E|Z|)²: choosing a sign gives the position a drift of this squared length at most."""
_SHORTEST, _SETTLED = 2.0**-32, 16.0
"""The ratios that are solved. The position forgets its start, so the value stops rising before the last."""

TABLE = {
    -32: 0.0001051, -24: 0.0014665, -16: 0.019386, -12: 0.06784, -8: 0.22558,
    -6: 0.39744, -4: 0.67189, -3: 0.85265, -2: 1.0561, -1: 1.2645,
    -0.5: 1.3607, 0: 1.4446, 0.5: 1.5111, 1: 1.5564, 1.5: 1.582,
    2: 1.5922, 2.5: 1.5949, 3: 1.5952, 4: 1.5952,
}  # fmt: skip
"""`online_limit(2**k)` for each k."""


def online_limit(ratio: float, *, refinement: float = 2) -> float:
    """Solves for the limit at T/n = `ratio`, to within 0.002. `refinement` divides the mesh's steps.

    Parameters
    ----------
    ratio : float
        T/n, at least 2^-32.
    refinement : float
        From 0.5 to 4. More is slower and more exact.

    Returns
    -------
    float
        The least mean terminal discrepancy / √n.
    """
    from scipy.optimize import brentq

    if not (isinstance(refinement, numbers.Real) and 0.5 <= float(refinement) <= 4):
        raise UserError(f"refinement must be from 0.5 to 4, not {refinement!r}")
    rho = min(float(_checked(ratio)), _SETTLED)
    control, low = Control(rho, refinement), float(online_limit_bounds(min(rho, 1))[0])

    def overspent(a: float) -> float:
        return math.log(control.least_ceiling(a) / _BUDGET)

    return float(brentq(overspent, low, 1.5 * low, rtol=1e-6))


def tabulated_online_limit(ratio: ArrayLike) -> NDArray[np.float64]:
    """`online_limit` at once and for arrays, interpolated from a table to within 0.001.

    Parameters
    ----------
    ratio : array_like
        T/n, at least 2^-32.

    Returns
    -------
    numpy.ndarray
        The least mean terminal discrepancy / √n.

    Examples
    --------
    >>> from odisc_reports import theory
    >>> round(float(theory.tabulated_online_limit(4)), 2)
    1.59
    """
    # A monotone cubic, written out because scipy.interpolate takes longer to load than a page to draw.
    at = np.log2(np.minimum(_checked(ratio), _SETTLED))
    k, logs = np.array(list(TABLE)), np.log(list(TABLE.values()))
    steps = np.diff(k)
    chords = np.diff(logs) / steps
    slopes = np.minimum(np.gradient(logs, k, edge_order=2), 3 * np.minimum([*chords, 0], [np.inf, *chords]))
    slopes[-1] = 0
    i = np.clip(np.searchsorted(k, at) - 1, 0, len(steps) - 1)
    t = (at - k[i]) / steps[i]
    bend = (1 - t) * ((1 - t) * (slopes[i] - chords[i]) - t * (slopes[i + 1] - chords[i]))
    return np.asarray(np.exp(logs[i] + (at - k[i]) * (chords[i] + bend)))


def online_limit_bounds(ratio: ArrayLike) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """A lower and an upper bound on the limit, in closed form.

    The steered path's relative entropy is at most ρ/π, so −ln P(|B_ρ| ≤ a) ≤ ρ/π. And the narrowest
    interval that the budget can hold for ever has a = √(π³/8).

    Parameters
    ----------
    ratio : array_like
        T/n, at least 2^-32.

    Returns
    -------
    lower, upper : numpy.ndarray
    """
    rho = _checked(ratio)
    lower = np.sqrt(2 * rho) * special.erfcinv(-np.expm1(-rho * _BUDGET / 2))
    return np.asarray(lower), np.full(rho.shape, math.pi / 2 / math.sqrt(_BUDGET))


def _checked(ratio: ArrayLike) -> NDArray[np.float64]:
    rho = np.asarray(ratio)
    if rho.dtype.kind not in "iuf" or not (np.isfinite(rho) & (rho >= _SHORTEST)).all():
        raise UserError(f"the ratio T/n must be a finite number of at least 2^-32, not {ratio!r}")
    return rho.astype(np.float64)
