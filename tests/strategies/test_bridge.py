import numpy as np
import pytest
from scipy import sparse, special

import odisc_bench


def cost(w, a, tau):
    """−ln P(|w + √τ·Z| ≤ a), summed."""
    escape = special.ndtr((np.abs(w) - a) / np.sqrt(tau)) + special.ndtr((-np.abs(w) - a) / np.sqrt(tau))
    return -np.log1p(-np.minimum(escape, 1 - 1e-16)).sum()


@pytest.mark.parametrize(("dataset", "n"), [("gaussian", 128), ("rademacher", 16), ("gaussian[k=2]", 64)])
def test_signs_follow_the_exact_potential_on_nearly_every_step(dataset, n):
    """The tables and the linearisation are part of the rule, so close calls may go the other way."""
    vectors, norm = odisc_bench.sample(dataset, n, 2000), 2**0.5 if "k" in dataset else n**0.5
    signs = odisc_bench.signer("bridge", n, 2000, norm).sign_many(vectors)
    w, agree = np.zeros(n), []
    for t, u in enumerate(vectors / norm):
        if u.any():
            a = np.abs(w).max() + np.sqrt(np.sum(u**4) / np.sum(u**2))
            tau = 1.8 * min((1999 - t) / n, 4) + 0.5 / n
            difference = cost(w + u, a, tau) - cost(w - u, a, tau)
            agree += [np.sign(-difference) == signs[t]] if abs(difference) > 1e-9 else []
        w = w + signs[t] * u
    assert len(agree) > 1000
    assert np.mean(agree) > 0.99


def test_it_ends_a_tenth_below_the_best_of_the_others():
    rivals = ["cosh", "inverse-polynomial", "regularized"]
    rows = odisc_bench.compare(["bridge", *rivals], "gaussian", 1024, "4n", seeds=30, jobs=1)
    means = rows.groupby("strategy")["terminal"].mean() / 32
    assert means["bridge"] < 1.58
    assert means["bridge"] < 0.9 * means[rivals].min()


@pytest.mark.parametrize("dataset", ["gaussian", "gaussian[k=1]"])
def test_it_keeps_balancing_past_its_horizon(dataset):
    signer = odisc_bench.signer("bridge", 32, 10, norm=1 if "k" in dataset else None)
    signer.sign_many(odisc_bench.sample(dataset, 32, 20_000))
    assert signer.discrepancy < 5 * signer.problem.norm


@pytest.mark.parametrize("dataset", ["gaussian", "rademacher", "correlated[rho=0.9]", "gaussian[k=3]"])
@pytest.mark.parametrize(("n", "norm"), [(130, None), (600, None), (256, 1e-3), (256, 1e4)])
def test_the_screen_changes_no_sign(dataset, n, norm):
    """The sparse kernel has no screen."""
    vectors = odisc_bench.sample(dataset, n, 3000)
    screened, plain = (odisc_bench.signer("bridge", n, 3000, norm) for _ in range(2))
    assert screened.sign_many(vectors).tolist() == plain.sign_many(sparse.csr_array(vectors)).tolist()
