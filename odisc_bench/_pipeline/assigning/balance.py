"""How alike the two groups are, measured block by block."""

import math

import numpy as np
import pandas as pd

from odisc_bench._contracts.blocks import Block, Floats, Signs, SparseBlock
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
        self._tally, self._rng = Tally(problem.n), seeded(seed, "coins")
        self._measures = Measures([resolve(name, Metric, registry)[0] for name in METRICS], problem)
        self._run = self._measures.start()
        self._coins = np.zeros((COINS, problem.n))
        self.sizes = np.zeros(2, np.int64)
        """Of the group with +1, and then of the other."""
        self.squared_lengths = 0.0
        # About the first row, so that an offset costs no digits.
        self._origin: Floats | None = None
        self._sums, self._squares = np.zeros((2, 2, problem.n))

    def add(self, block: Block, signs: Signs) -> None:
        self._tally.add(block, signs)
        self._measures.see(block)
        self._run.update(block, signs)
        groups = np.array([signs > 0, signs < 0], float)
        tosses = 2.0 * self._rng.integers(2, size=(COINS, len(signs)), dtype=np.int8) - 1
        if isinstance(block, SparseBlock):
            from scipy import sparse

            rows = shifted = sparse.csr_array(
                (block.values, block.indices, block.indptr), (len(block), block.n)
            )
            entries = block.values
        else:
            self._origin = block[0].copy() if self._origin is None else self._origin
            rows, shifted, entries = block, block - self._origin, block
        self.sizes += groups.sum(axis=1).astype(np.int64)
        self.squared_lengths += float(np.vdot(entries, entries))
        self._coins += tosses @ rows
        self._sums += groups @ shifted
        self._squares += groups @ (shifted * shifted)

    def by_column(self, names: list[str]) -> pd.DataFrame:
        """The standardised mean difference is (m₊ − m₋) / √((s₊² + s₋²)/2), with the samples' variances."""
        sizes = self.sizes[:, np.newaxis]
        with np.errstate(divide="ignore", invalid="ignore"):
            means = self._sums / sizes
            variances = np.maximum(self._squares - self._sums * means, 0) / (sizes - 1)
            smd = (means[0] - means[1]) / np.sqrt(variances.mean(axis=0))
        figures = {
            "smd": smd if self.sizes.min() > 1 else np.nan,
            "imbalance": np.abs(self._tally.position),
            "coin": np.abs(self._coins).mean(axis=0),
        }
        return pd.DataFrame(figures, index=pd.Index(names, name="column"))

    def coin_discrepancy(self) -> float:
        return float(np.abs(self._coins).max(axis=1).mean())

    def metrics(self) -> list[float]:
        """NaN for one that declines so wide a table."""
        readings = self._run.finish(self._tally.position).values()
        return [math.nan if reading["value"] is None else reading["value"] for reading in readings]
