"""The building blocks of every kernel: random signs, the tie rule, and the update of the signed sum.

A kernel is a function that numba compiles. At each step a rule computes the *chance* that the sign is +1, and
`draw_sign` draws the sign. A deterministic rule's chance is `PLUS` or `MINUS`, or `COIN` in a tie.

Some rules first try a *screen*: a fast float32 estimate with a proved error bound. If the bound does not
settle the sign, the screen returns `UNDECIDED` and the float64 formula decides. So a screen changes only the
speed.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import types
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

import odisc_bench
from odisc_strategies._kernels.lanes import larger

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Signs = NDArray[np.int8]
F = TypeVar("F", bound=Callable[..., Any])

TIE = 1e-12
"""Potentials that differ by less than this, relatively, are equal."""
PLUS, MINUS, COIN = 1.0, 0.0, 0.5
"""The chance of +1 when the sign is certainly +1, certainly −1, and a fair coin."""
UNDECIDED = -1.0
"""Returned in place of a chance by an estimate whose error could change the sign."""

# No kernel allocates, so numba's reference counting is off: it would cost as much as a short step.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
SUMS_VECTORISE = {"reassoc", "contract", "nsz"}


def entry(function: F) -> F:
    """Compiles a kernel that Python calls. It is cached on disk, with the functions that it calls."""
    return odisc_bench.kernel(**_OPTIONS)(function)


def part(function: F) -> F:
    """Compiles a function that kernels call, with strict floating-point arithmetic."""
    return cast(F, register_jitable(fastmath=False, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Like `part`, for a small function that must be inlined into an inner loop."""
    return cast(F, register_jitable(fastmath=False, forceinline=True, **_OPTIONS)(function))


def summing(function: F) -> F:
    """Like `part`, but sums may be reordered so that they vectorise. NaN and infinity still work."""
    return cast(F, register_jitable(fastmath=SUMS_VECTORISE, **_OPTIONS)(function))


@inlined
def uniform(key: int, t: int) -> float:
    """The `t`-th number in [0, 1) of the SplitMix64 stream `key`.

    It keeps no state, so the signs do not depend on how the input is split into blocks.
    """
    z = np.uint64(key) + np.uint64(t + 1) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53


def _plain_key(key: Any, t: int, chance: float) -> Any:
    return key


def _recording_key(key: Any, t: int, chance: float) -> Any:
    plain_key, first, chances = key
    chances[t - first] = chance
    return plain_key


def _stream_of(key: Any, t: int, chance: float) -> Any:
    return (_recording_key if isinstance(key, tuple) else _plain_key)(key, t, chance)


@overload(_stream_of, jit_options={"forceinline": True, **_OPTIONS})  # type: ignore[untyped-decorator]
def _compile_stream_of(key: Any, t: int, chance: float) -> Any:
    return _recording_key if isinstance(key, types.BaseTuple) else _plain_key


@inlined
def draw_sign(chance_of_plus: float, key: int, t: int) -> int:
    """The sign at step `t`.

    A kernel may also be given the tuple (key, first step, array) as its `key`, and the chance is then written
    to that array. numba compiles such a kernel separately, so an ordinary run pays nothing for this.
    """
    is_plus = uniform(_stream_of(key, t, chance_of_plus), t) < chance_of_plus
    return 2 * int(is_plus) - 1  # without a branch, which the processor could not predict


@inlined
def smaller(plus: float, minus: float) -> float:
    """The chance of +1 when the sign with the smaller potential wins, and a coin breaks a tie."""
    if plus == minus or abs(plus - minus) <= TIE * min(plus, minus):
        return COIN
    return PLUS if plus < minus else MINUS


@inlined
def screened(difference: float, error: float) -> float:
    """`PLUS` or `MINUS`, from an estimate of potential(+) − potential(−) and a bound on its error.

    It is `UNDECIDED` if the error could change the sign, or if the estimate is NaN.
    """
    return (PLUS if difference < 0 else MINUS) if abs(difference) > error else UNDECIDED


@inlined
def on_support(value: float, entry_of_v: float) -> float:
    """`value` at a coordinate where v is nonzero, and 0 elsewhere."""
    return value if entry_of_v != 0 else 0.0


@summing
def sup_norm(d: Floats) -> float:
    peak = 0.0
    for i in range(d.size):
        peak = larger(peak, abs(d[i]))
    return peak


@summing
def dot(d: Floats, v: Floats) -> float:
    total = 0.0
    for i in range(v.size):
        total += d[i] * v[i]
    return total


@summing
def advance(d: Floats, v: Floats, x: float) -> None:
    """Adds x·v to `d`, in place."""
    for i in range(v.size):
        d[i] += x * v[i]


@summing
def advance_to_peak(d: Floats, v: Floats, x: float) -> float:
    """`advance`, returning the new sup norm."""
    peak = 0.0
    for i in range(v.size):
        d[i] += x * v[i]
        peak = larger(peak, abs(d[i]))
    return peak
