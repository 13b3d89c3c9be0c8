"""Against scipy and statsmodels, and by seeded simulation."""

import doctest
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats as scipy_stats
from statsmodels.stats.multitest import multipletests

from odisc_bench import UserError, stats

LAW = scipy_stats.gumbel_r(1.6, 0.15)
"""The law of a maximum, skewed as discrepancies are."""


def rows_of(**values):
    """Result rows of one case. NaN is a failed run, and None a missing one."""
    runs = [(name, seed, x) for name, xs in values.items() for seed, x in enumerate(xs) if x is not None]
    rows = pd.DataFrame(runs, columns=["strategy", "seed", "terminal"])
    status = np.where(rows["terminal"].isna(), "error", "ok")
    return rows.assign(dataset="d", n=4, horizon=16, norm=1.0, status=status)


def coverage(estimate, truth, shape, trials=400):
    samples = LAW.rvs((trials, *np.atleast_1d(shape)), random_state=1)
    return np.mean([(found := estimate(sample)).low <= truth <= found.high for sample in samples])


@pytest.mark.parametrize("size", [3, 8, 20, 100])
def test_coverage_of_the_mean(size):
    assert 0.91 <= coverage(stats.mean, LAW.mean(), size) <= 0.98


@pytest.mark.parametrize(("q", "size"), [(0.5, 7), (0.5, 20), (0.9, 60), (0.99, 2500)])
def test_coverage_of_quantiles(q, size):
    assert 0.91 <= coverage(lambda sample: stats.quantile(sample, q), LAW.ppf(q), size, 300) <= 0.995


def test_coverage_of_a_growth_exponent_with_values_correlated_across_sizes():
    sizes = np.array([16, 64, 256])

    def estimate(sample):
        return stats.growth(sizes, (sample[1:] + sample[0]) * sizes[:, None] ** 0.3)

    assert 0.91 <= coverage(estimate, 0.3, (4, 20)) <= 0.98


def test_agreement_with_scipy_and_statsmodels():
    a, b = LAW.rvs((2, 30), random_state=3)
    assert stats.paired_p_value(a, b) == pytest.approx(scipy_stats.ttest_rel(a, b).pvalue)
    p_values = [0.04, 0.001, 0.03, 0.5, 0.03]
    np.testing.assert_allclose(stats.holm(p_values), multipletests(p_values, method="holm")[1])
    for threshold in (0, 1.8, 9):
        exact = scipy_stats.binomtest(int((a > threshold).sum()), 30)
        assert stats.tail(a, threshold) == pytest.approx((exact.statistic, *exact.proportion_ci()), abs=1e-9)
    assert stats.win_rate([1, 2, 3, 4], [2, 2, 4, 3]) == 0.625
    assert stats.mean(a) == stats.mean(a) != stats.mean(a, seed=1)


@pytest.mark.parametrize(
    "estimate",
    [
        stats.mean([2.0]),
        stats.mean([2.0] * 20),
        stats.median([1, 2, 3]),
        stats.quantile([2.0] * 19 + [1], 0.99),
        stats.growth([1, 2], [[1], [4]]),
    ],
)
def test_no_interval_is_invented(estimate):
    assert estimate.value == pytest.approx(2)
    assert math.isnan(estimate.low)
    assert math.isnan(estimate.high)


def test_one_seed_tells_nobody_apart_and_equal_values_share_a_rank():
    assert stats.rank(rows_of(a=[1], b=[9]))["tied"].all()
    assert stats.rank(rows_of(a=[2] * 9, b=[2] * 9, c=[3] * 9))["rank"].tolist() == [1, 1, 3]


def test_failed_or_missing_runs_flatter_nobody():
    rows = rows_of(a=[2, 3, 9], b=[3, 4, 9], failing=[1, 1, np.nan], partial=[1, None, None])
    ranks = stats.rank(rows).set_index("strategy")
    assert ranks["rank"].dropna().to_dict() == {"a": 1, "b": 2}
    assert ranks["note"].tolist()[2:] == ["1 of 3 runs failed", "lacks 2 of the 3 seeds"]
    with pytest.raises(UserError, match="finite"):
        stats.mean(rows["terminal"])


def test_strategies_are_ranked_on_the_seeds_that_they_share():
    ranks = stats.rank(rows_of(a=[1, 1, 1, 99], b=[3, 3, 3, 99], fewer=[2, 2, 2, None]))
    assert ranks["strategy"].tolist() == ["a", "fewer", "b"]
    assert (ranks["mean"].tolist(), set(ranks["seeds"])) == ([1, 2, 3], {(0, 1, 2)})


def test_a_baseline_takes_the_place_of_the_best():
    ranks = stats.rank(rows_of(a=[1, 2, 4], b=[2, 4, 3]), baseline="b").set_index("strategy")
    assert ranks.loc["a", ["difference", "win_rate"]].tolist() == pytest.approx([-2 / 3, 2 / 3])
    assert ranks.loc["a", "p_value"] == pytest.approx(scipy_stats.ttest_rel([1, 2, 4], [2, 4, 3]).pvalue)


def test_a_metric_is_over_norm_only_if_it_is_a_length():
    about = json.dumps({"l2": {"length": True}, "loss": {"length": False}})
    rows = rows_of(a=[1, 1], b=[2, 2]).assign(
        norm=2.0, metrics=about, l2=[8, 8, 6, 6], loss=[5, 7, 1, np.nan]
    )
    assert stats.metrics(rows) == {"terminal": True, "l2": True, "loss": False}
    assert stats.values(rows, "l2").tolist() == [4, 4, 3, 3]
    assert stats.rank(rows, "l2")["strategy"].tolist() == ["b", "a"]
    ranks = stats.rank(rows, metric="loss")
    assert (ranks["mean"][0], ranks["note"][1]) == (6, "no loss in 1 of 2 runs")
    assert stats.pairwise(rows, "l2")["difference"].tolist() == [-1, 1]
    with pytest.raises(UserError, match="did you mean 'loss'"):
        stats.rank(rows, "los")


def described(sets):
    return [(sorted(set(part["strategy"])), part["seed"].min(), part["seed"].max()) for part in sets]


def moved(rows, first):
    return rows.assign(seed=rows["seed"] + first)


def test_tuning_seeds_are_a_set_of_their_own_and_never_decide_a_ranking():
    tuning = moved(rows_of(a=[1] * 9, b=[2] * 9, c=[3] * 9), 1_000_000)
    rows = pd.concat([tuning, rows_of(a=[2, 2], b=[1, 1])])
    assert described(stats.seed_sets(rows)) == [(["a", "b"], 0, 1), (["a", "b", "c"], 1_000_000, 1_000_008)]
    assert stats.rank(rows)["strategy"].tolist() == ["b", "a", "c"]


def test_ranges_of_seeds_join_only_for_the_same_strategies():
    one, other = rows_of(a=[1, 2], b=[2, 3]), rows_of(a=[1, 2], c=[2, 3], d=[4, 5])
    assert described(stats.seed_sets(pd.concat([one, moved(one, 500)]))) == [(["a", "b"], 0, 501)]
    for first in (2, 500):
        sets = stats.seed_sets(pd.concat([one, moved(other, first)]))
        assert described(sets) == [(["a", "b"], 0, 1), (["a", "c", "d"], first, first + 1)]


def test_every_run_counts_in_some_set():
    rng = np.random.default_rng(4)
    for _ in range(25):
        spans = np.sort(rng.integers(0, 12, (4, 2)))
        rows = rows_of(**{f"s{i}": [None] * a + [1.0] * (b - a + 1) for i, (a, b) in enumerate(spans)})
        ranks = pd.concat(map(stats.rank, stats.seed_sets(rows)))
        used = {(row.strategy, seed) for row in ranks.itertuples() for seed in row.seeds}
        assert used == set(zip(rows["strategy"], rows["seed"], strict=True))


def over_cases(*cases):
    return pd.concat([rows_of(**case).assign(n=n) for n, case in enumerate(cases, 1)])


def test_the_summary_and_profiles_of_a_worked_example():
    rows = over_cases(
        {"a": [1, 1], "b": [2, 2], "c": [4, 4], "rare": [1, 1]},
        {"a": [9, 9], "b": [8, 8], "c": [16, 16]},
        {"a": [0, 0], "b": [0, 0], "c": [1, 1]},
    )
    summary = stats.summary(rows)
    assert summary["strategy"].tolist() == ["a", "b", "c", "rare"]
    assert summary["mean"][:3].tolist() == pytest.approx([10 / 3, 10 / 3, 7])
    assert summary["mean_rank"][:3].tolist() == pytest.approx([1.5, 1.5, 3])
    assert (len(summary["cases"][0]), len(summary["averaged"][0])) == (3, 3)
    assert summary["average"][0] == "mean"
    assert stats.summary(rows.query("n < 3"))["mean"][:3].tolist() == pytest.approx([3, 4, 8])
    assert summary["note"][3] == "not ranked in 2 of the 3 cases"
    profile = stats.profile(rows).groupby("strategy").agg(list)
    assert profile["factor"].to_dict() == {"a": [1, 1, 1.125], "b": [1, 1, 2], "c": [2, 4, math.inf]}
    assert profile["share"]["a"] == pytest.approx([2 / 3, 2 / 3, 1])


def test_coverage_of_the_summary_with_values_correlated_across_cases():
    def estimate(sample):
        rows = over_cases({"a": sample[0] + sample[1]}, {"a": 4 * (sample[0] + sample[2])})
        return stats.summary(rows).iloc[0]

    assert 0.91 <= coverage(estimate, 4 * LAW.mean(), (3, 8), 150) <= 0.99


def test_a_rule_that_scores_zero_keeps_those_cases_in_the_summary():
    perfect = {"a": [0] * 8, "b": [1] * 8}
    summary = stats.summary(over_cases(perfect, perfect, perfect, {"a": [1, 0] * 4, "b": [1, 0, 0, 0] * 2}))
    assert summary.loc[summary["tied"], "strategy"].tolist() == ["a"]
    assert summary["difference_low"][1] < summary["difference"][1] == 0.6875 < summary["difference_high"][1]


def test_outliers_are_warned_of_and_ordinary_values_are_not():
    def warned(samples):
        return np.mean([bool(stats.caveats(rows_of(a=sample))) for sample in samples])

    rng = np.random.default_rng(0)
    assert warned(LAW.rvs((100, 20), random_state=0)) == warned(rng.binomial(1, 0.1, (100, 20)) + 2) == 0
    assert warned(1 + rng.pareto(1.5, (100, 100))) > 0.9


def test_the_examples_in_the_docstrings_run():
    examples = [test for name in stats.__all__ for test in doctest.DocTestFinder().find(getattr(stats, name))]
    outcomes = [doctest.DocTestRunner().run(test) for test in examples]
    assert sum(outcome.failed for outcome in outcomes) == 0 < sum(outcome.attempted for outcome in outcomes)
