"""Which cases form a series in n: those whose horizons follow one formula that the study meant."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from odisc_reports._analysis.case import RankedCase

_MULTIPLE = re.compile(r"([\d.]+)?\*?n(?:(?:\^|\*\*)(\d))?(?:/(\d+))?")
"""As a plan writes a horizon such as 4n, n/4 or 2n^2."""


class HorizonFormula(NamedTuple):
    """T = factor·n^power, rounded down."""

    factor: Fraction
    power: float

    def holds(self, case: RankedCase) -> bool:
        return case.horizon == max(math.floor(self.factor * case.n**self.power), 1)

    def __str__(self) -> str:
        if not self.power:
            return f"T = {self.factor}"
        factor = "" if self.factor == 1 else f"{float(self.factor):g}"
        powers: dict[float, str] = {1: "", 2: "²", 3: "³"}
        return f"T = {factor}n{powers.get(self.power, f'^{self.power:g}')}"


def as_multiple(case: RankedCase) -> HorizonFormula:
    return HorizonFormula(Fraction(case.horizon, case.n), 1)


def series_in_n(
    cases: Sequence[RankedCase], plans: Sequence[Mapping[str, Any]]
) -> dict[HorizonFormula, list[RankedCase]]:
    """The series among one dataset's cases, each of two sizes or more.

    Cases line up by accident, as on a grid's diagonals, so the plans' own formulas come first. Failing
    those, one formula must fit every case. Only for rows without plans is the best fitting power guessed.
    """
    grids = [grid for plan in plans for grid in plan.get("grids", ())]
    planned = [(formula, case) for case in cases for formula in _planned(case, grids)]
    if series := _grouped(planned):
        return series
    by_power: dict[float, list[tuple[HorizonFormula, RankedCase]]] = {}
    for case in cases:
        for formula in _guessed(case):
            by_power.setdefault(formula.power, []).append((formula, case))
    options = list(map(_grouped, by_power.values()))
    if grids:
        options = [option for option in options if list(map(len, option.values())) == [len(cases)]]
    return max(options, key=lambda option: (sum(map(len, option.values())), -len(option)), default={})


def _grouped(pairs: Sequence[tuple[HorizonFormula, RankedCase]]) -> dict[HorizonFormula, list[RankedCase]]:
    groups: dict[HorizonFormula, list[RankedCase]] = {}
    for formula, case in dict.fromkeys(pairs):
        groups.setdefault(formula, []).append(case)
    return {formula: cases for formula, cases in groups.items() if len(cases) > 1}


def _planned(case: RankedCase, grids: Sequence[Mapping[str, Any]]) -> Iterator[HorizonFormula]:
    for grid in grids:
        if [case.dataset, case.n, case.horizon] not in grid["cases"]:
            continue
        for text in grid["horizon"]:
            formula = (
                HorizonFormula(Fraction(case.horizon), 0) if text == str(case.horizon) else _parsed(text)
            )
            if formula and formula.holds(case):
                yield formula


def _parsed(text: str) -> HorizonFormula | None:
    match = _MULTIPLE.fullmatch(text.lower().replace(" ", ""))
    return HorizonFormula(Fraction(match[1] or 1) / int(match[3] or 1), int(match[2] or 1)) if match else None


def _guessed(case: RankedCase) -> Iterator[HorizonFormula]:
    """The likeliest first."""
    for power in (1, 0, 2, 3):
        yield HorizonFormula(Fraction(case.horizon, case.n**power), power)
    if case.n > 1:
        fractional = HorizonFormula(Fraction(1), round(4 * math.log(case.horizon + 0.5, case.n)) / 4)
        if fractional.power % 1 and fractional.holds(case):
            yield fractional
