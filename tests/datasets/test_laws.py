import numpy as np
import pytest
from scipy import integrate, linalg, stats

import odisc_bench
from odisc_bench._planning.inputs import load_inputs
from odisc_bench._plugins.registry import registry


def problem(spec, n=100, horizon=100):
    return load_inputs(spec, registry())[0].problem(n, horizon)


LAWS = {
    "gaussian": stats.norm(),
    "uniform": stats.uniform(-(3**0.5), 2 * 3**0.5),
    "laplace": stats.laplace(scale=0.5**0.5),
    "student-t": stats.t(3, scale=3**-0.5),
    "student-t[df=12]": stats.t(12, scale=(10 / 12) ** 0.5),
}


@pytest.mark.parametrize("spec", LAWS)
def test_entries_follow_their_law_of_unit_variance(spec):
    assert LAWS[spec].var() == pytest.approx(1)
    assert stats.kstest(odisc_bench.sample(spec, 100, 1000).ravel(), LAWS[spec].cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("spec", "third", "fourth"),
    [
        ("gaussian", 0, 3),
        ("rademacher", 0, 1),
        ("uniform", 0, 1.8),
        ("laplace", 0, 6),
        ("student-t[df=12]", 0, 3.75),
        ("skewed", 0.8 / 0.3, 0.73 / 0.09),
        ("spikes", 0, 200),
        ("correlated[rho=0]", 0, 3),
    ],
)
def test_moments(spec, third, fourth):
    entries = odisc_bench.sample(spec, 5000, 200).ravel()
    for power, moment in enumerate([0, 1, third, fourth], 1):
        assert abs(np.mean(entries**power) - moment) <= 4 * stats.sem(entries**power) + 1e-9


@pytest.mark.parametrize("spec", ["gaussian", "uniform", "rademacher", "skewed", "spikes"])
def test_sigma_is_the_sub_gaussian_norm(spec):
    sigma = problem(spec).sigma
    if spec in LAWS:
        reach = 30 if spec == "gaussian" else 3**0.5
        moment = integrate.quad(lambda x: np.exp(x**2 / sigma**2) * LAWS[spec].pdf(x), -reach, reach)[0]
    else:
        atoms = {"rademacher": {1: 1}, "skewed": {3: 0.1, 1 / 3: 0.9}, "spikes": {10: 0.01, 0: 0.99}}[spec]
        moment = sum(chance * np.exp(x**2 / sigma**2) for x, chance in atoms.items())
    assert moment == pytest.approx(2, abs=1e-5)


@pytest.mark.parametrize("k", [3, 40])
@pytest.mark.parametrize("name", ["gaussian", "rademacher", "uniform"])
def test_masks(name, k):
    masked = odisc_bench.sample(f"{name}[k={k}]", 64, 6000)
    sizes = np.count_nonzero(masked, axis=1)
    assert (sizes.mean(), sizes.var()) == pytest.approx((k, k * (1 - k / 64)), rel=0.06)
    assert np.mean(np.sum(masked**2, axis=1)) == pytest.approx(problem(f"{name}[k={k}]").norm ** 2, rel=0.04)
    exact = odisc_bench.sample(f"{name}[k={k},mask=exact]", 64, 6000)
    assert (np.count_nonzero(exact, axis=1) == k).all()


def test_binary_supports_are_uniform_subsets():
    vectors = odisc_bench.sample("binary[k=3]", 6, 6000)
    subsets, counts = np.unique(vectors, axis=0, return_counts=True)
    assert set(vectors.ravel()) == {0, 1}
    assert subsets.sum(axis=1).tolist() == [3] * 20
    assert stats.chisquare(counts).pvalue > 0.001


def test_correlated_has_its_covariance():
    covariance = np.cov(odisc_bench.sample("correlated[rho=0.3]", 5, 50_000).T)
    np.testing.assert_allclose(covariance, 0.3 + 0.7 * np.eye(5), atol=0.025)


def test_each_pass_of_hadamard_is_the_whole_matrix():
    for one_pass in np.split(odisc_bench.sample("hadamard", 32, "20n"), 20):
        np.testing.assert_array_equal(np.unique(one_pass, axis=0), np.unique(linalg.hadamard(32), axis=0))


def test_spikes_force_root_t_on_everyone():
    rows = odisc_bench.compare(["greedy", "regularized"], "spikes", 32, 900, seeds=3, jobs=1)
    assert (rows["terminal"] >= 30).all()


@pytest.mark.parametrize("n", [1, 2, 17])
@pytest.mark.parametrize("strategy", ["greedy", "regularized"])
def test_the_adversarys_lower_bound(strategy, n):
    adversary, rng = load_inputs("adversary", registry())[0].dataset, np.random.default_rng(0)
    signer = odisc_bench.signer(strategy, n)
    for t in range(1, 300):
        v = adversary.respond(signer.position, rng)
        assert np.abs(v).max() <= 1
        assert v @ v >= n - 1
        assert v @ signer.position == pytest.approx(0, abs=1e-9)
        signer.sign(v)
        assert signer.position @ signer.position >= (n - 1) * t - 1e-6


def test_the_adversary_meets_each_strategy_separately(cli, no_page):
    result = cli("compare", "-s", "random", "-s", "cosh", "-d", "adversary", "-n", 8, "-T", 200, "--seeds", 2)
    rows = odisc_bench.load_results("odisc-results")
    assert (rows["terminal"] >= np.sqrt(7 * 200 / 8)).all()
    assert rows["input_digest"].nunique() == 4
    assert "each strategy met its own input" in result.out


def test_the_trap_is_fixed_and_its_vectors_one_norm_long():
    vectors = odisc_bench.sample("greedy-trap", 9, 3000)
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 3)
    signer = odisc_bench.signer("greedy", 9)
    signer.sign_many(vectors)
    assert np.linalg.norm(signer.position) / 3 == pytest.approx(np.sqrt(1 + 2999 * 0.98))


@pytest.mark.parametrize(
    "spec", ["gaussian", "laplace[k=3]", "correlated", "binary", "edges", "hadamard", "greedy-trap"]
)
def test_a_stream_depends_on_its_seed_and_not_on_its_horizon(spec):
    long = odisc_bench.sample(spec, 64, 1500, seed=4)
    np.testing.assert_array_equal(odisc_bench.sample(spec, 64, 300, seed=4), long[:300])
    np.testing.assert_array_equal(odisc_bench.sample(spec, 64, 1500, seed=4, sparse=True).toarray(), long)
    assert not np.array_equal(odisc_bench.sample(spec, 64, 300, seed=5), long[:300])


@pytest.mark.parametrize(("name", "shape"), [("randhie", (20190, 10)), ("digits", (1797, 61))])
def test_real_data_is_standardised_and_shuffled_per_seed(name, shape, caplog):
    first, second = odisc_bench.sample(name), odisc_bench.sample(name, seed=1)
    assert first.shape == shape
    np.testing.assert_allclose(first.mean(axis=0), 0, atol=1e-9)
    np.testing.assert_allclose(first.std(axis=0), 1)
    assert not np.array_equal(first, second)
    np.testing.assert_array_equal(np.sort(first, axis=0), np.sort(second, axis=0))
    assert ("(constant)" in caplog.text) == (name == "digits")
