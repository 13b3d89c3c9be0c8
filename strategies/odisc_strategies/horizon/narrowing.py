"""`cosh`, linearised, with a width that narrows towards the horizon: the plain rival of `bridge`."""

import math
from typing import NamedTuple

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.elementary import sinh
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.linear import against_sum
from odisc_strategies._kernels.steps import Floats, inlined, summing

_HIGHEST = 300.0
"""Larger arguments of sinh are all lowered alike: that scales the terms that count, and none overflows."""


class _Schedule(NamedTuple):
    """The width, in the input's units."""

    widest: float
    last: float
    per_step: float
    horizon: int


@inlined
def _lowered_sinh(y: float, scale: float, top: float) -> float:
    size = abs(y) * scale if top * scale <= _HIGHEST else larger(_HIGHEST - (top - abs(y)) * scale, 0.0)
    return sinh(math.copysign(size, y))


@summing
def narrowing_rule(d: Floats, v: Floats, t: int, s: _Schedule) -> float:
    scale = 1 / min(s.widest, s.last + s.per_step * max(s.horizon - t, 0))
    top = 0.0
    for i in range(v.size):
        top = larger(top, abs(d[i]) * (v[i] != 0))
    total = sizes = 0.0
    for i in range(v.size):
        term = _lowered_sinh(d[i] if v[i] != 0 else 0.0, scale, top) * v[i]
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
