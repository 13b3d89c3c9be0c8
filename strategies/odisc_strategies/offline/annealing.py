"""Simulated annealing on the energy Σ w_i⁴, where w is the signed sum in norms."""

import math

import numpy as np
from numpy.typing import NDArray

from odisc_bench import param
from odisc_strategies._kernels.steps import Floats, Signs, entry, summing, uniform
from odisc_strategies.offline._reference import Budgeted, normalised, offline_about

Float32s = NDArray[np.float32]
"""Reading the input takes most of the time, so it is stored in single precision."""

_FIRST_BETA, _LAST_BETA = 4.0, 12.0
"""The inverse temperatures at T = 4n. More rows offer more flips, so a longer input is run colder."""
_FULL_N = 128
"""Below this n a flip moves each coordinate far, so the temperature is raised to keep flips likely."""
_STAGES = 20
"""The signed sum is recomputed this many times, so that float32's rounding errors do not build up."""


@summing
def _energy(w: Float32s, u: Float32s, x: np.float32) -> float:
    total = np.float32(0)
    for i in range(w.size):
        y = w[i] + x * u[i]
        total += (y * y) * (y * y)
    return float(total)


@entry
def _sweep(
    rows: Float32s, signs: Signs, w: Float32s, best: Signs, best_discrepancy: float, betas: Floats, key: int
) -> float:
    """Runs a Metropolis sweep for each β, and returns the lowest discrepancy so far.

    A signing that beats `best_discrepancy` is copied to `best`.
    """
    energy = _energy(w, w, np.float32(0))
    for sweep in range(betas.size):
        for t in range(signs.size):
            flip = np.float32(-2 * signs[t])
            proposed = _energy(w, rows[t], flip)
            cost = betas[sweep] * (proposed - energy)
            if cost < 16 and uniform(key, sweep * signs.size + t) < math.exp(-cost):
                energy, signs[t], outside = proposed, -signs[t], 0
                for i in range(w.size):
                    w[i] += flip * rows[t, i]
                    outside += int(abs(w[i]) >= best_discrepancy)
                if not outside:
                    best_discrepancy = 0.0
                    for i in range(w.size):
                        best_discrepancy = max(best_discrepancy, abs(w[i]))
                    for s in range(signs.size):
                        best[s] = signs[s]
    return best_discrepancy


class Annealing(Budgeted):
    """Offline: simulated annealing on Σ w⁴, which keeps the best signing that it meets."""

    name = "offline-annealing"
    about = offline_about(
        source="folklore; the energy and the schedule are ours", constants="tuned", randomised=True,
        cost="sweeps·n",
    )  # fmt: skip

    sweeps: int = param(1000, "the number of passes over the input", at_least=1, at_most=10**7)

    def operations(self, n: int, horizon: int) -> float:
        return self.sweeps * horizon * (n + 100)

    def sign_block(self, block: Floats) -> Signs:
        vectors, (horizon, n) = normalised(block), block.shape
        rows = np.ascontiguousarray(vectors, np.float32)
        signs: Signs = np.array([-1, 1], np.int8)[self.rng.integers(0, 2, horizon)]
        best, best_discrepancy = signs.copy(), float(np.abs(signs @ vectors).max())
        betas = np.geomspace(_FIRST_BETA, _LAST_BETA, self.sweeps) * (horizon / (4 * n)) ** 0.25
        betas *= math.sqrt(min(n / _FULL_N, 1))
        for stage in np.array_split(betas, min(_STAGES, self.sweeps)):
            w = (signs @ vectors).astype(np.float32)
            best_discrepancy = _sweep(
                rows, signs, w, best, best_discrepancy, stage, int(self.rng.integers(2**63))
            )
        return best
