"""Each figure of the report, on matplotlib's axes and in your own matplotlib settings.

Every function but `love` takes the rows of `compare` or `load_results`, and these keywords:

- `metric`: `"terminal"` by default; any metric of the rows, or a numeric column of your own.
- `strategies`: the specs to show. A bare name that no row has stands for all its settings. Without it, a
  crowded figure has the leaders, your own rules and a baseline, and says how many it leaves out.
- `names`: what to call them, by spec.
- `dataset`, `n`, `horizon`: keep only the rows with this value.

If the rows hold several cases, a figure of one case takes the largest of the first dataset in alphabetical
order. That choice, and anything else that qualifies the result, is raised as a `UserWarning`.
"""

from dataclasses import replace
from typing import Unpack

import matplotlib
import pandas as pd
from matplotlib.axes import Axes

from odisc_reports._charts import layout
from odisc_reports._charts.chart import Chart, PairwiseMatrix
from odisc_reports._charts.looks import Looks
from odisc_reports._sections import frontier as _frontier
from odisc_reports._sections import head_to_head, limit, spread, sweeps
from odisc_reports._sections import offline as _offline
from odisc_reports._sections import over_time as _over_time
from odisc_reports._sections import perceptron as _perceptron
from odisc_reports._sections import scaling as _scaling
from odisc_reports._sections import summary as _summary
from odisc_reports._sections.love import love_chart
from odisc_reports._selection import Selected, Selection, needs

__all__ = [
    "against_time",
    "coordinates",
    "diagnostics",
    "distribution",
    "frontier",
    "inner_life",
    "love",
    "offline",
    "online_limit",
    "over_time",
    "pairwise",
    "perceptron",
    "profile",
    "scaling",
    "summary",
    "sweep",
    "tail",
    "tail_against_n",
]


def _on_axes(chart: Chart | PairwiseMatrix, looks: Looks, ax: Axes | None) -> Axes:
    is_new = ax is None
    if ax is None:
        from matplotlib import pyplot  # only here, as it picks a backend

        width, height = matplotlib.rcParams["figure.figsize"]
        size = (width, max(height, layout.height_of_rows(chart) / 72))
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    layout.draw_with_legend(chart, looks, ax, may_grow=is_new)
    return ax


def _drawn(chart: Chart | PairwiseMatrix, selected: Selected, ax: Axes | None) -> Axes:
    selected.warn()
    if selected.names_strategies:
        chart = replace(chart, first=chart.names)
    return _on_axes(chart, Looks(selected.analysis.rules), ax)


def summary(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """Each strategy's aggregate over the cases, with its interval.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    needs(_summary.is_possible(selected.analysis), "two cases that rank the same strategies")
    return _drawn(_summary.summary_chart(selected.analysis), selected, ax)


def profile(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """Performance profiles: the share of cases in which a strategy is within a factor of the best.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    needs(_summary.is_possible(selected.analysis), "two cases that rank the same strategies")
    return _drawn(_summary.profile_chart(selected.analysis), selected, ax)


def over_time(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """Discrepancy as a run goes on. Other metrics have a value only at the horizon.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    metric = selected.analysis.metric.name
    needs(metric in ("terminal", "prefix"), f"{metric} during a run")
    chart = needs(_over_time.over_time_chart(selected.case()), "the trajectories of online strategies")
    return _drawn(chart, selected, ax)


def diagnostics(
    rows: pd.DataFrame, ax: Axes | None = None, *, quantity: str | None = None, **which: Unpack[Selection]
) -> Axes:
    """A diagnostic, such as `"potential"` or `"active"`, as a run goes on. By default, the first there is.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    quantity : str, optional
        The diagnostic; by default, the first there is.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    charts = needs(_over_time.diagnostic_charts(selected.case()), "a strategy that traces a diagnostic")
    quantity = quantity or selected.one_of(list(charts), "diagnostics")
    return _drawn(needs(charts.get(quantity), f"{quantity!r} beside {', '.join(charts)}"), selected, ax)


inner_life = diagnostics
"""The earlier name of `diagnostics`."""


def coordinates(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """The distribution of the final coordinates, against a Gaussian's quantiles.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    chart = needs(_over_time.coordinates_chart(selected.case()), "final coordinates, at n of 2 or more")
    return _drawn(chart, selected, ax)


def distribution(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """The median, the quartiles and the range over seeds.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    chart = needs(spread.distribution_chart(selected.case()), "two seeds")
    return _drawn(chart, selected, ax)


def tail(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """The share of runs above c, against c.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    return _drawn(spread.tail_chart(selected.case(lambda case: case.ranked)), selected, ax)


def tail_against_n(
    rows: pd.DataFrame, ax: Axes | None = None, *, level: float = 2, **which: Unpack[Selection]
) -> Axes:
    """The share of runs above `level`, against n.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    level : float
        The threshold, in the units shown.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    return _drawn(spread.tail_growth_chart(selected.series_against("n"), level), selected, ax)


def pairwise(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """For each pair, the percentage of seeds on which the row's strategy is lower than the column's.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    chart = needs(head_to_head.pairwise_chart(selected.case()), "two online strategies and two seeds")
    return _drawn(chart, selected, ax)


def against_time(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """The mean against the time per vector.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    chart = needs(head_to_head.cost_chart(selected.case()), "the times of online strategies")
    return _drawn(chart, selected, ax)


def frontier(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """The mean against `predictability`, or else `guess-rate`, with a line through each rule's settings.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    chart = needs(
        _frontier.frontier_chart(selected.case()), "predictability or guess-rate beside another metric"
    )
    return _drawn(chart, selected, ax)


def sweep(
    rows: pd.DataFrame, ax: Axes | None = None, *, parameter: str | None = None, **which: Unpack[Selection]
) -> Axes:
    """The mean against a parameter that a grid spec varied. By default, the first there is.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    parameter : str, optional
        The parameter; by default, the first that varies.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    return _drawn(sweeps.sweep_chart(*selected.sweep(parameter)), selected, ax)


def scaling(
    rows: pd.DataFrame, ax: Axes | None = None, *, against: str | None = None, **which: Unpack[Selection]
) -> Axes:
    """The mean against `"n"`, `"T"` or `"k"` (by default, the first that varies), with known bounds.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    against : {"n", "T", "k"}, optional
        The size that varies; by default, the first that does.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import odisc_bench
    >>> from odisc_reports import plots
    >>> rows = odisc_bench.compare(["greedy", "random"], "gaussian", n=[16, 32], seeds=10, jobs=1)
    >>> ax = plots.scaling(rows, names={"greedy": "ours"})
    >>> ax.get_title()
    'gaussian, T = 4n'
    """
    selected = Selected(rows, which)
    return _drawn(_scaling.growth_chart(selected.series_against(against)), selected, ax)


def online_limit(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """Mean terminal discrepancy against T/n, beside the best that an online rule can do.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    what = "terminal discrepancy on Gaussian or ±1 input at several T"
    series = selected.series(limit.horizon_series(selected.analysis), what)
    return _drawn(limit.limit_chart(series), selected, ax)


def offline(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """Online rules and offline references against T/n, with the online limit and the offline optimum.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    series = selected.series(_offline.price_series(selected.analysis), "an offline reference at several T")
    return _drawn(_offline.price_chart(series), selected, ax)


def perceptron(rows: pd.DataFrame, ax: Axes | None = None, **which: Unpack[Selection]) -> Axes:
    """The phase diagram of the symmetric binary perceptron.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.
    ax : Axes, optional
        Where to draw; by default, on a new figure.
    **which
        The keywords at the top of this module.

    Returns
    -------
    Axes
    """
    selected = Selected(rows, which)
    what = "terminal discrepancy on Gaussian input at several T"
    series = selected.series(_perceptron.gaussian_series(selected.analysis), what)
    return _drawn(_perceptron.phase_chart(series), selected, ax)


def love(balance: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The Love plot: each column's standardised mean difference between the groups, the largest first.

    Parameters
    ----------
    balance : pandas.DataFrame
        The `balance` of what `odisc_bench.sign` returns.
    ax : Axes, optional
        Where to draw; by default, on a new figure.

    Returns
    -------
    Axes
    """
    return _on_axes(love_chart(balance), Looks(), ax)
