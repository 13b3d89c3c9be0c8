"""One answer over several cases: an aggregate, mean ranks and performance profiles."""

import itertools
import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from odisc_bench.stats._best import behind_best, paired_gaps, ranks_of, subset
from odisc_bench.stats._cases import CaseValues, cases
from odisc_bench.stats._caveats import find_caveats
from odisc_bench.stats._intervals import ALPHA, Floats

_RESAMPLES = 1000
_COLUMNS = ["strategy", "rank", "tied", "note", "mean", "low", "high", "average", "ratio", "ratio_low"]
_COLUMNS += ["ratio_high", "seeds_needed", "mean_rank", "cases", "averaged"]
_COLUMNS += ["difference", "difference_low", "difference_high", "warnings"]

Key = tuple[str, int, int]


def _comparable(by_key: dict[Key, CaseValues]) -> tuple[dict[Key, CaseValues], list[str]]:
    """Cases, and strategies ranked in every one of them: the choice that allows the most comparisons."""
    fields = Counter(frozenset(case.ranked) for case in by_key.values() if case.ranked)
    if not fields:
        return {}, []

    def comparisons(field: frozenset[str]) -> tuple[int, int]:
        count = sum(count for other, count in fields.items() if field <= other)
        return count * (len(field) - 1), count

    common = itertools.accumulate(sorted(fields, key=len, reverse=True), lambda a, b: a & b)
    field = max(filter(None, [*fields, *common]), key=comparisons)
    return {key: case for key, case in by_key.items() if field <= set(case.ranked)}, sorted(field)


def _cases(rows: pd.DataFrame, metric: str) -> dict[Key, CaseValues]:
    return {(key["dataset"], key["n"], key["horizon"]): case for key, case in cases(rows, metric)}


def summary(rows: pd.DataFrame, metric: str = "terminal", *, seed: int = 0) -> pd.DataFrame:
    """One ranking over all the cases in which the same strategies are ranked.

    The aggregate is the geometric mean of a strategy's means. If any mean is zero, or any value negative, it
    is the arithmetic mean, over the same cases. Its interval is Student's, with a standard error from a
    paired Bayesian bootstrap of the seeds. It covers these cases, not others like them.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    metric : str
        A metric of the rows, or a numeric column of your own. Lower is better.
    seed : int
        Seeds the bootstrap, so that the same values give the same interval.

    Returns
    -------
    pandas.DataFrame
        A row for each online strategy, best first.

        - `mean`, `low` and `high` give the aggregate, and `average` is `"geometric mean"` or `"mean"`.
        - `ratio` compares a geometric mean with the lowest, and `difference` an arithmetic mean.
        - `tied`, `seeds_needed` and `warnings` are as in `rank`.
        - `mean_rank` is the mean of its ranks in the `cases`. `averaged` lists the same cases.
        - `note` says why a strategy has no `rank`.

    Examples
    --------
    >>> import odisc_bench
    >>> rows = odisc_bench.compare(["greedy", "random"], "gaussian", n=[16, 32], seeds=10, jobs=1)
    >>> odisc_bench.stats.summary(rows)[["strategy", "rank", "tied"]]
      strategy  rank   tied
    0   greedy     1   True
    1   random     2  False
    """
    by_key = _cases(rows, metric)
    chosen, names = _comparable(by_key)
    table = _aggregate(chosen, names, seed) if names else []
    others = {name for case in by_key.values() for name in case.ranked + list(case.notes)} - set(names)
    offline = set(rows.loc[rows["offline"], "strategy"]) if "offline" in rows else set()
    for name in sorted(others - offline):
        absent = sum(name not in case.ranked for case in chosen.values())
        note = f"not ranked in {absent} of the {len(chosen)} cases" if chosen else "not ranked"
        table.append({"strategy": name, "tied": False, "note": note, "cases": (), "averaged": ()})
    caveats = find_caveats(rows, metric)
    for row in table:
        row["warnings"] = tuple(one.text for one in caveats if one.concerns(row["strategy"]))
    return pd.DataFrame(table, columns=_COLUMNS).astype({"rank": "Int64", "mean": float, "tied": bool})


def _aggregate(chosen: dict[Key, CaseValues], names: list[str], seed: int) -> list[dict[str, Any]]:
    tables = {key: case.table(names) for key, case in chosen.items()}
    means = {key: table.mean(axis=1) for key, table in tables.items()}
    # The geometric mean is undefined at zero, and leaving such a case out would favour whoever lost it.
    positive = all(tables[key].min() >= 0 and own.min() > 1e-12 * own.max() for key, own in means.items())
    scale, back = (np.log, np.exp) if positive else (np.asarray, np.asarray)
    centres = np.mean([scale(means[key]) for key in chosen], axis=0)

    # The Bayesian bootstrap: a seed has one random weight in all cases and strategies, as it may give them
    # related input. Unlike drawn counts, the weights of a case with few seeds are never all zero.
    every = np.unique(np.concatenate([chosen[key].seeds for key in chosen]))
    weights = np.random.default_rng(seed).standard_exponential((len(every), _RESAMPLES), np.float32)
    replicates = np.zeros((len(names), _RESAMPLES))
    for key in chosen:
        own = weights[np.searchsorted(every, chosen[key].seeds)].astype(float)
        replicates += scale(tables[key] @ own / own.sum(axis=0)) / len(chosen)
    seeds = min(len(chosen[key].seeds) for key in chosen)
    inflation = math.sqrt((seeds + 1) / (seeds - 1)) if seeds > 1 else 0.0  # makes a mean's variance unbiased

    selection = subset(paired_gaps(centres, replicates, seeds, inflation))
    errors = inflation * replicates.std(axis=1)
    reach = np.where(errors > 1e-12, errors, np.nan) * special.stdtrit(seeds - 1, 1 - ALPHA / 2)
    low, high = behind_best(selection.low, selection.high)
    ranks = np.mean([_middle_ranks(own) for own in means.values()], axis=0)
    order, overall_ranks = np.argsort(centres, kind="stable"), ranks_of(back(centres))
    table = []
    for i in order:
        row = {
            "strategy": names[i],
            "rank": overall_ranks[i],
            "tied": selection.kept[i],
            "note": "",
            "mean_rank": ranks[i],
        }
        row |= zip(("mean", "low", "high"), back(centres[i] + [0, -reach[i], reach[i]]), strict=True)
        row |= {"average": "geometric mean" if positive else "mean"}
        if i != order[0]:
            row["seeds_needed"] = selection.seeds_needed[i]
            gap = centres[i] - centres[order[0]]
            ends = np.array([gap, low[i], max(high[i], gap)])
            if selection.kept[i] and math.isnan(selection.low[i, order[0]]):
                ends[1:] = np.nan  # its gap to the lowest never varied, and the seeds are too few for that
            if positive:
                ends = np.exp(np.minimum(ends, 50))
            kind = "ratio" if positive else "difference"
            row |= zip((kind, f"{kind}_low", f"{kind}_high"), ends, strict=True)
        table.append(row | {"cases": tuple(chosen), "averaged": tuple(chosen)})
    return table


def _middle_ranks(means: Floats) -> Floats:
    """Equal means share the mean of their ranks."""
    return np.asarray((ranks_of(means) + len(means) + 1 - ranks_of(-means)) / 2)


def profile(rows: pd.DataFrame, metric: str = "terminal") -> pd.DataFrame:
    """Performance profiles over the cases of `summary`.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    metric : str
        A metric of the rows, or a numeric column of your own. Lower is better.

    Returns
    -------
    pandas.DataFrame
        For each strategy, the `share` of cases in which its mean is within `factor` of the lowest, by
        rising factor. Where the lowest mean is zero or less, the factor of any other mean is infinite.
    """
    chosen, names = _comparable(_cases(rows, metric))
    factors = []
    for case in chosen.values():
        means = case.table(names).mean(axis=1)
        behind = means / means.min() if means.min() > 0 else np.inf
        factors.append(np.where(ranks_of(means) == 1, 1.0, behind))
    table = [
        [name, factor, np.count_nonzero(own <= factor) / len(own)]
        for name, own in zip(names, np.sort(factors, axis=0).T, strict=True)
        for factor in own
    ]
    return pd.DataFrame(table, columns=["strategy", "factor", "share"])
