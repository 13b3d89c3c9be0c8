"""A coin that is biased only for the rows that can greatly reduce the imbalance.

A biased coin makes every assignment somewhat predictable. This one stays fair while the correction that a row
offers, |z|/(1 + leverage), lies within a band that narrows as the trial goes on.
"""

import math

from odisc_bench import About, param
from odisc_strategies._kernels.allocation import Allocation, draw_arm, favour_lowest
from odisc_strategies._kernels.steps import Floats, entry, inlined
from odisc_strategies.trials._regression import Fit, RegressionDesign, learn, predict

_MAX_LEVERAGE = 10.0
"""The earlier rows say little about a row of higher leverage, so it gets a fair coin."""
_TIE = 1e-9
"""Predictions are equal if they differ by less than this share of their range."""


@inlined
def _band(t: int, horizon: int, q: int) -> float:
    """The band at row t, counted from 1, for `width=1`. Past the horizon, the horizon is ignored."""
    return math.sqrt((horizon - t + q) / horizon / t) if t <= horizon else 1 / math.sqrt(t)


@inlined
def _range(z: Floats) -> float:
    low, high = z[0], z[0]
    for value in z:
        low, high = min(low, value), max(high, value)
    return float(high - low)


@entry
def _deadband(a: Allocation, fit: Fit, width: float, p: float, horizon: int) -> None:
    for row in range(a.arms.size):
        leverage, z_range = predict(fit, a.block[row]), _range(fit.z)
        # The range of the fitted shares. With two arms it is |z|.
        correction = z_range / fit.z.size / (1 + leverage)
        band = width * _band(a.first + row + 1, horizon, fit.f.size)
        if leverage <= _MAX_LEVERAGE and band < correction < math.inf:
            favour_lowest(fit.z, _TIE * z_range, p, a.odds)
        else:
            a.odds[:] = 1.0
        learn(fit, draw_arm(a, row))


class Deadband(RegressionDesign):
    """A fair coin, unless the row can greatly reduce the imbalance; then it opposes z with chance p."""

    name = "deadband"
    default = False
    ignores_norm = True
    about = About(
        rule="A fair coin, unless the row can greatly reduce the imbalance; then it does so with chance p.",
        family="designs of trials",
        source="This project's own",
        constants="tuned",
        randomised=True,
        cost="n²",
    )

    width: float = param(
        2.0, "a wider band is less predictable, and balances less", at_least=0, at_most=1e9, search=(0.5, 6)
    )
    p: float = param(0.85, "the chance of the correcting arm, outside the band", at_least=0.5, at_most=1)

    def _run_kernel(self, allocation: Allocation) -> None:
        _deadband(allocation, Fit._make(self._fit), self.width, self.p, self.problem.horizon or 0)
