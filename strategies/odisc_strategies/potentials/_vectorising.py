"""A numba compiler that gives a user's φ the vector forms of exp, cosh, log and powers.

A call of the C library takes one number at a time, and keeps the whole loop around it from vectorising. So
one pass, before types are known, redirects those calls and `**` to the stand-ins below. Once the types are
known, a stand-in takes the vector form if its arguments are plain numbers, and otherwise the original.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.core import compiler, compiler_machinery, ir, ir_utils, untyped_passes
from numba.extending import overload

from odisc_strategies._kernels import vector_math

_OPTIONS = {"forceinline": True, "fastmath": False, "_nrt": False, "error_model": "numpy"}
_QUICK_EXPONENTS = (0.5, 1.0, 2.0)
"""The compiler turns these, and any whole number that is written out, into arithmetic."""


def _is_number(kind: Any) -> bool:
    return bool(kind == types.float64 or isinstance(kind, types.Integer))


def _stand_in(original: Callable[..., Any], vector_form: Callable[[float], float]) -> Callable[..., Any]:
    def function(x: Any) -> Any:
        return original(x)

    @overload(function, jit_options=_OPTIONS)
    def choose(x):  # type: ignore[no-untyped-def]  # numba wants the very signature of what it returns
        return (lambda x: vector_form(float(x))) if _is_number(x) else (lambda x: original(x))

    return function


def _power(base: Any, exponent: Any) -> Any:
    return base**exponent


def _float_power(base: Any, exponent: Any) -> Any:
    return math.pow(base, exponent)


@overload(_power, jit_options=_OPTIONS)
def _choose_power(base, exponent):  # type: ignore[no-untyped-def]
    def whole_power(base, exponent):  # type: ignore[no-untyped-def]
        if exponent < 0:  # Python would give a fraction, and numba 0
            raise ValueError("phi raises a whole number to a negative power; make that number a float")
        return base**exponent

    if isinstance(base, types.Integer) and isinstance(exponent, types.Integer):
        return whole_power
    if _is_number(base) and _is_number(exponent):
        return lambda base, exponent: vector_math.pow(float(base), float(exponent))
    return lambda base, exponent: base**exponent


@overload(_float_power, jit_options=_OPTIONS)
def _choose_float_power(base, exponent):  # type: ignore[no-untyped-def]
    return lambda base, exponent: vector_math.pow(float(base), float(exponent))


def _as_float(base: Any) -> Any:
    return base * 1.0


overload(_as_float, jit_options=_OPTIONS)(lambda base: lambda base: base * 1.0)

_STAND_INS: dict[tuple[Any, int], Callable[..., Any]] = {
    (original, 1): _stand_in(original, getattr(vector_math, name))
    for name in ("exp", "cosh", "log")
    for original in (getattr(math, name), getattr(np, name))
}
"""By the function that is called, and its number of arguments."""
_STAND_INS |= {(pow, 2): _power, (np.power, 2): _power, (math.pow, 2): _float_power}


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _UseVectorForms(compiler_machinery.FunctionPass):  # type: ignore[misc]
    _name = "odisc_use_vector_forms"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        for block in code.blocks.values():
            statements, block.body = block.body, []
            for statement in statements:
                if isinstance(statement, ir.Assign) and isinstance(statement.value, ir.Expr):
                    statement.value = _redirected(code, block, statement.value)
                block.append(statement)
        code._definitions = ir_utils.build_definitions(code.blocks)
        return True


def _redirected(code: Any, block: Any, expression: Any) -> Any:
    """The expression, or a call of its stand-in. Whatever that needs first is appended to the block."""

    def variable(value: Any) -> Any:
        name = block.scope.redefine("$vector_form", expression.loc)
        block.append(ir.Assign(value, name, expression.loc))
        return name

    def call(function: Callable[..., Any], *arguments: Any) -> Any:
        return ir.Expr.call(
            variable(ir.Global(function.__name__, function, expression.loc)), arguments, (), expression.loc
        )

    if expression.op == "call" and not (expression.kws or expression.vararg):
        called = _constant(code, expression.func)
        stand_in = _STAND_INS.get((called, len(expression.args))) if callable(called) else None
        return call(stand_in, *expression.args) if stand_in else expression
    if expression.op in ("binop", "inplace_binop") and expression.fn in (operator.pow, operator.ipow):
        exponent = _constant(code, expression.rhs)
        if isinstance(exponent, int) and exponent < 0:
            expression.lhs = variable(call(_as_float, expression.lhs))
        elif not isinstance(exponent, int) and exponent not in _QUICK_EXPONENTS:
            return call(_power, expression.lhs, expression.rhs)
    return expression


def _constant(code: Any, variable: Any) -> Any:
    """The function or number that a variable always holds, such as `math.exp`; or None."""
    try:
        value = code.infer_constant(variable)
    except Exception:  # numba has several kinds of error for "it is not a constant"
        return None
    return value if callable(value) or isinstance(value, int | float) else None


class VectorisingCompiler(compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_UseVectorForms, untyped_passes.IRProcessing)
        passes.finalize()
        return [passes]
