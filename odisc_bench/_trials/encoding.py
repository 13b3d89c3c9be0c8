"""From the values that a ledger stores to the vectors that a rule balances.

Values are held as a float array with a column for each covariate: a number, or the index of a level, and NaN
where it is missing. The arithmetic is that of the dataset `table`, so both give the same vectors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.parameters import show
from odisc_bench._contracts.strategy import Factor

Value = float | str | None
"""A covariate's value as people and the file know it: a number, a level, or nothing."""


@dataclass(frozen=True)
class Covariate:
    name: str
    role: str
    """As the table's reading calls it, such as "number" or "category"."""
    levels: Sequence[str]
    """Empty for a number."""
    mean: Sequence[float]
    sd: Sequence[float]
    """With the mean, one for each coordinate. Of yes and no, only the first level has a coordinate."""

    def value(self, code: float) -> Value:
        if np.isnan(code):
            return None
        return self.levels[int(code)] if self.levels else float(code)

    def code(self, value: Value) -> float:
        if value is None:
            return np.nan
        return self.levels.index(value) if self.levels else float(value)

    def shown(self, code: float) -> str:
        return "empty" if np.isnan(code) else show(self.value(code))[:60]


@dataclass(frozen=True)
class Encoding:
    covariates: tuple[Covariate, ...]
    standardize: bool
    intercept: bool

    @classmethod
    def of(cls, reading: Mapping[str, Any]) -> "Encoding":
        """From the reading that `TableDataset.enrolled` gives."""
        covariates, options = tuple(Covariate(**column) for column in reading["columns"]), reading["options"]
        return cls(covariates, options["standardize"], options["intercept"])

    @cached_property
    def _coordinates(self) -> list[tuple[int, int]]:
        """For each, the index of its covariate and of its level. A constant cannot be standardised."""
        return [
            (j, level)
            for j, covariate in enumerate(self.covariates)
            for level, sd in enumerate(covariate.sd)
            if sd > 0 or not self.standardize
        ]

    @property
    def n(self) -> int:
        return len(self._coordinates) + self.intercept

    def names(self) -> list[str]:
        covariates = [(self.covariates[j], level) for j, level in self._coordinates]
        names = [f"{one.name}={one.levels[level]}" if one.levels else one.name for one, level in covariates]
        return names + ["(group size)"] * self.intercept

    def vectors(self, values: Floats) -> Floats:
        """A missing value counts as the mean."""
        vectors = np.ones((len(values), self.n))
        for i, (j, level) in enumerate(self._coordinates):
            covariate, codes = self.covariates[j], values[:, j]
            entries = np.where(
                np.isnan(codes), covariate.mean[level], codes == level if covariate.levels else codes
            )
            vectors[:, i] = self._scaled(entries, covariate, level)
        return vectors

    def _scaled(self, entries: Any, covariate: Covariate, level: int) -> Any:
        return (entries - covariate.mean[level]) / covariate.sd[level] if self.standardize else entries

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        """A number is cut at its mean. An indicator is cut higher, so a missing value is at no level."""
        cuts: dict[str, dict[int, float]] = {}
        for i, (j, level) in enumerate(self._coordinates):
            covariate = self.covariates[j]
            cut = (1 + covariate.mean[level]) / 2 if covariate.levels else covariate.mean[level]
            cuts.setdefault(covariate.name, {})[i] = float(self._scaled(cut, covariate, level))
        return tuple(Factor(tuple(own), tuple(own.values()), name) for name, own in cuts.items())

    def mean_square(self) -> float:
        """The expected squared length of a vector."""
        scales = (
            (self.covariates[j].mean[level], self.covariates[j].sd[level]) for j, level in self._coordinates
        )
        return sum(1 if self.standardize else mean**2 + sd**2 for mean, sd in scales) + self.intercept
