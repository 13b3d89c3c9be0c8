"""The paper's remark on block updates: with the gradient fixed, a batch's signs are chosen independently."""

import math
from dataclasses import replace

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import kernels_for
from odisc_strategies._kernels.linear import against
from odisc_strategies._kernels.steps import Floats, part
from odisc_strategies.regularization.regularized import WithRadius
from odisc_strategies.regularizer import minimise, value_at

# R, the batch's size, ∇Φ at the batch's start, and the last edge, from which the next search starts.
_State = tuple[float, int, Floats, Floats]


@part
def batched_rule(d: Floats, v: Floats, t: int, state: _State) -> float:
    R, batch, gradient, edge = state
    if t % batch == 0:
        _, margin, top = minimise(d, d, 0.0, R, edge[0])
        scale = math.sqrt(d.size) / R
        edge[0] = top + margin / scale
        for i in range(d.size):
            # (λ − z)⁻² − (λ + z)⁻² over one denominator, so that nothing cancels near z = 0.
            below, above = margin + (top - d[i]) * scale, margin + (top + d[i]) * scale
            inverse = 1 / (below * above)
            gradient[i] = (2 * d[i] * scale * inverse) * ((below + above) * inverse)
    return against(gradient, v)


class Batched(WithRadius):
    """Signs a batch of vectors against the gradient of Φ at the batch's start."""

    name = "batched"
    _remembers = "vectors"
    default = False
    kernels = kernels_for(batched_rule)

    batch: int = param(8, "the number of vectors that share a gradient", at_least=1, at_most=10**10)

    @property
    def about(self) -> About:
        return replace(self._from_the_paper(), source="A remark of Wengiel's")

    def initial_state(self) -> _State:
        return self.length(), self.batch, np.zeros(self.problem.n), np.zeros(1)

    def diagnostics(self) -> dict[str, float]:
        return {"potential": value_at(self.position, self.length())}
