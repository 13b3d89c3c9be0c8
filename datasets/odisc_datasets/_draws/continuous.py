"""Normal and exponential numbers by Marsaglia and Tsang's ziggurats, and Student's t from their gamma.

A ziggurat covers a density with 256 layers of equal area. A word picks a layer and an offset along it. Nearly
always the offset is below the layer's `limit`, and so under the density at any height.
"""

import math
from pathlib import Path

import numpy as np

from odisc_datasets._draws.pcg import Floats, State, entry, next_uniform, next_word, part, step

_TABLES = np.loadtxt(Path(__file__).with_name("ziggurats.txt"), unpack=True, encoding="utf-8").copy()
# The bit after the eight that pick the layer gives the sign. Doubling the tables avoids a branch on it.
_NORMAL_LIMIT, _NORMAL_WIDTH = np.tile(_TABLES[0], 2).astype(np.int64), np.append(_TABLES[1], -_TABLES[1])
_NORMAL_HEIGHT = _TABLES[2]
_EXPONENTIAL_LIMIT, _EXPONENTIAL_WIDTH, _EXPONENTIAL_HEIGHT = _TABLES[3:]
_NORMAL_TAIL, _NORMAL_TAIL_INVERSE = 3.6541528853610088, 0.27366123732975828
_EXPONENTIAL_TAIL = 7.69711747013105
"""Where the lowest layer's tail begins."""


@part
def _layer_and_offset(word: np.uint64) -> tuple[np.uint64, np.int64]:
    return word & np.uint64(511), np.int64(word >> np.uint64(9) & np.uint64(2**52 - 1))


@part
def _height_in(layer: int, heights: Floats, state: State) -> float:
    return float((heights[layer - 1] - heights[layer]) * next_uniform(state) + heights[layer])


@part
def _normal(word: np.uint64, state: State) -> float:
    """A standard normal number, from this word and as many more as the rejection needs."""
    while True:
        signed_layer, offset = _layer_and_offset(word)
        x, layer = float(offset * _NORMAL_WIDTH[signed_layer]), int(np.int64(signed_layer)) & 255
        if offset < _NORMAL_LIMIT[layer]:
            return x
        while layer == 0:
            beyond = -_NORMAL_TAIL_INVERSE * math.log1p(-next_uniform(state))
            if -2 * math.log1p(-next_uniform(state)) > beyond * beyond:
                return (_NORMAL_TAIL + beyond) * (-1 if offset & 256 else 1)
        if _height_in(layer, _NORMAL_HEIGHT, state) < math.exp(-0.5 * x * x):
            return x
        word = next_word(state)


@entry
def fill_normal(state: State, out: Floats) -> None:
    # The state is kept in local variables for speed. It is written back only for the slow path, which about
    # one word in seventy takes.
    high, low, increment_high, increment_low = state[0], state[1], state[2], state[3]
    for i in range(out.size):
        high, low, word = step(high, low, increment_high, increment_low)
        layer, offset = _layer_and_offset(word)
        out[i] = offset * _NORMAL_WIDTH[layer]
        if offset >= _NORMAL_LIMIT[layer]:
            state[0], state[1] = high, low
            out[i] = _normal(word, state)
            high, low = state[0], state[1]
    state[0], state[1] = high, low


@part
def _exponential(state: State) -> float:
    while True:
        bits = int(np.int64(next_word(state) >> np.uint64(3)))
        layer, offset = bits & 255, bits >> 8
        x = float(offset * _EXPONENTIAL_WIDTH[layer])
        if offset < _EXPONENTIAL_LIMIT[layer]:
            return x
        if layer == 0:
            return _EXPONENTIAL_TAIL - math.log1p(-next_uniform(state))
        if _height_in(layer, _EXPONENTIAL_HEIGHT, state) < math.exp(-x):
            return x


@entry
def fill_exponential(state: State, out: Floats) -> None:
    for i in range(out.size):
        out[i] = _exponential(state)


@part
def _gamma(shape: float, state: State) -> float:
    """For a shape above 1: d·(1 + c·x)³ with a normal x, thinned by rejection."""
    d = shape - 1 / 3
    c = 1 / math.sqrt(9 * d)
    while True:
        x = _normal(next_word(state), state)
        root = 1 + c * x
        if root > 0:
            cube, u = root * root * root, next_uniform(state)
            passes_squeeze = u < 1 - 0.0331 * (x * x) * (x * x)
            if passes_squeeze or math.log(u) < 0.5 * x * x + d * (1 - cube + math.log(cube)):
                return d * cube


@entry
def fill_student_t(state: State, out: Floats, df: float) -> None:
    for i in range(out.size):
        x = _normal(next_word(state), state)
        out[i] = math.sqrt(df / 2) * x / math.sqrt(_gamma(df / 2, state))
