"""Vectors whose entries depend on each other."""

import math

import numpy as np

from odisc_bench import Dataset, block_sizes, param, size_at
from odisc_datasets import _draws
from odisc_datasets._supports import Blocks, impossible_support, masked_blocks


class Correlated(Dataset):
    """Standard normal entries, each pair with correlation rho."""

    name = "correlated"

    rho: float = param(0.5, "the correlation", at_least=0, at_most=1)

    def sigma(self, n: int, horizon: int) -> float:
        return math.sqrt(8 / 3)

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        for rows in block_sizes(n):
            common = math.sqrt(self.rho) * _draws.normal(rng, rows, 1)
            block = _draws.normal(rng, rows, n)
            block *= math.sqrt(1 - self.rho)
            block += common
            yield block


class Binary(Dataset):
    """Ones on a uniform set of exactly k coordinates, and zeros elsewhere."""

    name = "binary"

    k: int = param(4, "the number of ones", at_least=1, follows_n=True)

    def decline(self, n: int, horizon: int) -> str | None:
        return impossible_support(size_at(self.k, n, whole=True), n)

    def norm(self, n: int) -> float:
        return math.sqrt(size_at(self.k, n, whole=True))

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        return masked_blocks(n, size_at(self.k, n, whole=True), True, rng, np.ones)


class Hadamard(Dataset):
    """The columns of Sylvester's Hadamard matrix, in a fresh random order on each pass through them."""

    name = "hadamard"

    def decline(self, n: int, horizon: int) -> str | None:
        return f"n must be a power of 2, not {n}" if n & (n - 1) else None

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        waiting = np.empty(0, np.int64)
        for rows in block_sizes(n):
            if len(waiting) < rows:
                passes = np.tile(np.arange(n), (rows // n + 1, 1))
                waiting = np.append(waiting, _draws.shuffled(rng, passes))
            columns, waiting = waiting[:rows], waiting[rows:]
            yield 1.0 - 2.0 * (np.bitwise_count(columns[:, np.newaxis] & np.arange(n)) & 1)
