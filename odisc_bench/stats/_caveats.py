"""The warnings that must accompany any conclusion from a set of runs."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from odisc_bench.stats._cases import CASE, values
from odisc_bench.stats._intervals import Floats

_OUTLIER_DISTANCE = 5
"""In interquartile ranges beyond a quartile. A Gumbel law, like a good rule's discrepancy, exceeds that in
about one run of 10,000."""
_MOST_NAMES = 4
_VALUE = re.compile(r'"value": [-+.\w]+')


class Caveat(NamedTuple):
    """A warning, and the datasets and strategies that it concerns. An empty set means all of them."""

    text: str
    datasets: frozenset[str] = frozenset()
    strategies: frozenset[str] = frozenset()

    def concerns(self, strategy: str, dataset: str | None = None) -> bool:
        return (not self.strategies or strategy in self.strategies) and (
            not self.datasets or dataset is None or dataset in self.datasets
        )


def caveats(rows: pd.DataFrame, metric: str = "terminal") -> list[str]:
    """The warnings that bear on a conclusion from these runs.

    They cover a wrong `norm`, runs of several versions of a strategy, dataset or metric, runs that are not
    paired, and outliers that make a confidence interval unreliable.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    metric : str
        The metric that the conclusion is about.

    Returns
    -------
    list of str
        One sentence for each warning.
    """
    return [caveat.text for caveat in find_caveats(rows, metric)]


def find_caveats(rows: pd.DataFrame, metric: str) -> list[Caveat]:
    finished = rows["status"].to_numpy() == "ok"
    wanted = [*CASE, "strategy", "seed", "adaptive", "input_digest", "warnings", "metrics"]
    wanted += ["strategy_code", "parameters", "dataset_code"]
    # Rows from an older release, or made by hand, lack some of these.
    columns = {name: rows[name].to_numpy()[finished] for name in wanted if name in rows}
    return [
        *_stored_warnings(columns),
        *_mixed_versions(columns),
        *_mixed_metrics(columns),
        *_unpaired(columns),
        *_outliers(columns, values(rows, metric).to_numpy()[finished], metric),
    ]


Columns = dict[str, Any]


def _listed(names: frozenset[str]) -> str:
    ordered = sorted(names)
    if len(ordered) > _MOST_NAMES:
        ordered[_MOST_NAMES - 1 :] = [f"{len(ordered) - _MOST_NAMES + 1} others"]
    return " and ".join(filter(None, [", ".join(ordered[:-1]), ordered[-1]]))


def _with_several(keys: Any, texts: Any) -> set[Any]:
    """The keys that occur with more than one text. A missing text does not count."""
    texts_of: dict[Any, set[str]] = {}
    for key, text in set(zip(keys, texts, strict=False)):
        if isinstance(text, str) and text:
            texts_of.setdefault(key, set()).add(text)
    return {key for key, own in texts_of.items() if len(own) > 1}


def _stored_warnings(columns: Columns) -> Iterator[Caveat]:
    """Each worker words a warning with its own measurements, so those that differ only in numbers are one."""
    distinct: dict[tuple[str, str], str] = {}
    pairs = zip(columns["dataset"], columns.get("warnings", ()), strict=False)
    for dataset, text in dict.fromkeys(pairs):
        for sentence in json.loads(text) if isinstance(text, str) and text else ():
            distinct.setdefault((dataset, "".join(filter(str.isalpha, sentence))), sentence)
    for (dataset, _), sentence in distinct.items():
        yield Caveat(f"{sentence.removesuffix('.')}.", datasets=frozenset([dataset]))


def _mixed_versions(columns: Columns) -> Iterator[Caveat]:
    def mixed(key: str, version: str) -> frozenset[str]:
        return frozenset(_with_several(columns[key], columns.get(version, ())))

    if names := mixed("strategy", "strategy_code") | mixed("strategy", "parameters"):
        text = f"The runs of {_listed(names)} come from more than one version of the code or its defaults."
        yield Caveat(text, strategies=names)
    if names := mixed("dataset", "dataset_code"):
        yield Caveat(f"The runs on {_listed(names)} come from more than one version of the data.", names)


def _mixed_metrics(columns: Columns) -> Iterator[Caveat]:
    # Without its values, nearly every row has the same text, and only the distinct ones need parsing.
    stored = [text for text in set(columns.get("metrics", ())) if isinstance(text, str) and text]
    texts = {_VALUE.sub('"value": 0', text) for text in stored}
    readings = [item for text in texts for item in json.loads(text).items()]
    names = _with_several([name for name, _ in readings], [reading.get("code") for _, reading in readings])
    if names:
        listed = _listed(frozenset(names))
        yield Caveat(f"The values of {listed} come from more than one version of the metric's code.")


def _unpaired(columns: Columns) -> Iterator[Caveat]:
    if "input_digest" not in columns or "adaptive" not in columns:
        return
    fixed = ~columns["adaptive"].astype(bool)
    inputs = zip(*(columns[name][fixed] for name in [*CASE, "seed"]), strict=True)
    if names := frozenset(key[0] for key in _with_several(inputs, columns["input_digest"][fixed])):
        text = f"On {_listed(names)}, strategies saw different vectors for the same seed"
        yield Caveat(f"{text}, so their comparisons are not paired.", names)


def _has_outlier(sample: Floats) -> bool:
    """The second condition spares values on a lattice, whose quartiles are often equal."""
    ordered = np.sort(sample)
    quartiles = np.array([0.25, 0.5, 0.75]) * (len(ordered) - 1)
    lower, middle, upper = np.interp(quartiles, np.arange(len(ordered)), ordered)
    distance = max(ordered[-1] - upper, lower - ordered[0])
    return bool(distance > _OUTLIER_DISTANCE * (upper - lower) and distance > abs(middle))


def _outliers(columns: Columns, numbers: Floats, metric: str) -> Iterator[Caveat]:
    samples: dict[tuple[Any, ...], list[float]] = {}
    keys = zip(*(columns[name] for name in [*CASE, "strategy"]), strict=True)
    for key, number, usable in zip(keys, numbers, np.isfinite(numbers), strict=True):
        if usable:
            samples.setdefault(key, []).append(number)
    strategies_on: dict[str, set[str]] = {}
    for (dataset, *_, strategy), sample in samples.items():
        if _has_outlier(np.array(sample)):
            strategies_on.setdefault(dataset, set()).add(strategy)
    for dataset, strategies in strategies_on.items():
        yield Caveat(
            f"On {dataset}, the {metric} values of {_listed(frozenset(strategies))} have extreme outliers, "
            "so the confidence intervals of their means may cover far less than 95%.",
            frozenset([dataset]),
            frozenset(strategies),
        )
