"""A running estimate of the input's distribution (its law): the mean length, and the covariance.

A row contributes v·vᵀ/‖v‖, so that a few long rows do not dominate. Every sum then scales linearly with the
input, and only ratios of sums are used. So scaling the input by a power of two changes no sign.

For a small n the whole spectrum is estimated. For a large n only the leading direction is.
"""

import math
from typing import NamedTuple

import numpy as np

from odisc_strategies._kernels.steps import Floats, advance, dot, inlined, part, summing

_NOISE_FACTOR = 1.5
"""The covariance is used once its eigenvalues spread this many times more than by sampling noise."""
_RIDGE = 0.5
"""Raises the small eigenvalues, which a short sample underestimates."""
_MIN_LEADING_VARIANCE = 8.0
"""The leading direction is used once its variance is this many times the mean variance."""
_WARM_UP_ROWS, _SAMPLING_PERIOD = 64, 16
"""Until it is used, the leading direction learns from the first 64 rows, and then from one in 16."""

# These are the indices into `Law.sums`.
_LENGTH = 0  # Σ‖v‖
_CONCENTRATION = 1  # Σ‖v‖²/(Σ‖v‖)², the inverse of the effective number of rows
_ALONG = 2  # Σ‖v‖·cos² of v's angle to the leading direction, since the last update
_SAMPLED_LENGTH = 3  # Σ‖v‖ over the same rows
_NEXT_UPDATE = 4  # the number of rows at which the directions are next updated
_ANISOTROPIC = 5  # 1 if the variances differ enough to be used, and else 0


class Law(NamedTuple):
    sums: Floats
    """The running totals, at the indices above."""
    moment: Floats
    """The lower triangle of Σ v·vᵀ/‖v‖; or in one row, that sum applied to the leading direction."""
    directions: Floats
    """Orthonormal rows: all n eigenvectors, or the leading one alone."""
    variances: Floats
    """The variance along each direction, divided by the mean variance of all n directions."""


def initial_law(n: int, directions: int) -> Law:
    sums = np.zeros(_ANISOTROPIC + 1)
    sums[_NEXT_UPDATE] = 4 if directions == n else 1
    return Law(sums, np.zeros((directions, n)), np.zeros((directions, n)), np.ones(directions))


@inlined
def total_length(law: Law) -> float:
    return float(law.sums[_LENGTH])


@inlined
def is_anisotropic(law: Law) -> bool:
    return bool(law.sums[_ANISOTROPIC] > 0)


@inlined
def next_update(law: Law) -> int:
    return int(law.sums[_NEXT_UPDATE])


@summing
def length_of(v: Floats) -> float:
    """‖v‖, also where its square would underflow."""
    for factor in (1.0, 2.0**600):
        square = 0.0
        for i in range(v.size):
            square += scaled(v[i], factor) ** 2
        if square > 2.0**-800:
            break
    return math.sqrt(square) / factor


@inlined
def scaled(a: float, b: float) -> float:
    """a·b in strict arithmetic, so that `summing` cannot square first and overflow or underflow."""
    return a * b


@part
def learn(law: Law, v: Floats, length: float, t: int) -> None:
    """Adds row `t` to the estimate.

    It also updates a single leading direction when that is due. A whole spectrum needs LAPACK, so Python
    calls `update_spectrum` for it.
    """
    sums, has_full_spectrum = law.sums, len(law.moment) == v.size
    if length > 0:
        share = length / (sums[_LENGTH] + length)
        sums[_LENGTH] += length
        sums[_CONCENTRATION] = sums[_CONCENTRATION] * (1 - share) ** 2 + share**2
        if has_full_spectrum:
            for i in range(v.size):
                advance(law.moment[i], v[: i + 1], v[i] / length)
        elif share == 1:  # the first nonzero row starts the power method
            advance(law.moment[0], v, 1.0)
        elif is_anisotropic(law) or t < _WARM_UP_ROWS or t % _SAMPLING_PERIOD == 0:
            cosine = dot(law.directions[0], v) / length
            advance(law.moment[0], v, cosine)
            sums[_ALONG] += cosine**2 * length
            sums[_SAMPLED_LENGTH] += length
    if not has_full_spectrum and t + 1 == next_update(law):
        _update_direction(law)


@inlined
def _schedule_update(law: Law) -> None:
    law.sums[_NEXT_UPDATE] += next_update(law) // 2 + 1


@part
def _update_direction(law: Law) -> None:
    """A step of the power method. The variance is from rows that came after the direction was chosen."""
    sums, image = law.sums, law.moment[0]
    if sums[_SAMPLED_LENGTH] > 0:
        law.variances[0] = image.size * min(sums[_ALONG] / sums[_SAMPLED_LENGTH], 0.999)
        sums[_ANISOTROPIC], sums[_ALONG], sums[_SAMPLED_LENGTH] = (
            law.variances[0] > _MIN_LEADING_VARIANCE,
            0.0,
            0.0,
        )
    _schedule_update(law)
    length = length_of(image)
    if length > 0:
        for i in range(image.size):
            law.directions[0, i] = image[i] / length


def update_spectrum(law: Law) -> None:
    """Shrinks the eigenvalues towards their mean, by the share of their spread that is sampling noise."""
    _schedule_update(law)
    n, concentration = len(law.moment), law.sums[_CONCENTRATION]
    if not 0 < concentration < 1:
        return
    moment = law.moment / total_length(law) * n
    mean_square = (2 * np.vdot(moment, moment) - np.square(moment.diagonal()).sum()) / n
    spread, noise = mean_square - 1, _NOISE_FACTOR * (n - mean_square) * concentration / (1 - concentration)
    law.sums[_ANISOTROPIC] = spread > max(noise, 1e-9)
    if is_anisotropic(law):
        eigenvalues, vectors = np.linalg.eigh(moment)
        variances = np.maximum(eigenvalues + noise / spread * (1 - eigenvalues), 1e-9)
        variances += _RIDGE * n * concentration * np.sqrt(variances).mean() ** 2
        law.directions[:], law.variances[:] = vectors.T, variances / variances.mean()
