"""The potential Σ cosh(y_i / width), with width = c·norm.

`exact` is the formula. `screen` only saves time: whenever it decides, it agrees with `exact`.
"""

import math

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.steps import UNDECIDED, Floats, part, smaller
from odisc_strategies._kernels.wide import wide_kernel_for
from odisc_strategies._literature import BANSAL_SPENCER
from odisc_strategies.potentials._cosh_screen import measure, screen, verdict


@part
def exact(d: Floats, v: Floats, width: float) -> float:
    """Compares Σ exp(|y| − top) + exp(−|y| − top), which cannot overflow.

    At a very large n, rounding can decide an exact tie. So summing in another order would change signs.
    """
    top = 0.0
    for i in range(v.size):
        if v[i] != 0:
            top = max(top, abs(d[i]) + abs(v[i]))
    floor = math.exp(-2 * top / width)
    plus = minus = 0.0
    for i in range(v.size):
        if v[i] != 0:
            rising = math.exp((abs(d[i] + v[i]) - top) / width)
            plus += rising + (floor / rising if floor > 0 else 0.0)
            rising = math.exp((abs(d[i] - v[i]) - top) / width)
            minus += rising + (floor / rising if floor > 0 else 0.0)
    return smaller(plus, minus)


@part
def cosh_rule(d: Floats, v: Floats, t: int, width: float) -> float:
    chance = screen(d, v, width)
    return exact(d, v, width) if chance == UNDECIDED else chance


class Cosh(CompiledSparse):
    """Minimises Σ cosh(y_i / (c·norm))."""

    name = "cosh"
    _remembers = "nothing"
    adopts_signs = True
    takes_float32 = True
    kernels = kernels_for(cosh_rule)
    wide_kernel = wide_kernel_for(cosh_rule, measure, verdict, sums=2, maxima=2, stateless=True)
    about = About(
        family="potentials",
        source="Bansal and Spencer, as Wengiel reports it",
        guarantee="terminal O(√n log n)",
        assumes="random ±1 entries",
        constants="tuned",
        cost="k",
        bibtex=(BANSAL_SPENCER,),
    )

    c: float = param(0.45, "the potential's width, in norms", at_least=1e-9, at_most=1e9, search=(0.1, 4))

    def initial_state(self) -> float:
        return self.c * self.problem.norm
