"""One strategy's search: which settings to run next, and what their rows say."""

import math
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError
from odisc_bench._planning.search import Search
from odisc_bench._planning.search_space import SearchSpace
from odisc_bench._plugins.settings import Setting
from odisc_bench._storage.columns import FAILED, Row, readings

_ROUNDING = 1e-12
"""A mean this small beside the largest in its case is zero."""


class Tuner:
    def __init__(self, space: SearchSpace, budget: int) -> None:
        self.space, self._budget, self._settings = space, budget, space.candidates(budget)
        if not self._settings:
            raise UserError(f"{space.base.label} accepts no setting in its search ranges")
        self._search = Search(np.array(list(map(space.point, self._settings))))
        self._proposed: list[int] = []
        self._means: dict[int, dict[Any, float]] = {}
        """For each setting's index, its mean in each case that it does not decline; NaN if a run failed."""
        self._errors: list[str] = []

    def tried_after(self, share: float) -> int:
        """The number of settings tried once this share of the budget is spent."""
        return min(math.ceil(share * self._budget), len(self._settings))

    def next_settings(self, share: float) -> list[Setting[Strategy]]:
        count = self.tried_after(share) - len(self._means)
        self._proposed = self._search.propose(count) if count > 0 else []
        return [self._settings[index] for index in self._proposed]

    def learn(self, rows: list[Row], metric: str) -> None:
        indices = {self._settings[index].label: index for index in self._proposed}
        values: dict[int, dict[Any, list[float]]] = {index: {} for index in self._proposed}
        for row in (row for row in rows if row["strategy"] in indices):
            reading = readings(row).get(metric) or {"value": row.get(metric), "length": True, "error": ""}
            if (value := reading["value"]) is None:
                self._errors.append(row["error"] or reading["error"])
            if row["status"] in FAILED or (row["status"] == "ok" and not reading.get("declined")):
                case = values[indices[row["strategy"]]].setdefault(
                    (row["dataset"], row["n"], row["horizon"]), []
                )
                case.append(math.nan if value is None else value / (row["norm"] if reading["length"] else 1))
        for index, cases in values.items():
            self._means[index] = {case: statistics.fmean(own) for case, own in cases.items()}
        every_case = sorted({case for own in self._means.values() for case in own})
        table = np.array([[own.get(case, math.nan) for case in every_case] for own in self._means.values()])
        self._search.scores = dict(zip(self._means, scores(table).tolist(), strict=True))

    def best(self) -> Setting[Strategy] | None:
        """The setting that the search expects to score least, if any has a score."""
        index = self._search.best()
        return None if index is None else self._settings[index]

    def warnings(self) -> Iterator[str]:
        label, tried = self.space.base.label, len(self._means)
        if tried < self._budget:
            yield f"{label}: its ranges gave only {tried} valid settings, for a budget of {self._budget}."
        if failed := sum(map(math.isnan, self._search.scores.values())):
            yield f"{label}: {failed} of the {tried} settings gave no score: {self._errors[0].rstrip('.')}."
        if best := self.best():
            for edge in self.space.edges(best):
                yield f"{label}: {edge}; a better value may lie outside."

    def trials(self) -> list[tuple[str, str, float]]:
        scored = self._search.scores.items()
        return [(self.space.base.label, self._settings[index].label, score) for index, score in scored]


def scores(means: Floats) -> Floats:
    """A score for each row of means, a setting, over the columns, its cases. NaN if any of its means is.

    It is the geometric mean. That is undefined once a mean is zero or less, and every setting then gets its
    mean rank. Both count every case, and neither depends on a case's scale.
    """
    scored = np.full(len(means), np.nan)
    is_complete = ~np.isnan(means).any(axis=1)
    complete = means[is_complete]
    if not complete.size:
        return scored
    complete = np.where(np.abs(complete) > _ROUNDING * np.abs(complete).max(axis=0), complete, 0.0)
    if (complete > 0).all():
        scored[is_complete] = np.exp(np.log(complete).mean(axis=1))
    elif complete.shape[1] == 1:
        scored[is_complete] = complete[:, 0]
    else:
        from scipy.stats import rankdata  # slow to import

        scored[is_complete] = rankdata(complete, axis=0).mean(axis=1)
    return scored
