"""The choice of sign for a rule that is linear in the arriving vector."""

from odisc_strategies._kernels.steps import COIN, TIE, UNDECIDED, Floats, inlined, screened, summing


@inlined
def against_sum(total: float, sizes: float) -> float:
    """The chance of +1 for the sign opposite to that of `total`.

    `sizes` is the sum of the terms' absolute values. A total that is negligible beside it is a tie.
    """
    chance = screened(total, TIE * sizes)
    return COIN if chance == UNDECIDED else chance


@summing
def against(direction: Floats, v: Floats) -> float:
    """The chance of +1 for the sign x that makes x·⟨direction, v⟩ negative."""
    total = sizes = 0.0
    for i in range(v.size):
        total += direction[i] * v[i]
        sizes += abs(direction[i] * v[i])
    return against_sum(total, sizes)
