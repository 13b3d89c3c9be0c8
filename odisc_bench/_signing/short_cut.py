"""The one way in which a signer goes past its driver: a single short vector, for a built-in kernel.

The driver hands a rule read-only rows, times it and checks its answer. That would take most of such a call.
"""

from collections.abc import Callable
from dataclasses import dataclass

from odisc_bench._contracts.blocks import Floats, aligned_zeros, frozen
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.validate import PART_ENTRIES, vector_copier


@dataclass(frozen=True, slots=True)
class ShortCut:
    """`copy(v, room)` returns the sum of squares of `v`. If that is sound, `sign()` signs the copy."""

    copy: Callable[[Floats, Floats], float]
    room: Floats
    sign: Callable[[], int]


def short_cut_past(driver: Driver) -> ShortCut | None:
    """None if the rule needs its driver, or if its vectors are so wide that the copy would cost more."""
    n = driver.position.size
    if not driver.can_be_skipped or n > PART_ENTRIES:
        return None
    room = aligned_zeros(n)
    return ShortCut(vector_copier(), room, driver.strategy._bound_to(frozen(room)))
