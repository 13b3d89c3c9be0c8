"""The built-in strategies, registered like any plugin's. Each family lists its own in `STRATEGIES`.

Symbols used throughout: `d` is the signed sum so far, `v` the arriving vector, `x` its sign, and `y` a
candidate `d ± v`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

import odisc_bench

if TYPE_CHECKING:
    from odisc_strategies.potentials.custom import Potential
    from odisc_strategies.program import Program
    from odisc_strategies.regularization.plain import Restricted
else:
    _HOMES = {"Potential": "potentials.custom", "Program": "program", "Restricted": "regularization.plain"}

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)  # numba is slow to import


__all__ = ["Potential", "Program", "Restricted"]


@odisc_bench.hookimpl
def odisc_strategies() -> list[type[odisc_bench.Strategy]]:
    from odisc_strategies import (
        adaptive,
        baselines,
        horizon,
        offline,
        potentials,
        random_walks,
        regularization,
        trials,
    )

    families = (baselines, potentials, regularization, horizon, adaptive, trials, random_walks, offline)
    return [strategy for family in families for strategy in family.STRATEGIES]
