"""Mean terminal discrepancy / norm against an independent prototype's, at T = 4n."""

import numpy as np
import pytest

import odisc_bench

# Gaussian and ±1 input at n = 256, 200 seeds each.
PROTOTYPE = {
    "random": (6.00, 6.14),
    "majority": (3.39, 3.35),
    "restricted-fixed": (2.17, 2.19),
    "bansal-spencer": (2.04, 2.04),
    "restricted-variable": (1.98, 1.94),
    "greedy": (1.91, 1.90),
    "cosh": (1.68, 1.69),
    "inverse-polynomial": (1.66, 1.67),
    "regularized": (1.67, 1.67),
    "bridge": (1.50, 1.49),
}


@pytest.mark.parametrize(("column", "dataset"), [(0, "gaussian"), (1, "rademacher")])
def test_means_agree_within_sampling_error(column, dataset):
    rows = odisc_bench.compare(list(PROTOTYPE), dataset, 256, "4n", seeds=200, jobs=1)
    for name, runs in rows.groupby("strategy"):
        values = runs["terminal"] / runs["norm"]
        error, difference = values.sem() * np.sqrt(2), values.mean() - PROTOTYPE[name][column]
        # bridge is meant to improve on its prototype.
        assert (difference if name == "bridge" else abs(difference)) < 3.5 * error + 0.005, name


# Gaussian input at n = 64.
AT_64 = {
    "fixed-point-walk": 3.98,
    "fixed-point-walk[variance=1]": 3.40,
    "compact-walk": 4.97,
    "eigen-cosh": 1.63,
    "test-vectors": 1.82,
    "p-norm": 1.79,
    "multiscale-majority": 1.83,
}


@pytest.mark.parametrize(
    ("spec", "n", "seeds", "score"),
    [*((spec, 64, 100, score) for spec, score in AT_64.items()), ("narrowing-cosh", 1024, 16, 1.66)],
)
def test_the_wider_field_agrees_with_its_prototypes(spec, n, seeds, score):
    values = []
    for seed in range(seeds):
        signer = odisc_bench.signer(spec, n, "4n", seed=seed)
        signer.sign_many(np.random.default_rng(seed).standard_normal((4 * n, n)))
        values.append(signer.discrepancy / n**0.5)
    # The prototype of test-vectors had a pool of 2n draws. Ours learns from the run, and ends a little lower.
    assert (0.9 if spec == "test-vectors" else 0.95) < np.mean(values) / score < 1.05


def test_greedys_typical_coordinate_tends_to_its_limit():
    signer, squares = odisc_bench.signer("greedy", 256), []
    for block in np.split(odisc_bench.sample("gaussian", 256, "64n"), 32):
        signer.sign_many(block)
        squares.append(np.mean(signer.position**2) / 256)
    assert np.sqrt(np.mean(squares[2:])) == pytest.approx(np.sqrt(np.pi / 8), abs=0.02)
