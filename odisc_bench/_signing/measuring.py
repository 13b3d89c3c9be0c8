"""Computes metrics from a stream of blocks and signs. One that fails costs only its own value."""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import (
    Block,
    Floats,
    Signs,
    SparseBlock,
    dense,
    frozen,
    private_copy,
    read_only,
    rows_per_block,
)
from odisc_bench._contracts.metric import Metric
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._errors import UserError
from odisc_bench._plugins.faults import full_traceback, located
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.chances import Chances, ChancesUnknown
from odisc_bench._signing.tally import Tally
from odisc_bench._storage.columns import Reading


def no_value(error: str, *, declined: bool = False, traceback: str = "") -> Reading:
    reading: Reading = {"value": None, "error": error}
    return (
        reading | ({"declined": True} if declined else {}) | ({"traceback": traceback} if traceback else {})
    )


class Measures:
    """The metrics on one input. Show it each block once, and give each run a `start()` of its own.

    `entering` is told a metric's index among the settings before its code runs. With `raising`, an
    error in that code is not caught.
    """

    def __init__(
        self,
        settings: Sequence[Setting[Metric]],
        problem: Problem,
        entering: Callable[[int], None] = lambda _: None,
        *,
        raising: bool = False,
    ) -> None:
        self.settings, self.problem, self.entering, self.raising = settings, problem, entering, raising
        self.summaries: dict[int, Any] = {}
        self._shared = _Instances(self, {})

    def see(self, block: Block) -> None:
        def summarise(index: int, metric: Metric) -> None:
            for _, rows in _pieces(self.settings[index], block):
                self.summaries[index] = metric.summarise(self.summaries.get(index), rows)

        self._shared.each(summarise, "summarise")

    def start(self, strategy: Setting[Strategy] | None = None, seed: int = 0) -> "RunMeasures":
        """A metric that needs the signs' chances has no value without the run's strategy and seed."""
        return RunMeasures(self, self._shared.lost, strategy, seed)


class _Instances:
    """An instance of each metric that has neither declined nor failed."""

    def __init__(self, measures: Measures, lost: dict[int, Reading]) -> None:
        self._measures, self.lost = measures, dict(lost)
        self.alive: dict[int, Any] = {
            index: None for index in range(len(measures.settings)) if index not in lost
        }
        self.each(self._build)

    def _build(self, index: int, _: None) -> None:
        problem = self._measures.problem
        metric = self.alive[index] = self._measures.settings[index].build(problem=problem)
        if reason := metric.decline(problem):
            self.lost[index] = no_value(f"declines: {reason}", declined=True)
            del self.alive[index]
        else:
            metric.setup()

    def defining(self, method: str) -> list[int]:
        return [
            index
            for index, metric in self.alive.items()
            if getattr(type(metric), method) is not getattr(Metric, method)
        ]

    def each(self, step: Callable[[int, Any], None], only_defining: str | None = None) -> None:
        for index in self.defining(only_defining) if only_defining else list(self.alive):
            self._measures.entering(index)
            try:
                step(index, self.alive[index])
            except ChancesUnknown as reason:
                self.lost[index] = no_value(str(reason), declined=True)
                del self.alive[index]
            except (Exception, SystemExit) as error:
                if self._measures.raising:
                    raise
                self.lost[index] = no_value(located(error), traceback=full_traceback(error))
                del self.alive[index]


class RunMeasures:
    def __init__(
        self,
        measures: Measures,
        lost_on_the_input: dict[int, Reading],
        strategy: Setting[Strategy] | None,
        seed: int,
    ) -> None:
        self._strategy, self._seed = strategy, seed
        self._chances: dict[int, Chances] = {}
        self._measures, self._lost_on_the_input = measures, lost_on_the_input
        self._own = _Instances(measures, lost_on_the_input)
        # The built-in metrics need no position on the way, and so no second pass over each block.
        outside = any(not measures.settings[index].built_in for index in self._own.defining("update"))
        self._tally = Tally(measures.problem.n) if outside else None

    def update(self, block: Block, signs: Signs) -> None:
        def update(index: int, metric: Metric) -> None:
            setting = self._measures.settings[index]
            before = self._tally.position if self._tally and not setting.built_in else None
            for at, rows in _pieces(setting, block):
                theirs = frozen(signs[at : at + len(rows)].copy())
                if before is not None:
                    metric.position = frozen(before.copy())
                if metric.needs_chances:
                    metric.chances_of_plus = frozen(self._chances_for(index).of(dense(rows), theirs))
                metric.update(rows, theirs)
                if before is not None and at + len(rows) < len(block):
                    before = before + theirs @ rows

        self._own.each(update, "update")
        if self._tally:
            self._tally.add(block, signs)

    def _chances_for(self, index: int) -> Chances:
        if self._strategy is None:
            raise ChancesUnknown("the rule that gave these signs is not known")
        if index not in self._chances:
            self._chances[index] = Chances(self._strategy, self._measures.problem, self._seed)
        return self._chances[index]

    def finish(self, position: Floats) -> dict[str, Reading]:
        """Each metric's `value` and `error`, by its spec."""
        readings: dict[int, Reading] = {}

        def read(index: int, metric: Metric) -> None:
            if index not in self._lost_on_the_input:
                metric.position, metric.summary = frozen(position.copy()), self._measures.summaries.get(index)
                readings[index] = {"value": _checked(metric.name, metric.value()), "error": ""}

        self._own.each(read)
        readings |= self._own.lost | self._lost_on_the_input
        return {setting.label: readings[index] for index, setting in enumerate(self._measures.settings)}


def _pieces(setting: Setting[Metric], block: Block) -> Iterator[tuple[int, Block]]:
    """The block as a metric takes it, each piece with its first row's index."""
    if isinstance(block, SparseBlock) and not setting.cls.takes_sparse:
        step = rows_per_block(block.n)
        yield from ((at, frozen(block[at : at + step].toarray())) for at in range(0, len(block), step))
    else:
        yield 0, read_only(block if setting.built_in else private_copy(block))


def _checked(name: str, value: Any) -> float:
    number = value.item() if isinstance(value, np.ndarray | np.generic) and value.ndim == 0 else value
    if not (isinstance(number, numbers.Real) and math.isfinite(number)):
        raise UserError(f"{name} returned {value!r}, not a finite number")
    return float(number)
