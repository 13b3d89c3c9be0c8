"""O'Neill's PCG64 inside a kernel: a 128-bit linear congruential generator with the XSL-RR output."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

import odisc_bench

Floats = NDArray[np.float64]
State = NDArray[np.uint64]
"""The state's high and low words, the increment's, whether half a word is left over, and that half."""
F = TypeVar("F", bound=Callable[..., Any])

_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_WORD = 2**64


def entry(function: F) -> F:
    """A kernel that Python calls. None allocates, so numba's reference counting is off."""
    return odisc_bench.kernel(_nrt=False)(function)


def part(function: F) -> F:
    """Compiles a function that kernels call."""
    return cast(F, register_jitable(_nrt=False, error_model="numpy")(function))


@contextlib.contextmanager
def borrowed(rng: np.random.Generator) -> Iterator[State]:
    """The generator's state, for a kernel to advance."""
    bits = rng.bit_generator
    if not isinstance(bits, np.random.PCG64):
        bits = np.random.PCG64(bits.random_raw(4))
    numpy_state: Any = bits.state
    wide = [*divmod(numpy_state["state"]["state"], _WORD), *divmod(numpy_state["state"]["inc"], _WORD)]
    state = np.array([*wide, numpy_state["has_uint32"], numpy_state["uinteger"]], np.uint64)
    yield state
    high, low, _, _, numpy_state["has_uint32"], numpy_state["uinteger"] = state.tolist()
    numpy_state["state"]["state"] = high * _WORD + low
    bits.state = numpy_state


def _step(_: Any, high: Any, low: Any, increment_high: Any, increment_low: Any) -> Any:
    """The next state's high and low words, and its output. numba has no 128-bit integers, but LLVM has."""
    word, wide = ir.IntType(64), ir.IntType(128)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def joined(high: Any, low: Any) -> Any:
            return builder.or_(builder.shl(builder.zext(high, wide), wide(64)), builder.zext(low, wide))

        state = builder.add(builder.mul(joined(*arguments[:2]), wide(_MULTIPLIER)), joined(*arguments[2:]))
        high, low = builder.trunc(builder.lshr(state, wide(64)), word), builder.trunc(state, word)
        folded = builder.xor(high, low)
        rotate = builder.module.declare_intrinsic("llvm.fshr", [word], ir.FunctionType(word, [word] * 3))
        output = builder.call(rotate, [folded, folded, builder.lshr(high, word(58))])
        return context.make_tuple(builder, signature.return_type, [high, low, output])

    return types.UniTuple(types.uint64, 3)(*[types.uint64] * 4), generate


def _interpreted_step(*words: np.uint64) -> tuple[np.uint64, np.uint64, np.uint64]:
    high, low, increment_high, increment_low = map(int, words)
    state = (high * _WORD + low) * _MULTIPLIER + increment_high * _WORD + increment_low
    high, low = divmod(state % _WORD**2, _WORD)
    twice = (high ^ low) * (_WORD + 1)
    return np.uint64(high), np.uint64(low), np.uint64((twice >> (high >> 58)) % _WORD)


step: Callable[..., tuple[np.uint64, np.uint64, np.uint64]]
step = _interpreted_step if getattr(config, "DISABLE_JIT", False) else intrinsic(_step)


@part
def next_word(state: State) -> np.uint64:
    state[0], state[1], word = step(state[0], state[1], state[2], state[3])
    return word


@part
def next_uint32(state: State) -> np.uint64:
    """32 bits: a word's low half, and on the next call its high half."""
    if state[4]:
        state[4] = 0
        return np.uint64(state[5])
    word = next_word(state)
    state[4], state[5] = 1, word >> np.uint64(32)
    return word & np.uint64(0xFFFFFFFF)


@part
def next_uniform(state: State) -> float:
    return float(np.int64(next_word(state) >> np.uint64(11))) * 2.0**-53
