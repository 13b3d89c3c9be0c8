"""The re-randomisation test of a difference in means, and the interval that inverts it."""

import math
from dataclasses import dataclass

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._trials.entries import Ints

_ROUNDING = 1e-9
_NEARLY_THE_SAME = 0.9


@dataclass(frozen=True)
class Inference:
    estimate: float
    low: float
    high: float
    p_value: float
    share_alike: float
    """The share of reruns that nearly repeat the real allocation, or mirror it."""


class RerandomisationTest:
    """Holds the outcomes fixed, and compares the real allocation with reruns of the design.

    Suppose that `treated` adds a constant τ to each outcome, against `reference`. The outcomes less τ in the
    treated arm would then be the same under any allocation. So in a rerun their difference in means is
    `difference − τ·overlap`, where `overlap` is the rerun's difference in means of the indicator of the
    really treated. τ is rejected if few reruns reach the real `|estimate − τ|`.
    """

    def __init__(self, outcomes: Floats, arms: Ints, reference: int, treated: int) -> None:
        """A NaN among the `outcomes` is left out of every mean."""
        self._observed, self._pair = ~np.isnan(outcomes), (reference, treated)
        outcomes, arms = outcomes[self._observed], arms[self._observed]
        outcomes = outcomes - outcomes[arms == reference].mean()
        # A rerun also moves participants of further arms into these two. Their arm's own effect is taken out.
        for other in set(arms.tolist()) - {reference, treated}:
            outcomes[arms == other] -= outcomes[arms == other].mean()
        self._columns = np.column_stack([outcomes, arms == treated])
        self.estimate = float(outcomes[arms == treated].mean())
        self._reruns: list[Floats] = []

    def add_rerun(self, arms: Ints) -> None:
        reference, treated = (self._columns[arms[self._observed] == arm] for arm in self._pair)
        if len(reference) and len(treated):
            self._reruns.append(treated.mean(axis=0) - reference.mean(axis=0))
        else:  # with no difference to compare, it counts against every rejection, as the real allocation does
            self._reruns.append(np.array([self.estimate, 1.0]))

    def inference(self, level: float) -> Inference:
        difference, overlap = np.array(self._reruns).T
        count, tolerance = len(difference), _ROUNDING * np.abs(self._columns[:, 0]).max()
        extreme = int((np.abs(difference) >= abs(self.estimate) - tolerance).sum())
        # Each rerun reaches the real difference for the τ of one interval, which holds the estimate. With an
        # overlap of ±1 the rerun is the real allocation or its mirror image, and the interval is the whole
        # line.
        whole_line = np.abs(overlap) > 1 - _ROUNDING
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = np.array([(self.estimate - side * difference) / (1 - side * overlap) for side in (1, -1)])
        lows = np.sort(np.where(whole_line, -np.inf, ends.min(axis=0)))
        highs = np.sort(np.where(whole_line, np.inf, ends.max(axis=0)))
        # τ is kept while (1 + reruns that reach it)/(1 + reruns) is above 1 − level.
        needed = math.floor((1 - level) * (count + 1) + _ROUNDING)
        low, high = (lows[needed - 1], highs[-needed]) if needed else (-math.inf, math.inf)
        alike = float((np.abs(overlap) > _NEARLY_THE_SAME).mean())
        return Inference(self.estimate, float(low), float(high), (1 + extreme) / (1 + count), alike)
