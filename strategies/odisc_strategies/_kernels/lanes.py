"""Explicit vector instructions for numba: sixteen float32 numbers that add and multiply as one.

numba vectorises a loop at the width of its widest type, so a loop that reads float64 and computes in
float32 gains nothing from the narrower type. These build on LLVM's generic vectors, and so compile for
any processor.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, overload, register_model

if TYPE_CHECKING:

    def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]: ...

else:
    from numba.extending import intrinsic as intrinsic

Lanes = Any

WIDTH = 16
"""Two AVX2 registers: the halves' long chains of dependent operations overlap, which doubles the speed."""
ROUNDING = 2.0**-24
"""The relative error of one float32 operation."""
STRETCH = 512
"""Sums move to float64 after this many coordinates, so that their error does not grow with n."""
SUM_ERROR = (STRETCH // WIDTH + WIDTH.bit_length()) * ROUNDING
"""The error of a stretch's sum, relative to the sum of its terms' sizes."""

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="odisc_lanes")


_lanes = _LanesType()


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _SINGLES)


register_model(_LanesType)(_LanesModel)


def _splat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, _I32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_I32, WIDTH)([0] * WIDTH))


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    return value if kind == _lanes else _splat(builder, context.cast(builder, value, kind, types.float32))


def _call(builder: Any, name: str, result: Any, *arguments: Any, flags: tuple[str, ...] = ()) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, name), arguments, fastmath=flags
    )


def _load(context: Any, builder: Any, kinds: list[Any], arrays: list[Any], start: Any) -> list[Any]:
    """WIDTH numbers from each of equally long arrays, in its own precision, with zeros past their end."""
    views = [
        context.make_array(kind)(context, builder, array) for kind, array in zip(kinds, arrays, strict=True)
    ]
    forms = [_DOUBLES if kind.dtype == types.float64 else _SINGLES for kind in kinds]
    slots = [cgutils.alloca_once(builder, form) for form in forms]
    left = builder.sub(views[0].nitems, start)
    with builder.if_else(builder.icmp_signed(">=", left, _I64(WIDTH)), likely=True) as (whole, partial):
        with whole:
            for view, form, slot in zip(views, forms, slots, strict=True):
                address = builder.bitcast(builder.gep(view.data, [start]), form.as_pointer())
                builder.store(builder.load(address, align=4), slot)
        with partial:
            for view, form, slot in zip(views, forms, slots, strict=True):
                values = form([0.0] * WIDTH)
                for lane in range(WIDTH - 1):
                    inside = builder.icmp_signed(">", left, _I64(lane))
                    at = builder.select(inside, builder.add(start, _I64(lane)), start)
                    value = builder.select(
                        inside, builder.load(builder.gep(view.data, [at])), form.element(0)
                    )
                    values = builder.insert_element(values, value, _I32(lane))
                builder.store(values, slot)
    return [builder.load(slot) for slot in slots]


def _is_vector(kind: Any, *dtypes: Any) -> bool:
    return isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (1, "C") and kind.dtype in dtypes


@intrinsic
def load_pair(_: Any, d: Any, v: Any, start: Any) -> Any:
    """Coordinates from `start` on, of two vectors of one length, as float32. `v` may be float32 already."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = _load(context, builder, [d, v], list(arguments[:2]), arguments[2])
        singles = [x if x.type == _SINGLES else builder.fptrunc(x, _SINGLES) for x in loaded]
        return context.make_tuple(builder, signature.return_type, singles)

    fits = _is_vector(d, types.float64) and _is_vector(v, types.float64, types.float32)
    return (types.UniTuple(_lanes, 2)(d, v, types.int64), generate) if fits else None


@intrinsic
def sizes_above(_: Any, d: Any, start: Any, low: Any, high: Any) -> Any:
    """For two thresholds, a bit for each coordinate from `start` on that exceeds it in size. Exact."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (values,) = _load(context, builder, [d], [arguments[0]], arguments[1])
        sizes = _call(builder, f"llvm.fabs.v{WIDTH}f64", _DOUBLES, values)
        tests = [builder.fcmp_ordered(">", sizes, _splat(builder, limit)) for limit in arguments[2:]]
        return context.make_tuple(
            builder, signature.return_type, [builder.bitcast(t, ir.IntType(WIDTH)) for t in tests]
        )

    result = types.UniTuple(types.uint16, 2)
    return (
        (result(d, types.int64, types.float64, types.float64), generate)
        if _is_vector(d, types.float64)
        else None
    )


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """One number in every lane."""
    return _lanes(value), lambda context, builder, _, arguments: _as_lanes(
        context, builder, arguments[0], value
    )


def _lanewise(emit: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def define(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            left, right = (_as_lanes(context, builder, *pair) for pair in zip(arguments, (a, b), strict=True))
            return emit(builder, left, right)

        return _lanes(a, b), generate

    return intrinsic(define)


def _overload_arithmetic(instruction: str, *operators: Any) -> None:
    # "contract" allows fused multiply-adds, which only round less than the error bounds assume.
    apply = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",)))

    def choose(a, b):  # type: ignore[no-untyped-def]  # numba wants the lambda's very signature
        return (lambda a, b: apply(a, b)) if _lanes in (a, b) else None

    for operation in operators:
        overload(operation, jit_options={"forceinline": True, "fastmath": False, "_nrt": False})(choose)


_overload_arithmetic("fadd", operator.add, operator.iadd)
_overload_arithmetic("fsub", operator.sub, operator.isub)
_overload_arithmetic("fmul", operator.mul, operator.imul)
_overload_arithmetic("fdiv", operator.truediv)

minimum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
maximum = _lanewise(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def size(_: Any, a: Any) -> Any:
    """The absolute value of each lane."""
    return _lanes(a), lambda _, builder, __, arguments: _call(
        builder, f"llvm.fabs.v{WIDTH}f32", _SINGLES, *arguments
    )


def _across_lanes(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (values,) = arguments
        for shift in (WIDTH >> k for k in range(1, WIDTH.bit_length())):
            order = ir.VectorType(_I32, WIDTH)([lane ^ shift for lane in range(WIDTH)])
            values = combine(builder, values, builder.shuffle_vector(values, values, order))
        return builder.fpext(builder.extract_element(values, _I32(0)), ir.DoubleType())

    return intrinsic(lambda _, a: (types.float64(a), generate))


total = _across_lanes(lambda builder, a, b: builder.fadd(a, b))
least = _across_lanes(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
most = _across_lanes(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    """`max` of two finite float64 numbers, in a form that lets a loop's running maximum vectorise."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _call(builder, "llvm.maxnum.f64", ir.DoubleType(), *arguments, flags=("nnan", "nsz"))

    return types.float64(types.float64, types.float64), generate


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest set bit of a nonzero word."""
    return types.int64(types.int64), lambda _, builder, __, arguments: builder.cttz(
        arguments[0], ir.IntType(1)(1)
    )
