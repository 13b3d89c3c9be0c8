"""What a user asks of `compare`, and the plan that it stands for."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from odisc_bench._contracts.report import DEFAULT_FIGURE_FORMATS, FIGURE_FORMATS
from odisc_bench._cores import allowed_cores
from odisc_bench._errors import UserError
from odisc_bench._limits import MAX_JOBS, positive, whole
from odisc_bench._pipeline.provenance import describe_plan
from odisc_bench._planning.plan import Grid, Plan
from odisc_bench._planning.study import read_study
from odisc_bench._plugins.registry import Plugin, Registry
from odisc_bench._plugins.settings import strategy_settings

QUICK = Grid(n=(16, 64), seeds=5)
_AXIS_FLAGS = {"strategies": "-s", "datasets": "-d", "n": "-n", "horizon": "-T"}
_AXIS_FLAGS |= {"seeds": "--seeds", "first_seed": "--first-seed"}


@dataclass(frozen=True)
class Request:
    grid: Grid
    jobs: int | None = None
    out: str | Path | None = None
    timeout: float | None = None
    plugins: Sequence[Plugin] = ()
    study: str | Path | None = None
    quick: bool = False
    scheduler: Any = None
    force: bool = False
    baseline: Any = None
    metrics: Any = None
    debug: bool = False
    figures: Any = None
    reference: bool = False

    def checked(self) -> "Request":
        if self.debug and (self.scheduler is not None or self.timeout is not None):
            raise UserError("--debug runs in this process, so it takes neither a scheduler nor a timeout")
        for name, path in (("out", self.out), ("study", self.study)):
            if not isinstance(path, str | os.PathLike | None):
                raise UserError(f"{name} must be a name or a path, not {path!r}")
        jobs = allowed_cores() if self.jobs is None else whole("jobs", self.jobs, 1, MAX_JOBS)
        timeout = None if self.timeout is None else positive("the timeout", self.timeout)
        return replace(self, jobs=jobs, timeout=timeout, figures=_figure_formats(self.figures))


def _figure_formats(given: str | Iterable[str] | None) -> tuple[str, ...]:
    """The formats that "pdf,svg", a list of names or "none" stands for."""
    if given is None:
        return DEFAULT_FIGURE_FORMATS
    if not isinstance(given, Iterable):
        raise UserError(f"figures must name formats, as in pdf,png, or be none; not {given!r}")
    names = [str(name).strip().lower() for name in (given.split(",") if isinstance(given, str) else given)]
    if names == ["none"]:
        return ()
    for name in names:
        if name not in FIGURE_FORMATS:
            raise UserError(f"unknown figure format {name!r}; choose among pdf, png and svg, or give none")
    return tuple(dict.fromkeys(names))


def make_plan(request: Request, installed: Registry) -> tuple[Plan, dict[str, Any]]:
    """The plan, and the manifest's entry for it."""
    given = {axis: value for axis in _AXIS_FLAGS if (value := getattr(request.grid, axis)) is not None}
    study = None
    if request.study is None:
        grids = [replace(QUICK, **given) if request.quick else request.grid]
    else:
        study = read_study(request.study, installed, quick=request.quick)
        grids = [replace(grid, **given) for grid in study.grids]
    plan = Plan()
    plan.add_metrics(request.metrics, installed)
    options = option_words(request, plan)
    try:
        plan.add_metrics(study.metrics if study else None, installed)
        for grid in grids:
            plan.add(grid, installed)
    except UserError as error:
        if study:
            error.args = (f"study {request.study}: {error}",)
        raise
    for axis in given if study else ():
        value = plan.grids[0][axis]
        for one in value if isinstance(value, list) else [value]:
            options += [_AXIS_FLAGS[axis], str(one)]
    tuned = (
        [setting.label for spec in study.tuned for setting in strategy_settings(spec, installed)]
        if study
        else []
    )
    about = describe_plan(
        plan,
        installed,
        options,
        study.about if study else None,
        tuned=tuned,
        study_folder=None if request.study is None else Path(request.study).parent,
    )
    return plan, about | {"on_cluster": request.scheduler is not None}


def option_words(request: Request, plan: Plan) -> list[str]:
    """The command line, but for the grid."""
    files = [str(path) for path in request.plugins if not isinstance(path, type)]
    words = [word for path in files for word in ("--plugin", path)]
    words += (
        ["--study", str(request.study), *["--quick"] * request.quick] if request.study is not None else []
    )
    words += [word for name in plan.asked for word in ("--metric", name)]
    words += ["--timeout", f"{request.timeout:g}"] if request.timeout else []
    return words + (["--baseline", request.baseline] if request.baseline else [])
