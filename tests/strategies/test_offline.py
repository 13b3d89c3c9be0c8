import itertools
import json
from fractions import Fraction

import numpy as np
import pytest

import odisc_bench
from odisc_strategies.offline._proof import prove


def brute_force(vectors):
    return np.abs(np.array(list(itertools.product([-1, 1], repeat=len(vectors)))) @ vectors).max(axis=1).min()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("dataset", "n", "scale"),
    [("gaussian", 1, 1), ("gaussian", 5, 1e-9), ("rademacher", 9, 1), ("binary", 8, 1)],
)
def test_the_exact_optimum_equals_brute_force(dataset, n, scale, seed):
    """With no search, so that the solver has to find it."""
    vectors = scale * odisc_bench.sample(dataset, n, 12, seed)
    signer = odisc_bench.signer("offline-exact[effort=0]", n, 12, scale * n**0.5)
    assert np.abs(signer.sign_many(vectors) @ vectors).max() == pytest.approx(brute_force(vectors), 1e-6, 0)
    assert signer.diagnostics()["proved"]


def exactly(signs, vectors):
    return max(abs(sum(int(x) * Fraction(v) for x, v in zip(signs, c, strict=True))) for c in vectors.T)


@pytest.mark.parametrize("seed", range(8))
def test_large_entries_that_nearly_cancel_do_not_fool_the_proof(seed):
    vectors = np.round(1e8 + 1e4 * np.random.default_rng(seed).standard_normal((14, 1)))
    signer = odisc_bench.signer("offline-exact", 1, 14, norm=1e8, seed=seed)
    assert np.abs(signer.sign_many(vectors) @ vectors).max() == brute_force(vectors)
    assert signer.diagnostics()["proved"]


@pytest.mark.parametrize(("rows", "n"), [(1, 2), (2, 1), (7, 1), (8, 1), (8, 3)])
@pytest.mark.parametrize("offset", [0, 1e8, 1e15])
def test_the_proof_corrects_a_false_claim_even_where_sums_round(rows, n, offset):
    for seed in range(3):
        vectors = offset + np.random.default_rng(seed).standard_normal((rows, n))
        signs, proved = prove(np.ones(rows, np.int8), vectors, 60)
        optimum = min(exactly(other, vectors) for other in itertools.product([-1, 1], repeat=rows))
        assert proved
        assert float(exactly(signs, vectors)) == pytest.approx(float(optimum), 1e-12, 0)


def test_a_proof_out_of_time_claims_nothing():
    assert not prove(np.ones(40, np.int8), odisc_bench.sample("gaussian", 8, 40), 1e-9)[1]


def test_one_sparse_coordinate_can_prove_a_long_input():
    signer = odisc_bench.signer("offline-exact", 64, 64, norm=2**0.5)
    signer.sign_many(odisc_bench.sample("gaussian[k=2]", 64, 64, 1))
    assert signer.diagnostics()["proved"]


def test_a_solver_out_of_time_claims_no_proof():
    signer = odisc_bench.signer("offline-exact[time_limit=0.01]", 16, 64)
    signer.sign_many(odisc_bench.sample("gaussian", 16, 64))
    assert not signer.diagnostics()["proved"]


def test_the_search_improves_on_its_start_and_is_never_ranked():
    rows = odisc_bench.compare(["bridge", "offline-search"], "gaussian", 32, "4n", seeds=5, jobs=1)
    for run in rows[rows["offline"]].itertuples():
        assert run.terminal < json.loads(run.diagnostics)["online_start"]
    assert (rows.groupby("seed")["input_digest"].nunique() == 1).all()
    ranks = odisc_bench.stats.rank(rows).set_index("strategy")
    assert ranks.loc["bridge", "rank"] == 1
    assert ranks.loc["offline-search", "note"] == "offline"
    assert ranks["rank"].isna()["offline-search"]


@pytest.mark.parametrize(
    ("strategy", "dataset", "n", "horizon", "reason"),
    [
        ("offline-search", "adversary", 4, 8, "adaptive"),
        ("offline-search", "binary", 10**5, 10**4, "entries at most"),
        ("offline-exact", "gaussian", 4, 100, "T = 100"),
    ],
)
def test_what_it_cannot_do_is_skipped_with_a_reason(strategy, dataset, n, horizon, reason):
    (run,) = odisc_bench.compare(strategy, dataset, n, horizon, seeds=1).itertuples()
    assert run.status == "skipped"
    assert reason in run.error


def test_annealing_does_not_freeze_at_a_small_n():
    every = 1 - 2 * (np.arange(2**10)[:, np.newaxis] >> np.arange(10) & 1)
    for seed in range(10):
        vectors = odisc_bench.sample("gaussian", 6, 10, seed)
        signs = odisc_bench.signer("offline-annealing", 6, 10, seed=seed).sign_many(vectors)
        assert np.abs(signs @ vectors).max() == pytest.approx(np.abs(every @ vectors).max(axis=1).min())
