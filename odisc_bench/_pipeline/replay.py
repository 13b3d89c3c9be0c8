"""A stored run, made again from its row."""

import json
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Block, Floats, Signs, private_copy
from odisc_bench._errors import UserError
from odisc_bench._harness.group import run_task
from odisc_bench._harness.session import Session
from odisc_bench._harness.tasks import Task
from odisc_bench._harness.watch import Watch
from odisc_bench._limits import MAX_HELD_ENTRIES
from odisc_bench._pipeline.computing import items_of
from odisc_bench._planning.inputs import gather, gather_sparse, load_inputs
from odisc_bench._planning.plan import Case, Plan, Run
from odisc_bench._plugins.registry import Plugin, Registry, registry
from odisc_bench._plugins.settings import only, strategy_settings
from odisc_bench._signing.tally import Tally
from odisc_bench._storage.columns import Identity

_recent: deque[Plan] = deque(maxlen=4)
"""The strategies and datasets of the last plans: a notebook's class or DataFrame has no other name."""
_NEEDED = (*Identity._fields, "status", "terminal", "prefix", "input_digest")


@dataclass(frozen=True, eq=False)
class Replay:
    """A run, as `replay` has made it again.

    Attributes
    ----------
    vectors : ndarray or scipy.sparse.csr_array
        A row for each.
    signs : ndarray of int8
        Their signs.
    position : ndarray
        The final signed sum.
    """

    vectors: Any
    signs: Signs
    position: Floats


def remember(plan: Plan) -> None:
    _recent.appendleft(Plan(plan.strategies, plan.inputs))


def replay(row: Any, *, plugins: Iterable[Plugin] = (), dataset: Any = None, sparse: bool = False) -> Replay:
    """Runs one row of results again, in this process, and checks that it gives that row's result.

    Parameters
    ----------
    row : pandas.Series, dict or DataFrame of one row
        As `compare` or `load_results` gives it.
    plugins : sequence of paths or classes
        The run's plugins. They are needed only in another process than that of `compare`.
    dataset : DataFrame, array or `table(...)`, optional
        Likewise, a table that was not a file.
    sparse : bool
        If true, the vectors are a scipy CSR array.

    Returns
    -------
    Replay

    Examples
    --------
    >>> import odisc_bench
    >>> rows = odisc_bench.compare("greedy", "gaussian", n=8, seeds=1)
    >>> run = odisc_bench.replay(rows.iloc[0])
    >>> run.vectors.shape, bool(abs(run.position).max() == rows["terminal"][0])
    ((32, 8), True)
    """
    fields = _fields(row)
    plan = Plan()
    run = add_stored_run(plan, fields, registry(plugins), dataset)
    n, horizon = run.case.problem.n, run.case.problem.horizon or 0
    if not sparse and n * horizon > MAX_HELD_ENTRIES:
        raise UserError(
            f"{horizon:,} × {n:,} entries are past the limit of {MAX_HELD_ENTRIES:,}; try sparse=True"
        )
    blocks, signs, tally, items = [], [], Tally(n), items_of(plan, [run])

    def keep(block: Block, theirs: Signs) -> None:
        blocks.append(private_copy(block))
        signs.append(theirs)
        tally.add(block, theirs)

    session = Session(lambda *key: items[key], Watch(), None, debug=True)
    (outcome,) = run_task(session, Task(run.case, run.seed, (run.strategy,)), keep)
    if outcome["status"] != "ok":
        raise UserError(f"this run has no signs: {outcome['error']}")
    refuse_different(fields, outcome)
    vectors = gather_sparse(blocks, horizon) if sparse else gather(blocks, n, horizon)
    return Replay(vectors, np.concatenate(signs), tally.position)


def _fields(row: Any) -> dict[str, Any]:
    if getattr(row, "ndim", 1) == 2:
        if len(row) != 1:
            raise UserError(f"replay takes one row, such as rows.iloc[0], not {len(row)}")
        row = row.iloc[0]
    fields = row._asdict() if hasattr(row, "_asdict") else dict(row) if hasattr(row, "keys") else {}
    if missing := [column for column in _NEEDED if column not in fields]:
        raise UserError(f"replay takes a row of results, and this has no {missing[0]!r}")
    return dict(fields)


def refuse_different(stored: Mapping[str, Any], fresh: Mapping[str, Any]) -> None:
    if stored["status"] != "ok":
        raise UserError(f"this row's status is {stored['status']!r}, but the run now succeeds; compare again")
    if stored["input_digest"] != fresh["input_digest"] and not stored.get("adaptive"):
        raise UserError(f"{stored['dataset']} now gives other vectors than this row's run saw")
    # A row that was read back from a file may be rounded: pandas' `to_json` keeps ten decimals.
    close = all(
        math.isclose(stored[key], fresh[key], rel_tol=1e-10, abs_tol=1e-10) for key in ("terminal", "prefix")
    )
    if not close or stored["input_digest"] != fresh["input_digest"]:
        raise UserError(
            f"{stored['strategy']} now ends at {fresh['terminal']:.12g} and peaks at {fresh['prefix']:.12g}, "
            f"where the row has {stored['terminal']:.12g} and {stored['prefix']:.12g}; it has changed, or is "
            "not repeatable, or the row was rounded to fewer than ten decimals"
        )
    # On whole numbers, or mirrored, another run can end and peak at the same heights. A CSV lacks both.
    ends = stored.get("coordinates")
    moved = isinstance(ends, str) and ends not in ("[]", fresh["coordinates"])
    then, now = _path(stored), _path(fresh)
    if moved or not all(math.isclose(then[t], now[t], rel_tol=1e-3) for t in then.keys() & now.keys()):
        raise UserError(
            f"{stored['strategy']} now takes other signs than in this row's run; it has changed, or is not "
            "repeatable"
        )


def _path(row: Mapping[str, Any]) -> dict[int, float]:
    trajectory = json.loads(text) if isinstance(text := row.get("trajectory"), str) else {}
    return dict(zip(trajectory.get("t", ()), trajectory.get("discrepancy", ()), strict=False))


def add_stored_run(plan: Plan, row: Mapping[str, Any], available: Registry, dataset: Any = None) -> Run:
    """Adds to a plan the run that a row is of."""
    strategy, label = row["strategy"], row["dataset"]
    if strategy not in plan.strategies:
        earlier = (recent.strategies[strategy] for recent in _recent if strategy in recent.strategies)
        setting = next((one for one in earlier if one.code == row.get("strategy_code")), None)
        setting = setting or _or_advice(
            "plugins=", lambda: only(strategy_settings(strategy, available), strategy)
        )
        # A default may have changed since.
        stored = {
            key: tuple(x) if isinstance(x, list) else x
            for key, x in json.loads(row.get("parameters", "{}")).items()
        }
        plan.strategies[strategy] = replace(
            setting, values={key: stored.get(key, x) for key, x in setting.values.items()}
        )
    if label not in plan.inputs:
        sources = (recent.inputs[label] for recent in _recent if label in recent.inputs and dataset is None)
        source = next((one for one in sources if one.code == row.get("dataset_code")), None)
        spec = label if dataset is None else dataset
        plan.inputs[label] = source or _or_advice(
            "dataset= or plugins=", lambda: only(load_inputs(spec, available), label)
        )
    problem = plan.inputs[label].problem(int(row["n"]), int(row["horizon"]))
    run = Run(Case(label, problem), int(row["seed"]), strategy)
    plan.runs[run] = None
    return run


def _or_advice(option: str, find: Callable[[], Any]) -> Any:
    try:
        return find()
    except UserError as error:
        raise UserError(
            f"cannot repeat this run: {error} (from Python, {option} supplies what is missing)"
        ) from None
