"""Prints the table of docs/gradients.md, by running that page's example. It takes some minutes."""

import contextlib
import io
import logging
import re
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.datasets import load_breast_cancer, load_digits
from sklearn.preprocessing import scale
from statsmodels.datasets import fair

from odisc_bench import stats

RULES = [None, "greedy", "cosh", "regularized", "bridge", "self-tuning", "self-tuning[aim=prefix]"]
RULES += ["self-balancing", "random"]
SETTINGS = [("digits", 0.003, 0.01), ("digits", 0.03, 0.01), ("digits", 0.003, 0.1), ("digits", 0.03, 0.1)]
SETTINGS += [("breast-cancer", 0.03, 0.01), ("fair", 0.02, 0.01)]
"""The table, the learning rate and the ridge."""
SEEDS = 20


def example():
    """The names that the page's example defines."""
    page = Path(__file__).with_name("gradients.md").read_text(encoding="utf-8")
    names = {}
    with contextlib.redirect_stdout(io.StringIO()):
        exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    return names["train"], names["loss"]


def examples(table):
    """The features, and whether the digit is odd, the tumour benign, or an affair reported."""
    if table == "fair":
        survey = fair.load_pandas()
        return survey.exog.to_numpy(), (survey.endog > 0).to_numpy(int)
    features, target = {"digits": load_digits, "breast-cancer": load_breast_cancer}[table](return_X_y=True)
    return features, target % 2


def excess_losses(train, loss, table, rate, ridge):
    """For each rule and seed, the final training loss less the least possible."""
    features, y = examples(table)
    x = np.c_[scale(features), np.ones(len(features))]

    def gradient(w, *_):
        return x.T @ (expit(x @ w) - y) / len(x) + ridge * w

    least = minimize(loss, np.zeros(x.shape[1]), (x, y, ridge), jac=gradient, tol=1e-10).fun
    weights = [[train(x, y, rule, seed, rate=rate, ridge=ridge) for seed in range(SEEDS)] for rule in RULES]
    return np.array([[loss(w, x, y, ridge) - least for w in runs] for runs in weights])


def cell(excess, greedy):
    ratio = stats.mean(np.log(excess / greedy))
    return "{:.2f} [{:.2f}, {:.2f}]".format(*np.exp(ratio))


if __name__ == "__main__":
    logging.getLogger("odisc_bench").setLevel(logging.ERROR)  # an early epoch's norm can be far from the last
    train, loss = example()
    columns = [excess_losses(train, loss, *setting) for setting in SETTINGS]
    greedy = RULES.index("greedy")
    print("| order by |", " | ".join("`{}`, rate {}, ridge {}".format(*s) for s in SETTINGS), "|")
    print("|---|" + "--:|" * len(SETTINGS))
    for index, rule in enumerate(RULES):
        if index != greedy:
            cells = [cell(column[index], column[greedy]) for column in columns]
            print("|", f"`{rule}`" if rule else "random reshuffling", "|", " | ".join(cells), "|")
    means = [f"{np.exp(np.log(column[greedy]).mean()):.1e}" for column in columns]
    print("| `greedy`'s excess loss itself |", " | ".join(means), "|")
