"""Bansal's walk, whose Gaussian steps have a covariance X that a semidefinite programme picks.

With m signs free, X has a diagonal of at most 1 and a trace of at least m/2, so the signs move. The
variance of each coordinate's move is capped, and the cap falls steeply as the coordinate strays.
"""

import math
from collections.abc import Iterator

import numpy as np

from odisc_bench import param
from odisc_strategies._kernels.steps import Floats
from odisc_strategies.offline import _literature
from odisc_strategies.offline._colouring import (
    Colouring,
    PartialColouring,
    distances_to_boundary,
    null_space_operations,
    null_space_steps,
)
from odisc_strategies.offline._reference import offline_about

_STEP = 0.15
_MAX_DANGER = 3
"""A coordinate's danger level rises as it strays. Bansal's walk fails past the last level; ours caps it."""
_SLACK = 0.1
"""The solver aims this far inside each constraint, so that it stops at a point that meets them all."""


def covariance_root(rows: Floats, caps: Floats, start: Floats) -> Floats | None:
    """V such that X = V·Vᵀ is feasible, with diag(rowsᵀ·X·rows) ≤ `caps`; None if none was found.

    It descends on the squared violations from `start`, in the factored form of Burer and Monteiro.
    """
    from scipy.optimize import minimize

    m, scaled = len(rows), rows / np.sqrt(caps)

    def loads(root: Floats) -> tuple[Floats, Floats, Floats]:
        moves = scaled.T @ root
        return np.square(root).sum(axis=1), np.square(moves).sum(axis=1), moves

    def feasible(root: Floats) -> bool:
        diagonal, variances, _ = loads(root)
        return bool(diagonal.max() <= 1 and variances.max() <= 1 and diagonal.sum() >= m / 2)

    def violation(flat: Floats) -> tuple[float, Floats]:
        diagonal, variances, moves = loads(root := flat.reshape(start.shape))
        diagonal_excess, variance_excess = (
            np.maximum(diagonal - 1 + _SLACK, 0),
            np.maximum(variances - 1 + _SLACK, 0),
        )
        trace_deficit = max(1 + _SLACK - 2 * diagonal.mean(), 0)
        slope = (diagonal_excess - 2 * trace_deficit)[:, np.newaxis] * root + scaled @ (
            variance_excess[:, np.newaxis] * moves
        )
        return (
            diagonal_excess @ diagonal_excess + variance_excess @ variance_excess + m * trace_deficit**2,
            4 * slope.ravel(),
        )

    def stop_if_feasible(flat: Floats) -> None:
        if feasible(flat.reshape(start.shape)):
            raise StopIteration

    if feasible(start):
        return start
    options = {"maxiter": 200, "ftol": 1e-5}
    solution = minimize(
        violation, start.ravel(), jac=True, method="L-BFGS-B", callback=stop_if_feasible, options=options
    ).x.reshape(start.shape)
    return solution if feasible(solution) else None


class SemidefiniteWalk(PartialColouring):
    """Offline: partial colouring by Gaussian steps whose covariance solves a semidefinite programme."""

    name = "offline-sdp"
    about = offline_about(
        source="Bansal 2010, from the start of Spencer's notes on it and a third party's code",
        constants="tuned", randomised=True, cost="semidefinite programmes", bibtex=(_literature.BANSAL,),
    )  # fmt: skip

    variance: float = param(0.05, "the first cap on a coordinate's variance", at_least=1e-3, at_most=1e3)
    width: float = param(0.5, "the move at which a coordinate's cap first falls", at_least=1e-3, at_most=1e3)

    def operations(self, n: int, horizon: int) -> float:
        m = min(n, horizon)
        return 3e7 * m + 1e5 * m * n + null_space_operations(n, horizon)

    def steps(self, colouring: Colouring) -> Iterator[Floats]:
        yield from null_space_steps(colouring)
        while True:
            yield from self._halve(colouring)

    def _halve(self, colouring: Colouring) -> Iterator[Floats]:
        """A phase, which fixes half of the free signs."""
        m, n, origin = colouring.m, colouring.n, colouring.position()
        unit, variance = math.sqrt(m / n * math.log2(2 * n / m)), self.variance
        rank = math.isqrt(2 * (m + n)) + 1  # a feasible programme has a solution of this rank
        roots = np.zeros((len(colouring.x), rank))
        while colouring.m > m / 2:
            free = colouring.free
            strayed = np.abs(colouring.position() - origin) / (self.width * unit)
            danger = np.searchsorted(2 - 1 / np.arange(1, _MAX_DANGER + 1), strayed)
            root = covariance_root(colouring.rows, variance * unit**2 / (danger + 1) ** 5, roots[free])
            if root is None:
                variance *= 1.5 if roots.any() else 1
                roots[free] = self.rng.standard_normal((colouring.m, rank)) / math.sqrt(2 * rank)
                continue
            roots[free], u = root, root @ self.rng.standard_normal(rank)
            # The step's length is the same for u and −u, so that the walk has no drift.
            yield min(*distances_to_boundary(colouring.x[free], u), _STEP) * u
