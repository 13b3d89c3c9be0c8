"""The designs that keep the arms' sizes close within each stratum, a combination of the factors' levels."""

from dataclasses import replace

import numpy as np

from odisc_bench import Problem, param
from odisc_strategies._kernels.allocation import Allocation, draw_arm, virtual_arms
from odisc_strategies._kernels.steps import Ints, entry
from odisc_strategies._literature import SOARES_WU
from odisc_strategies.trials._strata import ABOUT, StratifiedDesign

_DEFAULT_SIZE = 4


@entry
def _permuted_blocks(a: Allocation, strata: Ints, counts: Ints, size: int) -> None:
    """Draws without replacement: an arm's odds are the places that it has left by the end of the open block.

    So an arm that was given too many rows elsewhere waits until the others have caught up.
    """
    for row in range(a.arms.size):
        in_stratum, total = counts[strata[row]], 0
        for count in in_stratum:
            total += count
        quota = (total // size + 1) * (size // in_stratum.size)
        for j in range(in_stratum.size):
            a.odds[j] = max(quota - in_stratum[j], 0)
        in_stratum[draw_arm(a, row)] += 1


@entry
def _big_stick(a: Allocation, strata: Ints, counts: Ints, limit: int) -> None:
    for row in range(a.arms.size):
        in_stratum = counts[strata[row]]
        fewest = in_stratum[0]
        for count in in_stratum:
            fewest = min(fewest, count)
        for j in range(in_stratum.size):
            a.odds[j] = 1.0 if in_stratum[j] - fewest < limit else 0.0
        in_stratum[draw_arm(a, row)] += 1


class PermutedBlocks(StratifiedDesign):
    """Each stratum draws its signs from shuffled, balanced blocks."""

    name = "permuted-blocks"
    default = False
    about = replace(
        ABOUT,
        source="Folklore, as the R package carat describes it",
        guarantee="a stratum's imbalance never exceeds size/2",
    )

    size: int = param(
        _DEFAULT_SIZE,
        "a block's size: even, or a multiple of the ratio's sum, to which the default is rounded up",
        at_least=2,
        at_most=10**6,
    )

    def decline(self, problem: Problem) -> str | None:
        if self.size not in (_DEFAULT_SIZE, rounded := self._block_size(problem)):
            arms = virtual_arms(problem.ratio)
            must_be = "even" if arms == 2 else f"a multiple of {arms}"
            return f"size must be {must_be} for a block to be balanced, such as {rounded}, not {self.size}"
        return super().decline(problem)

    def _block_size(self, problem: Problem) -> int:
        """`size`, rounded up to a multiple of the number of virtual arms."""
        return self.size + -self.size % virtual_arms(problem.ratio)

    def _run_kernel(self, allocation: Allocation) -> None:
        strata = self._strata_of(allocation.block)
        _permuted_blocks(allocation, strata, self._counts, self._block_size(self.problem))

    def diagnostics(self) -> dict[str, float]:
        size = self._block_size(self.problem)
        return {} if size == self.size else {"block_size": size}

    def _counts_from_old(self, numbers: Ints) -> Ints:
        """Each number was size·(signs drawn) + (pluses drawn), in the stratum's open block."""
        drawn, pluses = np.divmod(numbers, self.size)
        return np.column_stack([pluses, drawn - pluses])


class BigStick(StratifiedDesign):
    """A fair coin, unless the stratum's imbalance is at the limit."""

    name = "big-stick"
    default = False
    about = replace(
        ABOUT,
        source="Soares and Wu, as the R packages randomizeR and covadap describe it. Its form for other "
        "arms is ours",
        guarantee="a stratum's imbalance never exceeds limit",
        bibtex=(SOARES_WU,),
    )

    limit: int = param(3, "the largest imbalance that a stratum may have", at_least=1, at_most=10**6)

    def _run_kernel(self, allocation: Allocation) -> None:
        strata = self._strata_of(allocation.block)
        _big_stick(allocation, strata, self._counts, self.limit)
