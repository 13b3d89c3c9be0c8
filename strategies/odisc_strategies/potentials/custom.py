"""A user's potential Σ φ(wᵢ), compiled from φ alone."""

import functools
import math
import numbers
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba.core.errors import NumbaError
from numpy.typing import NDArray

from odisc_bench import About, UserError, kernel
from odisc_strategies._kernels.compiled import CompiledSparse, Kernel, kernels_for
from odisc_strategies._kernels.steps import COIN, MINUS, PLUS, SUMS_VECTORISE, TIE, Floats, Ints, Signs
from odisc_strategies.potentials._vectorising import VectorisingCompiler

_State = tuple[NDArray[np.void], float, Ints]
"""The numbers that φ reads from `self`, as one record; 1/norm; and the first undecidable step, from 1."""
_COMPILE_ERRORS = (NumbaError, KeyError)  # the latter for a field that the record lacks


class Potential(CompiledSparse):
    """A rule that takes the sign with the smaller Σ φ(wᵢ), where w is the signed sum divided by `norm`.

    A subclass defines `name` and `phi`, and declares any parameters with `odisc_bench.param`. numba compiles
    `phi` for dense and for sparse input. A fair coin breaks ties, as in the built-in rules.

    Attributes
    ----------
    name : str
        The rule's name in specs and results.

    Examples
    --------
    >>> import odisc_bench
    >>> from odisc_strategies import Potential
    >>> class Quartic(Potential):
    ...     name = "quartic"
    ...
    ...     def phi(self, w):
    ...         return w**4
    >>> signer = odisc_bench.signer(Quartic, 2)
    >>> first = signer.sign([3.0, 1.0])
    >>> signer.sign([2.0, 1.0]) == -first
    True
    """

    about = About(family="potentials")
    _remembers = "nothing"
    adopts_signs = True

    def phi(self, w: float) -> float:
        """One coordinate's term of the potential.

        It may use arithmetic, `math`, NumPy's functions of one number, functions marked with
        `odisc_bench.kernel`, and the numbers that are attributes of `self`.

        Parameters
        ----------
        w : float
            A coordinate of the signed sum after the step, divided by `norm`.

        Returns
        -------
        float
            φ(w). The run stops with an error if it is NaN, or if the potential is infinite for both signs.
        """
        raise NotImplementedError

    def initial_state(self) -> _State:
        cls = type(self)
        if cls.phi is Potential.phi or getattr(getattr(cls.phi, "__code__", None), "co_argcount", 0) != 2:
            raise UserError(f"{self.name} needs a plain method phi(self, w)")
        read = self._numbers() | {"_": 0}  # a record needs at least one field
        record = np.rec.array(
            [tuple(read.values())], [(name, np.asarray(x).dtype) for name, x in read.items()]
        )
        return record, 1 / self.problem.norm, np.zeros(1, np.int64)

    def _numbers(self) -> dict[str, Any]:
        """The numeric attributes of `self` that φ's code names."""
        named = ((name, getattr(self, name, None)) for name in type(self).phi.__code__.co_names)
        return {name: x for name, x in named if isinstance(x, numbers.Real | np.bool_)}

    def _refresh_state(self) -> None:
        """Rebuilds the state if it is missing or out of date.

        A subclass's `setup` may not call ours, and any of its methods may change the numbers that φ reads.
        """
        if "_state" not in vars(self):
            super().setup()
        if (now := self._numbers()) != vars(self).get("_numbers_read"):
            self._numbers_read, self._state = now, self.initial_state()

    def __getstate__(self) -> dict[str, Any]:
        self._refresh_state()
        return super().__getstate__()

    @functools.cached_property
    def kernels(self) -> tuple[Kernel, ...]:  # type: ignore[override]
        compile_phi = kernel(reuse=True, forceinline=True, _nrt=False, pipeline_class=VectorisingCompiler)
        return _kernels(compile_phi(type(self).phi))

    def _run(self, kernel: Kernel, count: int, *rows: Any) -> Signs:
        self._refresh_state()
        try:
            signs = super()._run(kernel, count, *rows)
        except _COMPILE_ERRORS:
            raise self._compilation_error() from None
        if step := self._state[2][0]:
            raise UserError(
                f"{self.name}: on vector {step:,}, phi gives NaN, or infinity for both signs; "
                "return finite values that grow with the overshoot"
            )
        return signs

    def _compilation_error(self) -> UserError:
        """The error for a φ that numba cannot compile.

        φ is first called in plain Python, so that an ordinary bug is raised with its own traceback.
        """
        phi, cause = type(self).phi, "it must return one number"
        phi(self, 0.5)
        try:
            kernel(_nrt=False)(phi)(self._state[0][0], 0.5)
        except _COMPILE_ERRORS as error:
            cause = re.sub(r"\x1b\[\d+m|Failed in nopython mode pipeline .*", "", str(error))
        where = f"{Path(phi.__code__.co_filename).name}, line {phi.__code__.co_firstlineno}"
        return UserError(
            f"{self.name}: numba cannot compile phi ({where}); mark any function that it calls with "
            f"@odisc_bench.kernel(). {' '.join(cause.split())[:400]}"
        )


@functools.cache
def _kernels(phi: Callable[[Any, float], float]) -> tuple[Kernel, Kernel]:
    @kernel(fastmath=SUMS_VECTORISE, _nrt=False)
    def potential_rule(d: Floats, v: Floats, t: int, state: _State) -> float:
        parameters, scale, undecidable = state[0][0], state[1], state[2]
        plus = minus = sizes = 0.0
        for i in range(v.size):
            up, down = phi(parameters, (d[i] + v[i]) * scale), phi(parameters, (d[i] - v[i]) * scale)
            up, down = (up, down) if v[i] != 0 else (0.0, 0.0)
            plus, minus, sizes = plus + up, minus + down, sizes + abs(up)
        if math.isnan(plus - minus) and not undecidable[0]:
            undecidable[0] = t + 1
        if sizes < math.inf and abs(plus - minus) <= TIE * sizes:
            return COIN
        return PLUS if plus < minus else MINUS

    return kernels_for(potential_rule)
