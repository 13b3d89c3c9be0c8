"""From the arguments of `plots` and `tables` to the analysis, case or series that they mean."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict, TypeVar

import pandas as pd

from odisc_bench import Results, UserError, stats
from odisc_reports._analysis.analysis import seed_sets
from odisc_reports._analysis.case import RankedCase
from odisc_reports._sections import sweeps
from odisc_reports._sections.caveats import warnings_about
from odisc_reports._sections.series import Series, find_series
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import listed, rule_of, seed_ranges

_NEEDED = ("strategy", "dataset", "n", "horizon", "seed", "status", "norm")

Needed = TypeVar("Needed")


class Selection(TypedDict, total=False):
    """The keywords that every figure and table takes."""

    metric: str
    """`"terminal"` by default. Any metric of the rows, or a numeric column of your own."""
    strategies: str | Sequence[str]
    """The specs to show. A bare name that no row has stands for all its settings."""
    names: Mapping[str, str]
    """What to call them, by spec."""
    dataset: str
    """Only the rows of this dataset."""
    n: int
    """Only the rows of this dimension."""
    horizon: int
    """Only the rows of this T."""


class Selected:
    """The rows that a call asked for. It remembers each choice that the call left to a default."""

    def __init__(self, rows: pd.DataFrame, which: Selection, baseline: str | None = None) -> None:
        if unknown := which.keys() - Selection.__annotations__:
            keywords = ", ".join(Selection.__annotations__)
            raise TypeError(f"unknown keyword {min(unknown)!r}; there are {keywords}")
        if not isinstance(rows, pd.DataFrame) or rows.empty or not set(_NEEDED) <= set(rows):
            columns = ", ".join(_NEEDED)
            raise UserError(f"expected rows from compare or load_results, with the columns {columns}")
        rows, metric = rows.reset_index(drop=True), which.get("metric", "terminal")
        stats.values(rows, metric)  # refuses an unknown one
        chosen = _filtered(rows, which)
        if baseline is not None and baseline not in (held := chosen["strategy"].unique().tolist()):
            raise UserError(f"the baseline {baseline!r} is not among the strategies: {listed(held, 8)}")
        # The looks come from all the rows, so that a strategy keeps its colour in every subset.
        results = Results(rows, baseline=baseline, metrics=[metric])
        self.analysis, *others = seed_sets(results, _checked_names(rows, which), chosen.index)
        self.names_strategies = which.get("strategies") is not None
        self._cases, self._defaults = self.analysis.cases, list[str]()
        if others:
            seeds = seed_ranges(self.analysis.rows["seed"].unique())
            self._defaults.append(f"The rows hold {len(others) + 1} sets of seeds; this shows {seeds}.")

    def one_of(self, options: Sequence[str], kind: str) -> str:
        """The first of several things that the rows could show."""
        if len(options) > 1:
            self._defaults.append(f"This shows {options[0]}, chosen by default from {len(options)} {kind}.")
        return options[0]

    def case(self, suitable: Callable[[RankedCase], Any] = lambda case: True, what: str = "") -> RankedCase:
        """The largest suitable case of the first dataset."""
        candidates = self.analysis.where(lambda case: case.measured and suitable(case))
        what = what or f"a complete set of runs with {self.analysis.metric.noun}"
        case = needs(candidates.featured(), what)[0]
        self.one_of([case.title, *(other.title for other in candidates.cases if other is not case)], "cases")
        self._cases = [case]
        return case

    def series(self, candidates: Sequence[Series], what: str) -> Series:
        series = needs(candidates, what)[0]
        self.one_of([f"{one.title} against {one.axis}" for one in candidates], "series")
        self._cases = series.cases
        return series

    def series_against(self, axis: str | None) -> Series:
        if axis not in (None, "n", "T", "k"):
            raise UserError(f"against must be 'n', 'T' or 'k', not {axis!r}")
        candidates = [series for one in axis or "nTk" for series in find_series(self.analysis, one)]
        return self.series(candidates, f"runs at several values of {axis or 'n, T or k'}")

    def sweep(self, parameter: str | None) -> tuple[RankedCase, str, sweeps.Sweep]:
        def swept(case: RankedCase) -> list[str]:
            return [name for name in sweeps.find_sweeps(case) if parameter in (None, name)]

        case = self.case(swept, f"a strategy run at several values of {parameter or 'a parameter'}")
        chosen = self.one_of(swept(case), "swept parameters")
        return case, chosen, sweeps.find_sweeps(case)[chosen]

    def warn(self) -> list[str]:
        """Raises each warning in Python, at the line that called `plots` or `tables`, and returns them."""
        sentences = [*self._defaults, *warnings_about(*self._cases)]
        for sentence in sentences:
            warnings.warn(sentence, stacklevel=4)
        return sentences

    def table(self, table: Table | None, what: str = "a complete set of runs") -> Table:
        return replace(needs(table, what), warnings=self.warn())


def _filtered(rows: pd.DataFrame, which: Selection) -> pd.DataFrame:
    specs = rows["strategy"].unique().tolist()
    if (wanted := which.get("strategies")) is not None:
        wanted = [wanted] if isinstance(wanted, str) else wanted
        rows = rows[rows["strategy"].isin([spec for name in wanted for spec in _matching(name, specs)])]
        if rows.empty:
            raise UserError("strategies is empty")
    for column in ("dataset", "n", "horizon"):
        if (value := which.get(column)) is not None:
            if value not in (held := rows[column].unique().tolist()):
                choices = listed(list(map(repr, held)), 8)
                raise UserError(f"no row has {column} = {value!r}; there are {choices}")
            rows = rows[rows[column] == value]
    return rows


def _checked_names(rows: pd.DataFrame, which: Selection) -> dict[str, str]:
    names, specs = dict(which.get("names", {})), rows["strategy"].unique().tolist()
    for name in names:
        _matching(name, specs)
    if len({names.get(spec, spec) for spec in specs}) < len(specs):
        raise UserError("names gives two strategies the same name")
    return names


def _matching(name: str, specs: list[str]) -> list[str]:
    if name in specs:
        return [name]
    if settings := [spec for spec in specs if name in (rule_of(spec), *sweeps.stems(spec))]:
        return settings
    raise UserError(f"no row has the strategy {name!r}; there are {listed(specs, 12)}")


def needs(value: Needed | None, what: str) -> Needed:
    if not value:
        raise UserError(f"this needs {what}, which these rows lack")
    return value
