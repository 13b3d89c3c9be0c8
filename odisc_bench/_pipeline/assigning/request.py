"""`sign` and `reading`, from their arguments to their results."""

import contextlib
import os
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from odisc_bench._contracts.blocks import dense, private_copy
from odisc_bench._contracts.design import NOT_GIVEN, signs_of
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError, log
from odisc_bench._limits import positive
from odisc_bench._pipeline.assigning import notices
from odisc_bench._pipeline.assigning.assignment import Assignment
from odisc_bench._pipeline.assigning.balance import Balance
from odisc_bench._pipeline.assigning.drafts import remove_abandoned, replacing_with_mode
from odisc_bench._pipeline.assigning.output import Output, with_column
from odisc_bench._planning.inputs import gather, input_rng, stream
from odisc_bench._plugins.registry import Plugin, Registry
from odisc_bench._plugins.registry import registry as load_registry
from odisc_bench._plugins.settings import Setting, StrategySpec, only, strategy_settings
from odisc_bench._signing.allocator import Allocator
from odisc_bench._signing.driver import Driver
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.enrol import DesignOptions, Enrolled, Enrolment
from odisc_bench._trials.entries import TrialDesign, amended_reading
from odisc_bench._trials.participants import unique_identifiers
from odisc_bench._trials.state import StateFile, load_table

File = str | os.PathLike[str] | None

_PICTURES = (".pdf", ".png", ".svg")


def reading(
    table: Any, *, state: File = None, id: str | None = None, plugins: Iterable[Plugin] = ()
) -> pd.DataFrame:
    """Shows how `sign` would read a table. Nothing is signed or written.

    Parameters
    ----------
    table : DataFrame, array, path or `table(...)`
    state, id, plugins
        As for `sign`.

    Returns
    -------
    pandas.DataFrame
        For each column its `role`, whether it is `balanced`, its `levels`, its count of missing values
        (`gaps`), its `mean` and its `sd`. ``attrs["rows_left_out"]`` has the rows that get no sign, by the
        reason, counted from 1 as ``attrs["counted_as"]`` says.
    """
    registry = load_registry(plugins)
    fixed: dict[str, Any] | None = None if state is None else {}
    if state is not None and (path := Path(state).expanduser()).exists():
        design, *entries = StateFile(path, registry).read_new_entries(source=table)
        assert isinstance(design, TrialDesign)
        fixed = amended_reading(design, entries)
    return load_table(table, registry, fixed, preview=True, set_aside=[id] if id else []).reading()


def sign(
    table: Any,
    strategy: StrategySpec | None = None,
    seed: int | None = None,
    *,
    state: File = None,
    id: str | None = None,
    arms: Any = None,
    amend: str | None = None,
    assigned: str | None = None,
    horizon: int | str | None = None,
    norm: float | None = None,
    output: File = None,
    love_plot: File = None,
    plugins: Iterable[Plugin] = (),
) -> Assignment:
    """Assigns the rows of a table to arms that are alike in its columns.

    Parameters
    ----------
    table : DataFrame, array, path or `table(...)`
        A row for each participant.
    strategy : str, Strategy class or instance
        The rule. It may be left out once a `state` exists.
    seed : int, optional
        Seeds the rule's coin. By default it is 0, or for a new `state` a secret one.
    state : str or Path, optional
        The trial's ledger. The first call fixes the design, and later calls assign only the new rows.
    id : str, optional
        The column of identifiers. Rows are then matched by it, and not by their position.
    arms : str, dict or list, optional
        The arms and their ratio, such as ``{"control": 2, "drug": 1}`` or ``"9:1"``. By default there are two
        equal arms, +1 and -1.
    amend : str, optional
        The reason for the corrected values, new levels or new `horizon` that this call brings to the `state`.
    assigned : str, optional
        A column of arms that were given elsewhere, which the `state` takes in.
    horizon : int or str, optional
        With `state`, the planned total.
    norm : float, optional
        The root-mean-square length of a row, if it is not what the table's scaling gives.
    output : str or Path, optional
        A file for the table with one more column: `sign`, or with `arms`, `arm`.
    love_plot : str or Path, optional
        A file for a figure of the balance: PDF, PNG or SVG.
    plugins : sequence of paths or classes
        Plugin files or classes that `strategy` may name.

    Returns
    -------
    Assignment

    Examples
    --------
    >>> import odisc_bench, pandas as pd
    >>> cohort = pd.DataFrame({"id": list("abcdef"), "sex": list("FFFMMM")})
    >>> result = odisc_bench.sign(cohort, "permuted-blocks[size=3]", id="id", arms={"control": 2, "drug": 1})
    >>> result.sizes
    (4, 2)
    """
    files = _Files(state, output, love_plot)
    if horizon is not None and not files.state:
        raise UserError("--horizon is for a pipe, or for --state; a table's horizon is its number of rows")
    if (amend is not None or assigned is not None) and not files.state:
        raise UserError("--amend and --assigned add to a trial's ledger, so they need --state")
    registry, options = load_registry(plugins), DesignOptions.checked(strategy, seed, horizon, norm, id, arms)
    enrolment = Enrolment(files.state, registry, options) if files.state else None
    # As in a worker. On a busy machine, BLAS's threads make small products many times slower.
    with enrolment.locked(table) if enrolment else contextlib.nullcontext(), threadpool_limits(1):
        for path in filter(None, (files.state, files.output, files.love_plot)):
            remove_abandoned(path)
        if enrolment:
            source = enrolment.load(table, assigned)
        else:
            source = load_table(table, registry, None, set_aside=options.set_aside(options.arms))
        files.check_against(source)
        destination = Output(source, files.output, registry) if files.output else None
        if enrolment:
            enrolled = enrolment.enrol(source, amend, assigned, files.output)
            assignment, own_column = _of_a_trial(source, enrolment, enrolled, registry), enrolled.own_column
        else:
            assignment, own_column = _sign_afresh(source, options, registry), None
        if destination:
            destination.write(assignment._column, replace=own_column is not None)
    if files.love_plot:
        _draw(assignment, files.love_plot, registry)
    return assignment


class _Files:
    """Checked before the work."""

    def __init__(self, state: File, output: File, love_plot: File) -> None:
        given = {"--state": state, "--output": output, "--love-plot": love_plot}
        self._paths = {option: Path(file).expanduser() for option, file in given.items() if file is not None}
        self.state, self.output, self.love_plot = map(self._paths.get, given)
        if self.love_plot and self.love_plot.suffix.lower() not in _PICTURES:
            raise UserError(f"--love-plot must end in {', '.join(_PICTURES)}, not {self.love_plot.name!r}")
        for option, path in self._paths.items():
            if not path.parent.is_dir():
                raise UserError(f"{option}: there is no folder {path.parent}")
            if path.is_dir():
                raise UserError(f"{option}: {path} is a folder")
        if len({path.resolve() for path in self._paths.values()}) < len(self._paths):
            raise UserError(f"{' and '.join(self._paths)} need different files")

    def check_against(self, table: TableDataset) -> None:
        origin = getattr(table, "source", None)
        for option, path in self._paths.items():
            if path.exists() and isinstance(origin, Path) and path.samefile(origin):
                raise UserError(f"{option} would overwrite the input {path}; choose another name")


def _sign_afresh(table: TableDataset, options: DesignOptions, registry: Registry) -> Assignment:
    if options.strategy is None:
        raise UserError("name the rule, as in -s minimisation")
    setting = only(strategy_settings(options.strategy, registry), options.strategy)
    (count, n), seed, arms = table.shape() or (0, 0), options.seed or 0, options.arms or Arms()
    norm = options.norm or positive(f"the norm of {table.source_name}", table.norm(n))
    problem = Problem(n, count, norm, table.sigma(n, count), factors=table.factors(n), ratio=arms.ratio)
    rows = table.arrivals(input_rng(table, n, seed))
    if options.identifier:
        unique_identifiers(table, options.identifier, np.sort(rows), needed=np.ones(len(rows), bool))
    rule = Driver(setting, problem, seed) if arms.ratio == (1, 1) else Allocator(setting, problem, seed)
    balance, parts, blocks = Balance(problem, seed, registry), [], stream(table, n, count, seed)
    # Each block is measured while the next is signed. It is copied, as a table may use its array again.
    with ThreadPoolExecutor(1) as pool:
        measured = pool.submit(lambda: None)
        for block in [gather(blocks, n, count)] if setting.cls.offline else blocks:
            parts.append(rule.feed(block) < 0 if isinstance(rule, Driver) else rule.allocate(dense(block)))
            held = block if setting.cls.offline else private_copy(block)
            measured.result()
            measured = pool.submit(balance.add, held, parts[-1].astype(np.int64))
        measured.result()
    by_row = np.full(table.source_rows(), NOT_GIVEN)
    by_row[rows] = np.concatenate(parts)
    notices.signed_afresh(table, by_row, arms)
    notices.warn_of_design(table, setting, problem, balance)
    notices.tell_of_coin(setting, rule.strategy, seed, is_default=options.seed is None)
    enrolled = Enrolled(by_row, by_row != NOT_GIVEN, None)
    return _assignment(table, setting, arms, enrolled, balance, table.column_names())


def _of_a_trial(
    table: TableDataset, enrolment: Enrolment, enrolled: Enrolled, registry: Registry
) -> Assignment:
    """Its balance is that of everyone in the ledger, also of those who are not in this table."""
    allocation = enrolment.allocation
    assert allocation is not None
    design, setting, new = allocation.design, allocation.setting, int(enrolled.new.sum())
    log.info("%s: %d newly signed, and %d before", enrolment.path, new, len(allocation) - new)
    balance = Balance(allocation.problem, design.seed, registry)
    for start, vectors in allocation.blocks(allocation.values):
        balance.add(vectors, allocation.arms[start : start + len(vectors)])
    notices.warn_of_design(table, setting, allocation.problem, balance)
    if new == len(allocation):
        notices.tell_of_coin(setting, allocation.allocator.strategy, design.seed, is_default=design.seed == 0)
    return _assignment(table, setting, design.arms, enrolled, balance, allocation.encoding.names())


def _assignment(
    table: TableDataset,
    setting: Setting[Strategy],
    arms: Arms,
    enrolled: Enrolled,
    balance: Balance,
    coordinates: list[str],
) -> Assignment:
    origin = getattr(table, "source", None)
    index = origin.index if isinstance(origin, pd.DataFrame | pd.Series) else None
    signs = pd.arrays.IntegerArray(signs_of(enrolled.arms), enrolled.arms == NOT_GIVEN)
    names = pd.Categorical.from_codes(enrolled.arms, arms.names)
    column = pd.Series(
        signs if arms.are_signs else names.astype("string"), name=enrolled.own_column or arms.column
    )
    by_column, (loss, guess_rate) = balance.by_column(coordinates, arms.names), balance.metrics()
    sizes = tuple(balance.sizes.tolist())
    by_column.attrs = {"strategy": setting.label, "sizes": sizes, "arms": arms.names}
    return Assignment(
        strategy=setting.label,
        signs=pd.Series(signs, index, name="sign", copy=True),
        new=pd.Series(enrolled.new, index, name="new"),
        sizes=sizes,
        balance=by_column,
        discrepancy=float(by_column["imbalance"].max()),
        coin_discrepancy=balance.coin_discrepancy(),
        loss=loss,
        guess_rate=guess_rate,
        _table=lambda: with_column(table, column, replace=enrolled.own_column is not None),
        arms=pd.Series(names, index, name="arm"),
        _column=column,
    )


def _draw(assignment: Assignment, path: Path, registry: Registry) -> None:
    with replacing_with_mode(path) as draft:
        # A user's report comes later in the registry, and so goes first.
        reports = reversed(registry.entries["report"].values())
        if not any(entry.item().write_balance(assignment.balance, draft) for entry in reports):
            raise UserError("no installed report draws a Love plot")
    log.info("wrote %s", path)
