"""The public figures and tables."""

import doctest
import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from invented import results, usual
from matplotlib import pyplot
from matplotlib.figure import Figure

from odisc_bench import UserError
from odisc_bench._plugins.registry import registry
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
@pytest.mark.parametrize("name", [name for name in plots.__all__ if name != "love"])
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


def test_axes_are_plain_and_a_rule_that_is_off_the_scale_is_named():
    means = {"cosh": 1.6, "greedy": 1.9, "majority": 2, "random": 100}
    rows = results(
        lambda row: means[row["strategy"]], strategies=list(means), datasets="uniform", n=[8, 16]
    ).rows
    ax = plots.scaling(rows, axes())
    assert (ax.get_yscale(), ax.get_title()) == ("log", "uniform, T = 4n")
    assert ax.get_ylim()[1] > 100
    ax.set(yscale="linear", ylim=(0, 6))
    assert (ax.transData - ax.transAxes).transform((10, 3))[1] == pytest.approx(0.5)
    ax = plots.coordinates(rows, axes())
    assert (ax.get_yscale(), ax.get_title().splitlines()[-1]) == ("linear", "Off the scale: random.")
    assert 2 < ax.get_ylim()[1] < 3


@pytest.fixture(scope="module")
def crowd():
    """Every online rule, behind four settings of one rule."""
    best = {f"cosh[c={c}]": 0.5 + c / 10 for c in (1, 2, 3, 4)}
    specs = ["online", *best]
    return results(
        lambda row: best.get(row["strategy"]) or usual(row),
        strategies=specs,
        datasets="uniform",
        n=8,
        seeds=4,
    ).rows


def test_a_crowded_figure_has_the_tables_leaders_and_says_how_many_it_leaves_out(crowd):
    ranking = tables.ranking(crowd).to_frame()["strategy"].tolist()
    ax = plots.over_time(crowd, axes())
    names = [text.get_text() for text in ax.get_legend().texts]
    assert names[:6] == ranking[:6]
    assert ax.get_title().endswith(f"Showing {len(names)} of {len(ranking)} strategies.")
    assert "Showing" not in plots.over_time(crowd, axes(), strategies=ranking[:3]).get_title()


def test_no_two_strategies_in_a_figure_share_a_colour_or_a_marker(crowd):
    specs, rng = crowd["strategy"].unique(), np.random.default_rng(0)
    for chosen in [specs, *(rng.choice(specs, 12, replace=False) for _ in range(5))]:
        drawn = lines(plots.against_time(crowd, axes(), strategies=list(chosen))).values()
        assert len({(line.get_marker(), line.get_fillstyle()) for line in drawn}) == len(chosen)
        assert len({line.get_color() for line in drawn}) == 12


def test_a_default_rule_looks_the_same_whatever_else_ran(crowd):
    def looks(rows, **which):
        drawn = lines(plots.against_time(rows, axes(), **which))
        return {name: (line.get_color(), line.get_marker()) for name, line in drawn.items()}

    defaults = [name for name, entry in registry().entries["strategy"].items() if entry.item.default]
    together = looks(crowd, strategies=[*defaults, "cosh[c=1]"])
    for name in defaults[::3]:
        assert looks(crowd[crowd["strategy"] == name])[name] == together[name]


@pytest.mark.parametrize("layout", ["constrained", "tight", None])
@pytest.mark.parametrize("size", [(3.2, 3.2), (7, 3)])
@pytest.mark.parametrize("name", ["over_time", "against_time"])
def test_a_legend_of_ten_rules_is_off_the_axes_and_on_the_figure(name, size, layout):
    rows = results(datasets="uniform", n=8, seeds=2).rows
    with matplotlib.rc_context({"font.size": 8}):
        ax = getattr(plots, name)(rows, Figure(size, layout=layout).subplots())
        ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_window_extent()
    assert len(ax.get_legend().texts) == 10
    assert not legend.overlaps(ax.bbox) and not legend.overlaps(ax.xaxis.label.get_window_extent())
    assert all(ax.figure.bbox.contains(*corner) for corner in legend.corners())
    assert ax.bbox.height > 0.3 * ax.figure.bbox.height


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("smd", "labels"),
    [([0.1, -np.inf, -0.3], ["b$ (infinite)", "c", "a"]), ([np.nan] * 3, [])],
    ids=["some", "none"],
)
def test_the_love_plot_orders_the_columns_by_their_difference(smd, labels):
    ax = plots.love(pd.DataFrame({"smd": smd}, index=["a", "b$", "c"]), axes())
    ax.figure.draw_without_rendering()
    assert [text.get_text().replace("\\", "") for text in ax.get_yticklabels()] == labels
    assert ("too few rows" in ax.get_title()) == (not labels)


def test_the_examples_in_the_docstrings_run():
    with matplotlib.rc_context({"backend": "agg"}):
        outcomes = [doctest.testmod(module) for module in (plots, tables)]
    pyplot.close("all")
    assert all(outcome.failed == 0 < outcome.attempted for outcome in outcomes)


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
        (lambda rows: plots.frontier(rows.drop(columns="guess-rate")), "needs predictability or guess-rate"),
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
    trace = chart.make_trace("rule", [1, 2, 3], [(5, 4, 6), (1, np.nan, np.nan), (5, 4, 6)])
    assert (trace.low.tolist(), trace.high.tolist()) == ([4, 1, 4], [6, 1, 6])


def test_the_frontier_uses_predictability_where_it_was_measured():
    grid = {"datasets": "gaussian", "n": 4, "seeds": 3, "metrics": ["loss", "guess-rate", "predictability"]}
    rows = results(strategies=["random", "biased-coin[p=0.7]"], **grid).rows
    assert tables.frontier(rows, metric="loss").to_frame()["predictability"].tolist() == pytest.approx(
        [0.5, 0.7], abs=0.02
    )
