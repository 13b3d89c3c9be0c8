"""Deterministic walks that keep a smooth approximation of the sup norm low.

They walk in the input's null space until at most n signs are free. Each step then takes the direction in
which the potential curves least, among those orthogonal to the fractional signs, so that ‖x‖ grows.
"""

import math
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from odisc_bench import param
from odisc_strategies._kernels.steps import Floats
from odisc_strategies._literature import WENGIEL
from odisc_strategies.offline import _literature
from odisc_strategies.offline._colouring import (
    NEGLIGIBLE,
    Colouring,
    PartialColouring,
    distances_to_boundary,
    null_space_operations,
    null_space_steps,
)
from odisc_strategies.offline._reference import offline_about
from odisc_strategies.regularizer import _solve


class _LeastCurvature(PartialColouring):
    follows_level_set: ClassVar[bool]
    """If true, steps are also orthogonal to the gradient, and go the longer way. If not, they go downhill."""

    step: float = param(1.0, "the longest step", at_least=0.1, at_most=1e3)

    def derivatives(self, w: Floats) -> tuple[Floats, Floats]:
        """The potential's slope and curvature in each coordinate, each up to a factor."""
        raise NotImplementedError

    def operations(self, n: int, horizon: int) -> float:
        m = min(n, horizon)
        walk = m**3 * (n + m) / 4 + 5e6 * m + 5 * m * n * horizon
        return walk * max(1, self.step**-2) + null_space_operations(n, horizon)

    def steps(self, colouring: Colouring) -> Iterator[Floats]:
        yield from null_space_steps(colouring)
        while True:
            x, (slope, curvature) = colouring.x[colouring.free], self.derivatives(colouring.position())
            gradient, weighted_rows = colouring.rows @ slope, colouring.rows * np.sqrt(curvature)
            u = least_direction(
                weighted_rows @ weighted_rows.T, [x, gradient] if self.follows_level_set else [x]
            )
            forwards, backwards = distances_to_boundary(x, u)
            if (backwards > forwards) if self.follows_level_set else (u @ gradient > 0):
                u, forwards = -u, backwards
            yield min(forwards, self.step) * u


def least_direction(form: Floats, normals: list[Floats]) -> Floats:
    """The unit vector that minimises a nonnegative quadratic form, among those orthogonal to `normals`."""
    from scipy.linalg import eigh

    units = [normal / size for normal in normals if (size := np.linalg.norm(normal)) > NEGLIGIBLE]
    if units:
        # The new form equals the old one on the normals' orthogonal complement. On the normals it exceeds
        # every eigenvalue, so its least eigenvector lies in the complement.
        q = np.linalg.qr(np.column_stack(units)).Q
        side = form @ q
        side -= q @ (q.T @ side + (np.trace(form) + 1) * np.eye(len(units))) / 2
        form = form - np.hstack([side, q]) @ np.hstack([q, side]).T
    least: Floats = eigh(form, subset_by_index=(0, 0), check_finite=False)[1][:, 0]
    return least


class Weights(_LeastCurvature):
    """Offline: steps of least curvature under exponential weights, orthogonal to their gradient."""

    name = "offline-weights"
    about = offline_about(
        source="Levy, Ramadas and Rothvoss, from memory and simplified", constants="tuned", cost="n³",
        bibtex=(_literature.LEVY_RAMADAS_ROTHVOSS,),
    )  # fmt: skip
    follows_level_set = True

    c: float = param(0.2, "the potential's width, in norms", at_least=1e-3, at_most=1e3, search=(0.05, 1))

    def derivatives(self, w: Floats) -> tuple[Floats, Floats]:
        up, down = np.exp((np.array([w, -w]) - np.abs(w).max()) / self.c)
        return up - down, up + down


class RegularizedWalk(_LeastCurvature):
    """Offline: downhill steps of least curvature of the regularized norm Φ."""

    name = "offline-regularized"
    about = offline_about(
        source="Pesenti and Vladu, from memory and simplified", constants="tuned", cost="n³",
        bibtex=(_literature.PESENTI_VLADU, WENGIEL),
    )  # fmt: skip
    follows_level_set = False

    radius: float = param(
        0.5, "the regularizer's radius R, in norms", at_least=1e-3, at_most=1e3, search=(0.1, 3)
    )

    def derivatives(self, w: Floats) -> tuple[Floats, Floats]:
        _, margin, top = _solve(w, self.radius)
        up, down = 1 / (margin + (top - np.array([w, -w])) * math.sqrt(w.size) / self.radius)
        return up**2 - down**2, up**3 + down**3
