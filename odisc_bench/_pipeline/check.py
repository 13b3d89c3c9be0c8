"""`check`: runs the functions of `checks` in a worker, where a hang or a crash is just another failure."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from odisc_bench import checks
from odisc_bench._contracts.dataset import Dataset
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError, log, unknown
from odisc_bench._harness.job import Key, make_job
from odisc_bench._harness.session import Session
from odisc_bench._harness.supervisor import Died, Worker
from odisc_bench._harness.watch import CodeKind
from odisc_bench._limits import positive
from odisc_bench._planning.inputs import is_path, load_inputs
from odisc_bench._planning.plan import is_several
from odisc_bench._plugins import spec_syntax
from odisc_bench._plugins.faults import full_traceback, is_users_fault, located
from odisc_bench._plugins.registry import Plugin, Registry, listed_plugins, registry
from odisc_bench._plugins.settings import strategy_settings

_CHECKS: dict[str, Sequence[Callable[[Any], None]]] = {"strategy": checks.ALL, "dataset": checks.FOR_DATASETS}


def check(specs: Any = None, *, plugins: Iterable[Plugin] = (), timeout: float = 60) -> None:
    """Checks that strategies and datasets keep their contracts, and prints each result, as the command does.

    Parameters
    ----------
    specs
        A strategy or dataset, as a spec, a class or an instance; or a list of them. By default, those of the
        `plugins`. With no plugins either, every strategy, and every dataset that is not built in.
    plugins
        Files or classes, which specs can then name.
    timeout
        The seconds that one check may take.

    Raises
    ------
    AssertionError
        If any check fails. The message has the evidence of each.

    Examples
    --------
    >>> import odisc_bench
    >>> odisc_bench.check("cosh[c=1]")
    cosh[c=1]
    ...
    6 passed, 0 failed
    """
    several = [] if specs is None else list(specs) if is_several(specs) else [specs]
    if failures := carry_out(several, listed_plugins(plugins), timeout, print):
        raise AssertionError("\n".join(failures))


def carry_out(
    specs: Sequence[Any], plugins: Sequence[Plugin], timeout: float, show: Callable[[str], None]
) -> list[str]:
    """Shows a line for each result as it comes, and returns the failures."""
    installed = registry(plugins)
    subjects = _named(specs, installed) if specs else _by_default(plugins, installed)
    job = make_job(subjects, installed.files, positive("the timeout", timeout))
    passed, failures, shown_tracebacks = 0, [] if specs else list(installed.problems), set()
    with contextlib.closing(Worker(job)) as worker:
        for (kind, label), subject in subjects.items():
            show(label)
            for index, function in enumerate(_CHECKS[kind]):
                claim = str(function.__doc__).partition("\n")[0].rstrip(".")
                if kind == "strategy" and subject.cls.offline and function not in checks.FOR_OFFLINE:
                    show(f"  n/a     {claim}: the strategy is offline")
                    continue
                if function is checks.check_pickle and subject.cls.runs_a_program:
                    show(f"  n/a     {claim}: the strategy's state is in its program")
                    continue
                try:
                    evidence, traceback = worker.call(_run_check, (kind, label, index))
                except Died as death:
                    evidence, traceback = death.outcome["error"], death.outcome.get("traceback", "")
                if evidence is None:
                    passed += 1
                    show(f"  ok      {claim}")
                else:
                    failures.append(f"{label}: {claim}: {evidence}")
                    show(f"  FAILED  {claim}: {evidence}")
                if traceback not in shown_tracebacks:
                    shown_tracebacks.add(traceback)
                    for line in traceback.splitlines():
                        show(f"          {line}")
    show(f"{passed} passed, {len(failures)} failed")
    return failures


def _named(specs: Iterable[Any], installed: Registry) -> dict[Key, Any]:
    subjects: dict[Key, Any] = {}
    for spec in specs:
        for kind in _kinds_of(spec, installed):
            subjects |= _load(kind, spec, installed)
    return subjects


def _kinds_of(spec: Any, installed: Registry) -> list[str]:
    """A strategy and a dataset may share a name, which then stands for both."""
    if not isinstance(spec, str):
        cls = spec if isinstance(spec, type) else type(spec)
        if isinstance(spec, type) and not issubclass(cls, Strategy | Dataset):
            raise UserError(f"check takes strategies and datasets, and {cls.__name__} is neither")
        return ["strategy" if issubclass(cls, Strategy) else "dataset"]
    name = spec_syntax.split(spec)[0]
    kinds = [kind for kind in _CHECKS if name.lower() in map(str.lower, installed.entries[kind])]
    if not kinds and name.endswith(".py"):
        raise UserError(f"to check a plugin file, give it as a plugin: --plugin {name}")
    if not kinds and not is_path(name):
        raise unknown(
            "strategy or dataset", name, [*installed.entries["strategy"], *installed.entries["dataset"]]
        )
    return kinds or ["dataset"]


def _by_default(plugins: Sequence[Plugin], installed: Registry) -> dict[Key, Any]:
    subjects: dict[Key, Any] = {}
    for kind in _CHECKS:
        for name, entry in installed.entries[kind].items():
            if plugins and entry.item not in plugins and entry.origin not in map(str, plugins):
                continue
            if kind == "strategy":
                subjects |= _load(kind, name, installed)
            elif not entry.built_in:
                try:
                    subjects |= _load(kind, name, installed)
                except UserError as error:  # it may need options, which only a spec can give
                    log.warning("the dataset %s is not checked: %s", name, error)
    return subjects


def _load(kind: str, spec: Any, installed: Registry) -> dict[Key, Any]:
    loaded = strategy_settings(spec, installed) if kind == "strategy" else load_inputs(spec, installed)
    return {(kind, subject.label): subject for subject in loaded}


def _run_check(session: Session, which: tuple[str, str, int]) -> tuple[str | None, str]:
    """Runs in the worker. Returns the evidence of a failure, or None, and a traceback of the user's code."""
    kind, label, index = which
    session.watch.begin(CodeKind.STRATEGY, seconds=session.timeout)
    try:
        _CHECKS[kind][index](session.load(kind, label))
    except (Exception, SystemExit) as error:
        cause = error.__cause__ or error
        evidence = str(error) if isinstance(error, AssertionError) else located(error)
        return evidence, full_traceback(cause) if is_users_fault(cause) else ""
    return None, ""
