"""The two ways in which a signer goes past its driver, for a rule that signs with our own kernels.

The driver hands a rule private rows and checks its answer, which such a rule does not need. Those steps would
take most of the time of one short vector, and a tenth of that of a large array.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.blocks import Floats, Signs, aligned_zeros, frozen
from odisc_bench._signing import pickling
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.validate import PART_ENTRIES, checked_squares, parts_of, vector_copier, widener

_WORTH_A_COPY = 32
"""Rows. A rule's state is a few vectors, so for fewer it is cheaper to read the input twice."""


@dataclass(frozen=True, slots=True)
class OneVector:
    """`copy(v, room)` returns the sum of squares of `v`. If that is sound, `sign()` signs the copy."""

    copy: Callable[[Floats, Floats], float]
    room: Floats
    sign: Callable[[], int]


def one_vector(driver: Driver) -> OneVector | None:
    """None if the rule needs its driver, or if its vectors are so wide that the copy would cost more."""
    n = driver.position.size
    if not driver.can_be_skipped or n > PART_ENTRIES:
        return None
    room = aligned_zeros(n)
    return OneVector(vector_copier(), room, driver.strategy._bound_to(frozen(room)))


class InParts:
    """Signs a large array a part at a time, with no full copy. A bad entry anywhere must change nothing.

    A built-in rule signs each part while the check still has it in the processor's cache, and is put back as
    it was if a later part is bad. Another rule may not survive being copied, so all parts are checked first.
    """

    def __init__(self, driver: Driver, rows: NDArray[Any]) -> None:
        self._driver, self._rows, self._saved = driver, rows, None
        self.squares = 0.0
        """The sum of the squared entries, once they are signed."""
        if driver.built_in and driver.can_be_skipped and len(rows) >= _WORTH_A_COPY:
            self._saved = pickle.dumps(pickling.pack(driver))
        else:
            self.squares = sum(checked_squares(part, first) for first, part in parts_of(rows))

    def sign(self) -> Signs:
        driver, n, signs = self._driver, self._rows.shape[1], []
        sign: Callable[[Any], Signs] = driver.strategy.sign_block if driver.can_be_skipped else driver.feed
        # A wide vector is bound by memory, so a rule that can reads its float32 where it lies.
        as_it_is = driver.can_be_skipped and driver.strategy.takes_float32 and n > PART_ENTRIES
        widen = widener()
        for first, part in parts_of(self._rows):
            if self._saved is not None:
                self.squares += checked_squares(part, first)
            signs.append(sign(part if as_it_is else widen(part)))
        return np.concatenate(signs)

    def driver_as_it_was(self) -> Driver | None:
        return None if self._saved is None else pickling.unpack(pickle.loads(self._saved))
