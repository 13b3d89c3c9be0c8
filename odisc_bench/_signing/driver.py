"""Runs one strategy instance: hands it read-only rows, times it, and checks what comes back."""

from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.about import About
from odisc_bench._contracts.blocks import (
    Block,
    Floats,
    Signs,
    SparseBlock,
    aligned_zeros,
    frozen,
    private_copy,
    read_only,
    rows_per_block,
)
from odisc_bench._contracts.design import Design
from odisc_bench._contracts.strategy import Problem, Strategy, StrategyError, defined_at, is_sign, overrides
from odisc_bench._errors import UserError
from odisc_bench._plugins.instances import refuse_overwritten
from odisc_bench._plugins.ownership import is_ours
from odisc_bench._plugins.randomness import seeded
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.tally import Tally
from odisc_bench._signing.validate import is_plain, parts_of

_LONG_CALL_ENTRIES, _LONG_CALL_ROWS = 2**22, 64
"""A built-in rule reads an array in place, the larger of these in a call. Ctrl-C is heard between calls."""


class Declined(UserError):
    """A strategy does not run on this problem."""


def signs_with_our_code(cls: type[Strategy]) -> bool:
    """True of a built-in rule, and of a subclass that leaves the rows to it."""
    methods = [
        cls.sign,
        cls.sign_block,
        cls.sign_sparse,
        *([cls.allocate] if issubclass(cls, Design) else []),
    ]
    return all(is_ours(str(getattr(method, "__module__", ""))) for method in methods)


class Driver:
    def __init__(
        self, setting: Setting[Strategy], problem: Problem, seed: int, *, audit: bool = True
    ) -> None:
        """With `audit=False`, a strategy that tracks its position is believed, and there is no tally."""
        # The stream ignores the strategy's name: rules that only toss coins toss the same ones.
        strategy = setting.build(
            problem=problem, position=aligned_zeros(problem.n), rng=seeded(seed, "strategy")
        )
        about = getattr(strategy, "about", None)
        if isinstance(about, About) and about.needs_horizon and problem.horizon is None:
            raise Declined(f"{strategy.name} declines: it needs the horizon, the number of vectors to come")
        if reason := strategy.decline(problem):
            raise Declined(f"{strategy.name} declines: {reason}")
        parameters = {name: getattr(strategy, name) for name in setting.values}
        strategy.setup()
        refuse_overwritten(strategy, parameters)
        self._attach(strategy, problem.n, built_in=setting.built_in, audit=audit)

    @classmethod
    def resumed(cls, strategy: Strategy, position: Floats, *, built_in: bool) -> "Driver":
        """A driver, without audit, for a strategy in mid-run."""
        driver = cls.__new__(cls)
        driver._attach(strategy, position.size, built_in=built_in, audit=False)
        driver.tally.position[:] = position
        return driver

    def _attach(self, strategy: Strategy, n: int, *, built_in: bool, audit: bool) -> None:
        self.strategy, self.built_in, cls = strategy, built_in, type(strategy)
        self.seconds, self.calls = 0.0, 0
        # A fast path counts only if no subclass has since redefined the rule that it speeds up.
        row, block, sparse = (defined_at(cls, name) for name in ("sign", "sign_block", "sign_sparse"))
        self._takes_blocks = block <= row
        self._takes_sparse = overrides(cls, "sign_sparse") and sparse <= min(row, block)
        self.trusted = signs_with_our_code(cls)
        self._tracks = cls.tracks_position and (
            self.trusted or defined_at(cls, "tracks_position") <= min(row, block, sparse)
        )
        self.tally = Tally(n)
        self._audit = audit or not self._tracks
        self.can_be_skipped = self.trusted and not (self._audit or cls.offline)
        """Whether a checked vector may go straight to the strategy's `sign`."""

    @property
    def position(self) -> Floats:
        return self.tally.position if self._audit else self.strategy.position

    def feed(self, block: Block) -> Signs:
        if not len(block):
            return np.empty(0, np.int8)
        if isinstance(block, SparseBlock) and not self._takes_sparse:
            step = len(block) if self.strategy.offline else rows_per_block(block.n)
            parts = [self.feed(block[at : at + step].toarray()) for at in range(0, len(block), step)]
            return np.concatenate(parts)
        answer, seconds = self.call(block)
        self.seconds += seconds
        self.calls += 1
        signs = self._checked(answer, len(block))
        if self._audit:
            self.tally.add(block, signs)
            if not self._tracks:
                vars(self.strategy)["position"] = self.tally.position.copy()
        return signs

    def feed_in_parts(self, rows: NDArray[Any]) -> Signs:
        """`feed` for a large, checked array of any type of number. It makes no full copy."""
        if (
            self.can_be_skipped
            and is_plain(rows)
            and (rows.dtype == np.float64 or self.strategy.takes_float32)
        ):
            step = max(_LONG_CALL_ROWS, _LONG_CALL_ENTRIES // rows.shape[1])
            return np.concatenate([self.feed(rows[at : at + step]) for at in range(0, len(rows), step)])
        return np.concatenate([self.feed(part) for _, part in parts_of(rows)])

    def call(self, block: Block) -> tuple[Any, float]:
        """The strategy's unchecked answer, and the seconds that it took."""
        # A read-only flag can be lifted, so outside code never gets the array that others share.
        shown = read_only(block if self.trusted else private_copy(block))
        if isinstance(shown, SparseBlock) and not self._takes_sparse:
            shown = frozen(shown.toarray())
        started = perf_counter()
        if isinstance(shown, SparseBlock):
            answer = self.strategy.sign_sparse(shown)
        elif self._takes_blocks:
            answer = self.strategy.sign_block(shown)
        else:
            answer = Strategy.sign_block(self.strategy, shown)
        return answer, perf_counter() - started

    def _checked(self, answer: Any, rows: int) -> Signs:
        signs, name = np.asarray(answer), self.strategy.name
        if signs.shape != (rows,):
            raise StrategyError(
                f"{name} returned an array of shape {signs.shape} for {rows} rows, not their signs"
            )
        if signs.dtype == np.int8 and not signs.tobytes().translate(None, b"\x01\xff"):
            return signs if self.trusted else signs.copy()
        for value in signs.tolist():
            if not is_sign(value):
                raise StrategyError(f"{name} returned {value!r}, not a sign (+1 or -1)")
        return signs.astype(np.int8)

    def diagnostics(self) -> dict[str, float]:
        return {str(name): float(value) for name, value in self.strategy.diagnostics().items()}
