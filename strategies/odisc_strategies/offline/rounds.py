"""Rounds of partial colouring in a convex body: the cube, cut by slabs that limit each coordinate's move.

With m signs free, a slab lets a coordinate move by width·√(m·ln(en/m)) typical entries, and not at all
while m > n. A round goes to a point of the body at which many signs are ±1.
"""

import math
from collections.abc import Iterator

import numpy as np

from odisc_bench import param
from odisc_strategies._kernels.steps import Floats
from odisc_strategies.offline import _literature
from odisc_strategies.offline._colouring import FIXED_FROM, Colouring, PartialColouring, distances_to_boundary
from odisc_strategies.offline._reference import offline_about

_MIN_PROGRESS, _WIDENING = 0.05, 1.5
"""A round that fixes less than this share of the free signs widens the next one's slabs by this factor."""


class _Rounds(PartialColouring):
    width: float = param(
        0.3, "scales how far a coordinate may move in a round", at_least=1e-3, at_most=1e3, search=(0.03, 1)
    )

    def round(self, x: Floats, rows: Floats, slab: float) -> Floats:
        """A step that keeps `x + step` in the cube, and each coordinate of `step @ rows` within ±`slab`."""
        raise NotImplementedError

    def steps(self, colouring: Colouring) -> Iterator[Floats]:
        n, stalls = colouring.n, 0
        while True:
            m = colouring.m
            slab = (
                self.width * _WIDENING**stalls * math.sqrt(min(m / n, 1) * math.log(math.e * max(n / m, 1)))
            )
            if m > n and stalls == 0:
                slab = 0.0
            yield self.round(colouring.x[colouring.free], colouring.rows, slab)
            stalls = stalls + 1 if colouring.m > (1 - _MIN_PROGRESS) * m else 0


class EdgeWalk(_Rounds):
    """Offline: partial colouring by Gaussian steps along the faces of a polytope."""

    name = "offline-edge-walk"
    about = offline_about(
        source="Lovett and Meka, from memory", constants="tuned", randomised=True, cost="T·n",
        bibtex=(_literature.LOVETT_MEKA,),
    )  # fmt: skip

    width: float = param(
        0.04, "scales how far a coordinate may move in a round", at_least=1e-3, at_most=1e3, search=(0.03, 1)
    )

    def operations(self, n: int, horizon: int) -> float:
        return 10 * horizon**2 * (n + 10) + 1e6 * horizon + 4e7 * min(n, horizon)

    def round(self, x: Floats, rows: Floats, slab: float) -> Floats:
        face, step = _Face(rows if slab == 0 else rows[:, :0]), np.zeros(x.size)
        moved, loose = np.zeros(rows.shape[1]), np.full(rows.shape[1], slab > 0)
        while (u := face.project(self.rng.standard_normal(x.size))) is not None:
            # The step's length is the same for u and −u, so that the walk has no drift.
            length = min(*distances_to_boundary((x + step)[face.open], u[face.open]), 1.0)
            if loose.any():
                change = u @ rows
                length = min(length, *distances_to_boundary(moved[loose] / slab, change[loose] / slab))
                moved += length * change
            step += length * u
            for t in np.flatnonzero(face.open & (np.abs(x + step) >= FIXED_FROM)):
                face.hold_sign(int(t))
            for i in np.flatnonzero(loose & (np.abs(moved) >= FIXED_FROM * slab)):
                face.hold_sum(rows[:, i])
                loose[i] = False
        return step


class _Face:
    """The directions that move only the `open` signs, and are orthogonal to the orthonormal `normals`."""

    def __init__(self, columns: Floats) -> None:
        from scipy.linalg import orth

        self.open = np.ones(len(columns), bool)
        self.normals: Floats = orth(columns).T.copy() if columns.size else columns.T

    def project(self, direction: Floats) -> Floats | None:
        """The part of `direction` that lies in the face, or None if that is zero."""
        inside = direction * self.open
        inside -= self.normals @ inside @ self.normals
        at_a_vertex = len(self.normals) >= self.open.sum()
        return None if at_a_vertex or inside @ inside <= 1e-16 * (direction @ direction) else inside

    def hold_sum(self, column: Floats) -> None:
        if (normal := self.project(column)) is not None:
            self.normals = np.vstack([self.normals, normal / np.linalg.norm(normal)])

    def hold_sign(self, t: int) -> None:
        """Fixes sign t, and makes the normals orthonormal again.

        Without their entries q at t, their Gram matrix is I − q·qᵀ, so they are multiplied by its inverse
        square root.
        """
        from scipy.linalg.blas import dger

        q = self.normals[:, t].copy()
        self.open[t], self.normals[:, t], remainder = False, 0, 1 - q @ q
        if remainder < 1e-8:  # the sign was already held, or nearly: the normals lose their rank
            self.normals = _Face(self.normals.T).normals * self.open
        elif q.size:
            root = math.sqrt(remainder)
            self.normals = dger(
                1 / (root + remainder), q @ self.normals, q, a=self.normals.T, overwrite_a=True
            ).T


class Projection(_Rounds):
    """Offline: partial colouring by projecting a Gaussian point on a polytope."""

    name = "offline-projection"
    about = offline_about(
        source="Rothvoss, from memory", constants="tuned", randomised=True, cost="n × iterations",
        bibtex=(_literature.ROTHVOSS,),
    )  # fmt: skip

    spread: float = param(3.0, "the point's standard deviation", at_least=0.1, at_most=100)

    def operations(self, n: int, horizon: int) -> float:
        return 2e4 * horizon * (n + 100)

    def round(self, x: Floats, rows: Floats, slab: float) -> Floats:
        """Solves the dual problem, which has a Lagrange multiplier for each side of each slab."""
        from scipy.linalg import orth
        from scipy.optimize import minimize

        target = self.spread * self.rng.standard_normal(x.size)
        # With slabs of width 0 only the null space matters, and an orthonormal basis is better conditioned.
        normals = rows if slab else orth(rows)

        def nearest(multipliers: Floats) -> Floats:
            upper, lower = np.split(multipliers, 2)
            return np.clip(target - normals @ (upper - lower), -1 - x, 1 - x)

        def loss(multipliers: Floats) -> tuple[float, Floats]:
            step = nearest(multipliers)
            moved = step @ normals
            slack = slab - np.append(moved, -moved)
            return multipliers @ slack - step @ (step / 2 - target), slack

        multipliers = np.zeros(2 * normals.shape[1])
        if multipliers.size:
            options = {"ftol": 1e-13, "gtol": 1e-6, "maxiter": 500}
            bounds = [(0, None)] * multipliers.size
            multipliers = minimize(
                loss, multipliers, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            ).x
        return nearest(multipliers)


class LinearProgramme(_Rounds):
    """Offline: partial colouring by maximising a random linear function on a polytope."""

    name = "offline-lp"
    about = offline_about(
        source="Eldan and Singh, from memory", constants="tuned", randomised=True, cost="a linear programme",
        bibtex=(_literature.ELDAN_SINGH,),
    )  # fmt: skip

    def operations(self, n: int, horizon: int) -> float:
        return 100 * horizon * n * (min(n, horizon) + 100)

    def round(self, x: Floats, rows: Floats, slab: float) -> Floats:
        from scipy import sparse
        from scipy.optimize import linprog

        m, n = rows.shape
        # The coordinates' moves are variables too, so that a slab is a pair of bounds.
        result = linprog(
            np.append(self.rng.standard_normal(m), np.zeros(n)),
            A_eq=sparse.hstack([sparse.csc_array(rows.T), -sparse.eye_array(n)]),
            b_eq=np.zeros(n),
            bounds=np.vstack([np.column_stack([-1 - x, 1 - x]), np.tile([-slab, slab], (n, 1))]),
            options={"presolve": False},
        )
        # If the solver fails, the round makes no move, and the next round has wider slabs.
        return np.zeros(m) if result.x is None else result.x[:m]
