"""Random signs that correct only the few coordinates past a threshold. It is made for very sparse input."""

import math

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import (
    COIN,
    MINUS,
    PLUS,
    TIE,
    Floats,
    Ints,
    Signs,
    draw_sign,
    entry,
    on_support,
    part,
    summing,
)
from odisc_strategies._literature import ALTSCHULER_TIKHOMIROV_2025

# The threshold, each coordinate's largest size so far, and the number of corrections.
_State = tuple[float, Floats, Ints]


@summing
def _leader(d: Floats, v: Floats) -> int:
    """The index of the largest |d_i| on v's support, or -1 if it is not unique."""
    largest = 0.0
    for i in range(v.size):
        largest = larger(largest, on_support(abs(d[i]), v[i]))
    count = index = 0
    for i in range(v.size):
        leads = (abs(d[i]) >= largest * (1 - TIE)) & (v[i] != 0)
        count += int(leads)
        index += i if leads else 0
    return index if count == 1 and largest > 0 else -1


@part
def _chance_of_plus(y: float, step: float, peak: float, state: _State) -> float:
    """Moves the leader, at `y`, towards 0 if it has ever passed the threshold."""
    threshold, _, corrections = state
    if peak <= threshold:
        return COIN
    corrections[0] += 1
    return MINUS if (y > 0) == (step > 0) else PLUS


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, state: _State) -> None:
    peaks = state[1]
    for row in range(signs.size):
        v = block[row]
        j = _leader(d, v)
        x = signs[row] = draw_sign(
            COIN if j < 0 else _chance_of_plus(d[j], v[j], peaks[j], state), key, first + row
        )
        for i in range(v.size):
            d[i] += x * v[i]
            peaks[i] = larger(peaks[i], abs(d[i]))


@entry
def _sparse(
    indptr: Ints, indices: Ints, values: Floats, scratch: Floats,
    signs: Signs, d: Floats, key: int, first: int, state: _State,
) -> None:  # fmt: skip
    peaks = state[1]
    for row in range(signs.size):
        support, v = indices[indptr[row] : indptr[row + 1]], values[indptr[row] : indptr[row + 1]]
        for j in range(v.size):
            scratch[j] = d[support[j]]
        j = _leader(scratch[: v.size], v)
        chance = COIN if j < 0 else _chance_of_plus(scratch[j], v[j], peaks[support[j]], state)
        x = signs[row] = draw_sign(chance, key, first + row)
        for j, i in enumerate(support):
            d[i] += x * v[j]
            peaks[i] = larger(peaks[i], abs(d[i]))


class SparseThreshold(CompiledSparse):
    """A coin, unless the support's one largest coordinate has ever passed a threshold of order log log n."""

    name = "sparse-threshold"
    default = False
    kernels = (_dense, _sparse)
    about = About(
        family="random walks",
        source="Altschuler and Tikhomirov 2025, from a secondary account. The threshold's constant is our "
        "choice",
        guarantee="prefix O(log log n)",
        assumes="very sparse random 0/1 vectors, and T of order n",
        constants="custom",
        randomised=True,
        cost="k",
        bibtex=(ALTSCHULER_TIKHOMIROV_2025,),
    )

    c: float = param(
        1.0, "the threshold is c·max(1, ln ln n) norms", at_least=0, at_most=1e18, search=(0.05, 4)
    )

    def initial_state(self) -> _State:
        n = self.problem.n
        threshold = self.c * math.log(max(math.e, math.log(n))) * self.problem.norm
        return threshold, np.zeros(n), np.zeros(1, np.int64)

    def diagnostics(self) -> dict[str, float]:
        threshold, peaks, corrections = self._state
        return {"corrections": corrections[0], "passed": (peaks > threshold).sum()}
