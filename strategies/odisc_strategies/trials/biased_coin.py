"""Efron's biased coin, for vectors."""

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse, kernels_for
from odisc_strategies._kernels.steps import Floats, inlined
from odisc_strategies._literature import EFRON
from odisc_strategies.baselines import greedy_rule


@inlined
def biased_rule(d: Floats, v: Floats, t: int, p: float) -> float:
    greedy = greedy_rule(d, v, t, None)
    return p * greedy + (1 - p) * (1 - greedy)


class BiasedCoin(CompiledSparse):
    """Takes greedy's sign with probability p, and else the other."""

    name = "biased-coin"
    _remembers = "nothing"
    adopts_signs = True
    ignores_norm = True
    default = False
    kernels = kernels_for(biased_rule)
    about = About(
        family="designs of trials",
        source="Efron's coin, taken to vectors. On raw indicators it equals a restatement of the R package "
        "carat's minimisation",
        constants="theory",
        randomised=True,
        cost="k",
        bibtex=(EFRON,),
    )

    p: float = param(0.85, "the chance of greedy's sign", at_least=0.5, at_most=1, search=(0.5, 1))

    def initial_state(self) -> float:
        return self.p
