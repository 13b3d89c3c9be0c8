"""Worst-case inputs: an adaptive adversary, and a fixed sequence that defeats greedy."""

import math

import numpy as np

from odisc_bench import Dataset, block_sizes, kernel
from odisc_datasets import _draws
from odisc_datasets._supports import Blocks, Floats


class Adversary(Dataset):
    """Adaptive: a vector in [−1, 1]ⁿ orthogonal to the signed sum, of squared length at least n − 1."""

    name = "adversary"
    adaptive = True

    def respond(self, position: Floats, rng: np.random.Generator) -> Floats:
        return _orthogonal_corner(position, _draws.uniform(rng, position.size))


@kernel()
def _orthogonal_corner(d: Floats, uniforms: Floats) -> Floats:
    """±1 on all coordinates but the largest, which cancels what the others leave of ⟨d, v⟩.

    The others take random signs, except where that would carry the running overlap past the largest
    coordinate's size. The opposite sign then cannot, so the last entry lies in [−1, 1].
    """
    largest = np.argmax(np.abs(d))
    peak = abs(d[largest])
    v, overlap = np.empty(d.size), 0.0
    for i in range(d.size):
        v[i] = 1.0 if uniforms[i] < 0.5 else -1.0
        if i != largest:
            if abs(overlap + v[i] * d[i]) > peak:
                v[i] = -v[i]
            overlap += v[i] * d[i]
    if peak > 0:
        v[largest] = -overlap / d[largest]
    return v


class GreedyTrap(Dataset):
    """A sequence fixed in advance on which greedy's sum grows like √T: a spiral in a random plane.

    The points p_t of the spiral are one norm apart. Each step is tilted just enough towards the origin for
    greedy to take it. So greedy's sum is ±p_t, with |p_t|² = 1 + (t − 1)(1 − 2·_TILT) squared norms.
    """

    name = "greedy-trap"
    _TILT = 0.01

    def decline(self, n: int, horizon: int) -> str | None:
        return "n must be at least 2" if n < 2 else None

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        plane = np.linalg.qr(_draws.normal(rng, n, 2))[0].T * math.sqrt(n)
        yield plane[:1]
        done, angle = 1, 0.0
        for rows in block_sizes(n):
            radii = np.sqrt(1 + (done - 1 + np.arange(rows)) * (1 - 2 * self._TILT))
            outward = -self._TILT / radii
            sideways = np.sqrt(1 - outward**2)
            angles = angle + np.append(0.0, np.cumsum(np.arctan2(sideways, radii + outward)))
            steps = (outward + 1j * sideways) * np.exp(1j * angles[:-1]) * _draws.signs_from_uint32(rng, rows)
            yield np.outer(steps.real, plane[0]) + np.outer(steps.imag, plane[1])
            done, angle = done + rows, angles[-1] % math.tau
