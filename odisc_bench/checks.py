"""What every strategy and dataset must satisfy, as functions for any test suite.

Each raises AssertionError with the evidence. `ALL` holds the checks of a strategy, and `FOR_DATASETS` those
of a dataset. `odisc_bench.check` runs them all in a process of its own, and prints the results.

Examples
--------
>>> @pytest.mark.parametrize("check", odisc_bench.checks.ALL)
... def test_conforms(check):
...     check("my-rule")
"""

import contextlib
import pickle
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import cloudpickle
import numpy as np

from odisc_bench._contracts.blocks import Block, Floats, Signs, SparseBlock, dense, private_copy, read_only
from odisc_bench._contracts.dataset import Dataset, responder
from odisc_bench._contracts.strategy import Problem, Strategy, overrides
from odisc_bench._planning.inputs import Input, gather, input_rng, load_inputs, stream
from odisc_bench._plugins.faults import is_users_fault, located
from odisc_bench._plugins.randomness import seeded
from odisc_bench._plugins.registry import registry
from odisc_bench._plugins.settings import Setting, StrategySpec, strategy_settings
from odisc_bench._signing import pickling
from odisc_bench._signing.driver import Declined, Driver
from odisc_bench._signing.expectations import wrong_norm
from odisc_bench._signing.look_ahead import look_ahead
from odisc_bench._signing.validate import as_block

__all__ = [
    "ALL",
    "FOR_DATASETS",
    "check_blocks",
    "check_dataset_norm",
    "check_dataset_pickle",
    "check_dataset_repeatable",
    "check_dataset_vectors",
    "check_input_untouched",
    "check_no_look_ahead",
    "check_pickle",
    "check_repeatable",
    "check_signs",
]


_DATASET_SIZES = [(256, 16), (512, 128), (64, 5), (256, 1024), (256, 2)]
"""T and n. A dataset is checked at the first three that it accepts."""
_MOST_ENTRIES_DRAWN = 2**24
_NORM_SEEDS = 8


@dataclass(frozen=True)
class _Trial:
    setting: Setting[Strategy]
    problem: Problem
    rows: Block

    def start(self) -> Driver:
        return Driver(self.setting, self.problem, seed=1)

    def expect(self, signs: Signs, failure: str) -> None:
        """Fails unless `signs` are those of a fresh instance given all rows at once."""
        differing = np.flatnonzero(signs != self.start().feed(self.rows))
        if differing.size:
            raise AssertionError(f"{failure} (first at row {differing[0]})")


def check_signs(strategy: StrategySpec | Setting[Strategy]) -> None:
    """Every sign is +1 or -1.

    Parameters
    ----------
    strategy
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(trial: _Trial) -> None:
        trial.start().feed(trial.rows)  # the driver refuses anything else

    _examine_strategy(strategy, examine)


def check_repeatable(strategy: StrategySpec | Setting[Strategy]) -> None:
    """The same seed gives the same signs.

    It fails if the strategy draws from anything but `self.rng`, or keeps state between runs.

    Parameters
    ----------
    strategy
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(trial: _Trial) -> None:
        trial.expect(trial.start().feed(trial.rows), "the same seed gave different signs; use self.rng")

    _examine_strategy(strategy, examine)


def check_blocks(strategy: StrategySpec | Setting[Strategy]) -> None:
    """Signing in blocks equals signing row by row.

    `sign`, `sign_block` and `sign_sparse` must agree however the rows are cut, and reading the
    diagnostics must change no sign. An offline strategy passes.

    Parameters
    ----------
    strategy
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(trial: _Trial) -> None:
        for size in (1, 7):
            driver, parts = trial.start(), []
            for at in range(0, len(trial.rows), size):
                parts.append(driver.feed(trial.rows[at : at + size]))
                if not np.allclose(driver.strategy.position, driver.position, rtol=1e-9, atol=1e-9):
                    raise AssertionError("it sets tracks_position, but its position is not the signed sum")
            trial.expect(np.concatenate(parts), f"blocks of {size} gave other signs than one block")
        rows = dense(trial.rows)
        trial.expect(trial.start().feed(rows), "sign_sparse and sign_block disagree")
        if overrides(trial.setting.cls, "sign"):
            by_row = Strategy.sign_block(trial.start().strategy, dense(read_only(rows)))
            trial.expect(by_row, "sign and sign_block disagree")
        driver, parts = trial.start(), []
        for at in range(0, len(rows), 7):
            parts.append(driver.feed(rows[at : at + 7]))
            driver.diagnostics()
        trial.expect(np.concatenate(parts), "reading the diagnostics changed the signs")

    _examine_strategy(strategy, examine, online_only=True)


def check_no_look_ahead(strategy: StrategySpec | Setting[Strategy]) -> None:
    """Changing later rows changes no earlier sign.

    This catches mistakes, and is no defence against cheating. An offline strategy passes.

    Parameters
    ----------
    strategy
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(trial: _Trial) -> None:
        if evidence := look_ahead(trial.start, trial.rows):
            raise AssertionError(evidence)

    _examine_strategy(strategy, examine, online_only=True)


def check_input_untouched(strategy: StrategySpec | Setting[Strategy]) -> None:
    """The input is left as it was.

    Parameters
    ----------
    strategy
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(trial: _Trial) -> None:
        for original in (trial.rows, dense(trial.rows)):
            shown, strategy = read_only(private_copy(original)), trial.start().strategy
            if isinstance(shown, SparseBlock):
                strategy.sign_sparse(shown)
            else:
                strategy.sign_block(shown)
            if not np.array_equal(dense(shown), dense(original)):
                raise AssertionError("it changed its input")

    _examine_strategy(strategy, examine)


def check_pickle(strategy: StrategySpec | Setting[Strategy]) -> None:
    """A signer pickled in mid-stream continues identically.

    An offline strategy passes, and so does one that runs a program.

    Parameters
    ----------
    strategy
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(trial: _Trial) -> None:
        if trial.setting.cls.runs_a_program:
            return
        half = len(trial.rows) // 2
        driver = trial.start()
        driver.feed(trial.rows[:half])
        copy = pickling.unpack(pickle.loads(_dumps(driver)))
        if (copy.feed(trial.rows[half:]) != driver.feed(trial.rows[half:])).any():
            raise AssertionError("a pickled signer continued differently")

    _examine_strategy(strategy, examine, online_only=True)


def check_dataset_vectors(dataset: Any) -> None:
    """It gives enough vectors, each of n finite numbers.

    Parameters
    ----------
    dataset
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """
    _examine_dataset(dataset, lambda source, problem: _draw(source.dataset, problem))


def check_dataset_repeatable(dataset: Any) -> None:
    """The same seed gives the same vectors.

    One instance serves many runs, so it must draw from `rng` alone, and keep no state on `self`.

    Parameters
    ----------
    dataset
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(source: Input, problem: Problem) -> None:
        first = _draw(source.dataset, problem)
        _draw(source.dataset, problem, seed=2)
        if not np.array_equal(first, _draw(source.dataset, problem)):
            raise AssertionError("the same seed gave different vectors; use rng, and keep no state on self")

    _examine_dataset(dataset, examine)


def check_dataset_norm(dataset: Any) -> None:
    """Its norm is the root-mean-square length of its vectors.

    Strategies scale their parameters by it, and results are shown over it. It may be off by about a fifth.

    Parameters
    ----------
    dataset
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(source: Input, problem: Problem) -> None:
        squares = sum(np.square(_draw(source.dataset, problem, seed)).sum() for seed in range(_NORM_SEEDS))
        if fault := wrong_norm(problem, _NORM_SEEDS * _rows_drawn(problem), float(squares)):
            raise AssertionError(f"{fault}; define its norm(n)")

    _examine_dataset(dataset, examine)


def check_dataset_pickle(dataset: Any) -> None:
    """A pickled copy, such as a worker gets, gives the same vectors.

    Parameters
    ----------
    dataset
        A spec, a class or an instance.

    Raises
    ------
    AssertionError
        If it does not hold. The message names the input and the evidence.
    """

    def examine(source: Input, problem: Problem) -> None:
        copy = pickle.loads(cloudpickle.dumps(source.dataset.portable()))
        if not np.array_equal(_draw(copy, problem), _draw(source.dataset, problem)):
            raise AssertionError("a pickled copy gave other vectors")

    _examine_dataset(dataset, examine)


ALL = (check_signs, check_repeatable, check_blocks, check_no_look_ahead, check_input_untouched, check_pickle)
"""The checks of a strategy."""
FOR_OFFLINE = (check_signs, check_repeatable, check_input_untouched)
"""Those of them that mean something for an offline strategy, which passes the others."""
FOR_DATASETS = (check_dataset_vectors, check_dataset_repeatable, check_dataset_norm, check_dataset_pickle)
"""The checks of a dataset."""


@contextlib.contextmanager
def _failing_as(context: str) -> Iterator[None]:
    """Turns any error into a failed check that says where it arose."""
    try:
        yield
    except Exception as error:
        is_ours = isinstance(error, AssertionError) and not is_users_fault(error)
        raise AssertionError(f"{context}: {str(error) if is_ours else located(error)}") from error


def _inputs() -> Iterator[tuple[str, Block, float]]:
    rng = seeded(0, "checks")
    yield "Gaussian", rng.standard_normal((160, 16)), 4.0
    yield "±1", rng.choice(np.array([-1.0, 1.0]), (96, 4)), 2.0
    yield "short", rng.standard_normal((12, 3)), 3**0.5
    supports = rng.random((120, 36)).argsort()[:, :4].ravel()
    yield "sparse", SparseBlock(np.arange(0, 481, 4), supports, rng.standard_normal(480), 36), 2.0
    yield "planar", rng.standard_normal((200, 2)), 2**0.5


def _examine_strategy(
    strategy: StrategySpec | Setting[Strategy],
    examine: Callable[[_Trial], None],
    *,
    online_only: bool = False,
) -> None:
    for setting in [strategy] if isinstance(strategy, Setting) else strategy_settings(strategy, registry()):
        if online_only and setting.cls.offline:
            continue
        inputs = list(_inputs())
        reasons: list[Declined] = []
        for name, rows, norm in inputs:
            if name == "planar" and len(reasons) < len(inputs) - 1:  # it is for a rule that takes no other
                break
            problem = Problem(dense(rows).shape[1], len(rows), norm, sigma=(8 / 3) ** 0.5)
            with _failing_as(f"{setting.label} on {name} input"):
                try:
                    examine(_Trial(setting, problem, rows))
                except Declined as reason:
                    reasons.append(reason)
        if len(reasons) == len(inputs):
            raise AssertionError(f"nothing could be checked: {reasons[0]}")


def _dumps(driver: Driver) -> bytes:
    """Plain pickle, which users will reach for, unless the class itself cannot be imported by name."""
    try:
        pickle.dumps(type(driver.strategy))
    except (pickle.PicklingError, AttributeError):
        return bytes(cloudpickle.dumps(pickling.pack(driver)))
    return pickle.dumps(pickling.pack(driver))


def _examine_dataset(dataset: Any, examine: Callable[[Input, Problem], object]) -> None:
    """At the size that its data fixes, or else at some of ours."""
    for source in [dataset] if isinstance(dataset, Input) else load_inputs(dataset, registry()):
        shape = source.dataset.shape()
        examined, reason = 0, None
        for horizon, n in [shape] if shape else _DATASET_SIZES:
            with _failing_as(f"{source.label} at n = {n} and T = {horizon}"):
                if examined < 3 and not (reason := source.dataset.decline(n, horizon)):
                    examine(source, source.problem(n, horizon))
                    examined += 1
        if not examined:
            raise AssertionError(f"nothing could be checked: {reason}")


def _rows_drawn(problem: Problem) -> int:
    return min(problem.horizon or 0, max(_MOST_ENTRIES_DRAWN // problem.n, 1))


def _draw(dataset: Dataset, problem: Problem, seed: int = 1) -> Floats:
    """The checked vectors of one run, or of its start. An adaptive dataset plays against greedy signs."""
    n, horizon, rows = problem.n, problem.horizon or 0, _rows_drawn(problem)
    if not dataset.adaptive:
        return gather(stream(dataset, n, horizon, seed, rows), n, rows)
    respond = responder(dataset, horizon, input_rng(dataset, n, seed))
    vectors, position = np.empty((rows, n)), np.zeros(n)
    for t in range(rows):
        v = vectors[t] = dense(as_block([respond(position.copy(), t)], n, t))[0]
        position += -v if position @ v > 0 else v
    return vectors
