"""Our draws against NumPy's, and against digests that no release of NumPy can move."""

import hashlib

import numpy as np
import pytest

from odisc_datasets import _draws


def numpy_signs(rng, count):
    return 2.0 * np.unpackbits(np.frombuffer(rng.bytes(count // 8 + 1), np.uint8), count=count) - 1


def binomials(n, p):
    return lambda rng, count: _draws.binomial(rng, n, p, count), lambda rng, count: rng.binomial(n, p, count)


def rows(count):
    return np.tile(np.arange(count // 3), (3, 1))


PAIRS = {
    "uniform": (_draws.uniform, lambda rng, count: rng.random(count)),
    "normal": (_draws.normal, lambda rng, count: rng.standard_normal(count)),
    "exponential": (_draws.exponential, lambda rng, count: rng.standard_exponential(count)),
    "t": (
        lambda rng, count: _draws.student_t(rng, 2.5, count),
        lambda rng, count: rng.standard_t(2.5, count),
    ),
    "signs": (_draws.signs, numpy_signs),
    "signs_from_uint32": (_draws.signs_from_uint32, lambda rng, count: rng.choice([-1.0, 1.0], count)),
    "shuffle": (
        lambda rng, count: _draws.shuffled(rng, rows(count)),
        lambda rng, count: rng.permuted(rows(count), axis=1),
    ),
    "few": binomials(1024, 8 / 1024),
    "many": binomials(1024, 100 / 1024),
    "most": binomials(5000, 0.7),
    "all": binomials(7, 1.0),
}
PINNED = {
    "uniform": "5a080a45ed38",
    "normal": "5473439e1cd2",
    "exponential": "32be75050398",
    "t": "75befd3d702b",
    "signs": "56533c197858",
    "signs_from_uint32": "8bc3767f4d43",
    "shuffle": "be462b434f05",
    "few": "1d9f1723a37d",
    "many": "6ef34e1b6947",
    "most": "d18fcbf4c45e",
    "all": "faa8de3d3eec",
}
"""From NumPy 2.4.6."""


def stream(draw):
    """Odd counts leave half a word over, which the next call must use."""
    rng = np.random.Generator(np.random.PCG64(7))
    parts = [np.ravel(draw(rng, count)) for count in (1, 0, 33, 5, 300_001)]
    return np.concatenate([*parts, rng.bit_generator.random_raw(1) % 1000], dtype=float)


@pytest.mark.skipif(not np.__version__.startswith("2.4."), reason="other releases may draw otherwise")
@pytest.mark.parametrize("name", PAIRS)
def test_a_draw_is_numpys_bit_for_bit(name):
    ours, theirs = map(stream, PAIRS[name])
    assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize("name", PAIRS)
def test_a_draw_never_changes(name):
    # In single precision, since the last bit of a logarithm differs between systems.
    assert hashlib.sha256(stream(PAIRS[name][0]).astype("<f4").tobytes()).hexdigest()[:12] == PINNED[name]


def test_another_bit_generator_serves_too():
    rng = np.random.Generator(np.random.MT19937(0))
    first, second = _draws.normal(rng, 10_000), _draws.normal(rng, 10_000)
    assert first.std() == pytest.approx(1, abs=0.03)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.04
