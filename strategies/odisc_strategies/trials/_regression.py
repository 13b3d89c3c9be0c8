"""The running regression of the arms on the rows, on which `atkinson` and `deadband` rest.

Let f be the row and a 1, and F the earlier such rows. With k virtual arms, arm j's response x is k − 1 for
its own rows and −1 for the others, and its prediction is z = fᵀ(FᵀF)⁺Fᵀx. So (1 + z)/k is its fitted share
of rows like f, and with two arms x is the sign.

Givens rotations without square roots keep FᵀF = RᵀDR, with R unit upper triangular and D diagonal.
"""

import math
from typing import NamedTuple

import numpy as np

from odisc_bench import Problem, param
from odisc_strategies._kernels.allocation import CompiledDesign, virtual_arms
from odisc_strategies._kernels.quadratic import MAX_N_HELP, too_wide
from odisc_strategies._kernels.steps import Floats, dot, part, summing

RIDGE = 1e-13
"""Added to the diagonal of FᵀF.

It gives the pseudo-inverse where columns are dependent, as a factor's indicators are. It cannot be much
smaller: a row outside the span of the earlier ones gets a z with an error of about 10⁻¹⁶/RIDGE.
"""
_SMALL = 1e-3
"""While a column's entries are all below this, its ridge is smaller in proportion to their largest square.

So the ridge never passes 10⁻⁷ of that square, whatever the column's units.
"""
_MIN_RIDGE = 1e-300


class Fit(NamedTuple):
    """The state of the regression. `D` and `R` are the factors of FᵀF."""

    scale: float
    """Brings the entries to the size of the constant column."""
    ridges: Floats
    D: Floats
    R: Floats
    theta: Floats
    """For each virtual arm, R times its regression's coefficients."""
    z: Floats
    """For each virtual arm, its prediction for the current row."""
    f: Floats
    """The row, and after `_rank_one_update` R⁻ᵀf by the earlier R."""
    keep: Floats
    take: Floats
    """Rotation i keeps this share of row i of R, and takes this multiple of what is left of f."""


@summing
def _rotate(row: Floats, f: Floats, pivot: float, keep: float, take: float) -> None:
    for k in range(f.size):
        row[k], f[k] = keep * row[k] + take * f[k], f[k] - pivot * row[k]


@part
def _rank_one_update(fit: Fit, weight: float) -> float:
    """Adds weight·ffᵀ to FᵀF, and returns what is left of the weight: 1/(1 + leverage), if it was 1."""
    for i in range(fit.f.size):
        grown = fit.D[i] + weight * fit.f[i] ** 2
        fit.keep[i], fit.take[i] = fit.D[i] / grown, weight * fit.f[i] / grown
        fit.D[i], weight = grown, weight * fit.keep[i]
        if fit.f[i] != 0:
            _rotate(fit.R[i][i + 1 :], fit.f[i + 1 :], fit.f[i], fit.keep[i], fit.take[i])
    return weight


@part
def _add_response(fit: Fit, theta: Floats, response: float) -> None:
    residual = response
    for i in range(theta.size):
        theta[i], residual = fit.keep[i] * theta[i] + fit.take[i] * residual, residual - fit.f[i] * theta[i]


@part
def _raise_ridges(fit: Fit, v: Floats) -> None:
    """Adding to column i's ridge is the same as seeing the unit vector i, at that weight, with response 0."""
    for i in range(1, fit.f.size):
        if fit.ridges[i] == RIDGE:
            continue
        ridge = RIDGE * min(abs(v[i - 1]) * fit.scale / _SMALL, 1.0) ** 2
        if ridge > fit.ridges[i]:
            fit.f[:] = 0.0
            fit.f[i] = 1.0
            _rank_one_update(fit, ridge - fit.ridges[i])
            for j in range(fit.z.size):
                _add_response(fit, fit.theta[j], 0.0)
            fit.ridges[i] = ridge


@part
def predict(fit: Fit, v: Floats) -> float:
    """Fills in `fit.z` for a row, and returns its leverage fᵀ(FᵀF)⁺f. `learn` must follow."""
    _raise_ridges(fit, v)
    fit.f[0] = 1.0
    for i in range(v.size):
        fit.f[i + 1] = v[i] * fit.scale
    leverage = 1 / _rank_one_update(fit, 1.0) - 1
    for j in range(fit.z.size):
        fit.z[j] = dot(fit.f, fit.theta[j])
    return leverage


@part
def learn(fit: Fit, virtual_arm: int) -> None:
    """Adds the responses of the row that `predict` last saw, which went to this virtual arm."""
    for j in range(fit.z.size):
        _add_response(fit, fit.theta[j], fit.z.size - 1.0 if j == virtual_arm else -1.0)


class RegressionDesign(CompiledDesign):
    """A design that is biased against the arm which the earlier rows predict."""

    max_n: int = param(256, MAX_N_HELP, at_least=1, at_most=2**14)

    def decline(self, problem: Problem) -> str | None:
        return too_wide(problem.n, self.max_n)

    def setup(self) -> None:
        super().setup()
        self._fit = tuple(self._empty_fit(_MIN_RIDGE))

    def _empty_fit(self, first_ridge: float) -> Fit:
        n, arms = self.problem.n, virtual_arms(self.problem.ratio)
        ridges = np.array([RIDGE, *[first_ridge] * n])
        theta, z, work = np.zeros((arms, n + 1)), np.zeros(arms), np.zeros((3, n + 1))
        return Fit(math.sqrt(n) / self.problem.norm, ridges, ridges.copy(), np.eye(n + 1), theta, z, *work)
