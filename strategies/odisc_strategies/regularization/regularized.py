"""The regularized potential on every coordinate, and what the regularized strategies share."""

from dataclasses import replace

import numpy as np

from odisc_bench import About, Problem, UserError, param
from odisc_strategies._kernels.compiled import Compiled, kernels_for
from odisc_strategies._kernels.steps import Floats, inlined
from odisc_strategies._kernels.wide import wide_kernel_for
from odisc_strategies._literature import WENGIEL
from odisc_strategies.regularization._verdict import State, measure, regularizer_verdict, verdict
from odisc_strategies.regularizer import value_at

_MIN_CONSTANT = 256
"""The proofs need C to be at least this."""


@inlined
def regularized_rule(d: Floats, v: Floats, t: int, state: State) -> float:
    R, edge = state
    return regularizer_verdict(d, v, R, edge)


class WithRadius(Compiled):
    """A strategy with the length R = radius·norm, or the paper's R = C·σ⁸·norm."""

    traced = True

    radius: float = param(
        1.5, "the regularizer's radius R, in norms", at_least=1e-9, at_most=1e15, search=(0.5, 8)
    )
    constant: float | None = param(
        None, "the paper's C: replaces radius by C·σ⁸", at_least=1e-9, at_most=1e12
    )

    def _from_the_paper(self) -> About:
        """The part of `about` that the regularized strategies share."""
        about = About(
            family="regularization", source="Wengiel", constants="tuned", cost="n", bibtex=(WENGIEL,)
        )
        if self.constant is None:
            return about
        return replace(about, constants="theory" if self.constant >= _MIN_CONSTANT else "custom")

    def validate(self) -> None:
        for name in ("radius", "buffer"):
            declared = getattr(type(self), name, None)
            default = getattr(declared, "default", declared)
            if self.constant is not None and getattr(self, name, None) != default:
                raise UserError(f"{self.name}: constant sets {name}; give one or the other")

    def decline(self, problem: Problem) -> str | None:
        if self.constant is not None and problem.sigma is None:
            return "constant needs sigma, the sub-Gaussian norm of the entries, and this input has none"
        if self.constant is not None and not 1e-6 < (problem.sigma or 0) < 1e6:
            return f"sigma = {problem.sigma} is too far from 1 for entries of unit variance"
        return None

    def length(self) -> float:
        """R, in the input's units."""
        if self.constant is None or self.problem.sigma is None:
            return self.radius * self.problem.norm
        return self.constant * self.problem.sigma**8 * self.problem.norm


class Regularized(WithRadius):
    """Minimises the paper's regularized sup norm Φ on all coordinates."""

    name = "regularized"
    _remembers = "nothing"
    adopts_signs = True
    takes_float32 = True
    kernels = kernels_for(regularized_rule)[:1]  # Φ depends on every coordinate, so there is no sparse form
    wide_kernel = wide_kernel_for(regularized_rule, measure, verdict, sums=6, maxima=1, stateless=False)

    @property
    def about(self) -> About:
        return self._from_the_paper()

    def initial_state(self) -> State:
        return self.length(), np.zeros(1)

    def diagnostics(self) -> dict[str, float]:
        return {"potential": value_at(self.position, self.length())}
