"""Finds the sign of bridge's Σ V′(wᵢ)·vᵢ without table lookups, which do not vectorise.

Far from the horizon V′ is close to an odd polynomial, so the sum is close to a combination of the moments
Σ wᵢᵏ·vᵢ. The polynomial's largest error times Σ|vᵢ| bounds the difference, so no sign ever changes.
"""

import math

import numpy as np
from numpy.typing import NDArray

from odisc_strategies._kernels.lanes import (
    ROUNDING,
    STRETCH,
    SUM_ERROR,
    WIDTH,
    load_pair,
    size,
    spread,
    total,
)
from odisc_strategies._kernels.steps import UNDECIDED, Floats, inlined, screened

MIN_N, MAX_N = 128, 16_384
"""The range of n in which the screen is used.

For a smaller n the lookups are as fast. For a larger n it seldom decides, since its error bound grows like n
and the sum like √n.
"""
_POWERS = np.array([1, 3, 5, 7])
_MAX_COLUMN_ERROR = 0.52
"""How far a lookup's exact argument can be from its column: half a column, plus float32's error in ℓ."""

OddMoments = tuple[float, float, float, float]


def fit_polynomials(slopes: NDArray[np.float32], reaches: Floats) -> Floats:
    """Fits an odd polynomial to each row of V′, on the interval from 0 to that row's reach.

    A row of the result holds the four coefficients, the fit's largest error, and the reach.
    """
    points, fits = slopes.shape[1] - 1, []
    for slope, reach in zip(slopes.astype(np.float64), reaches, strict=True):
        columns = np.arange(min(int(reach * points) + 2, points) + 1)
        exact, x = (
            slope[columns],
            (columns + np.array([[0.0], [-_MAX_COLUMN_ERROR], [_MAX_COLUMN_ERROR]])) / points,
        )
        terms = x[..., np.newaxis] * (x * x)[..., np.newaxis] ** (_POWERS // 2)
        coefficients = np.linalg.solve(terms[0].T @ terms[0], terms[0].T @ exact)
        rounding = (SUM_ERROR + 32 * ROUNDING) * (terms[2, -1] @ np.abs(coefficients))
        fits.append([*coefficients, 1.01 * np.abs(terms @ coefficients - exact).max() + rounding, reach])
    return np.array(fits)


@inlined
def moments(d: Floats, v: Floats, unit: float) -> tuple[OddMoments, float, float]:
    """For w = d·unit and u = v·unit: Σ wᵏ·u for each power; Σ|u|; and √(Σu⁴/Σu²), or NaN past float32."""
    first = third = fifth = seventh = sizes = squares = fourths = 0.0
    for start in range(0, v.size, STRETCH):
        m1 = m3 = m5 = m7 = s1 = s2 = s4 = spread(0.0)
        for i in range(start, min(start + STRETCH, v.size), WIDTH):
            here, step = load_pair(d, v, i)
            w, u = here * unit, step * unit
            w2, u2 = w * w, u * u
            wu, w4 = w * u, w2 * w2
            w3u = wu * w2
            m1, m3, m5, m7 = m1 + wu, m3 + w3u, m5 + wu * w4, m7 + w3u * w4
            s1, s2, s4 = s1 + size(u), s2 + u2, s4 + u2 * u2
        first, third = first + total(m1), third + total(m3)
        fifth, seventh = fifth + total(m5), seventh + total(m7)
        sizes, squares, fourths = sizes + total(s1), squares + total(s2), fourths + total(s4)
    typical = math.sqrt(fourths / squares) if 1e-20 < fourths < 1e20 else math.nan
    return (first, third, fifth, seventh), sizes, typical


@inlined
def screen(odd: OddMoments, sizes: float, peak: float, scale: float, fit: Floats) -> float:
    """The chance of +1 from the results of `moments`, or `UNDECIDED`.

    The table's argument is w·scale, and `peak` is its largest absolute value.
    """
    max_error, reach = fit[4], fit[5]
    if not (peak <= reach and 1e-3 < scale < 1e3):
        return UNDECIDED
    square = scale * scale
    inner = fit[2] * odd[2] + square * fit[3] * odd[3]
    return screened(
        scale * (fit[0] * odd[0] + square * (fit[1] * odd[1] + square * inner)), max_error * sizes
    )
