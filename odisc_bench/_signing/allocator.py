"""Allocates rows to arms with any online rule: a design, or a rule that only signs."""

import itertools
import math
import numbers
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats, frozen
from odisc_bench._contracts.design import NOT_GIVEN, Arms, Design, signs_of
from odisc_bench._contracts.strategy import Problem, Strategy, StrategyError
from odisc_bench._errors import UserError
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.inheritance import still_applies

MAX_RATIO_SUM = 1000
"""In lowest terms. A built-in design's time for a row grows with this sum."""


class Allocator:
    """A rule in mid-trial, which makes the arms of `problem.ratio`, numbered from 0.

    The coins depend on the seed and on a row's number alone. So to correct earlier rows, or to change the
    planned total, make a new allocator with the same seed and give it those rows with their arms. To run the
    design again with fresh coins, make one with another seed.
    """

    def __init__(self, setting: Setting[Strategy], problem: Problem, seed: int) -> None:
        cls, ratio = setting.cls, problem.ratio
        _check_ratio(ratio)
        if cls.offline:
            raise UserError(f"{setting.label} is offline: it needs all rows at once, and cannot enrol them")
        self._is_design = issubclass(cls, Design) and still_applies(cls, "allocate")
        if not self._is_design and not (len(ratio) == 2 and ratio[0] == ratio[1]):
            raise UserError(
                f"{setting.label} makes two equal arms; for other arms, take a design such as minimisation"
            )
        self.takes_given_arms = self._is_design or (cls.adopts_signs and still_applies(cls, "adopts_signs"))
        self._adopt_signs = (cls if still_applies(cls, "adopt_signs") else Strategy).adopt_signs
        self._label, self._problem = setting.label, problem
        self._driver = Driver(setting, problem, seed)

    @property
    def strategy(self) -> Strategy:
        """The running rule, to look at."""
        return self._driver.strategy

    def allocate(self, block: Floats, given: Arms | None = None) -> Arms:
        """The arms of consecutive rows, whose entries the caller has checked to be finite.

        `given` holds the arm that each row already has, or `NOT_GIVEN` where the rule is to choose.
        """
        block = np.ascontiguousarray(block, np.float64)
        if block.shape[1:] != (self._problem.n,):
            raise ValueError(f"expected rows of length {self._problem.n}, got shape {block.shape}")
        given = np.full(len(block), NOT_GIVEN, np.int64) if given is None else np.asarray(given)
        if not self._are_arms(given, len(block), lowest=NOT_GIVEN):
            raise ValueError(f"expected a number from -1 to {len(self._problem.ratio) - 1} for each row")
        arms = given.astype(np.int64)
        if not len(block):
            return arms
        return self._by_design(block, arms) if self._is_design else self._by_signs(block, arms)

    def _by_design(self, block: Floats, given: Arms) -> Arms:
        assert isinstance(self.strategy, Design)
        arms = np.array(self.strategy.allocate(self._shown(block), frozen(given)))
        if not self._are_arms(arms, len(block), lowest=0):
            raise StrategyError(f"{self._label} returned {arms!r}, not an arm's number for each row")
        if ((arms != given) & (given != NOT_GIVEN)).any():
            raise StrategyError(f"{self._label} changed an arm that was given")
        self._move_position(block, arms)
        return arms.astype(np.int64)

    def _by_signs(self, block: Floats, arms: Arms) -> Arms:
        """Fills in `arms`, taking each stretch of rows with arms, or without, in one call."""
        is_given = arms != NOT_GIVEN
        if is_given.any() and not self.takes_given_arms:
            raise UserError(
                f"{self._label} cannot take in arms that it did not choose, or corrected rows: it may keep "
                "more than the signed sum. A rule that can sets adopts_signs = True"
            )
        changes = np.flatnonzero(is_given[1:] != is_given[:-1]) + 1
        for start, stop in itertools.pairwise([0, *changes, len(block)]):
            rows = block[start:stop]
            if is_given[start]:
                self._adopt_signs(self.strategy, self._shown(rows), signs_of(arms[start:stop]))
                self._move_position(rows, arms[start:stop])
            else:
                arms[start:stop] = self._driver.feed(rows) < 0
        return arms

    def _shown(self, block: Floats) -> Floats:
        return frozen(block if self._driver.built_in else block.copy())

    def _move_position(self, block: Floats, arms: Arms) -> None:
        self._driver.tally.add(block, signs_of(arms))
        self.strategy.position[:] = self._driver.tally.position

    def _are_arms(self, arms: Any, rows: int, lowest: int) -> bool:
        if arms.shape != (rows,):
            return False
        count = len(self._problem.ratio)
        return not rows or bool(arms.dtype.kind in "iu" and lowest <= arms.min() and arms.max() < count)


def _check_ratio(ratio: tuple[int, ...]) -> None:
    text = ":".join(map(str, ratio))
    if len(ratio) < 2 or not all(isinstance(part, numbers.Integral) and part > 0 for part in ratio):
        raise UserError(f"a ratio has a positive whole number for each of two or more arms, unlike {text}")
    if sum(ratio) // math.gcd(*ratio) > MAX_RATIO_SUM:
        raise UserError(f"in lowest terms, the ratio {text} adds up to more than {MAX_RATIO_SUM:,}; round it")
