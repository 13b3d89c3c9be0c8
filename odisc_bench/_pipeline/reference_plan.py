"""The plan of `compare --reference`: the user's rules beside those of the reference runs, on their cases."""

from dataclasses import dataclass, replace
from typing import Any

from odisc_bench._errors import UserError, log, unknown
from odisc_bench._limits import MAX_SEED, MAX_SEEDS, whole
from odisc_bench._pipeline.provenance import describe_plan
from odisc_bench._pipeline.reference import STUDY, shipped_file
from odisc_bench._pipeline.reproducing import PlanEntry
from odisc_bench._pipeline.request import Request, option_words
from odisc_bench._planning.plan import Grid, Plan
from odisc_bench._planning.study import read_study
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import strategy_settings
from odisc_bench._storage.columns import BUILT_IN_METRICS
from odisc_bench._storage.reference import Reference

_OTHERWISE = f"in place of --reference, --study {STUDY} computes every rule"


@dataclass(frozen=True)
class ReferencePlan:
    plan: Plan
    """Every run to show, whether it is computed here or not."""
    entry: PlanEntry
    own: list[str]
    """The strategies to run here."""
    reference: Reference


def make_reference_plan(request: Request, installed: Registry) -> ReferencePlan:
    _refuse_other_sizes(request)
    reference = Reference.read(shipped_file(installed))
    study = read_study(STUDY, installed, quick=False)
    plan = Plan()
    plan.add_metrics(request.metrics, installed)
    _refuse_other_metrics(plan.asked, study.metrics)
    options = ["--reference", *option_words(replace(request, study=None), plan)]
    plan.add_metrics(study.metrics, installed)

    specs = _own_specs(request.grid.strategies, installed)
    own = _own_labels(specs, reference, installed)
    datasets, seeds = _datasets(request.grid.datasets, reference), _seeds(request.grid, reference)
    study_grids = {grid.name: grid for grid in study.grids}
    for stored in reference.grids:
        grid = replace(study_grids[stored["name"]], strategies=[*specs, *stored["strategies"]])
        for dataset in filter(datasets.__contains__, stored["datasets"]):
            try:
                plan.add(replace(grid, datasets=dataset, first_seed=seeds.start, seeds=len(seeds)), installed)
            except UserError as error:  # the package that ships its table is not installed
                log.warning("%s is left out: %s", dataset, error)
    if not plan.runs:
        raise UserError("no dataset is left to compare on")

    options += [word for label in own for word in ("-s", label)]
    if list(plan.inputs) != _datasets(None, reference):
        options += [word for label in plan.inputs for word in ("-d", label)]
    options += ["--seeds", str(len(seeds))] + (["--first-seed", str(seeds.start)] if seeds.start else [])
    tuned = [setting.label for spec in study.tuned for setting in strategy_settings(spec, installed)]
    entry = describe_plan(plan, installed, options, _questions(study.about, plan, own), tuned=tuned)
    entry["needs"].append(_origin(reference))
    return ReferencePlan(plan, entry | {"on_cluster": request.scheduler is not None}, own, reference)


def _refuse_other_sizes(request: Request) -> None:
    if request.study not in (None, STUDY):
        raise UserError(f"there are reference runs only of the study {STUDY}, not of {request.study}")
    if request.grid.n is not None or request.grid.horizon is not None or request.quick:
        raise UserError(
            "the reference runs fix the sizes, so --reference takes no -n, -T or --quick; "
            "to do less, give -d or --seeds"
        )


def _refuse_other_metrics(asked: list[str], of_the_study: list[str]) -> None:
    held = list(dict.fromkeys([*BUILT_IN_METRICS, *of_the_study]))
    if lacking := [name for name in asked if name not in held]:
        raise UserError(f"the reference runs have {', '.join(held)}, and not {lacking[0]}; {_OTHERWISE}")


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple | set) else [given]


def _own_specs(given: Any, installed: Registry) -> list[Any]:
    """By default, as for the study itself, every online strategy that a plugin adds."""
    entries = installed.entries["strategy"]
    if given is None:
        return [name for name, entry in entries.items() if not entry.built_in and not entry.item.offline]
    for group in {"online", "all"} - entries.keys():
        if group in _as_list(given):
            raise UserError(f"with --reference, -s names only the rules to run here, so leave out -s {group}")
    return _as_list(given)


def _own_labels(specs: list[Any], reference: Reference, installed: Registry) -> list[str]:
    settings = [setting for spec in specs for setting in strategy_settings(spec, installed)]
    taken = {label for grid in reference.grids for label in grid["strategies"]}
    for setting in settings:
        if setting.label in taken and not setting.built_in:
            raise UserError(f"a built-in strategy is called {setting.label!r} too; give yours another name")
    return list(dict.fromkeys(setting.label for setting in settings))


def _datasets(given: Any, reference: Reference) -> list[str]:
    held = [label for grid in reference.grids for label in grid["datasets"]]
    if given is None:
        return held
    if not all(isinstance(spec, str) for spec in _as_list(given)):
        raise UserError(f"with the reference runs, choose datasets by name, among {', '.join(held)}")
    wanted = [spec.replace(" ", "").lower() for spec in _as_list(given)]
    for label in wanted:
        if label not in held:
            raise unknown("dataset of the reference runs", label, held)
    return wanted


def _seeds(grid: Grid, reference: Reference) -> range:
    held = min(stored["seeds"] for stored in reference.grids)
    first = whole("the first seed", grid.first_seed or 0, 0, MAX_SEED)
    end = held if grid.seeds is None else first + whole("seeds", grid.seeds, 1, MAX_SEEDS)
    if not first < end <= held:
        raise UserError(f"the reference runs have the seeds 0 to {held - 1}; {_OTHERWISE}")
    return range(first, end)


def _questions(study: dict[str, Any], plan: Plan, own: list[str]) -> dict[str, Any]:
    """What the report answers: where the user's rules stand on each kind of input, or the study's claims."""
    grids = list(dict.fromkeys(grid["name"] for grid in plan.grids))
    if not own:
        return study | {"claims": [claim for claim in study["claims"] if claim.get("grid") in (None, *grids)]}
    names = list(dict.fromkeys(plan.strategies[label].cls.name for label in own))
    question = f"How {'does' if len(names) == 1 else 'do'} {' and '.join(names)} stand among the field"
    claims = [{"text": f"{question} on {grid} input?", "measure": "ranking", "grid": grid} for grid in grids]
    return study | {"question": f"{question}?", "claims": claims}


def _origin(reference: Reference) -> str:
    machine = f"{reference.machine['processor']} ({reference.machine['system']})"
    versions = ", ".join(f"{name} {version}" for name, version in reference.versions.items())
    return (
        "The runs without a time are reference runs, which come with odisc-bench. Digests of the input show "
        f"that any run computed here saw the same vectors. They were computed on {machine}, with {versions}."
    )
