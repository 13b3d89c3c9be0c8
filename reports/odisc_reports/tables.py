"""The report's tables of results. Each is a `Table`, with `to_frame()`, `to_latex()` and `to_markdown()`.

Every function takes the rows of `compare` or `load_results`, and these keywords:

- `metric`: `"terminal"` by default; any metric of the rows, or a numeric column of your own.
- `strategies`: the specs to show. The ranks and the stars are then among those alone.
- `names`: what to call them, by spec.
- `dataset`, `n`, `horizon`: keep only the rows with this value.

If the rows hold several cases, a table of one case takes the largest of the first dataset in alphabetical
order. That choice, and anything else that qualifies the result, is raised as a `UserWarning`, and is kept in
the table's `warnings` and in each export.
"""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from odisc_reports._sections import frontier as _frontier
from odisc_reports._sections import guarantees as _guarantees
from odisc_reports._sections import limit, over_time, perceptron, scaling, spread, sweeps
from odisc_reports._sections import offline as _offline
from odisc_reports._sections import ranking as _ranking
from odisc_reports._sections import summary as _summary
from odisc_reports._selection import Selected, Selection, needs
from odisc_reports._typesetting.table import Table

__all__ = [
    "Table",
    "diagnostics",
    "frontier",
    "growth",
    "guarantees",
    "margins",
    "offline",
    "online_limit",
    "overview",
    "quantiles",
    "ranking",
    "summary",
    "sweep",
    "tails",
    "times",
]


def summary(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """One ranking over the cases: the aggregate, how far it is above the lowest, and the mean rank.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    needs(_summary.is_possible(selected.analysis), "two cases that rank the same strategies")
    return selected.table(_summary.summary_table(selected.analysis))


def overview(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """The mean of each strategy in each case.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(_summary.overview_table(selected.analysis))


def ranking(rows: pd.DataFrame, *, baseline: str | None = None, **which: Unpack[Selection]) -> Table:
    """One case: means, stars, times, and paired comparisons with the best or with `baseline`.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    baseline : str, optional
        The strategy to compare with, in place of the one with the lowest mean.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table

    Examples
    --------
    >>> import odisc_bench
    >>> from odisc_reports import tables
    >>> rows = odisc_bench.compare(["greedy", "random"], "gaussian", n=[16, 32], seeds=10, jobs=1)
    >>> tables.ranking(rows, n=32).to_frame()["strategy"].tolist()
    ['greedy', 'random']
    """
    selected = Selected(rows, which, baseline)
    return selected.table(_ranking.case_table(selected.case(), selected.analysis.other_metrics))


def times(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """One case: the seconds for each vector, and apart from them the fixed seconds of a call.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(_ranking.times_table(selected.case()))


def quantiles(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """One case: the median and the upper quantiles over seeds.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(spread.quantiles_table(selected.case()), "two seeds of an online strategy")


def tails(rows: pd.DataFrame, *, levels: Sequence[float] = (), **which: Unpack[Selection]) -> Table:
    """One case: the share of runs above each level.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    levels : sequence of float
        The thresholds, in the units shown; by default, four in the upper tail.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(spread.tails_table(selected.case(lambda case: case.ranked), list(levels)))


def frontier(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """One case: the mean beside `predictability`, or else `guess-rate`, and which strategies are unbeaten.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(
        _frontier.frontier_table(selected.case()), "predictability or guess-rate beside another metric"
    )


def sweep(rows: pd.DataFrame, *, parameter: str | None = None, **which: Unpack[Selection]) -> Table:
    """One case: the best value of a parameter that a grid spec varied.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    parameter : str, optional
        The parameter; by default, the first that varies.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(sweeps.sweep_table(*selected.sweep(parameter)))


def diagnostics(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """One case: each strategy's mean diagnostics at the horizon.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(over_time.diagnostics_table(selected.case()), "a strategy with diagnostics")


def growth(rows: pd.DataFrame, *, against: str | None = None, **which: Unpack[Selection]) -> Table:
    """The exponent of growth in `"n"`, `"T"` or `"k"`; by default, the first that varies.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    against : {"n", "T", "k"}, optional
        The size that varies; by default, the first that does.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(scaling.growth_table(selected.analysis, selected.series_against(against)))


def online_limit(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """Each mean terminal discrepancy over the best that an online rule can do.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    what = "terminal discrepancy on Gaussian or ±1 input"
    return selected.table(limit.limit_table(selected.analysis), what)


def offline(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """The offline references, beside the best online rule and the limits of both.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(_offline.price_table(selected.analysis), "an offline reference")


def margins(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """The perceptron's margin κ at each T/n, beside the satisfiability threshold and the online limit.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    what = "terminal discrepancy on Gaussian input at several T"
    series = selected.series(perceptron.gaussian_series(selected.analysis), what)
    return selected.table(perceptron.margins_table(series))


def guarantees(rows: pd.DataFrame, **which: Unpack[Selection]) -> Table:
    """The strategies that no proved bound covers, and the guarantee that each gives up.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Table
    """
    selected = Selected(rows, which)
    return selected.table(_guarantees.unproved_table(selected.analysis), "a strategy without a proved bound")
