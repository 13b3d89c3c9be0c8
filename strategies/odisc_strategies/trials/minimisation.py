"""The designs that favour the arm with the fewest rows like this one.

They minimise a weighted sum of squared imbalances, over the groups that the row is in: its level of each
factor, and for `hu-hu` also its stratum and the whole trial. That sum is least for the arm whose weighted
count in those groups is lowest.
"""

import math
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from odisc_bench import Problem, UserError, param
from odisc_strategies._kernels.allocation import Allocation, draw_arm, favour_lowest
from odisc_strategies._kernels.steps import TIE, Floats, Ints, entry, summing
from odisc_strategies._literature import HU_HU, POCOCK_SIMON
from odisc_strategies.trials._factors import Factors, level
from odisc_strategies.trials._strata import ABOUT, StratifiedDesign


class _Margins(NamedTuple):
    """The whole trial counts as one more factor, the last, which has a single level."""

    weights: Floats
    """The weight of each factor."""
    counts: Ints
    """The number of rows that each virtual arm has at each level."""
    levels: Ints
    scores: Floats
    """For the current row: its level of each factor, and each virtual arm's score."""


@summing
def _lead(counts: Ints, reference: Ints, levels: Ints, weights: Floats) -> tuple[float, float]:
    """An arm's weighted count less that of a reference arm, and the sum of the terms' sizes."""
    lead = sizes = 0.0
    for f in range(levels.size):
        term = weights[f] * (counts[levels[f]] - reference[levels[f]])
        lead, sizes = lead + term, sizes + abs(term)
    return lead, sizes


@entry
def _minimise(
    a: Allocation, factors: Factors, m: _Margins, strata: Ints, counts: Ints, stratum_weight: float, p: float
) -> None:
    m.levels[-1] = m.counts.shape[1] - 1
    for row in range(a.arms.size):
        v, in_stratum, tolerance = a.block[row], counts[strata[row]], 0.0
        for f in range(m.levels.size - 1):
            m.levels[f] = level(v, factors, f)
        for j in range(1, m.scores.size):  # scores are relative to the first arm's, which stays 0
            lead, sizes = _lead(m.counts[j], m.counts[0], m.levels, m.weights)
            stratum_lead = stratum_weight * (in_stratum[j] - in_stratum[0])
            m.scores[j] = lead + stratum_lead
            tolerance = max(tolerance, TIE * (sizes + abs(stratum_lead)))
        favour_lowest(m.scores, tolerance, p, a.odds)
        virtual_arm = draw_arm(a, row)
        in_stratum[virtual_arm] += 1
        at_level = m.counts[virtual_arm]
        for f in range(m.levels.size):
            at_level[m.levels[f]] += 1


class _Minimising(StratifiedDesign):
    legacy_values = MappingProxyType({"weights": ()})

    p: float = param(
        0.85, "the chance of the sign that lowers the imbalance", at_least=0.5, at_most=1, search=(0.5, 1)
    )
    weights: tuple[str, ...] = param(
        (), "the factors' weights where not 1, by column or by number from 1, as in [site:2,age:0.5]"
    )

    def _group_weights(self) -> tuple[float, float, float]:
        """Of the whole trial, of all the factors together, and of the stratum."""
        raise NotImplementedError

    def validate(self) -> None:
        self._named_weights()

    def _named_weights(self) -> dict[str, float]:
        weights: dict[str, float] = {}
        for item in self.weights:
            name, _, number = (text.strip() for text in item.rpartition(":"))
            try:
                weight = float(number)
            except ValueError:
                weight = math.nan
            if not (name and 0 <= weight <= 1e9):
                raise UserError(
                    f"{self.name}: write a weight as in site:2, with a number from 0 to 1e9, not as {item!r}"
                )
            if name in weights:
                raise UserError(f"{self.name}: {name} is given two weights")
            weights[name] = weight
        return weights

    def _decline_weights(self, problem: Problem) -> str | None:
        if not (weights := self._named_weights()):
            return None
        names = _factor_names(problem)
        if unknown := [name for name in weights if name not in names]:
            listed = ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
            return f"it has a weight for {unknown[0]!r}, and the factors are {listed}"
        return None if any(weights.get(name, 1) for name in names) else "every factor has the weight 0"

    def decline(self, problem: Problem) -> str | None:
        return self._decline_weights(problem) or super().decline(problem)

    def setup(self) -> None:
        super().setup()
        self._margins = tuple(self._empty_margins())

    def _empty_margins(self) -> _Margins:
        named, (overall, margins, _) = self._named_weights(), self._group_weights()
        relative = np.array([named.get(name, 1.0) for name in _factor_names(self.problem)])
        weights = np.append(margins * relative / relative.sum(), overall)
        arms, levels = self._counts.shape[1], Factors._make(self._factors).cuts.size + weights.size
        counts = np.zeros((arms, levels), np.int64)
        return _Margins(weights, counts, np.zeros(weights.size, np.int64), np.zeros(arms))

    def _run_kernel(self, allocation: Allocation) -> None:
        stratum_weight = self._group_weights()[2]
        strata = self._strata_of(allocation.block) if stratum_weight else np.zeros_like(allocation.arms)
        factors, margins = Factors._make(self._factors), _Margins._make(self._margins)
        _minimise(allocation, factors, margins, strata, self._counts, stratum_weight, self.p)

    def _convert_old_pickle(self, state: Any, strata: dict[int, int]) -> None:
        super()._convert_old_pickle(state, strata)
        margins = self._empty_margins()
        margins.counts[:] = self._counts_from_old(np.append(state["at_level"], state["overall"])).T
        self._margins = tuple(margins)


def _factor_names(problem: Problem) -> list[str]:
    """A factor without a name goes by its number, from 1."""
    names = [""] * problem.n if problem.factors is None else [factor.name for factor in problem.factors]
    return [name or str(number) for number, name in enumerate(names, 1)]


class Minimisation(_Minimising):
    """With chance p, the sign that lowers the sum of squared imbalances over the row's levels."""

    name = "minimisation"
    default = False
    about = replace(
        ABOUT, source="Pocock and Simon, as the R package carat describes it", bibtex=(POCOCK_SIMON,)
    )

    def decline(self, problem: Problem) -> str | None:
        return self._decline_weights(problem)  # it keeps no strata, so there cannot be too many

    def _group_weights(self) -> tuple[float, float, float]:
        return 0.0, 1.0, 0.0


class HuHu(_Minimising):
    """Minimisation that also weighs the overall imbalance and the stratum's."""

    name = "hu-hu"
    default = False
    about = replace(ABOUT, source="Hu and Hu, as the R package carat describes it", bibtex=(HU_HU,))

    overall: float = param(0.2, "the overall imbalance's weight", at_least=0, at_most=1e9, search=(0.01, 2))
    margins: float = param(0.5, "the weight that the factors share", at_least=0, at_most=1e9)
    stratum: float = param(0.3, "the stratum's weight", at_least=0, at_most=1e9, search=(0.01, 2))

    def _group_weights(self) -> tuple[float, float, float]:
        return self.overall, self.margins, self.stratum
