"""`tune`: the same search for every strategy on tuning seeds, then a comparison on others."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._contracts.strategy import Strategy
from odisc_bench._errors import UserError, log
from odisc_bench._limits import FIRST_TUNING_SEED, MAX_BUDGET, MAX_SEEDS, whole
from odisc_bench._pipeline.compare import workbench
from odisc_bench._pipeline.provenance import describe_plan
from odisc_bench._pipeline.publish import Published, publish
from odisc_bench._pipeline.request import Request, option_words
from odisc_bench._pipeline.tuner import Tuner
from odisc_bench._planning.plan import Grid, Plan
from odisc_bench._planning.search_space import SearchSpace
from odisc_bench._plugins.registry import Plugin, listed_plugins, registry
from odisc_bench._plugins.settings import Setting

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
    """For each strategy that was tuned, the spec to use."""
    rows: "pd.DataFrame"
    """The winners and the strategies as given, on seeds that the search never saw."""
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
    """Tries `budget` settings of each strategy, and compares the winners with the strategies as given.

    It searches the parameters that declare `param(..., search=(low, high))` and that a spec leaves open, for
    the least mean `metric` over all the cases. Each setting runs on `tuning_seeds` seeds from 1,000,000 on,
    by default as many as `seeds`. The other arguments are those of `compare`.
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
    """The comparison, the winners' specs, and the trials."""
    request, found, plan = request.checked(), registry(request.plugins), Plan()
    if request.grid.strategies is None:
        raise UserError("name the strategies to tune, as in -s cosh")
    plan.add_metrics(request.metrics, found)
    if len(plan.asked) > 1:
        raise UserError(f"tune takes one metric, not {len(plan.asked)}")
    plan.add(request.grid, found)
    given, budget = plan.grids[0], whole("the budget", budget, 2, MAX_BUDGET)
    if given["first_seed"] + given["seeds"] > FIRST_TUNING_SEED:
        raise UserError(f"seeds from {FIRST_TUNING_SEED:,} on are for the search; compare on lower ones")
    count = whole("tuning seeds", given["seeds"] if tuning_seeds is None else tuning_seeds, 1, MAX_SEEDS)
    tuners = [Tuner(space) for space in _spaces(plan.strategies.values())]
    options = [*option_words(request, plan), "--budget", str(budget), "--tuning-seeds", str(count)]
    command = describe_plan(plan, found, options, None, command="tune")["command"]
    with workbench(request, found) as bench:
        if bench.store:
            bench.store.add_plans([])
        for number, share in enumerate(_ROUNDS, 1):
            log.info("searching, round %d of %d", number, len(_ROUNDS))
            settings = [one for tuner in tuners for one in tuner.next_settings(math.ceil(share * budget))]
            rows = bench.rows(plan.on_the_same_cases(settings, FIRST_TUNING_SEED, count))
            for tuner in tuners:
                tuner.learn(rows, plan.asked[0] if plan.asked else "terminal")
        winners = {tuner.space.base.label: winner for tuner in tuners if (winner := tuner.winner())}
        final = plan.on_the_same_cases(
            [*plan.strategies.values(), *winners.values()], given["first_seed"], given["seeds"]
        )
        tuned = [winner.label for winner in winners.values()]
        about = describe_plan(final, found, [], None, tuned=tuned) | {"command": command}
        if bench.store:
            bench.store.add_plans([about | {"on_cluster": request.scheduler is not None}])
        published = publish(
            bench.rows(final), [about], None, plan.asked, found, bench.store, console, figures=request.figures
        )
    published = replace(published, succeeded=published.succeeded and len(winners) == len(tuners))
    specs = {label: winner.label for label, winner in winners.items()}
    return published, specs, [trial for tuner in tuners for trial in tuner.trials()]


def _spaces(settings: Iterable[Setting[Strategy]]) -> list[SearchSpace]:
    spaces = list(map(SearchSpace, settings))
    advice = (
        "a parameter is searched if it declares param(..., search=(low, high)) and the spec leaves it open"
    )
    if not any(space.axes for space in spaces):
        raise UserError(f"there is nothing to tune: {advice}")
    if fixed := [space.base.label for space in spaces if not space.axes]:
        log.warning("compared untuned: %s; %s", ", ".join(fixed), advice)
    return [space for space in spaces if space.axes]
