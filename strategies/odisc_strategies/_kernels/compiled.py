"""The Python side of a compiled strategy."""

from collections.abc import Callable
from typing import Any, ClassVar

import numba
import numpy as np

from odisc_bench import SparseBlock
from odisc_strategies._kernels.steps import Floats, Ints, Signs, advance, draw_sign, entry
from odisc_strategies._kernels.wide import WIDE
from odisc_strategies._subclassing import BuiltIn, SetBySetup

Kernel = Callable[..., None]


class Compiled(BuiltIn):
    """Runs `kernels[0](block, signs, d, key, first, state)`, after `first` rows; `key` seeds the coin."""

    tracks_position = True
    kernels: ClassVar[tuple[Kernel, ...]]
    wide_kernel: ClassVar[Kernel | None] = None
    """Replaces `kernels[0]` on very wide rows. A subclass with its own `kernels` does not inherit it."""
    _state: Any = SetBySetup()
    _chances: list[Floats] | None = None
    """Within `sign_with_chances`, those of each call of a kernel."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kernels" in vars(cls):
            cls.wide_kernel = vars(cls).get("wide_kernel")

    def initial_state(self) -> Any:
        """The constants and arrays that the kernels work with."""
        return ()

    def setup(self) -> None:
        super().setup()
        self._state = self.initial_state()
        if self._wide_kernel():
            self.position += 0.0  # maps its pages now: threads that do so at once hold each other up

    def _wide_kernel(self) -> Kernel | None:
        return type(self).wide_kernel if self.problem.n >= WIDE else None

    def __getstate__(self) -> dict[str, Any]:
        attributes = {name: value for name, value in super().__getstate__().items() if name != "kernels"}
        return attributes | {"_state": _plain(self._state)}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        super().__setstate__(attributes | {"rng": np.random.default_rng(0)})  # `initial_state` may draw
        self._state = _restored(attributes["_state"], self.initial_state())
        self.rng = attributes["rng"]

    def _bound_to(self, v: Floats) -> Callable[[], int]:
        """Goes past numba's dispatch, which takes longer than a short step.

        That checks no types, so it is not for a rule with its own way to run a block.
        """
        if (type(self).sign_block, type(self)._run) != (Compiled.sign_block, Compiled._run):
            return super()._bound_to(v)
        row, signs, d, key, state = v[np.newaxis], np.empty(1, np.int8), self.position, self._key, self._state
        dispatcher: Any = self.kernels[0]
        kernel = dispatcher.compile(tuple(map(numba.typeof, (row, signs, d, key, 0, state))))
        answer = signs.data

        def sign() -> int:
            t = self._signed
            kernel(row, signs, d, key, t, state)
            self._signed = t + 1
            return answer[0]

        return sign

    def sign_block(self, block: Floats) -> Signs:
        as_it_is = self.takes_float32 and getattr(block, "dtype", None) == np.float32
        block = np.ascontiguousarray(block, np.float32 if as_it_is else np.float64)
        if block.shape[1:] != (self.problem.n,):
            raise ValueError(f"expected rows of length {self.problem.n}, got shape {block.shape}")
        return self._run(self._wide_kernel() or self.kernels[0], len(block), block)

    def _run(self, kernel: Kernel, count: int, *rows: Any) -> Signs:
        signs = np.empty(count, np.int8)
        key: Any = self._key
        if self._chances is not None:  # see `draw_sign`
            self._chances.append(np.full(count, np.nan))
            key = key, self._signed, self._chances[-1]
        kernel(*rows, signs, self.position, key, self._signed, self._state)
        self._record(signs)
        return signs

    def sign_with_chances(self, block: Floats) -> tuple[Signs, Floats]:
        self._chances = [np.empty(0)]
        try:
            return self.sign_block(block), np.concatenate(self._chances)
        finally:
            del self._chances

    def adopt_signs(self, block: Floats, signs: Signs) -> None:
        self._run(lambda *_: None, len(signs))  # the coins depend on the number of steps alone


def _plain(state: Any) -> Any:
    """Named tuples as dicts, so that a pickle names none of their classes."""
    if not isinstance(state, tuple):
        return state
    items = tuple(map(_plain, state))
    return dict(zip(state._fields, items, strict=True)) if hasattr(state, "_fields") else items


def _restored(stored: Any, fresh: Any) -> Any:
    """A stored state in the form of a fresh one, which supplies whatever is new since, or was left out."""
    if stored is None or not isinstance(fresh, tuple):
        return fresh if stored is None else stored
    stored = _plain(stored)
    by_key = stored if isinstance(stored, dict) else dict(enumerate(stored))
    keys = getattr(fresh, "_fields", range(len(fresh)))
    items = [_restored(by_key.get(key), item) for key, item in zip(keys, fresh, strict=True)]
    return getattr(fresh, "_make", tuple)(items)


class CompiledSparse(Compiled):
    """Also runs `kernels[1](indptr, indices, values, scratch, signs, ...)`; `scratch` holds any row."""

    def sign_sparse(self, block: SparseBlock) -> Signs:
        scratch = np.empty(min(block.n, len(block.values)))
        return self._run(self.kernels[1], len(block), block.indptr, block.indices, block.values, scratch)


def kernels_for(rule: Callable[[Floats, Floats, int, Any], float]) -> tuple[Kernel, Kernel]:
    """The dense and sparse kernels of `rule(d, v, t, state)`, the probability of +1 after `t` steps.

    The sparse one suits only a rule that ignores the coordinates where `v` is zero, as it never sees them.
    """

    def dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, state: Any) -> None:
        for row in range(signs.size):
            x = draw_sign(rule(d, block[row], first + row, state), key, first + row)
            advance(d, block[row], float(x))
            signs[row] = x

    def sparse(
        indptr: Ints, indices: Ints, values: Floats, scratch: Floats,
        signs: Signs, d: Floats, key: int, first: int, state: Any,
    ) -> None:  # fmt: skip
        for row in range(signs.size):
            support, v = indices[indptr[row] : indptr[row + 1]], values[indptr[row] : indptr[row + 1]]
            for j in range(v.size):
                scratch[j] = d[support[j]]
            x = draw_sign(rule(scratch[: v.size], v, first + row, state), key, first + row)
            for j in range(v.size):
                d[support[j]] = scratch[j] + x * v[j]
            signs[row] = x

    for kernel in (dense, sparse):
        kernel.__qualname__ = f"{rule.__name__}_{kernel.__name__}"  # a cache file of its own
    return entry(dense), entry(sparse)
