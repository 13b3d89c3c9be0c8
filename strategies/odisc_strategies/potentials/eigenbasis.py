"""Rules that apply cosh to linear tests of w, chosen from the eigenvectors of the second moment E uuᵀ.

The published rules know the input's distribution. These estimate it from the rows seen so far.
"""

import math

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.steps import Floats
from odisc_strategies._literature import BANSAL_JIANG_MEKA_SINGLA_SINHA, BANSAL_JIANG_SINGLA_SINHA
from odisc_strategies.potentials._learning import MAX_SCALES, Learning, Seen, Tests


class EigenCosh(Learning):
    """Minimises Σ cosh(yᵢ/(c·norm)) in the eigenbasis of the rows seen so far."""

    name = "eigen-cosh"
    default = False
    about = About(
        family="potentials",
        source="Bansal, Jiang, Singla and Sinha, from memory. Theirs knows the input's distribution, "
        "and ours estimates it",
        guarantee="prefix O(n²·log nT), if the distribution were known",
        assumes="independent draws from one distribution on [−1, 1]ⁿ",
        constants="theory",
        cost="n²",
        bibtex=(BANSAL_JIANG_SINGLA_SINHA,),
    )

    c: float | None = param(
        None,
        "the width, in norms; by default the theory's 2n·max‖u‖, over the rows seen",
        at_least=1e-9,
        at_most=1e9,
        search=(0.1, 100),
    )

    def _shape(self) -> tuple[int, int]:
        return 1, self.problem.n

    def _choose(self, eigenvalues: Floats, seen: Seen, tests: Tests) -> None:
        n = self.problem.n
        width = self.c * self.problem.norm if self.c else 2 * n * math.sqrt(seen.longest[0])
        np.fill_diagonal(tests.loadings, 1 / width)
        tests.weights[:] = 1


class TestVectors(Learning):
    """Minimises the mean cosh of overlaps with past rows and unit vectors, at each scale of the spectrum."""

    name = "test-vectors"
    default = False

    c: float | None = param(
        None,
        "the width 1/λ, in norms; by default the theory's 800·⌈ln nT⌉·ln nT, which needs the horizon",
        at_least=1e-9,
        at_most=1e9,
        search=(0.01, 100),
    )

    @property
    def about(self) -> About:
        return About(
            family="potentials",
            source="Bansal, Jiang, Meka, Singla and Sinha, from memory, and its constants are uncertain. "
            "Theirs knows the input's distribution, and ours estimates it",
            guarantee="prefix O(√n·log⁴ nT), if the distribution were known",
            assumes="independent draws from one distribution on [−1, 1]ⁿ",
            constants="theory" if self.c is None else "custom",
            needs_horizon=self.c is None,
            cost="n²",
            bibtex=(BANSAL_JIANG_MEKA_SINGLA_SINHA,),
        )

    def _shape(self) -> tuple[int, int]:
        return min(self.problem.n, MAX_SCALES + 1), 3 * self.problem.n

    def _choose(self, eigenvalues: Floats, seen: Seen, tests: Tests) -> None:
        n, norm = self.problem.n, self.problem.norm
        log_size = math.log(max(n * (self.problem.horizon or 1), 2))
        width = (self.c or 800 * math.ceil(log_size) * log_size) * norm
        # M multiplies eigenvector i by √shrinks[i], which rounds its eigenvalue down to a power of two.
        exponents = np.log2(eigenvalues) - 2 * math.log2(norm)
        shrinks = np.exp2(np.floor(exponents) - exponents)
        tests.scales[:] = np.unique(np.floor(exponents), return_inverse=True)[1]
        # The test is xᵀ·P_k·M·w/c, and x is M times a row of the pool, or M⁻¹eᵢ/√2, each half the time.
        tests.loadings[:, : 2 * n] = shrinks[:, np.newaxis] * (tests.basis @ seen.pool.T) / norm / width
        tests.loadings[:, 2 * n :] = tests.basis / math.sqrt(2) / width
        tests.weights[:] = np.repeat([1 / (4 * n), 1 / (2 * n)], [2 * n, n])
