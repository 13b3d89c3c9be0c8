"""The base of the designs that count each virtual arm's rows in each stratum."""

import math
from typing import Any

import numpy as np

from odisc_bench import About, Problem
from odisc_strategies._kernels.allocation import CompiledDesign, virtual_arms
from odisc_strategies._kernels.steps import Floats, Ints
from odisc_strategies.trials._factors import Factors, factors_of, hash_strata

ABOUT = About(family="designs of trials", constants="theory", randomised=True, cost="n")
_MAX_STRATA = 2**20


class StratifiedDesign(CompiledDesign):
    """`_counts` has a line only for the strata seen so far, since the possible ones can be far too many."""

    ignores_norm = True

    def decline(self, problem: Problem) -> str | None:
        log_strata = np.log(np.diff(factors_of(problem).starts) + 1).sum()
        if (problem.horizon or 0) > _MAX_STRATA and log_strata > math.log(_MAX_STRATA):
            return f"it holds {_MAX_STRATA:,} strata at most, and these rows could fill more"
        return None

    def setup(self) -> None:
        super().setup()
        factors = factors_of(self.problem)
        self._factors = tuple(factors)
        self._labels = self.rng.integers(2**63, size=factors.cuts.size + factors.starts.size)
        self._line_of: dict[int, int] = {}
        self._counts = np.zeros((1, virtual_arms(self.problem.ratio)), np.int64)

    def _strata_of(self, block: Floats) -> Ints:
        """Each row's line of `_counts`. That array may be replaced by a longer one."""
        hashes, line_of = np.empty(len(block), np.int64), self._line_of
        hash_strata(block, Factors._make(self._factors), self._labels, hashes)
        lines = np.array([line_of.setdefault(stratum, len(line_of)) for stratum in hashes.tolist()], np.int64)
        if len(line_of) > len(self._counts):
            self._counts = np.pad(self._counts, [(0, len(line_of)), (0, 0)])
        return lines

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        super().__setstate__({**self.legacy_values, **attributes})
        if "_state" in attributes:
            self._convert_old_pickle(vars(self).pop("_state"), vars(self).pop("_strata"))

    def _convert_old_pickle(self, state: Any, strata: dict[int, int]) -> None:
        """Release 79971e7 kept one whole number for each stratum."""
        for name in ("_starts", "_coordinates", "_cuts"):
            del vars(self)[name]
        self._factors = tuple(factors_of(self.problem))
        self._line_of = {name: line for line, name in enumerate(strata)}
        self._counts = self._counts_from_old(np.array([*strata.values(), 0], np.int64))

    def _counts_from_old(self, numbers: Ints) -> Ints:
        """Counts of two arms that differ by these imbalances."""
        return np.column_stack([np.maximum(numbers, 0), np.maximum(-numbers, 0)])
