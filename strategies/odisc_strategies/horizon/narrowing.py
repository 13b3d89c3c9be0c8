"""`cosh`, linearised, with a width that narrows towards the horizon: a simple alternative to `bridge`."""

import math
from typing import NamedTuple

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.elementary import sinh
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.linear import against_sum
from odisc_strategies._kernels.steps import Floats, inlined, on_support, summing

_MAX_ARGUMENT = 300.0
"""If an argument of sinh exceeds this, all are shifted down equally, so that none overflows.

The shift multiplies the dominant terms by one common factor, and so keeps the sign of their sum.
"""


class _Schedule(NamedTuple):
    """The width, in the input's units."""

    widest: float
    last: float
    per_step: float
    horizon: int


@inlined
def _shifted_sinh(y: float, scale: float, top: float) -> float:
    size = (
        abs(y) * scale
        if top * scale <= _MAX_ARGUMENT
        else larger(_MAX_ARGUMENT - (top - abs(y)) * scale, 0.0)
    )
    return sinh(math.copysign(size, y))


@summing
def narrowing_rule(d: Floats, v: Floats, t: int, s: _Schedule) -> float:
    scale = 1 / min(s.widest, s.last + s.per_step * max(s.horizon - t, 0))
    top = 0.0
    for i in range(v.size):
        top = larger(top, on_support(abs(d[i]), v[i]))
    total = sizes = 0.0
    for i in range(v.size):
        term = _shifted_sinh(on_support(d[i], v[i]), scale, top) * v[i]
        total += term
        sizes += abs(term)
    return against_sum(total, sizes)


class NarrowingCosh(CompiledSparse):
    """Signs against Σ sinh(wᵢ/c)·uᵢ, with c = min(widest, last + slope·(T − t)/n)."""

    name = "narrowing-cosh"
    _remembers = "vectors"
    adopts_signs = True
    default = False
    kernels = kernels_for(narrowing_rule)
    about = About(
        family="rules that aim at the horizon",
        source="This project's own",
        constants="tuned",
        needs_horizon=True,
        cost="k",
    )

    widest: float = param(
        0.6, "the width far from the horizon, in norms", at_least=1e-9, at_most=1e9, search=(0.3, 3)
    )
    last: float = param(
        0.2, "the width at the horizon, in norms", at_least=1e-9, at_most=1e9, search=(0.03, 0.6)
    )
    slope: float = param(
        0.35, "the width gained for each n steps left", at_least=0, at_most=1e9, search=(0.05, 3)
    )

    def initial_state(self) -> _Schedule:
        n, norm = self.problem.n, self.problem.norm
        return _Schedule(
            self.widest * norm, self.last * norm, self.slope * norm / n, self.problem.horizon or 1
        )
