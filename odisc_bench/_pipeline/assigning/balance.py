"""How alike the arms are, measured block by block."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from odisc_bench._contracts.blocks import Block, Floats, SparseBlock
from odisc_bench._contracts.design import Arms, signs_of
from odisc_bench._contracts.metric import Metric
from odisc_bench._contracts.strategy import Problem
from odisc_bench._plugins.randomness import seeded
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import resolve
from odisc_bench._signing.measuring import Measures
from odisc_bench._signing.tally import Tally

COINS = 20
METRICS = ("loss", "guess-rate")


class Balance:
    def __init__(self, problem: Problem, seed: int, registry: Registry) -> None:
        self._rng, self._are_two_equal = seeded(seed, "coins"), problem.ratio == (1, 1)
        self._shares = np.array(problem.ratio) / sum(problem.ratio)
        metrics = METRICS if self._are_two_equal else ()
        self._measures = Measures([resolve(name, Metric, registry)[0] for name in metrics], problem)
        self._run, self._tally = self._measures.start(), Tally(problem.n)
        arms = len(problem.ratio)
        self.sizes = np.zeros(arms, np.int64)
        self.squared_lengths = 0.0
        # The sums of each arm over twice its share, which for two equal arms are the plain sums. Only their
        # differences matter, so the last arm's are subtracted from the others'.
        self._contrasts = np.eye(arms)[:-1] / (2 * self._shares)
        self._contrasts[:, -1] = -1 / (2 * self._shares[-1])
        self._own, self._coins = np.zeros((arms - 1, problem.n)), np.zeros((arms - 1, COINS, problem.n))
        # About the first row, so that an offset costs no digits.
        self._origin: Floats | None = None
        self._sums, self._squares = np.zeros((2, arms, problem.n))

    def add(self, block: Block, arms: Arms) -> None:
        if isinstance(block, SparseBlock):
            from scipy import sparse

            rows = shifted = sparse.csr_array(
                (block.values, block.indices, block.indptr), (len(block), block.n)
            )
            entries = block.values
        else:
            self._origin = block[0].copy() if self._origin is None else self._origin
            rows, shifted, entries = block, block - self._origin, block
        if self._are_two_equal:
            signs = signs_of(arms)
            self._tally.add(block, signs)
            self._measures.see(block)
            self._run.update(block, signs)
            self._own[0] = self._tally.position
            self._coins[0] += (2.0 * self._rng.integers(2, size=(COINS, len(arms)), dtype=np.int8) - 1) @ rows
        else:
            tossed = self._rng.choice(len(self._shares), (COINS, len(arms)), p=self._shares)
            self._own += self._contrasts[:, arms] @ rows
            self._coins += [contrast[tossed] @ rows for contrast in self._contrasts]
        members = (arms == np.arange(len(self.sizes))[:, np.newaxis]).astype(float)
        self.sizes += members.sum(axis=1).astype(np.int64)
        self.squared_lengths += float(np.vdot(entries, entries))
        self._sums += members @ shifted
        self._squares += members @ (shifted * shifted)

    def by_column(self, coordinates: list[str], arm_names: Sequence[str]) -> pd.DataFrame:
        """The standardised mean difference of arms a and b is (m_a − m_b) / √((s_a² + s_b²)/2)."""
        sizes, pairs = self.sizes[:, np.newaxis], list(itertools.combinations(range(len(self.sizes)), 2))
        with np.errstate(divide="ignore", invalid="ignore"):
            means = self._sums / sizes
            variances = np.where(
                sizes > 1, np.maximum(self._squares - self._sums * means, 0) / (sizes - 1), np.nan
            )
            smds = np.array(
                [(means[a] - means[b]) / np.sqrt((variances[a] + variances[b]) / 2) for a, b in pairs]
            )
        largest = np.where(np.isnan(smds), -1, np.abs(smds)).argmax(axis=0)
        figures = {
            "smd": smds[largest, np.arange(len(coordinates))],
            "imbalance": _imbalance(self._own),
            "coin": _imbalance(self._coins).mean(axis=0),
        }
        if len(pairs) > 1:
            figures |= {
                f"{arm_names[a]} minus {arm_names[b]}": smd for (a, b), smd in zip(pairs, smds, strict=True)
            }
        return pd.DataFrame(figures, index=pd.Index(coordinates, name="column"))

    def coin_discrepancy(self) -> float:
        return float(_imbalance(self._coins).max(axis=1).mean())

    def metrics(self) -> list[float]:
        """NaN for one that declines so wide a table, and for other arms than two equal ones."""
        readings = self._run.finish(self._tally.position)
        values = (readings.get(name, {}).get("value") for name in METRICS)
        return [math.nan if value is None else value for value in values]


def _imbalance(contrasts: Floats) -> Floats:
    """The largest difference between two arms. The last arm, whose contrast is 0, is not among these."""
    return np.asarray(np.maximum(contrasts.max(axis=0), 0) - np.minimum(contrasts.min(axis=0), 0))
