"""Atkinson's optimum biased coin, which is biased against the arm that the earlier rows predict."""

import math
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.allocation import Allocation, draw_arm
from odisc_strategies._kernels.steps import Floats, entry, inlined
from odisc_strategies._literature import ATKINSON
from odisc_strategies.trials._regression import RIDGE, Fit, RegressionDesign, learn, predict


@inlined
def _inverse_squares(z: Floats, odds: Floats) -> None:
    """Odds in proportion to 1/(1 + z)². They are scaled by the largest, which may be infinite."""
    least, overflowed = math.inf, False
    for j in range(z.size):
        least, overflowed = min(least, abs(1 + z[j])), overflowed or not math.isfinite(z[j])
    for j in range(z.size):
        odds[j] = 1.0 if overflowed or abs(1 + z[j]) == least else (least / (1 + z[j])) ** 2


@entry
def _atkinson(a: Allocation, fit: Fit) -> None:
    for row in range(a.arms.size):
        predict(fit, a.block[row])
        _inverse_squares(fit.z, a.odds)
        learn(fit, draw_arm(a, row))


class Atkinson(RegressionDesign):
    """P(+1) = (1 − z)²/((1 − z)² + (1 + z)²), with z the sign that the earlier rows predict."""

    name = "atkinson"
    default = False
    about = About(
        family="designs of trials",
        source="Atkinson, as the R package carat describes it. Its form for other arms is ours",
        guarantee="its loss tends to a fifth of that of random signs",
        assumes="independent draws from one distribution, and two equal arms",
        randomised=True,
        cost="n²",
        bibtex=(ATKINSON,),
    )
    legacy_values = MappingProxyType({"ridge": "fixed"})

    ridge: Literal["scaled", "fixed"] = param(
        "scaled",
        "fixed is for continuing older trials; it ignores columns in far smaller units than the rest",
    )

    def setup(self) -> None:
        super().setup()
        if self.ridge == "fixed":
            self._fit = tuple(self._empty_fit(RIDGE))

    def _run_kernel(self, allocation: Allocation) -> None:
        _atkinson(allocation, Fit._make(self._fit))

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        super().__setstate__({**self.legacy_values, **attributes})
        if old := vars(self).pop("_state", None):  # release 79971e7 kept the first arm's regression alone
            theta = np.array([old["theta"], -old["theta"]])
            self._fit = tuple(self._empty_fit(RIDGE)._replace(D=old["D"], R=old["R"], theta=theta))
