"""Vectors of independent entries with mean 0 and variance 1."""

import math
from typing import ClassVar, Literal

import numpy as np

from odisc_bench import Dataset, UserError, block_sizes, param, size_at
from odisc_datasets import _draws
from odisc_datasets._supports import Blocks, Floats, impossible_support, masked_blocks


class Independent(Dataset):
    """Entries from one distribution. With `k`, a random mask sets the others to zero."""

    sub_gaussian_norm: ClassVar[float | None] = None
    """The least s with E exp(X²/s²) ≤ 2."""

    k: float | None = param(
        None, "the expected number of nonzero entries; all by default", above=0, follows_n=True
    )
    mask: Literal["bernoulli", "exact"] = param("bernoulli", "keep each entry with chance k/n, or exactly k")

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        raise NotImplementedError

    def validate(self) -> None:
        is_fraction = isinstance(self.k, float) and not self.k.is_integer()
        if self.mask == "exact" and (self.k is None or is_fraction):
            raise UserError(f"{self.name}: mask=exact needs a whole number k")

    def _k_at(self, n: int) -> float:
        return n if self.k is None else size_at(self.k, n, whole=self.mask == "exact")

    def decline(self, n: int, horizon: int) -> str | None:
        return impossible_support(self._k_at(n), n)

    def norm(self, n: int) -> float:
        return math.sqrt(self._k_at(n))

    def sigma(self, n: int, horizon: int) -> float | None:
        return self.sub_gaussian_norm

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        if (k := self._k_at(n)) == n:
            return (self.entries(rng, rows * n).reshape(rows, n) for rows in block_sizes(n))
        return masked_blocks(n, k, self.mask == "exact", rng, lambda count: self.entries(rng, count))


class Gaussian(Independent):
    """Standard normal entries."""

    name = "gaussian"
    sub_gaussian_norm = math.sqrt(8 / 3)

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        return _draws.normal(rng, count)


class Rademacher(Independent):
    """Entries of +1 or -1."""

    name = "rademacher"
    sub_gaussian_norm = 1 / math.sqrt(math.log(2))

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        return _draws.signs(rng, count)


class Uniform(Independent):
    """Entries uniform on [−√3, √3]."""

    name = "uniform"
    sub_gaussian_norm = 1.338369

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        return 2 * math.sqrt(3) * _draws.uniform(rng, count) - math.sqrt(3)


class Laplace(Independent):
    """Two-sided exponential entries: sub-exponential, but not sub-Gaussian."""

    name = "laplace"

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        return _draws.exponential(rng, count) * _draws.signs(rng, count) / math.sqrt(2)


class StudentT(Independent):
    """Heavy-tailed entries: Student's t, scaled to unit variance."""

    name = "student-t"

    df: float = param(3.0, "the degrees of freedom", above=2)

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        return _draws.student_t(rng, self.df, count) * math.sqrt(1 - 2 / self.df)


class Skewed(Independent):
    """Centred, rescaled Bernoulli(p) entries: bounded, so sub-Gaussian, but not symmetric."""

    name = "skewed"

    p: float = param(0.1, "the chance of the positive value", at_least=1e-9, below=1)

    def _values(self) -> tuple[float, float]:
        return math.sqrt((1 - self.p) / self.p), -math.sqrt(self.p / (1 - self.p))

    def entries(self, rng: np.random.Generator, count: int) -> Floats:
        return np.where(_draws.uniform(rng, count) < self.p, *self._values())

    def sigma(self, n: int, horizon: int) -> float:
        from scipy.optimize import brentq

        squares, logs = np.square(self._values()), np.log([self.p, 1 - self.p])

        def excess(s: float) -> float:
            return float(np.logaddexp(*(logs + squares / s**2)) - math.log(2))

        return float(brentq(excess, 1, 2 * math.sqrt(squares.max())))


class Spikes(Dataset):
    """The paper's counterexample: each entry is ±√T with probability 1/T, and else 0."""

    name = "spikes"

    def sigma(self, n: int, horizon: int) -> float:
        return math.sqrt(horizon / math.log(horizon + 1))

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        return masked_blocks(
            n, n / horizon, False, rng, lambda count: math.sqrt(horizon) * _draws.signs(rng, count)
        )
