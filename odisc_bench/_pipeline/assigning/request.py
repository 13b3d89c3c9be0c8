"""`sign` and `reading`, from their arguments to their results."""

import contextlib
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from odisc_bench._contracts.blocks import Signs, private_copy
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError, log
from odisc_bench._limits import MAX_SEED, positive, whole
from odisc_bench._pipeline.assigning import enrolment, notices
from odisc_bench._pipeline.assigning.assignment import Assignment
from odisc_bench._pipeline.assigning.balance import Balance
from odisc_bench._pipeline.assigning.drafts import remove_abandoned, replacing_with_mode
from odisc_bench._pipeline.assigning.output import Output, with_column
from odisc_bench._pipeline.assigning.state import State, read_state, write_state
from odisc_bench._planning.inputs import Input, gather, input_rng, load_inputs, stream
from odisc_bench._plugins.registry import Plugin, Registry
from odisc_bench._plugins.registry import registry as load_registry
from odisc_bench._plugins.settings import Setting, StrategySpec, only, strategy_settings
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_bench._signing.driver import Driver
from odisc_bench._storage.locks import locked

File = str | os.PathLike[str] | None

_PICTURES = (".pdf", ".png", ".svg")


def reading(table: Any, *, state: File = None, plugins: Iterable[Plugin] = ()) -> pd.DataFrame:
    """Shows how `sign` would read a table. Nothing is signed or written.

    Parameters
    ----------
    table
        A DataFrame, an array, a path with any options, or a `table(...)`.
    state
        An enrolment's state file, whose reading is then followed.
    plugins
        Plugin files or classes to load.

    Returns
    -------
    pandas.DataFrame
        For each column its `role`, whether it is `balanced`, its `levels`, its number of missing values
        (`gaps`), its `mean` and its `sd`. `attrs["rows_left_out"]` has the rows that get no sign, by the
        reason, counted from 1 as `attrs["counted_as"]` says.

    Examples
    --------
    >>> patients = pandas.DataFrame({"id": ["P1", "P2", "P3"], "age": [61, 45, 70]})
    >>> odisc_bench.reading(patients)["role"].tolist()
    ['identifiers', 'number']
    """
    stored = None if state is None else read_state(Path(state).expanduser())
    return _Source(
        table, load_registry(plugins), stored, enrolling=state is not None, preview=True
    ).table.reading()


def sign(
    table: Any,
    strategy: StrategySpec | None = None,
    seed: int | None = None,
    *,
    state: File = None,
    horizon: int | str | None = None,
    norm: float | None = None,
    output: File = None,
    love_plot: File = None,
    plugins: Iterable[Plugin] = (),
) -> Assignment:
    """Assigns the rows of a table to two groups.

    Parameters
    ----------
    table
        A DataFrame, an array, a path with any options, or a `table(...)`.
    strategy
        The rule: a spec such as "minimisation", a class or an instance.
    seed
        Seeds the rule's coin. It is 0 by default.
    state
        A JSON file that keeps an enrolment. The first call fixes the reading, the rule, the `seed`, the
        `norm` and the `horizon`. Later calls may leave those out, and sign only the new rows.
    horizon
        With `state`, the planned total of rows.
    norm
        A vector's root-mean-square length, if it is not the table's own.
    output
        A file for the table with its signs. Its suffix names the format.
    love_plot
        A PDF, PNG or SVG file for a figure of the balance.
    plugins
        Plugin files or classes to load.

    Returns
    -------
    Assignment
        Each row's sign, and how alike the two groups are.

    Examples
    --------
    >>> patients = pandas.DataFrame({"age": [61, 60, 45, 44]})
    >>> odisc_bench.sign(patients, "greedy").sizes
    (2, 2)
    """
    files = _Files(state, output, love_plot)
    if horizon is not None and not files.state:
        raise UserError("--horizon is for a pipe, or for --state; a table's horizon is its number of rows")
    registry = load_registry(plugins)
    seed = None if seed is None else whole("the seed", seed, 0, MAX_SEED)
    norm = None if norm is None else positive("--norm", norm)
    # As in a worker. On a busy machine, BLAS's threads make small products many times slower.
    with files.locked(), threadpool_limits(1):
        for path in filter(None, (files.state, files.output, files.love_plot)):
            remove_abandoned(path)
        stored = read_state(files.state) if files.state else None
        if (rule := strategy or (stored.strategy if stored else None)) is None:
            raise UserError("name the rule, as in -s minimisation")
        setting = only(strategy_settings(rule, registry), rule)
        source = _Source(table, registry, stored, enrolling=files.state is not None)
        files.check_against(source.table)
        destination = Output(source.table, files.output, registry) if files.output else None
        problem = replace(source.problem, norm=norm or source.problem.norm)
        if files.state:
            total = None if horizon is None else horizon_for(horizon, problem.n)
            if stored:
                setting = enrolment.as_begun(stored, setting)
                enrolment.refuse_another_design(
                    stored, files.state, setting, seed=seed, horizon=total, norm=norm
                )
            else:
                stored = enrolment.begin(source.table, setting, replace(problem, horizon=total), seed or 0)
            assignment, own_column = _enrol(source, setting, stored, files.state, registry)
        else:
            assignment, own_column = _sign_afresh(source, setting, problem, seed or 0, registry), None
        if destination:
            destination.write(assignment.signs.rename(own_column or "sign"), replace=own_column is not None)
    if files.love_plot:
        _draw(assignment, files.love_plot, registry)
    return assignment


class _Files:
    """Checked before the work."""

    def __init__(self, state: File, output: File, love_plot: File) -> None:
        given = {"--state": state, "--output": output, "--love-plot": love_plot}
        self._paths = {option: Path(file).expanduser() for option, file in given.items() if file is not None}
        self.state, self.output, self.love_plot = map(self._paths.get, given)
        if self.state and self.state.is_symlink():  # all who share it must take the same lock
            self.state = self.state.resolve()
        if self.love_plot and self.love_plot.suffix.lower() not in _PICTURES:
            raise UserError(f"--love-plot must end in {', '.join(_PICTURES)}, not {self.love_plot.name!r}")
        for option, path in self._paths.items():
            if not path.parent.is_dir():
                raise UserError(f"{option}: there is no folder {path.parent}")
            if path.is_dir():
                raise UserError(f"{option}: {path} is a folder")
        if len({path.resolve() for path in self._paths.values()}) < len(self._paths):
            raise UserError(f"{' and '.join(self._paths)} need different files")

    def locked(self) -> contextlib.AbstractContextManager[None]:
        if self.state is None:
            return contextlib.nullcontext()
        return locked(self.state.with_name(f"{self.state.name}.lock"), self.state)

    def check_against(self, table: TableDataset) -> None:
        origin = getattr(table, "source", None)
        for option, path in self._paths.items():
            if path.exists() and isinstance(origin, Path) and path.samefile(origin):
                raise UserError(f"{option} would overwrite the input {path}; choose another name")


class _Source:
    def __init__(
        self, spec: Any, registry: Registry, stored: State | None, *, enrolling: bool, preview: bool = False
    ) -> None:
        fixed = stored.reading if stored else {}
        attributes = ({"enrolment": fixed} if enrolling else {}) | ({"preview": True} if preview else {})
        defaults = {"order": "file", **fixed.get("options", {})}
        loaded: Input = only(load_inputs(spec, registry, defaults, attributes), getattr(spec, "name", spec))
        table, shape = loaded.dataset, loaded.dataset.shape()
        if not isinstance(table, TableDataset) or shape is None:
            raise UserError(
                f"{loaded.label} is not a table; sign takes a file, a shipped table such as randhie, or -"
            )
        self.table, self.count = table, shape[0]
        self.problem = loaded.problem(shape[1], self.count)

    def by_row(self, rows: NDArray[np.int64], signs: Signs) -> Signs:
        """For each of the source's rows its sign, or 0."""
        by_row = np.zeros(self.table.source_rows(), np.int8)
        by_row[rows] = signs
        return by_row


def _sign_afresh(
    source: _Source, setting: Setting[Strategy], problem: Problem, seed: int, registry: Registry
) -> Assignment:
    table, n = source.table, problem.n
    driver, balance, parts = Driver(setting, problem, seed), Balance(problem, seed, registry), []
    blocks = stream(table, n, source.count, seed)
    # Each block is measured while the next is signed. It is copied, as a table may use its array again.
    with ThreadPoolExecutor(1) as pool:
        measured = pool.submit(lambda: None)
        for block in [gather(blocks, n, source.count)] if setting.cls.offline else blocks:
            parts.append(driver.feed(block))
            held = block if setting.cls.offline else private_copy(block)
            measured.result()
            measured = pool.submit(balance.add, held, parts[-1])
        measured.result()
    signs = source.by_row(table.arrivals(input_rng(table, n, seed)), np.concatenate(parts))
    notices.signed_afresh(table, signs)
    notices.warn_of_design(table, setting, problem, balance)
    return _assignment(table, setting, signs, signs != 0, balance, None)


def _enrol(
    source: _Source, setting: Setting[Strategy], stored: State, path: Path, registry: Registry
) -> tuple[Assignment, str | None]:
    """Also returns the name of the table's own column of these signs, if it has one."""
    table, before = source.table, len(stored.signed)
    enrolled = enrolment.go_on(stored, table, setting, source.problem, source.count)
    signs = source.by_row(enrolled.rows, enrolled.signs)
    new = source.by_row(enrolled.rows[before:], enrolled.signs[before:]) != 0
    own_column = enrolment.agreeing_column(table, signs, path)
    if new.any():
        write_state(enrolled.state, path)
    log.info("%s: %d newly signed, and %d before", path, new.sum(), before)
    balance = Balance(enrolled.problem, stored.seed, registry)
    balance.add(enrolled.vectors, enrolled.signs)
    notices.warn_of_design(table, setting, enrolled.problem, balance)
    if not before and stored.seed == 0:
        notices.default_seed()
    return _assignment(table, setting, signs, new, balance, own_column), own_column


def _assignment(
    table: TableDataset,
    setting: Setting[Strategy],
    signs: Signs,
    new: NDArray[np.bool_],
    balance: Balance,
    own_column: str | None,
) -> Assignment:
    origin = getattr(table, "source", None)
    column = pd.Series(pd.arrays.IntegerArray(signs, signs == 0), name=own_column or "sign")
    index = origin.index if isinstance(origin, pd.DataFrame | pd.Series) else None
    by_column, (loss, guess_rate) = balance.by_column(table.column_names()), balance.metrics()
    sizes = int(balance.sizes[0]), int(balance.sizes[1])
    by_column.attrs = {"strategy": setting.label, "sizes": sizes}
    return Assignment(
        strategy=setting.label,
        signs=pd.Series(column.array, index, name="sign", copy=True),
        new=pd.Series(new, index, name="new"),
        sizes=sizes,
        balance=by_column,
        discrepancy=float(by_column["imbalance"].max()),
        coin_discrepancy=balance.coin_discrepancy(),
        loss=loss,
        guess_rate=guess_rate,
        _table=lambda: with_column(table, column, replace=own_column is not None),
    )


def _draw(assignment: Assignment, path: Path, registry: Registry) -> None:
    with replacing_with_mode(path) as draft:
        # A user's report comes later in the registry, and so goes first.
        reports = reversed(registry.entries["report"].values())
        if not any(entry.item().write_balance(assignment.balance, draft) for entry in reports):
            raise UserError("no installed report draws a Love plot")
    log.info("wrote %s", path)
