"""Finds the chance of +1 that each sign of a run had.

It runs a second instance of the rule over the same rows, so that the run itself, and its time, are untouched.
"""

import numpy as np

from odisc_bench._contracts.blocks import Floats, Signs, frozen
from odisc_bench._contracts.strategy import Problem, Strategy, StrategyError
from odisc_bench._plugins.randomness import seeded
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.inheritance import still_applies


class ChancesUnknown(Exception):
    """The rule's chances cannot be known. The message says why."""


class Chances:
    def __init__(self, setting: Setting[Strategy], problem: Problem, seed: int) -> None:
        cls, self._name = setting.cls, setting.cls.name
        if cls.offline:
            raise ChancesUnknown(f"{self._name} is offline, so its signs do not follow from the past")
        if still_applies(cls, "chance_of_plus"):
            self._rerun = self._row_by_row
        elif still_applies(cls, "sign_with_chances") and cls.tracks_position:
            self._rerun = self._in_one_call
        else:
            # The rule states no chances, so they are known only if it is deterministic: it must give the
            # same signs under another seed, and draw nothing.
            self._rerun, seed = self._without_coins, seed + 1
        self._unused_rng = seeded(seed, "strategy").bit_generator.state
        self._driver = Driver(setting, problem, seed, audit=False)

    def of(self, block: Floats, signs: Signs) -> Floats:
        """For the run's next rows, which got these signs."""
        repeated, chances = self._rerun(block)
        if not np.array_equal(repeated, signs):
            if self._rerun == self._without_coins:
                raise self._not_stated()
            raise ChancesUnknown(f"{self._name} gave other signs when it was run again")
        chances_of_signs = np.where(signs > 0, chances, 1 - chances)
        if not ((chances_of_signs > 0) & (chances_of_signs <= 1)).all():
            raise StrategyError(f"{self._name} stated a chance outside [0, 1], or 0 for a sign that it gave")
        return chances

    def _row_by_row(self, block: Floats) -> tuple[Signs, Floats]:
        signs, chances = np.empty(len(block), np.int8), np.empty(len(block))
        for t, v in enumerate(block):
            chances[t] = self._driver.strategy.chance_of_plus(frozen(v.copy()))
            signs[t] = self._driver.feed(v[np.newaxis])[0]
        return signs, chances

    def _in_one_call(self, block: Floats) -> tuple[Signs, Floats]:
        try:
            return self._driver.strategy.sign_with_chances(frozen(block))
        except NotImplementedError as reason:
            raise ChancesUnknown(str(reason)) from None

    def _without_coins(self, block: Floats) -> tuple[Signs, Floats]:
        signs = self._driver.feed(block)
        if self._driver.strategy.rng.bit_generator.state != self._unused_rng:
            raise self._not_stated()
        return signs, (signs > 0).astype(np.float64)

    def _not_stated(self) -> ChancesUnknown:
        return ChancesUnknown(f"{self._name} tosses coins, and has no method chance_of_plus(v) to say how")
