"""What the report says in words, against outcomes that are known."""

import dataclasses
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented import headline, levels, printed, results, study, text_of, usual

import odisc_bench
from odisc_reports import Page, tables
from odisc_reports._analysis.analysis import analyse
from odisc_reports._sections.claims import claims
from odisc_reports._sections.series import find_series
from odisc_reports._sections.verdict import named_in

ONE_CASE = {"datasets": "gaussian", "n": 16}
THREE = {"strategies": ["greedy", "cosh", "random"], **ONE_CASE}


def test_the_first_metric_decides_and_is_not_over_norm():
    outcome = results(levels(greedy=2, cosh=1.5, random=5), noise=0, metrics=["loss", "terminal"], **THREE)
    assert "random has the lowest loss: 0.600 (mean)" in headline(outcome)


def test_tuning_seeds_are_shown_apart_and_never_decide(tmp_path):
    final = results(levels(greedy=1.5, cosh=2, random=5), seeds=5, **THREE)
    search = results(levels(greedy=2, cosh=1, random=5), seeds=30, first_seed=10**6, **THREE)
    both = dataclasses.replace(final, rows=pd.concat([search.rows, final.rows]))
    assert "greedy has the lowest" in headline(both)
    assert re.search(
        "On seeds 1,000,000 to 1,000,029:.*cosh has the lowest.*On seeds 0 to 4:", printed(both), re.S
    )
    names = {path.name for path in Page().write(both, tmp_path)}
    assert {f"ranking-gaussian-n16-T64{seeds}.md" for seeds in ("", "-seeds-1000000-to-1000029")} <= names
    assert "cosh has the lowest" in text_of(tmp_path / "report.html")


def test_the_cost_of_a_call_is_kept_out_of_the_time_per_vector():
    rows = results(lambda row: 2, noise=0, strategies="greedy", horizon=[16, 65536], **ONE_CASE).rows
    for horizon in (16, 65536):
        times = tables.times(rows, horizon=horizon).to_frame()
        assert times[["time/vector", "time/call"]].iloc[0].tolist() == pytest.approx([2e-7, 5e-6])


def test_tuned_rows_and_lapsed_guarantees_are_marked(tmp_path):
    outcome = results(
        strategies=["greedy", "self-balancing", "self-balancing[c=0.25]", "triple-walk"], **ONE_CASE
    )
    rows, walk = outcome.rows, outcome.descriptions["triple-walk"]
    rows.loc[(rows["strategy"] == "triple-walk") & (rows["seed"] < 3), "diagnostics"] = json.dumps(
        {walk.lapses: 4}
    )
    marks = dict(re.findall(r"^\d\*? +(\S+) ([†‡]*)", printed(outcome), re.M))
    assert marks == {"greedy": "†", "self-balancing": "", "self-balancing[c=0.25]": "†", "triple-walk": "‡"}
    Page().write(outcome, tmp_path)
    assert f"| 3 of 20 | 4.0 {walk.lapses} |" in Path("tables/lapses.md").read_text(encoding="utf-8")
    given_up = tables.guarantees(rows).to_frame().set_index("strategy")["guarantee given up"]
    assert given_up["self-balancing[c=0.25]"].startswith(outcome.descriptions["self-balancing"].guarantee)


def test_a_studys_tuned_rows_are_told_from_defaults_and_chosen_ones():
    file = study("", strategies=["cosh", "cosh[c=2]", "offline-search"], tuned=["cosh[c=3]"], **ONE_CASE)
    outcome = results(study=file)
    Page().write(outcome, Path())
    lines = re.findall(r"^\| (\S+) \| (.*?) \| terminal", Path("tables/tuned.md").read_text("utf-8"), re.M)
    assert dict(lines) == {"cosh": "tuned default", "cosh[c=2]": "chosen", "cosh[c=3]": "tuned"}


@pytest.mark.parametrize(
    "horizons", [["n", "2n", "4n", "8n"], [16, 32, 64, 128], ["n^2", "2n^2"]], ids=["n", "fixed", "n^2"]
)
def test_growth_in_n_follows_the_grid_and_not_its_diagonals(horizons, tmp_path):
    outcome = results(strategies="greedy", datasets="gaussian", n=[4, 8, 32], horizon=horizons, seeds=2)
    Page().write(outcome, tmp_path)
    titles = re.findall(r"Growth in n: gaussian, T = (\S+)", text_of(tmp_path / "report.html"))
    assert set(titles) == {str(horizon).replace("^2", "²") for horizon in horizons}


def test_a_frontier_shows_the_rules_that_its_claim_names():
    claim = '\n[[claim]]\ntext = "hilbert-walk is no coin."\nmeasure = "frontier"'
    file = study(claim, metrics=["terminal", "guess-rate"], **THREE | {"strategies": "all"})
    outcome = results(
        lambda row: 10 if row["strategy"] == "hilbert-walk" else usual(row), noise=0, study=file
    )
    ((*_, finding),) = claims(analyse(outcome)[0])
    assert re.search(r"hilbert-walk is number \d+ \(10.00\)", finding.text)
    chart = finding.evidence[0]
    assert "hilbert-walk" in chart.first
    assert len(chart.first) < len(chart.traces)


def test_each_ratio_to_the_online_limit_and_none_where_it_does_not_apply():
    rows = results(lambda row: 3.18, noise=0, strategies="greedy", datasets=["gaussian", "binary"], n=16).rows
    ratios = tables.online_limit(rows).to_frame()
    assert ratios["gaussian n=16 T=64"].tolist() == pytest.approx([1.59, 2], abs=0.01)
    assert not any("binary" in column for column in ratios)


def test_spencers_game_shows_its_bounds():
    file = study(
        '\n[[claim]]\ntext = "?"\nmeasure = "growth-n"',
        strategies="cosh",
        datasets="spencer-adversary",
        n=[16, 64],
        horizon="n",
    )
    shown = printed(results(study=file), 2000)
    assert f"{np.sqrt(2 * np.log(128)):.3f} (Spencer's upper bound)" in shown
    assert all(bound in shown for bound in ("Olson's upper bound", "√(T log n)", "proved lower bound"))


def test_the_terminal_loads_no_drawing_library_and_a_page_without_files_no_slow_one():
    results(**THREE).rows.to_pickle("rows.pickle")
    code = """import pathlib, sys, pandas, odisc_bench, odisc_reports
outcome = odisc_bench.Results(pandas.read_pickle("rows.pickle"), figures=())
odisc_reports.Terminal().show(outcome)
print({"matplotlib", "plotly", "jinja2"} & set(sys.modules))
odisc_reports.Page().write(outcome, pathlib.Path())
print({"matplotlib", "scipy.stats", "scipy.interpolate", "scipy.optimize"} & set(sys.modules))"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["set()", "set()"], done.stderr
    assert Path("tables/online-limit.md").exists()


@pytest.mark.parametrize(
    ("text", "rules"),
    [
        ("On random input, cosh beats a random walk and a greedy rule.", {"cosh"}),
        ("cosh improves on greedy, and random is last.", {"cosh", "greedy", "random"}),
    ],
)
def test_an_ordinary_word_names_no_rule(text, rules):
    assert {standing.strategy for standing in named_in(analyse(results(**THREE))[0], text)} == rules


@pytest.mark.parametrize(("values", "low"), [([1, 1, 10], 0), ([-1, 3, 10], -9.83)])
def test_an_interval_is_below_zero_only_if_a_run_is(values, low):
    outcome = results(strategies="greedy", seeds=3, **ONE_CASE)
    outcome.rows["terminal"] = values * outcome.rows["norm"]
    assert analyse(outcome)[0].cases[0].mean("greedy").low == pytest.approx(low, abs=0.01)


def series_titles(outcome):
    return {series.title for series in find_series(analyse(outcome)[0], "n")}


def test_a_series_is_drawn_only_where_the_study_meant_one():
    horizons = {"0.25n", "n", "2n", "4n", "16n"}
    optimum = results(study="optimum", seeds=1)
    assert series_titles(optimum) == {f"gaussian, T = {horizon}" for horizon in horizons}
    assert series_titles(odisc_bench.Results(optimum.rows)) == series_titles(optimum)
    # Its offline grid has n = 8 and T = 32, and another has T = 4n.
    assert series_titles(results(study="field", seeds=1)) == set()


@pytest.mark.parametrize(
    ("grids", "title"),
    [
        ('{n = [10, 20, 50], horizon = "n/3"}', "0.333333n"),
        ("{n = 4, horizon = 16}, {n = 8, horizon = 32}", "4n"),
        ("{n = 4, horizon = 8}, {n = 16, horizon = 64}, {n = 32, horizon = 181}", "n^1.5"),
    ],
)
def test_horizons_that_are_rounded_or_spelled_out_form_one_series(grids, title):
    file = study(f"\ngrid = [{grids}]", strategies="greedy", datasets="gaussian", seeds=2)
    assert series_titles(results(study=file)) == {f"gaussian, T = {title}"}


def test_a_dataset_whose_k_follows_n_is_one_series(tmp_path):
    outcome = results(strategies="greedy", datasets="gaussian[k=2]", n=[8, 16, 32], seeds=2)
    rows = outcome.rows.assign(dataset="gaussian[k=n/4]", dataset_parameters=json.dumps({"k": "n/4"}))
    assert tables.growth(rows).title == "Growth in n: gaussian[k=n/4], T = 4n"
    names = {path.name for path in Page().write(odisc_bench.Results(rows, figures=()), tmp_path)}
    assert "growth-n-gaussian-k-n-4-T-4n.md" in names
    assert "online-limit.md" not in names
