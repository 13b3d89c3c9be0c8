"""The public figures and tables."""

import io

import matplotlib
import numpy as np
import pytest
from invented import results
from matplotlib import pyplot
from matplotlib.figure import Figure

from odisc_bench import UserError
from odisc_reports import plots, tables
from odisc_reports._charts import chart

pytestmark = pytest.mark.filterwarnings("ignore:This shows")
SPECS = ["greedy", "random", "cosh[c=[0.3,0.6]]", "offline-search"]


@pytest.fixture(scope="module")
def rows():
    grid = {"datasets": "gaussian", "n": [8, 16], "horizon": ["2n", "4n"], "seeds": 8}
    return results(strategies=SPECS, metrics=["loss", "guess-rate"], **grid).rows


def axes():
    return Figure().subplots()


def lines(ax):
    return {line.get_label(): line for line in ax.lines if not line.get_label().startswith("_")}


@pytest.mark.filterwarnings("error", "ignore:This shows")
@pytest.mark.parametrize("name", plots.__all__)
def test_each_figure_draws_on_the_given_axes_under_the_given_names(name, rows):
    ax = axes()
    assert getattr(plots, name)(rows, ax=ax, names={"greedy": "ours", "cosh": "ours"}) is ax
    ax.figure.savefig(io.BytesIO(), format="raw", dpi=30)
    assert any(
        label.startswith("ours") for label in [*lines(ax), *(t.get_text() for t in ax.get_yticklabels())]
    )


@pytest.mark.parametrize("name", [name for name in tables.__all__ if name != "Table"])
def test_each_table_comes_in_three_forms(name, rows):
    table = getattr(tables, name)(rows)
    assert table.to_latex("Mine.", "tab:mine").count(r"\caption{Mine") >= 1
    assert len(table.to_frame()) == table.to_markdown().count("\n|") - 2 > 0


@pytest.mark.parametrize("metric", ["terminal", "loss", "mine"])
def test_a_figure_and_a_table_hold_the_rows_means(metric, rows):
    rows = rows.assign(mine=rows["seed"] + rows["n"]).query("horizon == 4 * n")
    own = rows[rows["strategy"] == "greedy"]
    means = (own[metric] / (own["norm"] if metric == "terminal" else 1)).groupby(own["n"]).mean()
    line = lines(plots.scaling(rows, axes(), metric=metric))["greedy"]
    np.testing.assert_allclose(line.get_xydata(), means.reset_index())
    frame = tables.ranking(rows, metric=metric, n=8).to_frame().set_index("strategy")
    assert frame.filter(like=metric).loc["greedy"].iloc[0] == pytest.approx(means[8])


def test_a_subset_keeps_its_colours_and_a_bare_name_takes_all_settings(rows):
    every, some = (lines(plots.over_time(rows, axes(), **which)) for which in ({}, {"strategies": ["cosh"]}))
    assert sorted(some) == ["cosh[c=0.3]", "cosh[c=0.6]"]
    assert all(line.get_color() == every[name].get_color() for name, line in some.items())


def test_the_users_settings_are_followed_and_left_alone(rows):
    mine = {"font.size": 15, "lines.linewidth": 4, "figure.figsize": (9, 5), "backend": "agg"}
    with matplotlib.rc_context(mine | {"axes.prop_cycle": matplotlib.cycler(color=["red", "blue"])}):
        before = dict(matplotlib.rcParams)
        ax = plots.over_time(rows)
        assert dict(matplotlib.rcParams) == before
    assert ax.figure is pyplot.gcf()  # which is what a notebook shows
    pyplot.close(ax.figure)
    assert (ax.xaxis.label.get_size(), ax.figure.get_figwidth()) == (15, 9)
    assert {(line.get_color(), line.get_linewidth()) for line in lines(ax).values()} == {
        ("red", 4),
        ("blue", 4),
    }


def test_a_strategy_far_behind_does_not_flatten_the_others():
    means = {"cosh": 1.6, "greedy": 1.9, "majority": 2, "random": 100}
    rows = results(
        lambda row: means[row["strategy"]], strategies=list(means), datasets="uniform", n=[8, 16]
    ).rows
    ax = plots.scaling(rows, axes())
    low, high, far = ((ax.transData - ax.transAxes).transform((10, y))[1] for y in (1.6, 2, 100))
    assert 0 < low < high - 0.4 < far < 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda rows: plots.over_time(rows, strategies=["gredy"]), "no row has the strategy 'gredy'"),
        (lambda rows: plots.over_time(rows, names={"gredy": "x"}), "no row has the strategy 'gredy'"),
        (lambda rows: plots.over_time(rows, names={"greedy": "random"}), "the same name"),
        (lambda rows: plots.over_time(rows, n=9), "no row has n = 9; there are 8 and 16"),
        (lambda rows: plots.over_time(rows, metric="loss"), "needs loss during a run"),
        (lambda rows: plots.tail(rows, metric="los"), "did you mean 'loss'"),
        (lambda rows: plots.scaling(rows, against="k"), "several values of k"),
        (lambda rows: plots.frontier(rows.drop(columns="guess-rate")), "needs guess-rate"),
        (lambda rows: tables.ranking(rows, baseline="bridge"), "baseline 'bridge'"),
        (lambda rows: tables.summary(rows[:0]), "expected rows"),
    ],
)
def test_a_wrong_request_names_its_fault(call, message, rows):
    with pytest.raises(UserError, match=message):
        call(rows)


def test_a_second_set_of_seeds_is_not_dropped_in_silence(rows):
    with pytest.warns(UserWarning, match="2 sets of seeds; this shows seeds 0 to 3"):
        tables.summary(rows.assign(seed=rows["seed"] + 10**6 * (rows["seed"] > 3)))


def test_a_band_closes_on_a_point_where_all_seeds_agree():
    found = chart.trace("rule", [1, 2, 3], [(5, 4, 6), (1, np.nan, np.nan), (5, 4, 6)])
    assert (found.low.tolist(), found.high.tolist()) == ([4, 1, 4], [6, 1, 6])
