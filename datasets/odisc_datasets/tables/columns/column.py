"""A column once it is understood."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Role(StrEnum):
    """What a column is. State files store these values, so they never change."""

    NUMBER = "number"
    CATEGORY = "category"
    YES_NO = "yes or no"
    TICK_BOX = "tick box"
    # The rest are left out.
    IDENTIFIERS = "identifiers"
    FREE_TEXT = "identifiers or free text"
    SAVED_INDEX = "an index"
    FRAME_INDEX = "the index"
    DATES = "dates"
    EMPTY = "empty"
    CONSTANT = "constant"
    EARLIER_SIGNS = "an earlier assignment"
    NOT_CHOSEN = "not chosen"
    ABSENT_AT_FIRST = "not there at the first run"
    EMPTY_AT_FIRST = "empty at the first run"
    CONSTANT_AT_FIRST = "constant at the first run"


@dataclass
class Column:
    name: str
    role: Role
    levels: tuple[str, ...] = ()
    """For yes and no, and for a tick box, the word for 1 and then the word for 0."""
    values: Any = None
    """For each participant a number, with NaN if it is missing, or else a level, with -1."""
    scale: tuple[list[float], list[float]] | None = None
    """Its coordinates' means and standard deviations, if they are known beforehand."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    """Each names another possible reading, and the option that settles it, but not the column."""

    @property
    def balanced(self) -> bool:
        return self.role in (Role.NUMBER, Role.CATEGORY, Role.YES_NO, Role.TICK_BOX)

    @property
    def coordinates(self) -> list[str]:
        if self.role == Role.NUMBER:
            return [self.name]
        # Yes and no, or a tick box, has one indicator: that of its first level.
        indicated = self.levels if self.role == Role.CATEGORY else self.levels[:1]
        return [f"{self.name}={level}" for level in indicated]

    def missing(self) -> NDArray[np.bool_]:
        return np.asarray(np.isnan(self.values) if self.role == Role.NUMBER else self.values < 0)

    def entries(self) -> Any:
        if self.role == Role.NUMBER:
            return self.values
        levels = self.values[:, np.newaxis]
        return np.where(levels < 0, np.nan, levels == np.arange(len(self.coordinates)))

    def even_shares(self) -> tuple[list[float], list[float]]:
        """The scale of indicators whose levels are equally common."""
        share, count = 1 / len(self.levels), len(self.coordinates)
        return [share] * count, [(share * (1 - share)) ** 0.5] * count
