import re
from pathlib import Path

import numpy as np
import pytest
from invented import printed, results

import odisc_bench
from odisc_bench._pipeline.request import Request, make_plan
from odisc_bench._planning.plan import Grid
from odisc_bench._plugins.registry import registry
from odisc_reports import Page, theory

SHIPPED = sorted(registry().entries["study"])


def test_the_satisfiability_curve_has_the_coordinates_of_the_papers_figure():
    kappa = [0.03125, 0.04, 0.05, 0.0625, 0.08, 0.1, 0.125, 0.16, 0.2, 0.25, 0.32, 0.4, 0.5]
    alpha = [5.325983, 4.969989, 4.648277, 4.326687, 3.971142, 3.650079, 3.329501]
    alpha += [2.975749, 2.657269, 2.340714, 1.994059, 1.685740, 1.384867]
    np.testing.assert_allclose(theory.satisfiability_threshold(kappa), alpha, atol=1e-6)
    np.testing.assert_allclose(list(map(theory.least_margin, alpha)), kappa, rtol=1e-5)


def test_the_offline_scale_is_the_limit_of_the_satisfiability_curve():
    for alpha, tolerance in [(theory.OFFLINE_SCALE_FROM, 0.02), (10, 1e-5)]:
        exact = theory.least_margin(alpha) * alpha**0.5
        assert theory.offline_scale(50, 50 * alpha) == pytest.approx(exact, rel=tolerance)


@pytest.mark.parametrize("name", SHIPPED)
def test_a_shipped_study_answers_each_claim(name):
    outcome = results(study=name, quick=True, seeds=2)
    shown = printed(outcome, 2000)
    assert shown.count("\nMeasured: ") == len(outcome.plans[0]["study"]["claims"]) > 0
    assert not re.search(r"cannot show|\bnan\b", shown)


def test_field_has_every_strategy():
    plan, _ = make_plan(Request(Grid(), study="field"), registry())
    assert plan.strategies.keys() >= registry().entries["strategy"].keys()


def test_a_study_file_draws_its_claims_and_finds_its_table(tmp_path):
    Path("mine").mkdir()
    np.save("mine/t.npy", odisc_bench.sample("gaussian", 3, 20))
    Path("mine/s.toml").write_text("""
        strategies = ["greedy", "cosh"]
        seeds = 10
        grid = [{datasets = "t.npy"}, {name = "g", datasets = "gaussian", n = [4, 8], horizon = ["4n", "8n"]}]
        claim = [
            {text = "Thin tails.", measure = "tails", grid = "g"},
            {text = "A phase diagram.", measure = "perceptron"},
        ]
    """)
    outcome = results(study="mine/s.toml", figures=["svg"])
    assert len(outcome.rows) == 2 * 5 * 10
    drawn = {path.name.partition("-")[0] for path in Page().write(outcome, tmp_path)}
    assert {"tail", "perceptron"} <= drawn


def test_claims_on_one_measure_each_show_their_own_runs(tmp_path):
    Path("s.toml").write_text("""
        strategies = "greedy"
        datasets = "gaussian"
        seeds = 3
        grid = [{name = "low", n = [4, 8]}, {name = "high", n = [16, 32]}]
        claim = [
            {text = "Low.", measure = "growth-n", grid = "low"},
            {text = "High.", measure = "growth-n", grid = "high"},
            {text = "Low again.", measure = "growth-n", grid = "low"},
        ]
    """)
    Page().write(results(study="s.toml", figures=["png"]), tmp_path)
    page = Path("report.html").read_text(encoding="utf-8")
    sections = dict(re.findall(r"<h2>(.*?)</h2>(.*?)</section>", page, re.DOTALL))
    shown = [sections[title] for title in ("Claim 1", "Claim 2", "Claim 3", "Across sizes")]
    ends = [re.findall(r"<th>n = (\d+)</th>", section)[:2] for section in shown]
    assert ends == [["4", "8"], ["16", "32"], ["4", "8"], ["4", "32"]]
    low, high, again, whole = (
        re.search(r"<code>(figures/\S+)</code>", section)[1] + ".png" for section in shown
    )
    assert low == again
    assert len({Path(name).read_bytes() for name in (low, high, whole)}) == 3


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('strategys = ["greedy"]', "did you mean 'strategies'"),
        ('seeds = "many"', "seeds must be a whole number"),
        ("[[grid]]\nhorizons = 4", r"in \[\[grid\]\]: unknown key 'horizons'; did you mean 'horizon'"),
        ("[quick]\nseed = 4", "did you mean 'seeds'"),
        ('[[claim]]\ntext = "x"\nmeasure = "tail"', "did you mean 'tails'"),
        ('[[claim]]\ntext = "x"\ngrid = "g"', "unknown grid 'g'"),
        ('strategies = ["gredy"]', "did you mean 'greedy'"),
        ("n = [", "Invalid"),
    ],
)
def test_a_wrong_study_names_its_fault(text, message):
    Path("s.toml").write_text(text)
    with pytest.raises(odisc_bench.UserError, match=f"study s.toml: .*{message}"):
        odisc_bench.compare(study="s.toml")
