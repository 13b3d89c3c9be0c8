"""Partial colouring: fractional signs start at 0 and move in the cube [−1, 1]ᵀ until they reach ±1."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from odisc_strategies._kernels.steps import Floats, Ints, Signs, advance, entry
from odisc_strategies.offline._reference import Budgeted, normalised

FIXED_FROM = 1 - 1e-9
"""A fractional sign whose absolute value reaches this is rounded to ±1, and fixed there."""
NEGLIGIBLE = 1e-11
"""Beside numbers of size 1, anything smaller than this is rounding error."""
EXHAUSTIVE_SIGNS = 10
"""When this many signs are still free, all their combinations are tried."""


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
        """Moves the first `len(step)` free signs. A sign that gets fixed is replaced by the last free one."""
        moved = self.free[: len(step)]
        x = self.x[moved] + step
        fixed = np.flatnonzero(np.abs(x) >= FIXED_FROM)
        x[fixed] = np.sign(x[fixed])
        self.x[moved] = x
        for index in fixed[::-1]:
            self.m -= 1
            self.free[index], self.rows[index] = self.free[self.m], self.rows[self.m]
        self.free, self.rows = self.free[: self.m], self.rows[: self.m]

    def finish(self, steps: Iterator[Floats], exhaustive_signs: int = EXHAUSTIVE_SIGNS) -> Signs:
        """Takes steps until only `exhaustive_signs` are free, and then their best combination."""
        while self.m > exhaustive_signs:
            self.move(next(steps))
        self.x[self.free] = 0
        completions = 1.0 - 2 * (np.arange(2**self.m)[:, np.newaxis] >> np.arange(self.m) & 1)
        # The completions are scored in parts, to bound the memory at a large n.
        position, parts = self.position(), np.array_split(completions, 32)
        peaks = [np.abs(position + part @ self.rows).max(axis=1) for part in parts]
        self.x[self.free] = completions[np.concatenate(peaks).argmin()]
        return self.x.astype(np.int8)


class PartialColouring(Budgeted):
    """The loop that these algorithms share. A subclass defines only `steps`."""

    exhaustive_signs: ClassVar[int] = EXHAUSTIVE_SIGNS

    def steps(self, colouring: Colouring) -> Iterator[Floats]:
        """Steps for `Colouring.move`. Each is taken before the next is asked for."""
        raise NotImplementedError

    def sign_block(self, block: Floats) -> Signs:
        colouring = Colouring(normalised(block))
        return colouring.finish(self.steps(colouring), self.exhaustive_signs)


def distances_to_boundary(x: Floats, direction: Floats) -> tuple[float, float]:
    """How far `x` can go along `direction`, forwards and backwards, inside the cube."""
    speed, ahead = np.abs(direction), x * np.sign(direction)
    with np.errstate(divide="ignore", over="ignore"):
        return float(((1 - ahead) / speed).min()), float(((1 + ahead) / speed).min())


def null_space_operations(n: int, horizon: int) -> float:
    return 30 * horizon * (min(n, horizon) + 30) ** 2


def null_space_steps(colouring: Colouring) -> Iterator[Floats]:
    """Steps that leave the signed sum unchanged, until at most n signs are free. The cost is linear in T."""
    while colouring.m > colouring.n:
        rows = colouring.rows[: colouring.n + max(colouring.n, 64)]
        null_space = np.linalg.qr(rows, mode="complete").Q[:, colouring.n :].T.copy()
        start = colouring.x[colouring.free[: len(rows)]]
        x = start.copy()
        _walk_to_boundary(x, null_space)
        yield x - start


@entry
def _walk_to_boundary(x: Floats, null_space: Floats) -> None:
    """Moves `x` outwards along each basis vector in turn, until a coordinate reaches ±1.

    That coordinate is then eliminated from the later basis vectors, so that it stays fixed.
    """
    for k in range(len(null_space)):
        u, size, outwards = null_space[k], 0.0, 0.0
        for i in range(x.size):
            size, outwards = max(size, abs(u[i])), outwards + x[i] * u[i]
        orientation, length, blocking = (1.0 if outwards >= 0 else -1.0), np.inf, 0
        for i in range(x.size):
            if abs(u[i]) > NEGLIGIBLE * size:
                distance = (np.sign(orientation * u[i]) - x[i]) / (orientation * u[i])
                if distance < length:
                    length, blocking = distance, i
        advance(x, u, orientation * length)
        for later in range(k + 1, len(null_space)):
            advance(null_space[later], u, -null_space[later, blocking] / u[blocking])
            null_space[later, blocking] = 0
