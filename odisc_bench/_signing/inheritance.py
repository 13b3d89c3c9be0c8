"""Whether what a rule's parent class says of its signs is still true of the rule."""

from odisc_bench._contracts.strategy import Strategy, defined_at
from odisc_bench._plugins.ownership import is_ours


def still_applies(cls: type[Strategy], attribute: str) -> bool:
    """Whether a class below `Strategy` defines it, and no user's class below that changes the signing."""
    depth = defined_at(cls, attribute)
    if cls.__mro__[depth] is Strategy:
        return False
    return not any(
        method in vars(subclass) and not is_ours(subclass.__module__)
        for subclass in cls.__mro__[:depth]
        for method in ("sign", "sign_block", "sign_sparse", "allocate")
    )
