"""The random draws of the built-in datasets.

NumPy promises to keep only PCG64's raw words; its distributions may change in any release. These functions
turn the words into the very numbers that NumPy 2.4 does, and so keep published inputs as they are.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from odisc_datasets._draws import continuous, discrete, pcg
from odisc_datasets._draws.pcg import Floats

_SIGNS_OF_BYTE = 2.0 * np.unpackbits(np.arange(256, dtype=np.uint8)[:, np.newaxis], axis=1) - 1


def _filled(fill: Callable[..., None], rng: Generator, out: NDArray[Any], *parameters: float) -> NDArray[Any]:
    with pcg.borrowed(rng) as state:
        fill(state, out, *parameters)
    return out


def uniform(rng: Generator, count: int) -> Floats:
    """Uniform numbers on [0, 1)."""
    return np.asarray((rng.bit_generator.random_raw(count) >> np.uint64(11)).view(np.int64) * 2.0**-53)


def normal(rng: Generator, *shape: int) -> Floats:
    return _filled(continuous.fill_normal, rng, np.empty(math.prod(shape))).reshape(shape)


def exponential(rng: Generator, count: int) -> Floats:
    return _filled(continuous.fill_exponential, rng, np.empty(count))


def student_t(rng: Generator, df: float, count: int) -> Floats:
    """Student's t, for df > 2."""
    return _filled(continuous.fill_student_t, rng, np.empty(count), float(df))


def binomial(rng: Generator, trials: int, p: float, count: int) -> NDArray[np.int64]:
    rarer = _filled(discrete.fill_binomial, rng, np.empty(count, np.int64), trials, min(p, 1.0 - p))
    return rarer if p <= 0.5 else trials - rarer


def signs(rng: Generator, count: int) -> Floats:
    """Random signs, which use one random bit each."""
    words = _filled(discrete.fill_uint32, rng, np.empty(count // 32 + 1, "<u4"))
    return _SIGNS_OF_BYTE.take(words.view(np.uint8), axis=0).ravel()[:count]


def signs_from_uint32(rng: Generator, count: int) -> Floats:
    """Random signs, which use 32 random bits each. The datasets that call it must keep their streams."""
    return np.where(_filled(discrete.fill_uint32, rng, np.empty(count, "<u4")) >> 31, 1.0, -1.0)


def shuffled(rng: Generator, items: NDArray[np.int64]) -> NDArray[np.int64]:
    """A copy of a vector in a random order, or of a matrix with each row in its own."""
    return _filled(discrete.shuffle_rows, rng, np.array(items, np.int64, ndmin=2)).reshape(items.shape)
