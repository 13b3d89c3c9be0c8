"""The contract of a rule that allocates rows among any number of arms, in any ratio."""

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.blocks import Floats, Signs
from odisc_bench._contracts.strategy import Strategy

Arms = NDArray[np.int64]

NOT_GIVEN = -1
"""In place of an arm: the rule chooses this row's."""


class Design(Strategy):
    """A strategy that can make the arms of `problem.ratio`. Give it a `name`, and override `allocate`.

    Arms are numbered from 0, in the ratio's order. Arm 0 has the sign +1 and every other arm has -1, so a
    design is also an ordinary strategy.
    """

    def allocate(self, block: Floats, given: Arms) -> Arms:
        """Allocates consecutive rows, and keeps the arm of each row that already has one.

        A design must keep three promises:

        - Over its coins, a row's chance of an arm is that arm's share of the ratio, at every position.
        - No arm depends on a later row, or on how the rows are cut into blocks.
        - If it is given the arms that it would have chosen, it goes on exactly as if it had chosen them.
          So it tosses its coins for every row, whether or not that has an arm.

        Parameters
        ----------
        block : ndarray of shape (rows, n)
            The rows, read-only.
        given : ndarray of int64, of shape (rows,)
            The arm that each row was given elsewhere, or -1 where the design chooses.

        Returns
        -------
        ndarray of int64, of shape (rows,)
            Each row's arm.
        """
        raise NotImplementedError(f"{self.name} defines no allocate")

    def sign_block(self, block: Floats) -> Signs:
        return signs_of(self.allocate(block, np.full(len(block), NOT_GIVEN, np.int64)))


def signs_of(arms: Arms) -> Signs:
    return np.where(np.equal(arms, 0), np.int8(1), np.int8(-1))
