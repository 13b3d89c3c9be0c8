"""`Restricted`, against the compiled rules and against the independent reference."""

import numpy as np
import pytest
from scipy.optimize import minimize

import odisc_bench
import reference
from odisc_bench import UserError, checks
from odisc_strategies import Restricted

TWINS = [
    ("restricted-variable", {}, reference.RestrictedVariable, {}),
    (
        "restricted-variable[cap=false]",
        {"accounting": "variable"},
        reference.RestrictedVariable,
        {"cap": False},
    ),
    (
        "restricted-variable[radius=1,buffer=0.2]",
        {"radius": 1, "buffer": 0.2},
        reference.RestrictedVariable,
        {"radius": 1, "buffer": 0.2},
    ),
    (
        "restricted-fixed",
        {"procedure": "threshold", "accounting": "fixed", "radius": 2.25},
        reference.RestrictedFixed,
        {},
    ),
]


@pytest.mark.parametrize(("spec", "parameters"), [twin[:2] for twin in TWINS])
@pytest.mark.parametrize(
    ("dataset", "n", "norm"),
    [("gaussian", 70, 70**0.5), ("rademacher", 64, 8), ("rademacher[k=4]", 64, 2), ("student-t", 1, 1)],
)
def test_it_gives_the_signs_and_active_sets_of_the_compiled_rule(spec, parameters, dataset, n, norm):
    plain, compiled = (
        odisc_bench.signer(one, n, norm=norm, seed=3) for one in (Restricted(**parameters), spec)
    )
    for v in odisc_bench.sample(dataset, n, 600):
        assert plain.sign(v) == compiled.sign(v)
        assert (plain.strategy.active == compiled.strategy.active).all()
    assert plain.diagnostics()["psi"] == pytest.approx(compiled.diagnostics()["psi"])


@pytest.mark.parametrize(("parameters", "rule", "options"), [twin[1:] for twin in TWINS])
def test_it_follows_the_reference(parameters, rule, options):
    signer, expected, decided = odisc_bench.signer(Restricted(**parameters), 16), rule(16, 4, **options), 0
    for v in odisc_bench.sample("gaussian", 16, 300):
        before = signer.position
        verdict, sign = expected.verdict(before, v), signer.sign(v)
        assert verdict in (sign, 0, reference.EITHER)
        decided += verdict == sign
        expected.update(before, signer.position)
        assert (signer.strategy.active == expected.active).all()
        for name, value in expected.diagnostics(signer.position).items():
            assert signer.diagnostics()[name] == pytest.approx(float(value), abs=1e-6)
    assert decided > 100


@pytest.mark.parametrize("exponent", [0.01, 0.25, 0.5, 0.75, 0.99])
def test_the_potential_is_the_maximum_that_defines_it(exponent):
    y, R = np.array([3, -1, 0.5]), 2
    weight = R * 3 ** (exponent - 1) / exponent

    def loss(logits):
        p = np.exp(logits) / np.exp(logits).sum()
        return -(p @ np.append(y, -y) + weight * np.sum(p**exponent))

    strategy = odisc_bench.signer(Restricted(exponent=exponent), 3, norm=1).strategy
    assert strategy.potential(y) == pytest.approx(-minimize(loss, np.zeros(6), tol=1e-10).fun, rel=1e-6)
    assert strategy.potential(np.zeros(3)) == pytest.approx(R * 2 ** (1 - exponent) / exponent)
    assert 1e9 < strategy.potential(np.array([1e9, 0])) <= 1e9 + R * 2 ** (1 - exponent) / exponent


class Squares(Restricted):
    name = "squares"

    def potential(self, y):
        return y @ y


class Everything(Restricted):
    name = "everything"
    radius, accounting = 1.5, "fixed"

    def restriction(self, d, active):
        return np.ones(d.size, bool)


class Free(Restricted):
    name = "free"

    def account(self, d, active):
        return 0.0


class EverySquare(Squares, Everything):
    name = "every-square"


@pytest.mark.parametrize(
    ("variant", "twin"),
    [(Everything, "regularized"), (EverySquare, "greedy"), (Free, "restricted-variable[cap=false]")],
)
def test_each_part_can_be_replaced(variant, twin):
    vectors = odisc_bench.sample("gaussian", 32, 400)
    signs = [odisc_bench.signer(one, 32).sign_many(vectors).tolist() for one in (variant, twin, Restricted)]
    assert signs[0] == signs[1] != signs[2]


@pytest.mark.parametrize("check", checks.ALL)
@pytest.mark.parametrize("rule", [Restricted, Squares])
def test_it_keeps_the_contract(rule, check):
    check(rule)


def test_it_runs_in_workers_and_specs_can_name_it():
    specs = ["restricted[exponent=[0.25,0.5]]", "restricted-variable"]
    rows = odisc_bench.compare(specs, "gaussian", 64, seeds=3, jobs=1, plugins=[Restricted])
    ends = rows.groupby("strategy")["terminal"].agg(list)
    assert (
        ends["restricted[exponent=0.5]"] == ends["restricted-variable"] != ends["restricted[exponent=0.25]"]
    )


@pytest.mark.parametrize(
    ("part", "message"),
    [
        ({"potential": lambda self, y: np.nan}, "the potential is nan"),
        ({"restriction": lambda self, d, active: np.arange(d.size)}, "True or False for each"),
        ({"account": lambda self, d, active: np.nan}, "the account is nan"),
    ],
)
def test_a_faulty_part_is_named(part, message):
    with pytest.raises(UserError, match=message):
        odisc_bench.signer(type("Faulty", (Restricted,), part), 4).sign_many(
            odisc_bench.sample("gaussian", 4, 99)
        )
