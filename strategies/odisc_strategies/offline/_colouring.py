"""Partial colouring: fractional signs start at 0 and move in the cube [−1, 1]ᵀ until they stick at ±1."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from odisc_strategies._kernels.steps import Floats, Ints, Signs, advance, entry
from odisc_strategies.offline._reference import Budgeted, in_norms

WALL = 1 - 1e-9
"""A fractional sign of this size is fixed."""
NEGLIGIBLE = 1e-11
"""What rounding leaves of a zero, beside numbers of size 1."""
LAST = 10
"""Every completion of this many signs is tried."""


class Colouring:
    """Fractional signs `x` of `vectors`, of which `m` are free. `rows` are the free signs' vectors."""

    def __init__(self, vectors: Floats) -> None:
        self.vectors, self.x = vectors, np.zeros(len(vectors))
        self.m, self.n = vectors.shape
        self.free: Ints = np.arange(self.m)
        self.rows = vectors.copy()

    def position(self) -> Floats:
        return self.x @ self.vectors

    def move(self, step: Floats) -> None:
        """Moves the first `len(step)` free signs. The last free signs take the places of those that stick."""
        moved = self.free[: len(step)]
        x = self.x[moved] + step
        stuck = np.flatnonzero(np.abs(x) >= WALL)
        x[stuck] = np.sign(x[stuck])
        self.x[moved] = x
        for index in stuck[::-1]:
            self.m -= 1
            self.free[index], self.rows[index] = self.free[self.m], self.rows[self.m]
        self.free, self.rows = self.free[: self.m], self.rows[: self.m]

    def finish(self, steps: Iterator[Floats], last: int = LAST) -> Signs:
        """Takes steps until only `last` signs are free, and then the best of their completions."""
        while self.m > last:
            self.move(next(steps))
        self.x[self.free] = 0
        completions = 1.0 - 2 * (np.arange(2**self.m)[:, np.newaxis] >> np.arange(self.m) & 1)
        position, parts = self.position(), np.array_split(completions, 32)  # parts, since n may be huge
        peaks = [np.abs(position + part @ self.rows).max(axis=1) for part in parts]
        self.x[self.free] = completions[np.concatenate(peaks).argmin()]
        return self.x.astype(np.int8)


class PartialColouring(Budgeted):
    """A subclass says only how the free signs move."""

    last: ClassVar[int] = LAST

    def steps(self, colouring: Colouring) -> Iterator[Floats]:
        """Steps for `Colouring.move`. Each is taken before the next is asked for."""
        raise NotImplementedError

    def sign_block(self, block: Floats) -> Signs:
        colouring = Colouring(in_norms(block))
        return colouring.finish(self.steps(colouring), self.last)


def reach(x: Floats, direction: Floats) -> tuple[float, float]:
    """How far `x` can go along `direction`, forwards and backwards, inside the cube."""
    speed, ahead = np.abs(direction), x * np.sign(direction)
    with np.errstate(divide="ignore", over="ignore"):
        return float(((1 - ahead) / speed).min()), float(((1 + ahead) / speed).min())


def kernel_operations(n: int, horizon: int) -> float:
    return 30 * horizon * (min(n, horizon) + 30) ** 2


def in_the_kernel(colouring: Colouring) -> Iterator[Floats]:
    """Steps that leave the signed sum alone, until at most n signs are free. Their cost is linear in T."""
    while colouring.m > colouring.n:
        rows = colouring.rows[: colouring.n + max(colouring.n, 64)]
        kernel = np.linalg.qr(rows, mode="complete").Q[:, colouring.n :].T.copy()
        start = colouring.x[colouring.free[: len(rows)]]
        x = start.copy()
        _slide(x, kernel)
        yield x - start


@entry
def _slide(x: Floats, kernel: Floats) -> None:
    """Follows each direction outwards to a wall, and takes that wall's coordinate out of the later ones."""
    for k in range(len(kernel)):
        u, size, outwards = kernel[k], 0.0, 0.0
        for i in range(x.size):
            size, outwards = max(size, abs(u[i])), outwards + x[i] * u[i]
        way, length, wall = (1.0 if outwards >= 0 else -1.0), np.inf, 0
        for i in range(x.size):
            if abs(u[i]) > NEGLIGIBLE * size:
                distance = (np.sign(way * u[i]) - x[i]) / (way * u[i])
                if distance < length:
                    length, wall = distance, i
        advance(x, u, way * length)
        for later in range(k + 1, len(kernel)):
            advance(kernel[later], u, -kernel[later, wall] / u[wall])
            kernel[later, wall] = 0
