"""Sizes in terms of n: the horizon, and a dataset's k."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import odisc_bench
from odisc_bench import UserError, size_at
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_datasets.independent import Gaussian


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("n", 64),
        (" 4 N ", 256),
        ("04*n", 256),
        (".5n**2/8", 256),
        ("log(n)^2", math.log(64) ** 2),
        ("2n ln(n)", 128 * math.log(64)),
        ("log2(n)", 6),
        ("n-sqrt(n)-1", 55),
        ("n/4/2", 8),
        ("n/(2log2(n))", 16 / 3),
        ("2^3^2", 512),
        ("n^-0.5*1e2", 12.5),
        ("1+2*3^2", 19),
    ],
)
def test_the_grammar(text, value):
    assert size_at(text, np.int64(64)) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "text", ["", "m", "n/", "(n", "n)", "1/2n", "n 2", "log n", "n.real", "__import__('os')", "(" * 999]
)
def test_anything_else_is_refused(text):
    with pytest.raises(UserError, match="formula in n"):
        horizon_for(text, 8)
    with pytest.raises(UserError, match="formula in n"):
        Gaussian(k=text)


@pytest.mark.parametrize("text", ["n/0", "log(n-8)", "sqrt(1-n)", "9^9^9^9", "n^999", "0n", "n-9", "n^20"])
def test_a_formula_without_a_usable_value_is_refused(text):
    with pytest.raises(UserError):
        horizon_for(text, 8)
    with pytest.raises(UserError):
        odisc_bench.sample(f"gaussian[k={text}]", 8, 4)


def test_a_horizon_is_rounded_down_exactly():
    for n in range(1, 301):
        for text, factor in {"0.29n": Fraction(29, 100), "n/3*3": 1, "1.1n/7": Fraction(11, 70)}.items():
            assert horizon_for(text, n) == max(1, math.floor(factor * n))
    assert [horizon_for("log2(n)", 2**power) for power in range(1, 24)] == list(range(1, 24))


@pytest.mark.parametrize(
    ("formula", "number"),
    [
        ("gaussian[k=n/4]", "gaussian[k=16]"),
        ("gaussian[k=n]", "gaussian"),
        ("uniform[k=n/128]", "uniform[k=0.5]"),
        ("rademacher[k=log(n)^2,mask=exact]", "rademacher[k=17,mask=exact]"),
        ("binary[k=log(n)^2]", "binary[k=17]"),
        ("binary[k=n/128]", "binary[k=1]"),
    ],
)
def test_a_formula_gives_the_vectors_of_its_value(formula, number):
    assert (odisc_bench.sample(formula, 64, 50) == odisc_bench.sample(number, 64, 50)).all()


def test_a_formula_is_one_label_across_sizes_and_a_number_stays_a_number():
    datasets = ["gaussian[k=log(n) ** 2]", Gaussian(k="n/4"), "gaussian[k=4.0]"]
    rows = odisc_bench.compare("greedy", datasets, [16, 64], seeds=1, jobs=1)
    ran = {
        label: (json.loads(own["dataset_parameters"].iloc[0])["k"], list(own["norm"] ** 2))
        for label, own in rows.groupby("dataset")
    }
    assert ran == {
        "gaussian[k=log(n)^2]": ("log(n)^2", pytest.approx([math.log(16) ** 2, math.log(64) ** 2])),
        "gaussian[k=n/4]": ("n/4", [4, 16]),
        "gaussian[k=4]": (4, [4, 4]),
    }
    assert odisc_bench.replay(rows.iloc[0]).vectors.shape == (64, 16)
