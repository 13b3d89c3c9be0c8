"""The dataset `gradients`, and the manual's example of ordering by them."""

import re

import numpy as np
import pytest
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import scale

import odisc_bench
from helpers import ROOT


def by_finite_differences(w, x, y):
    """Each example's gradient, from its loss alone."""

    def losses(w):
        return np.logaddexp(0, -(2 * y - 1) * (x @ w))

    return np.transpose([(losses(w + step) - losses(w - step)) / 2e-6 for step in 1e-6 * np.eye(len(w))])


@pytest.mark.parametrize(("table", "load"), [("digits", load_digits), ("breast-cancer", load_breast_cancer)])
def test_the_vectors_are_the_centred_gradients_after_those_steps(table, load):
    features, target = load(return_X_y=True)
    x, y = np.c_[scale(features[:, features.std(axis=0) > 0]), np.ones(len(features))], target % 2
    w = np.zeros(x.shape[1])
    for _ in range(3):
        w -= 0.5 * by_finite_differences(w, x, y).mean(axis=0)
    expected = by_finite_differences(w, x, y)
    expected -= expected.mean(axis=0)

    spec = f"gradients[table={table},steps=3]"
    vectors, direction = odisc_bench.sample(spec), np.arange(x.shape[1])
    assert np.sort(vectors @ direction) == pytest.approx(np.sort(expected @ direction), abs=1e-4)
    (norm,) = odisc_bench.compare("greedy", spec, seeds=1, jobs=1)["norm"]
    assert norm == pytest.approx(np.sqrt((expected**2).sum(axis=1).mean()))


def test_a_seed_chooses_only_the_order():
    first, again, other = (odisc_bench.sample("gradients", seed=seed) for seed in (0, 0, 1))
    assert first.shape == (1797, 62)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert np.array_equal(np.sort(first, axis=0), np.sort(other, axis=0))


def test_in_the_manuals_example_greedys_order_leaves_less_loss_than_reshuffling(capsys):
    page = (ROOT / "docs" / "gradients.md").read_text(encoding="utf-8")
    example = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], example)
    x, y = example["x"], example["y"]
    optimum = LogisticRegression(C=1 / (0.01 * len(x)), fit_intercept=False, tol=1e-8, max_iter=1000).fit(
        x, y
    )
    least = example["loss"](optimum.coef_[0], x, y)
    reshuffled, balanced = (float(line.split()[1]) - least for line in capsys.readouterr().out.splitlines())
    assert 0 < balanced < reshuffled / 2
