"""The restriction procedures: the worked example, and the paper's lemmas along real runs."""

import numba
import numpy as np
import pytest

import odisc_bench
import reference
from odisc_strategies._kernels.sorting import BLOCK, sort_falling, sort_smallest
from odisc_strategies.regularizer import potential

EXAMPLE = np.array([20, -17, 15.5, -15, 13, 12.5, -11, 2])


def after_one_step(spec, previous):
    """The active set and balance at EXAMPLE with R = 16, from a given set."""
    signer = odisc_bench.signer(spec, 8, norm=1)
    strategy = signer.strategy
    strategy.position[:] = EXAMPLE
    strategy._state[0].active[0] = sum(1 << i for i in previous)
    signer.sign(np.zeros(8))
    return np.flatnonzero(strategy.active).tolist(), signer.diagnostics()["balance"]


@pytest.mark.parametrize(
    ("previous", "fixed", "variable", "account"),
    [
        ([0, 4, 6], [0, 1, 4], [0, 1, 2, 3], 2802.666667),
        ([0, 5, 6, 7], [0, 1, 5], [0, 1, 2, 3, 4], 2962.666667),
        ([0, 1], [0, 1], [0, 1], 2976.0),
        ([3, 4, 5, 6, 7], [0, 1, 3, 4, 5], [0, 1, 2, 3, 4], 2962.666667),
    ],
)
def test_worked_example(previous, fixed, variable, account):
    assert after_one_step("restricted-fixed[radius=16]", previous)[0] == fixed
    outcome = after_one_step("restricted-variable[radius=16,cap=false]", previous)
    assert outcome == (variable, pytest.approx(account, abs=1e-6))


def transitions(spec, R=16.0, n=48, steps=2500):
    """The steps that the lemmas cover: ‖v‖∞ ≤ R/16 and ‖d‖∞ ≥ R. Larger steps first carry d out there."""
    rng = np.random.default_rng(2)
    signer = odisc_bench.signer(spec, n, norm=1)

    def state():
        return signer.position, signer.strategy.active, signer.diagnostics()["balance"]

    for t in range(steps):
        if t % 100 == 0:
            signer.sign_many(rng.uniform(-R / 4, R / 4, (20, n)))
        before = state()
        signer.sign(rng.uniform(-R / 16, R / 16, n))
        if signer.discrepancy >= R:
            yield before, state()


def test_lemma_fixed_cost_amortization():
    R, changes = 16.0, 0
    for (old, was, paid), (d, active, balance) in transitions("restricted-fixed[radius=16]"):
        cost = potential(d, R, active) - potential(d, R, was) + balance - paid
        assert cost <= 80 * (reference.rho(d, R) - reference.rho(old, R))[~was].sum() + 1e-9
        changes += (active != was).any()
    assert changes > 200


def exchanges(was, active, d, R):
    """Direct entrants, exchange entrants, exchange exits and direct exits, each by falling size."""
    order = np.argsort(-np.abs(d), kind="stable")
    entrants, exits = order[(active & ~was)[order]], order[(was & ~active)[order]]
    p = np.sum(np.abs(d[entrants]) > reference.zones(d, R)[1])
    return entrants[:p], entrants[p:], exits[: len(entrants) - p], exits[len(entrants) - p :]


def test_lemma_exchange_invariants():
    R, pairs = 16.0, 0
    for (old, was, _), (d, active, _) in transitions("restricted-variable[radius=16,cap=false]"):
        (L, U), size = reference.zones(d, R), np.abs(d)
        assert active[size > U].all()
        assert (size[active] > L).all()
        _, entering, leaving, direct = exchanges(was, active, d, R)
        assert len(entering) == len(leaving)
        assert (np.abs(old[leaving]) > reference.zones(old, R)[0]).all()
        assert (size[entering] >= size[leaving]).all()
        assert ((size[leaving] > L) | (size[entering] >= L + R / 16)).all()
        assert (size[direct] <= L).all()
        pairs += len(entering)
    assert pairs > 200


def test_lemma_variable_cost_amortization():
    R, changes = 16.0, 0
    for (old, was, paid), (d, active, balance) in transitions("restricted-variable[radius=16,cap=false]"):
        moved, m = reference.rho(d, R) - reference.rho(old, R), was.sum()
        direct, entering, leaving, _ = exchanges(was, active, d, R)
        inactive = moved[~was][np.argsort(-np.abs(d[~was]), kind="stable")]
        bound = 24 * np.sum(20 * inactive / np.arange(m + 1, len(d) + 1))
        bound += 24 * 16 / (m + len(direct)) * (moved[entering].sum() - moved[leaving].sum())
        assert potential(d, R, active) - potential(d, R, was) + balance - paid <= bound + 1e-9
        changes += (active != was).any()
    assert changes > 200


def test_the_capped_balance_stays_in_its_range_and_counts_the_floor():
    signer, hits = odisc_bench.signer("restricted-variable", 64), 0
    for v in odisc_bench.sample("gaussian", 64, 1000):
        signer.sign(v)
        outcome = signer.diagnostics()
        assert 0 <= outcome["balance"] <= 4 * 2 * 8
        assert outcome["floor_hits"] == hits or (outcome["floor_hits"], outcome["balance"]) == (hits + 1, 0)
        hits = outcome["floor_hits"]
    assert 200 < hits < 600
    assert outcome["refreshes"] > 0


@pytest.mark.parametrize("name", ["restricted-fixed", "restricted-variable"])
def test_the_papers_constant_makes_a_coin(name):
    vectors, sigma = odisc_bench.sample("gaussian", 64, "16n"), (8 / 3) ** 0.5
    signer = odisc_bench.signer(f"{name}[constant=256]", 64, sigma=sigma)
    assert signer.strategy.length() / 8 == pytest.approx(12945, abs=0.5)
    assert (signer.sign_many(vectors) == odisc_bench.signer("random", 64).sign_many(vectors)).all()


def test_constant_sets_radius_and_buffer():
    vectors = odisc_bench.sample("gaussian", 32, "16n")
    by_constant = odisc_bench.signer("restricted-variable[constant=64]", 32, sigma=0.5**0.625)
    by_hand = odisc_bench.signer("restricted-variable[radius=2,buffer=0.125]", 32)
    assert (by_constant.sign_many(vectors) == by_hand.sign_many(vectors)).all()
    with pytest.raises(odisc_bench.UserError, match="needs sigma"):
        odisc_bench.signer("regularized[constant=256]", 32)


def test_the_sorting_network_sorts_any_count():
    rng, sort = np.random.default_rng(0), numba.njit(lambda values, count: sort_falling(values, count))
    for count in [*range(140), 255, 256, 257, 700, 5000]:
        values = np.round(rng.random(count + BLOCK), 2 + count % 9)
        expected = np.sort(values[:count])[::-1]
        sort(values, count)
        assert values[:count].tolist() == expected.tolist()


@pytest.mark.parametrize(("low", "high"), [(0.0, 1.0), (0.4, 0.5), (2.0, 3.0), (-2.0, -1.0)])
def test_the_partial_sort_keeps_the_smallest_whatever_its_bounds(low, high):
    rng, sort = np.random.default_rng(0), numba.njit(lambda *arguments: sort_smallest(*arguments))
    for count in [0, 1, 31, 32, 33, 64, 65, 200, 700]:
        for wanted in {1, count // 5, count, count + 1}:
            values = np.round(rng.random(count + BLOCK), 1 + count % 4)
            rising = np.sort(values[:count])
            kept = sort(values, count, wanted, low, high)
            assert kept >= min(wanted, count)
            assert values[:kept].tolist() == rising[:kept][::-1].tolist()
            if (low, high, wanted) == (0, 1, 140):
                assert kept < 200
