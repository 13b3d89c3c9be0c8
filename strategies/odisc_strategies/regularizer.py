"""The paper's ℓ½-regularized sup norm Φ, and its gradient.

On `m` coordinates, with z = y·√m / R:

    Φ(y) = (R/√m) · min over λ > max|z| of  λ + S₁(λ),    S_k(λ) = Σ (λ − z_i)^−k + (λ + z_i)^−k

The minimiser solves S₂(λ) = 1, and lies in max|z| + [1, √(2m)].
"""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from odisc_bench import UserError
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import Floats, entry, inlined, part, summing

__all__ = ["gradient", "potential"]


def potential(y: ArrayLike, R: float, active: ArrayLike | None = None) -> float:
    """The regularized sup norm Φ_I(y) of the active coordinates.

    Parameters
    ----------
    y : array_like
        A vector of finite numbers.
    R : float
        The radius, a positive length in the units of `y`. A smaller one brings Φ closer to the sup norm.
    active : array_like of int or of bool, optional
        The active set I, as indices or as a mask. By default every coordinate is active.

    Returns
    -------
    float
        Φ_I(y), or 0 if no coordinate is active.

    Examples
    --------
    At the origin, Φ is 2√2·R.

    >>> from odisc_strategies.regularizer import potential
    >>> round(potential([0.0, 0.0], R=1.0), 4)
    2.8284
    """
    point, chosen = _checked(y, R, active)
    return value_at(point[chosen], float(R))


def gradient(y: ArrayLike, R: float, active: ArrayLike | None = None) -> Floats:
    """The gradient of Φ_I at `y`.

    Parameters
    ----------
    y : array_like
        A vector of finite numbers.
    R : float
        The radius, a positive length in the units of `y`.
    active : array_like of int or of bool, optional
        The active set I, as indices or as a mask. By default every coordinate is active.

    Returns
    -------
    numpy.ndarray
        A vector as long as `y`, which is zero outside the active set.

    Examples
    --------
    Far from the origin, it is close to the gradient of the sup norm.

    >>> from odisc_strategies.regularizer import gradient
    >>> gradient([-100.0, 0.0, 500.0], R=1.0, active=[0, 1]).round(2).tolist()
    [-1.0, 0.0, 0.0]
    """
    point, chosen = _checked(y, R, active)
    slope, inside = np.zeros_like(point), point[chosen]
    if inside.size:
        _, margin, top = _solve(inside, float(R))
        scale = math.sqrt(inside.size) / R
        slope[chosen] = (margin + (top - inside) * scale) ** -2 - (margin + (top + inside) * scale) ** -2
    return slope


def _checked(y: Any, R: float, active: Any) -> tuple[Floats, Any]:
    try:
        point = np.asarray(y, dtype=np.float64)
    except (TypeError, ValueError):
        point = np.full(1, np.nan)
    if point.ndim != 1 or not np.isfinite(point).all():
        raise UserError("y must be a vector of finite numbers")
    if not (isinstance(R, numbers.Real) and 0 < float(R) < math.inf):
        raise UserError(f"R must be a positive number, not {R!r}")
    chosen = np.full(point.size, active is None)
    if active is not None and len(active):
        try:
            chosen[np.asarray(list(active))] = True
        except IndexError as error:
            raise UserError(f"active must be indices into y, or a mask of its length: {error}") from None
    return point, chosen


def value_at(y: Floats, R: float) -> float:
    """Φ on all of `y`, unchecked. Φ of no coordinates is 0."""
    return _solve(y, R)[0] if y.size else 0.0


@entry
def _solve(y: Floats, R: float) -> tuple[float, float, float]:
    return minimise(y, y, 0.0, R, 0.0)


@inlined
def newton_step(s2: float, s3: float) -> float:
    """The step in λ for S₂^−½ = 1, which is concave and nearly linear: from the left it never overshoots."""
    return s2 * (math.sqrt(s2) - 1) / s3


@summing
def _peak(d: Floats, v: Floats, x: float) -> float:
    top = 0.0
    for i in range(v.size):
        top = larger(top, abs(d[i] + x * v[i]))
    return top


@inlined
def _distances(y: float, top: float, scale: float, margin: float) -> tuple[float, float]:
    """λ ∓ z, in strict arithmetic: with the subtraction first, a huge coordinate costs no precision."""
    return margin + (top - y) * scale, margin + (top + y) * scale


@summing
def _sums(
    d: Floats, v: Floats, x: float, top: float, scale: float, margin: float
) -> tuple[float, float, float]:
    s1 = s2 = s3 = 0.0
    for i in range(v.size):
        below, above = _distances(d[i] + x * v[i], top, scale, margin)
        p, q = 1 / below, 1 / above
        s1 += p + q
        s2 += p * p + q * q
        s3 += p * p * p + q * q * q
    return s1, s2, s3


@part
def minimise(d: Floats, v: Floats, x: float, R: float, edge: float) -> tuple[float, float, float]:
    """Φ(d + x·v) to full precision, the minimiser's margin λ − max|z|, and max|d + x·v|.

    The search starts from λ = edge·√m/R, or from the nearest end of the bracket.
    """
    scale, top = math.sqrt(v.size) / R, _peak(d, v, x)
    guess = (edge - top) * scale
    margin, objective = min(guess, math.sqrt(2 * v.size)) if guess > 1 else 1.0, 0.0
    for _ in range(100):
        s1, s2, s3 = _sums(d, v, x, top, scale, margin)
        objective, step = margin + s1, newton_step(s2, s3)
        margin = max(1.0, margin + step)
        # Both the objective's error and the next step's are of the order of this step's square.
        if not abs(step) > 1e-8 * margin:
            break
    return top + objective / scale, margin, top
