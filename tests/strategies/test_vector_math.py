"""The vector forms that a user's φ gets agree with the C library, and φ keeps its meaning."""

import math
from math import exp as bare_exp

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import odisc_bench
from odisc_strategies import Potential
from odisc_strategies.potentials._vectorising import VectorisingCompiler

ULPS = 3
EDGES = [
    0.0,
    5e-324,
    2.0**-1022,
    0.5,
    1 - 2.0**-53,
    1.0,
    1 + 2.0**-52,
    2.0,
    3.0,
    709.78,
    709.79,
    710.47,
    710.48,
]
EDGES += [745.1, 745.2, 1074.0, 2.0**53 - 1, 2.0**53, 1.7e308, math.inf, math.nan]
EDGES = np.array([*EDGES, *(-x for x in EDGES)])


@numba.njit(pipeline_class=VectorisingCompiler, error_model="numpy")
def ours(xs, ps):
    out = np.empty((4, xs.size))
    for i in range(xs.size):
        out[0, i], out[1, i], out[2, i], out[3, i] = (
            math.exp(xs[i]),
            np.cosh(xs[i]),
            math.log(xs[i]),
            xs[i] ** ps[i],
        )
    return out


@numba.njit(error_model="numpy")
def the_c_librarys(xs, ps):
    """These are `math`'s values, with infinity or NaN where that raises."""
    out = np.empty((4, xs.size))
    for i in range(xs.size):
        x = xs[i]
        out[0, i], out[1, i], out[2, i], out[3, i] = (
            math.exp(x),
            math.cosh(x),
            math.log(x),
            math.pow(x, ps[i]),
        )
    return out


def assert_agree(xs, ps):
    ourselves, expected = ours(xs, ps), the_c_librarys(xs, ps)
    special = ~np.isfinite(expected)
    np.testing.assert_array_equal(ourselves[special], expected[special])
    np.testing.assert_array_max_ulp(ourselves[~special], expected[~special], ULPS)
    assert (np.signbit(ourselves) == np.signbit(expected))[~np.isnan(expected)].all()
    return ourselves, expected


@settings(derandomize=True, deadline=None, max_examples=500)
@given(st.floats(), st.floats() | st.integers(-2000, 2000).map(float))
def test_any_two_floats(x, p):
    assert_agree(np.array([x]), np.array([p]))


def test_every_pair_of_edges():
    assert_agree(np.repeat(EDGES, len(EDGES)), np.tile(EDGES, len(EDGES)))


def test_the_whole_range_with_powers_that_neither_overflow_nor_vanish():
    rng, count = np.random.default_rng(0), 200_000
    any_bits = rng.integers(2**63 - 2**52, size=count).view(np.float64)
    xs = np.concatenate(
        [any_bits, rng.uniform(-750, 750, count), rng.uniform(0.5, 2, count), 1 + rng.normal(0, 1e-9, count)]
    )
    ourselves, expected = assert_agree(xs, rng.uniform(-745, 709, len(xs)) / np.log(np.abs(xs)))
    assert (ourselves != expected)[np.isfinite(expected)].any()  # so the vector forms did run


class Mixed(Potential):
    name = "mixed"
    p: float = 3.5
    k: int = 3
    width = 2

    def phi(self, w):
        total = (
            bare_exp(w)
            + np.exp(-w)
            + math.cosh(w / 2)
            + np.log(1 + w * w)
            + math.log(2 + w * w) / math.log(10)
        )
        total += (
            abs(w) ** self.p + pow(abs(w), 1.5) + math.pow(w, 4) + np.power(w, 2 * self.k) + w**self.k / 9
        )
        for _ in range(2**self.k // 8):
            total += 50 * self.width**-2 * w**4 + math.tanh(w) + 2.0**w
        return total


def test_a_potential_with_every_form_follows_phi_as_python_computes_it():
    vectors, position, phi = odisc_bench.sample("gaussian", 16, 100), np.zeros(16), np.vectorize(Mixed().phi)
    for v, sign in zip(vectors, odisc_bench.signer(Mixed, 16).sign_many(vectors), strict=True):
        assert phi((position + sign * v) / 4).sum() < phi((position - sign * v) / 4).sum()
        position += sign * v


def test_a_whole_number_to_a_negative_power_is_never_taken_for_zero():
    class Halving(Potential):
        name = "halving"
        k: int = 2

        def phi(self, w):
            return 2**-self.k * w**2

    with pytest.raises(ValueError, match="make that number a float"):
        odisc_bench.signer(Halving, 2).sign([1, 1])
