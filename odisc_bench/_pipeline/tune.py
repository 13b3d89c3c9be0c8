"""`tune`: the same search for every strategy on tuning seeds, then a comparison on others."""

import itertools
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError, log
from odisc_bench._limits import FIRST_TUNING_SEED, MAX_BUDGET, MAX_SEEDS, whole
from odisc_bench._pipeline.compare import Workbench, workbench
from odisc_bench._pipeline.provenance import describe_plan
from odisc_bench._pipeline.publish import Published, publish
from odisc_bench._pipeline.reproducing import using_copies, with_reads
from odisc_bench._pipeline.request import Request, option_words
from odisc_bench._pipeline.tuner import Tuner
from odisc_bench._pipeline.tuning_verdict import TuningCaveat, held_out, recommend
from odisc_bench._planning.plan import Grid, Plan, check_size
from odisc_bench._planning.search_space import SearchSpace
from odisc_bench._plugins.registry import Plugin, Registry, listed_plugins, registry
from odisc_bench._plugins.settings import Setting
from odisc_bench._storage.columns import Row, frame

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import Console

DEFAULT_BUDGET = 32
_ROUNDS = (3 / 8, 5 / 8, 13 / 16, 1)
"""The share of the budget that is spent after each. The first round is a survey."""


@dataclass(frozen=True, eq=False)
class Tuning:
    """What `tune` found."""

    specs: dict[str, str]
    """For each strategy that was tuned, the spec to use: as given, if the search's best was ruled out."""
    rows: "pd.DataFrame"
    """The search's best settings and the strategies as given, on other seeds. Read their `warnings`."""
    trials: "pd.DataFrame"
    """Each setting tried: its `strategy` as given, its `spec`, and its `score` on the tuning seeds."""


def tune(
    strategies: Any,
    datasets: Any = None,
    n: Any = None,
    horizon: Any = None,
    seeds: int | None = None,
    jobs: int | None = None,
    out: str | Path | None = None,
    *,
    metric: Any = None,
    budget: int = DEFAULT_BUDGET,
    tuning_seeds: int | None = None,
    first_seed: int | None = None,
    timeout: float | None = None,
    plugins: Iterable[Plugin] = (),
    scheduler: Any = None,
    figures: str | Iterable[str] | None = None,
) -> Tuning:
    """Searches each strategy's parameters alike, and compares the best settings on other seeds.

    It searches the parameters that declare `param(..., search=(low, high))` and that a spec leaves open.
    One setting is chosen for all the cases.

    Parameters
    ----------
    strategies, datasets, n, horizon, jobs, out, timeout, plugins, scheduler, figures
        As in `compare`. The strategies must be named.
    seeds, first_seed
        The seeds of the final comparison: 20, from 0, by default.
    metric
        What to minimise; `terminal` by default.
    budget
        The number of settings to try for each strategy.
    tuning_seeds
        The number of seeds for each setting, from 1,000,000 on; as many as `seeds` by default.

    Returns
    -------
    Tuning
        The specs to use, the rows of the final comparison, and the settings that were tried.

    Examples
    --------
    >>> tuning = odisc_bench.tune("cosh", "gaussian", n=64, budget=16)
    >>> signer = odisc_bench.signer(tuning.specs["cosh"], 64)
    """
    import pandas as pd

    grid = Grid(strategies, datasets, n, horizon, seeds, first_seed)
    request = Request(
        grid,
        jobs,
        out,
        timeout,
        listed_plugins(plugins),
        scheduler=scheduler,
        metrics=metric,
        figures=figures,
    )
    published, specs, trials = carry_out(request, budget, tuning_seeds)
    return Tuning(
        specs, published.results().rows, pd.DataFrame(trials, columns=["strategy", "spec", "score"])
    )


def carry_out(
    request: Request, budget: int, tuning_seeds: int | None, console: "Console | None" = None
) -> tuple[Published, dict[str, str], list[tuple[str, str, float]]]:
    """The comparison, the recommended specs, and the trials."""
    request, plugins = request.checked(), registry(request.plugins)
    budget = whole("the budget", budget, 2, MAX_BUDGET)
    plan = _plan_as_given(request, plugins)
    first_seed, seeds = plan.grids[0]["first_seed"], plan.grids[0]["seeds"]
    tuning_seeds = whole("tuning seeds", seeds if tuning_seeds is None else tuning_seeds, 1, MAX_SEEDS)
    metric = plan.asked[0] if plan.asked else "terminal"
    tuners, caveats = _tuners(plan.strategies.values(), budget)
    _check_sizes(plan, tuners, tuning_seeds)
    options = [*option_words(request, plan), "--budget", str(budget), "--tuning-seeds", str(tuning_seeds)]
    command = describe_plan(plan, plugins, options, None, command="tune")["command"]

    with workbench(request, plugins) as bench:
        if bench.store:
            bench.store.add_plans([])
            bench.store.add_files(bench.sources.files)
        searched_inputs = _search(bench, plan, tuners, tuning_seeds, metric)
        winners = {tuner.space.base.label: best for tuner in tuners if (best := tuner.best())}
        final = plan.on_the_same_cases([*plan.strategies.values(), *winners.values()], first_seed, seeds)
        about = describe_plan(final, plugins, [], None, tuned=[best.label for best in winners.values()])
        rows = bench.rows(final)

        what_was_held_out, repeated_inputs = held_out(final, rows, searched_inputs)
        table = frame(rows, plan.asked)
        outcomes = [_outcome(tuner, table, metric) for tuner in tuners]
        caveats += repeated_inputs + [caveat for _, own in outcomes for caveat in own]
        for caveat in caveats:
            log.warning("%s", caveat.text)
        about |= {
            "command": command,
            "on_cluster": request.scheduler is not None,
            "warnings": [*about.get("warnings", []), *(caveat.text for caveat in caveats)],
            "tuning": {
                "metric": metric,
                "budget": budget,
                "tuning_seeds": tuning_seeds,
                "held_out": what_was_held_out,
                "strategies": [outcome for outcome, _ in outcomes],
            },
        }
        if bench.store:
            about["copies"] = bench.sources.copies
        about = with_reads(about, rows, bench.sources)
        if bench.store:
            bench.store.add_plans([about])
        rows = [_with_warnings(row, caveats) for row in rows]
        published = publish(
            rows,
            [using_copies(about)],
            None,
            plan.asked,
            plugins,
            bench.store,
            console,
            figures=request.figures,
        )
    published = replace(published, succeeded=published.succeeded and len(winners) == len(tuners))
    specs = {one["given"]: one["recommended"] for one, _ in outcomes if one["given"] in winners}
    return published, specs, [trial for tuner in tuners for trial in tuner.trials()]


def _plan_as_given(request: Request, plugins: Registry) -> Plan:
    if request.grid.strategies is None:
        raise UserError("name the strategies to tune, as in -s cosh")
    plan = Plan()
    plan.add_metrics(request.metrics, plugins)
    if len(plan.asked) > 1:
        raise UserError(f"tune takes one metric, not {len(plan.asked)}")
    plan.add(request.grid, plugins)
    if plan.grids[0]["first_seed"] + plan.grids[0]["seeds"] > FIRST_TUNING_SEED:
        raise UserError(f"seeds from {FIRST_TUNING_SEED:,} on are for the search; compare on lower ones")
    return plan


def _tuners(settings: Iterable[Setting[Strategy]], budget: int) -> tuple[list[Tuner], list[TuningCaveat]]:
    """A tuner for each strategy that has something to search, and a warning of the others."""
    spaces = list(map(SearchSpace, settings))
    advice = (
        "a parameter is searched if it declares param(..., search=(low, high)) and the spec leaves it open"
    )
    tuners = [Tuner(space, budget) for space in spaces if space.axes]
    if not tuners:
        raise UserError(f"there is nothing to tune: {advice}")
    if untuned := [space.base.label for space in spaces if not space.axes]:
        text = f"Some strategies are compared untuned: {', '.join(untuned)}; {advice}."
        return tuners, [TuningCaveat(text, "strategy", untuned)]
    return tuners, []


def _check_sizes(plan: Plan, tuners: list[Tuner], tuning_seeds: int) -> None:
    """Refuses now what a round of the search, or the final comparison, would refuse later."""
    cases, seeds = len(plan.grids[0]["cases"]), plan.grids[0]["seeds"]
    check_size(cases * seeds * (len(plan.strategies) + len(tuners)))
    for before, after in itertools.pairwise((0, *_ROUNDS)):
        settings = sum(tuner.tried_after(after) - tuner.tried_after(before) for tuner in tuners)
        check_size(cases * tuning_seeds * settings)


def _search(bench: Workbench, plan: Plan, tuners: list[Tuner], tuning_seeds: int, metric: str) -> set[str]:
    """Runs the rounds, and returns the digests of all the inputs that they saw."""
    digests: set[str] = set()
    for number, share in enumerate(_ROUNDS, 1):
        log.info("searching, round %d of %d", number, len(_ROUNDS))
        settings = [setting for tuner in tuners for setting in tuner.next_settings(share)]
        rows = bench.rows(plan.on_the_same_cases(settings, FIRST_TUNING_SEED, tuning_seeds))
        digests.update(row["input_digest"] for row in rows)
        for tuner in tuners:
            tuner.learn(rows, metric)
    return digests


def _outcome(tuner: Tuner, rows: "pd.DataFrame", metric: str) -> tuple[dict[str, Any], list[TuningCaveat]]:
    """One strategy's entry in the manifest, and its warnings. If no setting scored, the given one stands."""
    given = tuner.space.base.label
    best = (tuner.best() or tuner.space.base).label
    recommended, caveats = recommend(rows, metric, given, best)
    outcome = {
        "given": given,
        "recommended": recommended,
        "best_in_search": best,
        "searched": {name: [axis.low, axis.high] for name, axis in tuner.space.axes.items()},
        "tried": len(tuner.trials()),
    }
    return outcome, [TuningCaveat(text, "strategy", [given, best]) for text in tuner.warnings()] + caveats


def _with_warnings(row: Row, caveats: list[TuningCaveat]) -> Row:
    """A copy for this result alone: the stored run may serve a comparison that they do not bear on."""
    texts = [caveat.text for caveat in caveats if row[caveat.column] in caveat.labels]
    if not texts:
        return row
    return row | {"warnings": json.dumps([*json.loads(row.get("warnings", "[]")), *texts])}
