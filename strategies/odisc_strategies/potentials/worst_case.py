"""Deterministic rules whose bounds hold against any adversary, also one that sees the position."""

import math

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.elementary import power
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import COIN, Floats, on_support, smaller, summing
from odisc_strategies.potentials.cosh import Cosh


@summing
def p_norm_rule(d: Floats, v: Floats, t: int, p: float) -> float:
    """Compares Σ (|y|/top)^p, which cannot overflow."""
    top = 0.0
    for i in range(v.size):
        top = larger(top, on_support(abs(d[i]) + abs(v[i]), v[i]))
    if top < 1e-300:
        return COIN
    scale, plus, minus = 1 / top, 0.0, 0.0
    for i in range(v.size):
        moved = on_support(d[i], v[i])
        plus += power(abs(moved + v[i]) * scale, p)
        minus += power(abs(moved - v[i]) * scale, p)
    return smaller(plus, minus)


class PNorm(CompiledSparse):
    """Minimises ‖y‖ₚ, with p = 2·ln n."""

    name = "p-norm"
    _remembers = "nothing"
    adopts_signs = True
    default = False
    kernels = kernels_for(p_norm_rule)
    about = About(
        family="potentials",
        source="Derived from Olson's bound, as his first page states it",
        guarantee="always within √(e·(2·ln n − 1)·t), at every t",
        assumes="entries in [−1, 1], from any adversary, and n ≥ 3",
        constants="theory",
        cost="k",
    )

    p: float | None = param(
        None,
        "the exponent; by default the theory's 2·ln n, and at least 2",
        at_least=1,
        at_most=1000,
        search=(2, 32),
    )

    def initial_state(self) -> float:
        return self.p or max(2.0, 2 * math.log(self.problem.n))


class SpencerCosh(CompiledSparse):
    """Spencer's setting of cosh: the width is bound·√(T/(2·ln 2n))."""

    name = "spencer-cosh"
    _remembers = "nothing"
    adopts_signs = True
    default = False
    kernels = Cosh.kernels

    bound: float = param(
        1.0, "the largest size of an entry, in the input's units", at_least=1e-100, at_most=1e100
    )

    @property
    def about(self) -> About:
        return About(
            family="potentials",
            source="Spencer, from memory",
            guarantee="always within bound·√(2T·ln 2n)",
            assumes=f"entries in [−{self.bound:g}, {self.bound:g}], from any adversary",
            constants="theory",
            needs_horizon=True,
            cost="k",
        )

    def initial_state(self) -> float:
        return self.bound * math.sqrt((self.problem.horizon or 1) / (2 * math.log(2 * self.problem.n)))
