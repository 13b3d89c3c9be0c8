"""What the offline references share: the input that they take, and when they decline it."""

import math
from typing import Any, ClassVar

import numpy as np

from odisc_bench import About, Problem, Strategy, param
from odisc_strategies._kernels.steps import Floats

_MAX_ENTRIES = 2**25


def offline_about(**fields: object) -> About:
    """An `About` with the fields that every offline reference shares."""
    return About(family="offline", needs_horizon=True, **fields)  # type: ignore[arg-type]


class Offline(Strategy):
    """The base of the offline references. `sign_block` is called once, with the whole input."""

    default = False
    offline = True

    def decline(self, problem: Problem) -> str | None:
        if problem.adaptive:
            return "an adaptive input cannot be known in advance"
        if problem.horizon is None:
            return "it needs the horizon, the number of vectors to come"
        if problem.n * problem.horizon > _MAX_ENTRIES:
            return f"it holds {_MAX_ENTRIES:,} entries at most, not {problem.horizon:,} × {problem.n:,}"
        return None

    def setup(self) -> None:
        self._diagnostics: dict[str, float] = {}

    def diagnostics(self) -> dict[str, float]:
        return self._diagnostics

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        if "_found" in attributes:  # the name in the pickles of releases cba4359 and 79971e7
            self._diagnostics = vars(self).pop("_found")


class Budgeted(Offline):
    """Declines by a count of operations, not by the clock, so that every machine runs the same sizes."""

    ignores_norm: ClassVar[bool] = True

    budget: float = param(5.0, "declines a size that needs more operations than this, in billions", above=0)

    def operations(self, n: int, horizon: int) -> float:
        """A rough count, weighted so that one operation takes about as long in every reference."""
        raise NotImplementedError

    def decline(self, problem: Problem) -> str | None:
        if reason := super().decline(problem):
            return reason
        needed = self.operations(problem.n, problem.horizon or 0) / 1e9
        if needed > self.budget:
            return f"this size would take long; {self.name}[budget={math.ceil(needed)}] runs it"
        return None


def normalised(vectors: Floats) -> Floats:
    """The vectors divided by their root-mean-square length."""
    if not vectors.any():
        return np.zeros(vectors.shape)
    # Dividing by the largest entry first keeps the squares from underflowing.
    scaled: Floats = vectors / np.abs(vectors).max()
    scaled /= math.sqrt(np.vdot(scaled, scaled) / len(scaled))
    return scaled
