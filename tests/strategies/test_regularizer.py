"""Φ: worked values, its defining maximisation, and the paper's lemmas."""

import numpy as np
import pytest
from scipy import optimize

from odisc_bench import UserError
from odisc_strategies.regularizer import gradient, potential


def states(count=60):
    rng = np.random.default_rng(5)
    for _ in range(count):
        n = int(rng.integers(2, 40))
        active = rng.random(n) < rng.uniform(0.2, 1)
        active[0], active[-1] = True, False
        yield rng.standard_normal(n) * 10 ** rng.uniform(-1, 2), 10 ** rng.uniform(-0.5, 1.5), active


@pytest.mark.parametrize(
    ("y", "R", "value"),
    [
        ([0, 0, 0, 0], 4, 11.313708498985),
        ([3, -1, 0.5], 2, 6.785585716947),
        ([10], 1, 12.047617760826),
        ([1000000, -999999, 3], 5, 1000007.725127054),
    ],
)
def test_worked_values(y, R, value):
    assert potential(y, R) == pytest.approx(value, rel=1e-12)


def test_an_empty_set_has_no_potential():
    assert potential([1, 2], 1, []) == 0
    assert not gradient([1, 2], 1, []).any()


@pytest.mark.parametrize("seed", range(6))
def test_agrees_with_an_optimiser_on_the_defining_maximisation(seed):
    """max ⟨p − q, y⟩ + (2R/√m)·Σ(√p + √q) over the simplex, written in the square roots of p and q."""
    rng = np.random.default_rng(seed)
    y, R = 3 * rng.standard_normal(m := 2 + seed), rng.uniform(0.5, 4)
    best = optimize.minimize(
        lambda roots: -(roots**2 @ np.append(y, -y) + 2 * R / np.sqrt(m) * roots.sum()),
        np.full(2 * m, (2 * m) ** -0.5),
        method="SLSQP",
        constraints={"type": "eq", "fun": lambda roots: roots @ roots - 1},
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert potential(y, R) == pytest.approx(-best.fun, rel=1e-8)
    np.testing.assert_allclose(gradient(y, R), best.x[:m] ** 2 - best.x[m:] ** 2, atol=1e-5)


def test_lemma_regularizer_bound():
    for y, R, active in states():
        top = np.abs(y[active]).max()
        assert top <= potential(y, R, active) <= top + 4 * R


def test_lemma_regularizer_gradient():
    for y, R, active in states(20):
        steps = 1e-5 * R * np.eye(len(y))
        slopes = [(potential(y + h, R, active) - potential(y - h, R, active)) / (2e-5 * R) for h in steps]
        computed = gradient(y, R, np.flatnonzero(active))
        np.testing.assert_allclose(computed, slopes, atol=1e-7)
        assert np.abs(computed).sum() <= 1
        assert not computed[~active].any()


def test_lemma_exit_and_entry_cost():
    entries = 0
    for y, R, active in states():
        larger = np.append(active[:-1], True)
        change, level = potential(y, R, larger) - potential(y, R, active), active.sum() + 1
        assert -change <= 4 * R / level
        if (room := np.abs(y[active]).max() - abs(y[-1])) > 0:
            assert change <= 2 * R**2 / (level * room)
            entries += 1
    assert entries > 30


@pytest.mark.parametrize(
    "arguments", [([np.nan], 1), ([[1]], 1), ([1], 0), ([1], 1, [3]), (["x"], 1), ([1], "x")]
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(UserError, match="must be"):
        potential(*arguments)
