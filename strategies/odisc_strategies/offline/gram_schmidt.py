"""The Gram–Schmidt walk, as Harshaw, Sävje, Spielman and Zhang use it to design experiments."""

from collections.abc import Iterator

import numpy as np

from odisc_bench import param
from odisc_strategies._kernels.steps import Floats
from odisc_strategies.offline import _literature
from odisc_strategies.offline._colouring import Colouring, PartialColouring, distances_to_boundary
from odisc_strategies.offline._reference import offline_about


class GramSchmidt(PartialColouring):
    """Offline: moves a pivot, cancels it by ridge regression on the other free rows, and is unbiased."""

    name = "offline-gram-schmidt"
    about = offline_about(
        source="Bansal, Dadush, Garg and Lovett; Harshaw, Sävje, Spielman and Zhang; from memory",
        guarantee="each sign is a fair coin, and the sum is sub-Gaussian with variance max‖v‖²/(1 − phi)",
        assumes="any input", constants="theory", randomised=True, cost="T·n + n²",
        bibtex=(_literature.BANSAL_DADUSH_GARG_LOVETT, _literature.HARSHAW_SAVJE_SPIELMAN_ZHANG),
    )  # fmt: skip
    exhaustive_signs = 0  # choosing the last signs would void the guarantee

    phi: float = param(
        0.01, "trades balance (near 0) against independent random signs (at 1)", at_least=1e-6, at_most=1
    )

    def operations(self, n: int, horizon: int) -> float:
        return horizon * (2 * horizon * n + 50 * horizon + 10 * n**2 + 5e5) + n**3

    def steps(self, colouring: Colouring) -> Iterator[Floats]:
        """The direction u has u[pivot] = 1, and minimises φ·‖u‖² + (1 − φ)·‖u @ rows‖²/max‖v‖²."""
        from scipy.linalg.blas import dger

        vectors = colouring.vectors
        weight = (1 - self.phi) / self.phi / max(np.square(vectors).sum(axis=1).max(), 1)
        # Woodbury's identity: up to a factor, u is the pivot's column of I − rows·inverse·rowsᵀ.
        inverse = weight * np.linalg.inv(np.eye(colouring.n) + weight * vectors.T @ vectors).T
        for pivot in self.rng.permutation(len(vectors)):
            while abs(colouring.x[pivot]) < 1:
                free = colouring.free.copy()
                index = np.flatnonzero(free == pivot)[0]
                u = colouring.rows @ -(inverse @ vectors[pivot])
                u[index] += 1
                forwards, backwards = distances_to_boundary(colouring.x[free], u)
                yield u * (forwards if self.rng.random() * (forwards + backwards) < backwards else -backwards)
                for v in vectors[free[np.abs(colouring.x[free]) == 1]]:
                    image = inverse @ v
                    inverse = dger(1 / (1 - v @ image), image, image, a=inverse, overwrite_a=True)
