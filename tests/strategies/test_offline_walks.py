"""The offline references that are not searches: their parts against plain references, and their results."""

import itertools
import math

import numpy as np
import pytest
from scipy import linalg, optimize

import odisc_bench
from odisc_strategies import offline
from odisc_strategies.offline import rounds
from odisc_strategies.offline._colouring import Colouring, null_space_steps
from odisc_strategies.offline.curvature import least_direction
from odisc_strategies.offline.semidefinite import covariance_root

BUDGETED = [rule.name for rule in offline.STRATEGIES if hasattr(rule, "budget")]
ANY_SIZE = [name for name in BUDGETED if name != "offline-cells"]


def signs_of(spec, vectors, seed=0):
    return odisc_bench.signer(spec, vectors.shape[1], len(vectors), seed=seed).sign_many(vectors)


def started(spec, vectors, seed=0):
    return odisc_bench.signer(spec, vectors.shape[1], len(vectors), seed=seed)._driver.strategy


def terminal(spec, vectors, seed=0):
    return max(abs(math.fsum(column)) for column in signs_of(spec, vectors, seed) * vectors.T)


@pytest.mark.parametrize("dataset", ["gaussian", "binary[k=2]", "correlated[rho=1]"])
def test_the_walk_in_the_kernel_fixes_all_but_n_signs_for_nothing(dataset):
    colouring = Colouring(odisc_bench.sample(dataset, 6, 300))
    for step in null_space_steps(colouring):
        colouring.move(step)
    assert np.abs(colouring.x).max() == 1
    assert (np.abs(colouring.x) < 1).sum() == colouring.m <= 6
    assert np.abs(colouring.position()).max() < 1e-7


def test_the_last_signs_are_the_best_completion():
    vectors = odisc_bench.sample("gaussian", 3, 9)
    least = np.abs(np.array(list(itertools.product([-1, 1], repeat=9))) @ vectors).max(axis=1).min()
    assert terminal("offline-lp", vectors) == pytest.approx(least)


@pytest.mark.parametrize("spec", ["offline-edge-walk", "offline-lp"])
@pytest.mark.parametrize(("m", "slab"), [(30, 0.0), (8, 0.4)])
def test_a_round_ends_at_a_vertex_of_the_body(spec, m, slab):
    rows, x = odisc_bench.sample("gaussian", 10, m), np.linspace(-0.5, 0.5, m)
    step = started(spec, rows).round(x, rows, slab)
    slack = np.append(1 - np.abs(x + step), slab - np.abs(step @ rows))
    assert slack.min() > -1e-7
    assert (slack < 1e-7).sum() >= m


def test_the_projection_equals_a_general_solvers():
    rows, x = odisc_bench.sample("gaussian", 6, 12), np.linspace(-0.5, 0.5, 12)
    strategy = started("offline-projection", rows)
    strategy.rng, target = np.random.default_rng(1), 3 * np.random.default_rng(1).standard_normal(12)
    nearest = optimize.minimize(
        lambda step: np.square(step - target).sum(), np.zeros(12), method="SLSQP", tol=1e-12,
        bounds=optimize.Bounds(-1 - x, 1 - x), constraints=optimize.LinearConstraint(rows.T, -0.4, 0.4),
    ).x  # fmt: skip
    assert strategy.round(x, rows, 0.4) == pytest.approx(nearest, abs=1e-4)


def test_a_face_projects_like_the_null_space_of_its_constraints():
    columns = odisc_bench.sample("gaussian", 4, 12)
    face, direction = rounds._Face(columns[:, :3]), np.arange(12.0)
    face.hold_sign(5)
    face.hold_sum(columns[:, 3])
    face.hold_sign(0)
    basis = linalg.null_space(np.vstack([columns.T, np.eye(12)[[0, 5]]]))
    assert face.project(direction) == pytest.approx(basis @ basis.T @ direction)


def test_the_least_direction_is_that_of_the_form_on_the_complement():
    rows = odisc_bench.sample("gaussian", 9, 11)
    form, basis = rows[2:] @ rows[2:].T, linalg.null_space(rows[:2])
    expected = basis @ np.linalg.eigh(basis.T @ form @ basis).eigenvectors[:, 0]
    assert abs(least_direction(form, [rows[0], np.zeros(9), rows[1]]) @ expected) == pytest.approx(1)


def test_the_semidefinite_programme_is_solved_if_and_only_if_it_can_be():
    """With orthonormal columns, the coordinates' variances add up to the trace, which must reach 4."""
    rows, start = linalg.hadamard(8) / 8**0.5, np.random.default_rng(0).standard_normal((8, 6))
    caps = np.repeat([0.05, 1.6], 4)
    root = covariance_root(rows, caps, start)
    covariance = root @ root.T
    assert np.diag(covariance).max() <= 1
    assert np.trace(covariance) >= 4
    assert (np.diag(rows.T @ covariance @ rows) <= caps).all()
    assert covariance_root(rows, np.full(8, 0.49), start) is None


def test_gram_schmidt_steps_along_the_ridge_regression_of_its_pivot():
    vectors = odisc_bench.sample("gaussian", 3, 14)
    colouring, strategy = Colouring(vectors), started("offline-gram-schmidt[phi=0.2]", vectors)
    strategy.rng, order = np.random.default_rng(1), np.random.default_rng(1).permutation(14)
    stacked = np.hstack([0.2**0.5 * np.eye(14), 0.8**0.5 * vectors / np.linalg.norm(vectors, axis=1).max()])
    for step in strategy.steps(colouring):
        free = list(colouring.free)
        index = free.index(next(t for t in order if t in free))
        others = stacked[np.delete(free, index)]
        expected = np.insert(np.linalg.lstsq(others.T, -stacked[free[index]])[0], index, 1)
        assert step / step[index] == pytest.approx(expected)
        colouring.move(step)
    assert colouring.m == 0


def test_gram_schmidts_signs_are_fair_coins_within_the_covariance_bound():
    vectors = odisc_bench.sample("gaussian", 2, 10) + 1
    signs = np.array([signs_of("offline-gram-schmidt[phi=0.5]", vectors, seed) for seed in range(400)])
    assert np.abs(signs.mean(axis=0)).max() < 3.5 / 20
    bound = np.square(vectors).sum(axis=1).max() / (1 - 0.5)
    assert np.linalg.eigvalsh(np.cov((signs @ vectors).T))[-1] < 1.2 * bound
    assert np.linalg.eigvalsh(vectors.T @ vectors)[-1] > 1.5 * bound  # coins would not pass


def karmarkar_karp(numbers):
    left = sorted(np.abs(numbers))
    while len(left) > 1:
        left = sorted([*left[:-2], left[-1] - left[-2]])
    return left[0]


def test_differencing_is_karmarkar_and_karps_in_one_dimension():
    assert terminal("offline-differencing", np.array([[8.0], [7], [6], [5], [4]])) == 2
    for seed in range(5):
        numbers = odisc_bench.sample("gaussian", 1, 100, seed)
        assert terminal("offline-differencing", numbers) == pytest.approx(karmarkar_karp(numbers[:, 0]), 1e-4)


def test_a_sum_below_rounding_is_reported_exactly():
    numbers, signer = (
        odisc_bench.sample("gaussian", 1, 3000),
        odisc_bench.signer("offline-differencing", 1, 3000),
    )
    exact = abs(math.fsum(signer.sign_many(numbers) * numbers[:, 0]))
    assert signer.diagnostics()["exact_terminal"] == exact < 1e-14


def test_cells_gain_orders_of_magnitude_from_a_long_input():
    short, long = (
        np.median([terminal("offline-cells", odisc_bench.sample("gaussian", 2, T, s), s) for s in range(5)])
        for T in (200, 20_000)
    )
    assert long < short / 100


@pytest.mark.parametrize("name", ANY_SIZE)
def test_each_ends_below_greedy_at_any_scale(name):
    inputs = [odisc_bench.sample("gaussian", 16, 64, seed) for seed in range(5)]
    assert sum(terminal(name, v) for v in inputs) < sum(terminal("greedy", v) for v in inputs)
    assert (signs_of(name, inputs[0] * 2.0**-200) == signs_of(name, inputs[0])).all()


@pytest.mark.parametrize("name", BUDGETED)
def test_degenerate_input_is_balanced(name):
    n = 2 if name == "offline-cells" else 14
    repeated = np.tile(odisc_bench.sample("rademacher", n, 2), (20, 1))
    for vectors in (np.zeros((40, n)), np.ones((40, n)), repeated):
        assert terminal(name, vectors) <= 4


@pytest.mark.parametrize("name", ANY_SIZE)
def test_a_long_run_is_declined_with_the_budget_that_would_run_it(name):
    with pytest.raises(odisc_bench.UserError, match="would take long") as refusal:
        odisc_bench.signer(name, 2048, 8192)
    odisc_bench.signer(str(refusal.value).split()[-3], 2048, 8192)


def test_cells_decline_all_but_tiny_dimensions():
    with pytest.raises(odisc_bench.UserError, match="tiny"):
        odisc_bench.signer("offline-cells", 16, 10**5)
