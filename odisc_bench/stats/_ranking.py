"""A ranking of each case: one dataset at one n and horizon."""

import itertools
import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from odisc_bench._errors import unknown
from odisc_bench.stats._best import behind_best, gaps_of_means, ranks_of, subset
from odisc_bench.stats._cases import CASE, CaseValues, cases
from odisc_bench.stats._caveats import find_caveats
from odisc_bench.stats._intervals import ALPHA, mean
from odisc_bench.stats._paired import (
    differences,
    gaps_between,
    holm,
    paired_p_value,
    tests_of,
    win_rate,
    win_rates,
)

_RANK_COLUMNS = [*CASE, "strategy", "rank", "tied", "note", "seeds", "mean", "low", "high", "reference"]
_RANK_COLUMNS += ["difference", "difference_low", "difference_high", "win_rate", "p_value"]
_RANK_COLUMNS += ["ratio", "ratio_low", "ratio_high", "seeds_needed", "warnings"]

Columns = dict[str, dict[str, Any]]
"""Some of each strategy's columns."""


def rank(rows: pd.DataFrame, metric: str = "terminal", baseline: str | None = None) -> pd.DataFrame:
    """Ranks the strategies in each case by their mean, and compares them seed by seed.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    metric : str
        A metric of the rows, or a numeric column of your own. Lower is better.
    baseline : str, optional
        The strategy to compare the others with, in place of the one with the lowest mean.

    Returns
    -------
    pandas.DataFrame
        A row for each case and strategy, lowest mean first, in the units of `values`.

        - `mean`, `low` and `high` rest on the `seeds` that all ranked strategies share.
        - `tied` marks a subset that holds the truly best strategy with 95% confidence. It means "not ruled
          out", and does not show that the means are close.
        - `difference` and `ratio` compare a mean with that of `reference`. Without a baseline, their
          intervals reach down to 0 and 1, and `p_value` is at least 0.05, in just the `tied` rows.
        - `seeds_needed` is about how many seeds would rule a `tied` row out, if its gap is as it looks.
        - `note` says why a strategy has no `rank`: it is offline, or has a failed or missing run.
        - `warnings` holds the sentences of `caveats` that concern the row.

    Examples
    --------
    >>> import odisc_bench
    >>> rows = odisc_bench.compare(["greedy", "random"], "gaussian", n=16, seeds=10, jobs=1)
    >>> odisc_bench.stats.rank(rows)[["strategy", "rank", "tied"]]
      strategy  rank   tied
    0   greedy     1   True
    1   random     2  False
    """
    if baseline is not None and baseline not in set(rows["strategy"]):
        raise unknown("baseline", baseline, set(rows["strategy"]))
    table, caveats = [], find_caveats(rows, metric)
    for key, case in cases(rows, metric):
        reference = next(iter(case.ranked), "")
        standings, comparisons = _against_best(case) if case.ranked else ({}, {})
        if baseline is not None:
            reference = baseline if baseline in case.ranked else ""
            comparisons = _against_baseline(case, reference) if reference else {}
        for name in [*case.ranked, *case.notes]:
            row = key | {"strategy": name, "note": case.notes.get(name, ""), "tied": False, "seeds": ()}
            row["warnings"] = tuple(one.text for one in caveats if one.concerns(name, key["dataset"]))
            if name in case.values:
                row |= dict(zip(("mean", "low", "high"), mean(case.values[name]), strict=True))
                row["seeds"] = tuple(case.seeds)
            if name in comparisons:
                row |= comparisons[name] | {"win_rate": win_rate(case.values[name], case.values[reference])}
            table.append(row | standings.get(name, {}) | {"reference": reference})
    return pd.DataFrame(table, columns=_RANK_COLUMNS).astype({"rank": "Int64", "mean": float, "tied": bool})


def _against_best(case: CaseValues) -> tuple[Columns, Columns]:
    values = case.table(case.ranked)
    means = values.mean(axis=1)
    gaps, relative = gaps_of_means(values)
    selection = subset(gaps)
    logs = np.where(relative, [selection.low, selection.high], np.nan)
    # A difference is the other's mean times (ratio − 1), so the ends of the two intervals multiply.
    spread = selection.critical * values.std(axis=1) / math.sqrt(max(gaps.seeds - 1, 1))
    slack = np.exp(np.minimum(np.divide(spread, means, out=np.zeros_like(means), where=means > 0), 50))
    excess = np.expm1(np.minimum(logs, 50)) * means
    low, high = behind_best(
        np.where(relative, np.minimum(excess[0] * slack, excess[0] / slack), selection.low),
        np.where(relative, np.maximum(excess[1] * slack, excess[1] / slack), selection.high),
    )
    ratio_low, ratio_high = np.exp(np.minimum(behind_best(*logs), 50))
    standings, comparisons = {}, {}
    for i, (name, own_rank) in enumerate(zip(case.ranked, ranks_of(means), strict=True)):
        standings[name] = {"rank": own_rank, "tied": selection.kept[i]}
        if not i:
            continue
        standings[name]["seeds_needed"] = selection.seeds_needed[i]
        row = comparisons[name] = {"difference": differences(values[i], values[0]).mean()}
        row["p_value"] = selection.p_value[i]
        if bounded := not (selection.kept[i] and math.isnan(selection.low[i, 0])):
            row |= {"difference_low": low[i], "difference_high": max(high[i], row["difference"])}
        if relative.all():
            row["ratio"] = means[i] / means[0]
            if bounded:
                row |= {"ratio_low": ratio_low[i], "ratio_high": max(ratio_high[i], row["ratio"])}
    return standings, comparisons


def _against_baseline(case: CaseValues, baseline: str) -> Columns:
    others, base = [name for name in case.ranked if name != baseline], case.values[baseline]
    p_values = holm([paired_p_value(case.values[name], base) for name in others])
    comparisons = {}
    for name, p_value in zip(others, p_values, strict=True):
        gap = mean(differences(case.values[name], base))
        row = {"difference": gap.value, "difference_low": gap.low, "difference_high": gap.high}
        gaps, relative = gaps_of_means(case.table([name, baseline]))
        if relative.all():
            reach = (gaps.error[0, 1] or math.nan) * special.stdtrit(gaps.seeds - 1, 1 - ALPHA / 2)
            ends = np.exp(gaps.value[0, 1] + np.array([0, -reach, reach]))
            row |= dict(zip(("ratio", "ratio_low", "ratio_high"), ends, strict=True))
        comparisons[name] = row | {"p_value": p_value}
    return comparisons


def pairwise(rows: pd.DataFrame, metric: str = "terminal") -> pd.DataFrame:
    """Compares every two ranked strategies in each case.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    metric : str
        A metric of the rows, or a numeric column of your own. Lower is better.

    Returns
    -------
    pandas.DataFrame
        A row for each case and ordered pair: the mean `difference`, the `win_rate`, and the `p_value` of
        a paired t-test, with Holm's correction over all pairs of the case.
    """
    table = []
    for key, case in cases(rows, metric):
        if len(case.ranked) < 2:
            continue
        values = case.table(case.ranked)
        later = (gaps_between(own, values[index + 1 :]) for index, own in enumerate(values[:-1]))
        gaps, rates, p_values = np.hstack(
            [[own.mean(axis=1), win_rates(own), tests_of(own)] for own in later]
        )
        pairs = itertools.combinations(case.ranked, 2)
        for (a, b), gap, wins, p_value in zip(pairs, gaps, rates, holm(p_values), strict=True):
            table += [
                [*key.values(), a, b, gap, wins, p_value],
                [*key.values(), b, a, -gap, 1 - wins, p_value],
            ]
    return pd.DataFrame(table, columns=[*CASE, "strategy", "other", "difference", "win_rate", "p_value"])
