"""The designs of trials, against their definitions on a table's own columns, and against known values."""

import shutil
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import odisc_bench
from helpers import ROOT
from odisc_bench._planning.inputs import load_inputs
from odisc_bench._plugins.registry import registry
from odisc_bench._plugins.settings import strategy_settings
from odisc_strategies._kernels.steps import uniform

_rng = np.random.default_rng(5)
TABLE = pd.DataFrame(
    {
        "age": _rng.normal(50, 12, 240),
        "site": _rng.choice(list("abcd"), 240, p=[0.6, 0.25, 0.1, 0.05]),
        "sex": _rng.choice(["f", "m"], 240),
    }
)
LEVELS = list(zip(TABLE["age"] > TABLE["age"].mean(), TABLE["site"], TABLE["sex"], strict=True))


def run(spec, **options):
    """The vectors, the signs, and the uniform numbers that decided them."""
    table = odisc_bench.table(TABLE, order="file", **options)
    vectors = odisc_bench.sample(table)
    problem = load_inputs(table, registry())[0].problem(*vectors.shape[::-1])
    signer = odisc_bench.Signer(strategy_settings(spec, registry())[0], problem, 2)
    signs = np.concatenate([signer.sign_many(part) for part in np.array_split(vectors, 7)])
    return vectors, signs.astype(int), draws(signer, len(signs))


def draws(signer, count):
    with np.errstate(over="ignore"):
        return np.array([uniform(signer._driver.strategy._key, t) for t in range(count)])


@pytest.mark.parametrize("options", [{}, {"standardize": False, "intercept": True}], ids=str)
@pytest.mark.parametrize(
    ("spec", "p", "weights"),
    [
        ("minimisation", 0.85, (0, 1, 1, 1, 0)),
        ("minimisation[weights=[site:2,age:0.5]]", 0.85, (0, 1, 4, 2, 0)),
        ("hu-hu", 0.85, (6, 5, 5, 5, 9)),
        ("hu-hu[weights=sex:3]", 0.85, (2, 1, 1, 3, 3)),
        ("hu-hu[p=0.7,overall=0,stratum=1]", 0.7, (0, 1, 1, 1, 6)),
    ],
)
def test_minimisation_weighs_the_squared_imbalances(spec, p, weights, options):
    _, signs, uniforms = run(spec, **options)
    sums = Counter()
    for levels, x, draw in zip(LEVELS, signs, uniforms, strict=True):
        groups = {"all": weights[0], levels: weights[4]} | dict(
            zip(enumerate(levels), weights[1:4], strict=True)
        )
        plus, minus = (sum(w * (sums[group] + sign) ** 2 for group, w in groups.items()) for sign in (1, -1))
        assert (x == 1) == (draw < (0.5 if plus == minus else p if plus < minus else 1 - p))
        sums.update(dict.fromkeys(groups, x))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("site", "write a weight as in site:2"),
        ("site:-1", "from 0 to 1e9"),
        ("site:nan", "from 0 to 1e9"),
        ("[site:1,site:2]", "two weights"),
        ("town:2", "'town', and the factors are age, site, sex"),
        ("[age:0,site:0,sex:0]", "every factor has the weight 0"),
    ],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(odisc_bench.UserError, match=message):
        run(f"minimisation[weights={weights}]")


def test_a_trial_from_before_there_were_weights_cannot_take_them_up():
    release = ROOT / "tests" / "fixtures" / "release-79971e7"
    shutil.copyfile(release / "states" / "minimisation.json", "trial.json")
    with pytest.raises(odisc_bench.UserError, match="cannot go on with"):
        odisc_bench.sign(release / "cohort.csv", "minimisation[weights=site:2]", state="trial.json")


def test_factors_without_names_are_weighted_by_their_numbers():
    vectors = odisc_bench.sample("gaussian", 2, 200)
    weighted = odisc_bench.signer("minimisation[weights=1:0]", 2).sign_many(vectors)
    np.testing.assert_array_equal(weighted, odisc_bench.signer("minimisation", 1).sign_many(vectors[:, 1:]))


def test_biased_coin_is_minimisation_on_raw_indicators_only():
    columns = {"columns": ["site", "sex"]}
    minimisation = run("minimisation", **columns)[1]
    assert (run("biased-coin", standardize=False, **columns)[1] == minimisation).all()
    assert (run("biased-coin", **columns)[1] != minimisation).any()


@pytest.mark.parametrize("size", [2, 4, 10])
def test_every_stratums_full_blocks_are_balanced(size):
    signs = pd.Series(run(f"permuted-blocks[size={size}]")[1])
    sums = [np.cumsum(part) for _, part in signs.groupby([str(levels) for levels in LEVELS])]
    ends = np.concatenate([path[size - 1 :: size] for path in sums])
    assert len(ends) >= 15
    assert not ends.any()


def test_blocks_of_four_are_uniform_and_guessed_as_often_as_is_known():
    signs = odisc_bench.signer("permuted-blocks", 1).sign_many(np.ones((40_000, 1))).astype(int)
    _, counts = np.unique(signs.reshape(-1, 4), axis=0, return_counts=True)
    assert len(counts) == 6
    assert stats.chisquare(counts).pvalue > 0.001
    guessed = (1 - np.sign(np.cumsum(signs) - signs) * signs) / 2
    assert guessed.mean() == pytest.approx(2.833 / 4, abs=0.003)


def test_blocks_refuse_an_odd_size_and_more_strata_than_they_can_hold():
    with pytest.raises(odisc_bench.UserError, match="size must be even"):
        odisc_bench.signer("permuted-blocks[size=5]", 2)
    with pytest.raises(odisc_bench.UserError, match="strata at most"):
        odisc_bench.signer("permuted-blocks", 40, 10**7)
    assert odisc_bench.signer("permuted-blocks", 10, 10**7).sign(np.ones(10)) in (1, -1)


@pytest.mark.parametrize("options", [{}, {"standardize": False, "intercept": True}], ids=str)
def test_atkinson_follows_the_pseudo_inverse_where_columns_are_dependent(options):
    vectors, signs, uniforms = run("atkinson", **options)
    F = np.column_stack([vectors / np.sqrt(np.mean(vectors**2)), np.ones(len(vectors))])
    assert np.linalg.matrix_rank(F) < F.shape[1]
    z = np.array([F[t] @ np.linalg.pinv(F[:t], rcond=1e-10) @ signs[:t] for t in range(len(F))])
    np.testing.assert_array_equal(signs == 1, uniforms < (1 - z) ** 2 / ((1 - z) ** 2 + (1 + z) ** 2))


@pytest.mark.parametrize("horizon", [None, 200, 300])
def test_deadband_follows_its_formula_in_any_units(horizon):
    vectors = odisc_bench.sample("correlated", 4, 300)
    signer = odisc_bench.signer("deadband[width=1.5,p=0.8]", 4, horizon)
    signs, F = signer.sign_many(vectors), np.c_[vectors, np.ones(300)]
    chances = np.full(300, 0.5)
    for t in range(6, 301):  # the first five rows are outside the span of those before
        weights = F[t - 1] @ np.linalg.pinv(F[: t - 1])
        z, leverage = weights @ signs[: t - 1], weights @ weights
        band = np.sqrt((horizon - t + 5) / (horizon * t) if t <= (horizon or 0) else 1 / t)
        if leverage <= 10 and abs(z) / (1 + leverage) > 1.5 * band:
            chances[t - 1] = 0.2 if z > 0 else 0.8
    assert np.sum(chances != 0.5) > 20
    np.testing.assert_array_equal(signs == 1, draws(signer, 300) < chances)
    rescaled = odisc_bench.signer("deadband[width=1.5,p=0.8]", 4, horizon).sign_many(
        vectors * [1e-12, 1, 1e9, 7]
    )
    np.testing.assert_array_equal(rescaled, signs)


def mean_loss_in_units(spec, units, true_norm=True):
    """Three scores, an amount near 10 and two dependent indicators: F has rank 6."""
    losses = []
    for seed in range(150):
        rng = np.random.default_rng(seed)
        columns = np.c_[
            rng.standard_normal((400, 4)) + np.array([0, 0, 0, 10]), np.eye(2)[rng.integers(2, size=400)]
        ]
        vectors, F = columns * units, np.c_[columns, np.ones(400)]
        norm = np.sqrt(np.mean(vectors**2) * 6) if true_norm else None
        signs = odisc_bench.signer(spec, 6, norm=norm, seed=seed).sign_many(vectors)
        losses.append(np.square(F @ np.linalg.lstsq(F, signs.astype(float))[0]).sum())
    return np.mean(losses)


@pytest.mark.parametrize("true_norm", [True, False])
@pytest.mark.parametrize(
    "units", [1, [1, 1, 1, 1e8, 1, 1], [1e-30, 1, 1e9, 1e30, 1e-9, 1], 1e-20, 1e12], ids=str
)
def test_atkinsons_loss_does_not_depend_on_units(units, true_norm):
    assert mean_loss_in_units("atkinson", units, true_norm) == pytest.approx(6 / 5, rel=0.2)


def test_the_fixed_ridge_ignores_small_columns_and_else_gives_the_same_signs():
    assert mean_loss_in_units("atkinson[ridge=fixed]", [1, 1, 1, 1e8, 1, 1]) > 3
    for table in ("breast-cancer", "anes96[standardize=false]", "digits"):
        vectors = odisc_bench.sample(table)
        norm = np.linalg.norm(vectors) / np.sqrt(len(vectors))
        scaled, fixed = (
            odisc_bench.signer(spec, vectors.shape[1], norm=norm).sign_many(vectors)
            for spec in ("atkinson", "atkinson[ridge=fixed]")
        )
        np.testing.assert_array_equal(scaled, fixed)


@pytest.mark.parametrize("spec", ["atkinson", "deadband"])
def test_a_coin_is_tossed_where_the_regression_overflows(spec):
    vectors = 1e99 * odisc_bench.sample("gaussian", 3, 400)
    assert abs(odisc_bench.signer(spec, 3, norm=1e-100).sign_many(vectors).mean()) < 0.2


@pytest.mark.parametrize(("spec", "known"), [("random", 5), ("atkinson", 1)])
def test_atkinson_loses_a_fifth_of_what_a_coin_does(spec, known):
    losses = []
    for seed in range(400):
        vectors = np.random.default_rng(seed).standard_normal((500, 4)) @ np.tri(4)
        F = np.column_stack([vectors, np.ones(500)])
        b = odisc_bench.signer(spec, 4, seed=seed).sign_many(vectors) @ F
        losses.append(b @ np.linalg.solve(F.T @ F, b))
    assert abs(np.mean(losses) - known) < 3.5 * stats.sem(losses)
