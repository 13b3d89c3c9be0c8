"""Runs the strategies of one task on its input, inside a worker."""

import contextlib
import itertools
import json
import random
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from odisc_bench._contracts.blocks import Block, Floats, Signs, dense
from odisc_bench._contracts.dataset import responder
from odisc_bench._harness import global_random, warm_up
from odisc_bench._harness.budget import TimeBudget
from odisc_bench._harness.record import InputRecord, Record, cut, sample_points
from odisc_bench._harness.session import Session
from odisc_bench._harness.tasks import Outcome, Task, raised
from odisc_bench._harness.watch import NOBODY
from odisc_bench._planning.inputs import Input, gather, input_rng, stream
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.measuring import Measures, RunMeasures
from odisc_bench._signing.validate import as_block

Observer = Callable[[Block, Signs], None]


def run_task(session: Session, task: Task, observer: Observer | None = None) -> list[Outcome]:
    """An outcome for each strategy. The `observer` is shown each block that one signs."""
    budget = TimeBudget(session, len(task.strategies))
    everyone = list(range(len(task.strategies)))
    try:
        _Group(session, task, budget, observer).run(everyone)
    except (Exception, SystemExit) as error:
        if session.debug:
            raise
        reason = raised(error, f"dataset {task.case.dataset}: ")
        budget.outcomes = dict.fromkeys(everyone, reason) | budget.outcomes
    seen = {"reads": dict(session.reads), "notices": dict(session.notices)}
    return [budget.outcomes[who] | seen for who in everyone]


class _Group:
    def __init__(self, session: Session, task: Task, budget: TimeBudget, observer: Observer | None) -> None:
        self.session, self.task, self.budget, self.observer = session, task, budget, observer
        self.n, self.horizon = task.case.problem.n, task.case.problem.horizon or 0
        self.source: Input = session.load("dataset", task.case.dataset)
        self.records: dict[int, Record] = {}
        self.input_warnings: dict[int, list[str]] = {}

    def run(self, everyone: list[int]) -> None:
        with self._watching_input():
            if self.source.dataset.adaptive:
                for who in everyone:
                    self._run_adaptive(who)
            else:
                self._run_together(everyone)
        for who in self.records:
            self._add_warnings(who)

    def _add_warnings(self, who: int) -> None:
        outcome, strategy = (
            self.budget.outcomes[who],
            self.session.load("strategy", self.task.strategies[who]),
        )
        sentences = list(self.input_warnings.get(who, ()))
        for setting in (strategy, self.source.setting):
            sentences += self.session.warnings.get(setting.cls, {}).values()
        if sentences:
            outcome["warnings"] = json.dumps(sentences)

    @contextlib.contextmanager
    def _watching_input(self) -> Iterator[None]:
        """Around an outside dataset's first task: one that keeps state starts differently afterwards."""
        label = self.task.case.dataset
        if self.source.setting.built_in or self.session.debug or label in self.session.watched_inputs:
            yield
            return
        self.session.watched_inputs.add(label)
        before = self._opening()
        yield
        if not np.array_equal(before, self._opening()):
            self.session.warn(
                self.source.setting.cls,
                "not repeatable",
                f"{label} gave different vectors for the same seed, so its results cannot be repeated; draw "
                "from rng alone, and keep no state on self, as one instance serves many runs",
            )

    def _opening(self) -> Floats:
        blocks = self._answers(lambda: np.zeros(self.n)) if self.source.dataset.adaptive else self._draw()
        return np.array(dense(self._first(blocks)[:1]))

    def _run_together(self, everyone: list[int]) -> None:
        blocks = self._draw()
        first = self._first(blocks)
        for who in self._order_of_compiling(everyone):
            self._start(who, first)
        offline = [who for who, record in self.records.items() if record.driver.strategy.offline]
        self._feed([who for who in self.records if who not in offline], itertools.chain([first], blocks))
        self._feed(offline, self._draw(), whole=True)

    def _order_of_compiling(self, runs: list[int]) -> list[int]:
        """Differs between workers, so that each finds in the cache what the others have compiled meanwhile.

        Pairs of workers start at the same point of the list, and go round it in opposite directions.
        """
        pair, is_second = divmod(self.session.worker_number, 2)
        start = len(runs) * 2 * pair // self.session.worker_count
        rotated = runs[start:] + runs[:start]
        return rotated[::-1] if is_second else rotated

    def _run_adaptive(self, who: int) -> None:
        self._start(who, self._first(self._answers(lambda: np.zeros(self.n))))
        self._feed([who], self._answers(lambda: self.records[who].driver.position))

    def _answers(self, position: Callable[[], Floats]) -> Iterator[Block]:
        rng = input_rng(self.source.dataset, self.n, self.task.seed)
        respond = responder(self.source.dataset, self.horizon, rng)
        for t in range(self.horizon):
            yield as_block([respond(position().copy(), t)], self.n, t)

    def _draw(self) -> Iterator[Block]:
        return stream(self.source.dataset, self.n, self.horizon, self.task.seed)

    def _first(self, blocks: Iterator[Block]) -> Block:
        self.session.watch.enter(NOBODY, self.session.patience)
        return next(blocks)

    def _start(self, who: int, first: Block) -> None:
        label, case = self.task.strategies[who], self.task.case
        if not (setting := self.budget.uncharged(who, self.session.load, "strategy", label)):
            return
        with self._watching_randomness(who):
            self.budget.uncharged(who, warm_up.prepare, self.session, who, setting, self.task, first)
            if driver := self.budget.charged(who, Driver, setting, case.problem, self.task.seed):
                self.records[who] = Record(driver, self.session.warm.get((label, type(first))))

    def _feed(self, runs: list[int], blocks: Iterable[Block], *, whole: bool = False) -> None:
        """Takes runs through one input, to their end. With `whole`, they get it in one piece."""
        if not (runs := self.budget.running(runs)):
            return
        seen, measures = InputRecord(measuring=not self.source.setting.built_in), self._measures()
        measured = {
            who: measures.start(self.session.load("strategy", self.task.strategies[who]), self.task.seed)
            for who in runs
        }
        blocks = seen.passing(blocks)
        if whole:
            blocks = (gather(parts, self.n, self.horizon) for parts in [blocks])
        points = [self.horizon] if whole else sample_points(self.horizon)
        turns = random.Random(self.task.seed)
        for piece, point in self.budget.drawing(cut(blocks, points), runs):
            measures.see(piece)
            # A run is quicker after one that has brought the same data or code into the processor's cache.
            # In a random order, no rule gains by its place in the list.
            turns.shuffle(runs)
            for who in self.budget.running(runs):
                self._step(who, piece, point, measured[who])
        for who in self.budget.running(runs):
            if outcome := self.budget.charged(who, self.records[who].outcome, seen):
                readings = measured[who].finish(self.records[who].driver.position)
                self.budget.outcomes[who] = outcome | {"readings": readings}
                if fault := seen.wrong_norm(self.task.case.problem):
                    self._warn_of_norm(who, fault)

    def _warn_of_norm(self, who: int, measurement: str) -> None:
        """The row's sentence leaves out the measured length, so that it is the same for every seed."""
        label = self.task.case.dataset
        warning = (
            f"the vectors of {label} are much longer or shorter than its norm says, so the rules were told "
            "the wrong scale, and the results are in the wrong unit; define its norm(n)"
        )
        self.input_warnings[who] = [warning]
        self.session.notices[warning] = f"{label}: {measurement}; define its norm(n)"

    def _step(self, who: int, piece: Block, point: int | None, measured: RunMeasures) -> None:
        with self._watching_randomness(who):
            signs = self.budget.charged(who, self.records[who].feed, piece, point)
        if signs is not None:
            measured.update(piece, signs)
            if self.observer:
                self.observer(piece, signs)

    def _measures(self) -> Measures:
        session, after_the_runs = self.session, len(self.task.strategies)
        return Measures(
            [session.load("metric", label) for label in self.task.metrics],
            self.task.case.problem,
            lambda index: session.watch.enter(after_the_runs + index, session.patience),
            raising=session.debug,
        )

    def _watching_randomness(self, who: int) -> contextlib.AbstractContextManager[None]:
        setting = self.session.load("strategy", self.task.strategies[who])
        return contextlib.nullcontext() if setting.built_in else global_random.watching(self.session, setting)
