"""What happens to a strategy before its first timed run: it is compiled, and probed."""

import contextlib
from collections.abc import Callable

from odisc_bench._contracts.blocks import Block
from odisc_bench._contracts.dataset import Dataset
from odisc_bench._contracts.strategy import Strategy, StrategyError, overrides
from odisc_bench._errors import UserError
from odisc_bench._harness.session import Session
from odisc_bench._harness.tasks import Task
from odisc_bench._harness.watch import CodeKind
from odisc_bench._planning.inputs import gather, stream
from odisc_bench._plugins.programs import program_digests
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.driver import Declined, Driver, signs_with_our_code
from odisc_bench._signing.look_ahead import look_ahead

_ROWS, _ROWS_TO_REPEAT = 4, 32


def prepare(
    session: Session, run: int, setting: Setting[Strategy], task: Task, first: Block
) -> tuple[Driver, Block] | None:
    """Returns the strategy's spare instance, if any. Raises if it must not run. `first` starts its input.

    All of it uses the task's own seed and input, so that a failure here is a failure on that seed.
    """
    label, case, problem = setting.label, task.case, task.case.problem

    def fresh() -> Driver:
        session.watch.begin(CodeKind.STRATEGY, run, seconds=session.warm_up_timeout)
        return Driver(setting, problem, task.seed)

    if setting.cls.offline and problem.adaptive:
        raise Declined(f"{label} declines: an adaptive input cannot be known in advance")
    if setting.cls.runs_a_program:
        _refuse_other_program(session, setting)
        sentence = f"the time of {setting.cls.name} includes the start of its program, and the pipe to it"
        session.warn(setting.cls, "pipe", sentence)
    if session.debug:  # a breakpoint should stop in the run itself
        return None
    if (key := (label, problem.n, type(first))) not in session.warmed_up:  # a kernel may depend on all three
        session.warmed_up[key] = _warm_up(session, setting, fresh, first)
    if _could_peek(setting) and not problem.adaptive:
        if (label, case) not in session.look_ahead_faults:
            dataset = session.load("dataset", case.dataset).dataset
            session.look_ahead_faults[label, case] = look_ahead(fresh, _probe_rows(dataset, task))
        if fault := session.look_ahead_faults[label, case]:
            raise StrategyError(f"{label} {fault}")
    return session.warmed_up[key]


def _refuse_other_program(session: Session, setting: Setting[Strategy]) -> None:
    """Each run reads the program's files anew, and its row must not name another version than it ran."""
    expected = session.programs.get(setting.label)
    if expected is not None and program_digests(setting.cls) != expected:
        raise UserError(
            f"a file that the command of {setting.cls.name} names has changed since the comparison began, or "
            "differs on this worker's machine; if the program writes to it, pass its path as a parameter"
        )


def _warm_up(
    session: Session, setting: Setting[Strategy], fresh: Callable[[], Driver], first: Block
) -> tuple[Driver, Block] | None:
    spare = fresh()
    repeat = not (setting.built_in or setting.cls.offline)
    rows = first[: _ROWS_TO_REPEAT if repeat else _ROWS]
    with contextlib.suppress(Exception):  # the run itself will meet and report any fault
        signs = spare.feed(rows)
        spare.diagnostics()
        if repeat and (fresh().feed(rows) != signs).any():
            warn_of_shared_state(session, setting, "gave different signs for the same seed")
    # Our own code can be called with no rows, so it needs no spare, which might hold a process.
    return (spare, rows[:0]) if repeat and not spare.trusted else None


def warn_of_shared_state(session: Session, setting: Setting[Strategy], evidence: str) -> None:
    session.warn(
        setting.cls,
        "not repeatable",
        f"{setting.cls.name} {evidence}, so its results cannot be repeated; "
        "draw from self.rng, and keep a run's state on self",
    )


def _could_peek(setting: Setting[Strategy]) -> bool:
    sees_blocks = overrides(setting.cls, "sign_block") or overrides(setting.cls, "sign_sparse")
    return sees_blocks and not signs_with_our_code(setting.cls) and not setting.cls.offline


def _probe_rows(dataset: Dataset, task: Task) -> Block:
    n, horizon = task.case.problem.n, task.case.problem.horizon or 0
    rows, count = next(stream(dataset, n, horizon, task.seed)), min(horizon, 16)
    return rows if len(rows) >= count else gather(stream(dataset, n, horizon, task.seed, count), n, count)
