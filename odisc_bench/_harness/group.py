"""Runs the strategies of one task on its input, inside a worker.

They share the input, which is drawn once, a block at a time. A `run` here is the index of its strategy.
"""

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
from odisc_bench._harness.watch import CodeKind
from odisc_bench._planning.inputs import Input, gather, input_rng, stream
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.measuring import Measures, RunMeasures
from odisc_bench._signing.validate import as_block

Observer = Callable[[Block, Signs], None]


def run_task(session: Session, task: Task, observer: Observer | None = None) -> list[Outcome]:
    """An outcome for each strategy. The `observer` is shown each block that one signs."""
    budget = TimeBudget(session, len(task.strategies))
    runs = list(range(len(task.strategies)))
    try:
        _Group(session, task, budget, observer).run(runs)
    except (Exception, SystemExit) as error:
        if session.debug:
            raise
        reason = raised(error, f"dataset {task.case.dataset}: ")
        budget.outcomes = dict.fromkeys(runs, reason) | budget.outcomes
    shared = {
        "reads": dict(session.reads),
        "read_on_import": session.read_on_import,
        "notices": dict(session.notices),
    }
    return [budget.outcomes[run] | shared for run in runs]


class _Group:
    def __init__(self, session: Session, task: Task, budget: TimeBudget, observer: Observer | None) -> None:
        self.session, self.task, self.budget, self.observer = session, task, budget, observer
        self.n, self.horizon = task.case.problem.n, task.case.problem.horizon or 0
        self.source: Input = session.load("dataset", task.case.dataset)
        self.records: dict[int, Record] = {}
        self.input_warnings: dict[int, list[str]] = {}

    def run(self, runs: list[int]) -> None:
        with self._watching_input():
            if self.source.dataset.adaptive:
                for run in runs:
                    self._run_adaptive(run)
            else:
                self._run_together(runs)
        for run in self.records:
            self._add_warnings(run)

    def _add_warnings(self, run: int) -> None:
        outcome, strategy = (
            self.budget.outcomes[run],
            self.session.load("strategy", self.task.strategies[run]),
        )
        sentences = list(self.input_warnings.get(run, ()))
        for setting in (strategy, self.source.setting):
            sentences += self.session.warnings.get(setting.cls, {}).values()
        if sentences:
            outcome["warnings"] = json.dumps(sentences)

    @contextlib.contextmanager
    def _watching_input(self) -> Iterator[None]:
        """Warns if a user's dataset starts differently after its first task, as one that keeps state does."""
        label = self.task.case.dataset
        if self.source.setting.built_in or self.session.debug or label in self.session.watched_inputs:
            yield
            return
        self.session.watched_inputs.add(label)
        before = self._first_vector()
        yield
        if not np.array_equal(before, self._first_vector()):
            self.session.warn(
                self.source.setting.cls,
                "not repeatable",
                f"{label} gave different vectors for the same seed, so its results cannot be repeated; draw "
                "from rng alone, and keep no state on self, as one instance serves many runs",
            )

    def _first_vector(self) -> Floats:
        blocks = (
            self._adaptive_blocks(lambda: np.zeros(self.n)) if self.source.dataset.adaptive else self._draw()
        )
        return np.array(dense(self._first_block(blocks)[:1]))

    def _run_together(self, runs: list[int]) -> None:
        blocks = self._draw()
        first = self._first_block(blocks)
        for run in self._order_of_compiling(runs):
            self._start(run, first)
        offline = [run for run, record in self.records.items() if record.driver.strategy.offline]
        self._feed([run for run in self.records if run not in offline], itertools.chain([first], blocks))
        self._feed(offline, self._draw(), whole=True)

    def _order_of_compiling(self, runs: list[int]) -> list[int]:
        """Differs between workers, so that each finds in the cache what the others have compiled meanwhile.

        Pairs of workers start at the same point of the list, and go round it in opposite directions.
        """
        pair, is_second = divmod(self.session.worker_number, 2)
        start = len(runs) * 2 * pair // self.session.worker_count
        rotated = runs[start:] + runs[:start]
        return rotated[::-1] if is_second else rotated

    def _run_adaptive(self, run: int) -> None:
        self._start(run, self._first_block(self._adaptive_blocks(lambda: np.zeros(self.n))))
        self._feed([run], self._adaptive_blocks(lambda: self.records[run].driver.position))

    def _adaptive_blocks(self, position: Callable[[], Floats]) -> Iterator[Block]:
        rng = input_rng(self.source.dataset, self.n, self.task.seed)
        respond = responder(self.source.dataset, self.horizon, rng)
        for t in range(self.horizon):
            yield as_block([respond(position().copy(), t)], self.n, t)

    def _draw(self) -> Iterator[Block]:
        return stream(self.source.dataset, self.n, self.horizon, self.task.seed)

    def _first_block(self, blocks: Iterator[Block]) -> Block:
        self.session.watch.begin(CodeKind.SHARED, seconds=self.session.warm_up_timeout)
        return next(blocks)

    def _start(self, run: int, first: Block) -> None:
        label, case = self.task.strategies[run], self.task.case
        if not (setting := self.budget.uncharged(run, self.session.load, "strategy", label)):
            return
        with self._watching_randomness(run):
            spare = self.budget.uncharged(run, warm_up.prepare, self.session, run, setting, self.task, first)
            if driver := self.budget.charged(run, Driver, setting, case.problem, self.task.seed):
                self.records[run] = Record(driver, spare)

    def _feed(self, runs: list[int], blocks: Iterable[Block], *, whole: bool = False) -> None:
        """Takes runs through one input, to their end. With `whole`, they get it as one block."""
        if not (runs := self.budget.running(runs)):
            return
        input_record, measures = InputRecord(measuring=not self.source.setting.built_in), self._measures()
        measured = {
            run: measures.start(self.session.load("strategy", self.task.strategies[run]), self.task.seed)
            for run in runs
        }
        blocks = input_record.passing(blocks)
        if whole:
            blocks = (gather(parts, self.n, self.horizon) for parts in [blocks])
        points = [self.horizon] if whole else sample_points(self.horizon)
        shuffler = random.Random(self.task.seed)
        for block, point in self.budget.drawing(cut(blocks, points), runs):
            measures.see(block)
            # A run is quicker after one that has brought the same data or code into the processor's cache.
            # In a random order, no rule gains by its position in the list.
            shuffler.shuffle(runs)
            for run in self.budget.running(runs):
                self._step(run, block, point, measured[run])
        for run in self.budget.running(runs):
            if outcome := self.budget.charged(run, self.records[run].outcome, input_record):
                readings = measured[run].finish(self.records[run].driver.position)
                self.budget.outcomes[run] = outcome | {"readings": readings}
                if fault := input_record.wrong_norm(self.task.case.problem):
                    self._warn_of_norm(run, fault)

    def _warn_of_norm(self, run: int, measurement: str) -> None:
        """The row's sentence leaves out the measured length, so that it is the same for every seed."""
        label = self.task.case.dataset
        warning = (
            f"the vectors of {label} are much longer or shorter than its norm says, so the rules were told "
            "the wrong scale, and the results are in the wrong unit; define its norm(n)"
        )
        self.input_warnings[run] = [warning]
        self.session.notices[warning] = f"{label}: {measurement}; define its norm(n)"

    def _step(self, run: int, block: Block, point: int | None, measured: RunMeasures) -> None:
        with self._watching_randomness(run):
            signs = self.budget.charged(run, self.records[run].feed, block, point)
        if signs is not None:
            measured.update(block, signs)
            if self.observer:
                self.observer(block, signs)

    def _measures(self) -> Measures:
        session = self.session
        return Measures(
            [session.load("metric", label) for label in self.task.metrics],
            self.task.case.problem,
            lambda index: session.watch.begin(CodeKind.METRIC, index, seconds=session.warm_up_timeout),
            raising=session.debug,
        )

    def _watching_randomness(self, run: int) -> contextlib.AbstractContextManager[None]:
        setting = self.session.load("strategy", self.task.strategies[run])
        return contextlib.nullcontext() if setting.built_in else global_random.watching(self.session, setting)
