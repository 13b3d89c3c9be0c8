"""Atkinson's optimum biased coin, which leans against the sign that the earlier rows predict.

With f the row and a 1, F the earlier such rows and x their signs, the prediction is z = fᵀ(FᵀF)⁺Fᵀx.
Givens rotations without square roots keep FᵀF = RᵀDR, with R unit upper triangular and D diagonal.
"""

import math
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.quadratic import Quadratic
from odisc_strategies._kernels.steps import COIN, Floats, Signs, advance, dot, draw_sign, entry, part, summing
from odisc_strategies._literature import ATKINSON

_RIDGE = 1e-13
"""Added to FᵀF's diagonal. It gives the pseudo-inverse where columns are dependent, as a factor's indicators are.
A row outside the span of the earlier ones gets a z that is off by about 10⁻¹⁶ over this, so it is no smaller.
"""
_SMALL = 1e-3
"""A column whose entries have all been smaller than this gets a ridge in proportion to its largest square."""
_LEAST_RIDGE = 1e-300


class _Fit(NamedTuple):
    scale: float
    """Brings the entries to the size of the constant column."""
    ridges: Floats
    D: Floats
    R: Floats
    theta: Floats
    """R times the regression's coefficients."""
    f: Floats
    """The row, and after `_absorb` R⁻ᵀf by the earlier R."""
    keep: Floats
    take: Floats
    """Rotation i keeps this share of row i of R, and takes this multiple of what is left of f."""


@summing
def _rotate(row: Floats, f: Floats, pivot: float, keep: float, take: float) -> None:
    for k in range(f.size):
        row[k], f[k] = keep * row[k] + take * f[k], f[k] - pivot * row[k]


@part
def _absorb(s: _Fit, weight: float) -> None:
    for i in range(s.f.size):
        grown = s.D[i] + weight * s.f[i] ** 2
        s.keep[i], s.take[i] = s.D[i] / grown, weight * s.f[i] / grown
        s.D[i], weight = grown, weight * s.keep[i]
        _rotate(s.R[i][i + 1 :], s.f[i + 1 :], s.f[i], s.keep[i], s.take[i])


@part
def _learn(s: _Fit, residual: float) -> None:
    for i in range(s.f.size):
        s.theta[i], residual = s.keep[i] * s.theta[i] + s.take[i] * residual, residual - s.f[i] * s.theta[i]


@part
def _raise_ridges(s: _Fit, v: Floats) -> None:
    """Adding to column i's ridge is the same as seeing the unit vector i, at that weight, with the sign 0."""
    for i in range(1, s.f.size):
        ridge = _RIDGE * min(abs(v[i - 1]) * s.scale / _SMALL, 1.0) ** 2
        if ridge > s.ridges[i]:
            s.f[:] = 0.0
            s.f[i] = 1.0
            _absorb(s, ridge - s.ridges[i])
            _learn(s, 0.0)
            s.ridges[i] = ridge


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _Fit) -> None:
    for row in range(signs.size):
        v = block[row]
        _raise_ridges(s, v)
        s.f[0] = 1.0
        for i in range(v.size):
            s.f[i + 1] = v[i] * s.scale
        _absorb(s, 1.0)
        z = dot(s.f, s.theta)
        # A huge z gives a coin, and so must one that overflowed.
        chance = (1 - z) ** 2 / ((1 - z) ** 2 + (1 + z) ** 2) if abs(z) < 1e100 else COIN
        x = signs[row] = draw_sign(chance, key, first + row)
        _learn(s, float(x))
        advance(d, v, float(x))


class Atkinson(Quadratic):
    """P(+1) = (1 − z)²/((1 − z)² + (1 + z)²), with z the sign that the earlier rows predict."""

    name = "atkinson"
    default = False
    kernels = (_dense,)
    about = About(
        family="designs of trials",
        source="Atkinson, as the R package carat describes it",
        guarantee="its loss tends to a fifth of a coin's",
        assumes="independent draws from one law",
        randomised=True,
        cost="n²",
        bibtex=(ATKINSON,),
    )
    legacy_values = MappingProxyType({"ridge": "fixed"})

    ridge: Literal["scaled", "fixed"] = param(
        "scaled", "fixed ignores columns in far smaller units than the rest; it continues older trials"
    )

    def initial_state(self) -> _Fit:
        q, scale = self.problem.n + 1, math.sqrt(self.problem.n) / self.problem.norm
        ridges = np.full(q, _RIDGE if self.ridge == "fixed" else _LEAST_RIDGE)
        ridges[0] = _RIDGE
        return _Fit(scale, ridges, ridges.copy(), np.eye(q), *np.zeros((4, q)))

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        super().__setstate__({**self.legacy_values, **attributes})
