"""How often an observer who knows the rule and the past can predict the next sign."""

import numpy as np
from numpy.typing import NDArray

from odisc_bench import Metric


class Predictability(Metric):
    """The mean probability of the likelier sign: 0.5 for random signs, 1 for a deterministic rule."""

    name = "predictability"
    needs_chances = True

    def setup(self) -> None:
        self._expected_hits, self._rows = 0.0, 0

    def update(self, block: NDArray[np.float64], signs: NDArray[np.int8]) -> None:
        self._expected_hits += float(np.maximum(self.chances_of_plus, 1 - self.chances_of_plus).sum())
        self._rows += len(signs)

    def value(self) -> float:
        return self._expected_hits / self._rows
