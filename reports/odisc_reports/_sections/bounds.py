"""Which results of theory apply to which cases."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from odisc_reports import theory
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Guide
from odisc_reports._wording import rule_of

ONLINE_LIMIT = (
    "The online limit is the least mean terminal discrepancy of any online rule on Gaussian input as n grows "
    "at a fixed T/n. It is an asymptote, so a good rule may lie below it at a finite n."
)
_GAME = {
    "Olson's upper bound": theory.olson_bound,
    "Spencer's upper bound": theory.spencer_bound,
    "the adversary's target, order √(T log n)": theory.adversary_target,
    "proved lower bound": theory.adversary_lower_bound,
}


@functools.cache
def _limit_at(ratio: float) -> float:
    return float(theory.tabulated_online_limit(ratio))


def online_limit(case: RankedCase) -> float:
    """NaN where it does not apply. It is proved for Gaussian entries; ±1 entries are set beside it too."""
    if case.metric.name == "terminal" and case.is_dense("gaussian", "rademacher"):
        return _limit_at(case.horizon / case.n)
    return math.nan


def satisfiable(case: RankedCase) -> float:
    """The least terminal discrepancy / √n that any signing of Gaussian input has, as n grows."""
    if case.metric.name == "terminal" and case.is_dense("gaussian"):
        return theory.least_margin(case.horizon / case.n) * math.sqrt(case.horizon / case.n)
    return math.nan


def game_bounds(case: RankedCase) -> dict[str, float]:
    """What is known of Spencer's game, if the case is one."""
    if rule_of(case.dataset) != "spencer-adversary" or case.metric.name != "terminal" or case.n < 2:
        return {}
    return {label: float(bound(case.n, case.horizon)) for label, bound in _GAME.items()}


def guides(cases: Sequence[RankedCase], x: Sequence[float]) -> list[Guide]:
    """The curves that apply to all of these cases, which lie at `x`."""
    curves = []
    if np.isfinite(limits := list(map(online_limit, cases))).all():
        label = "online limit" if cases[0].is_dense("gaussian") else "online limit (Gaussian)"
        curves.append(Guide(label, x, limits))
    if all(bounds := list(map(game_bounds, cases))):
        curves += [Guide(label, x, [own[label] for own in bounds]) for label in _GAME]
    return curves
