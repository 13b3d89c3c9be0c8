"""`odisc-bench tune`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from odisc_bench._cli import shared


def command(
    strategies: shared.Strategies = None,
    datasets: shared.Datasets = None,
    n: shared.Dimensions = None,
    horizon: shared.Horizons = None,
    seeds: shared.Seeds = None,
    first_seed: shared.FirstSeed = None,
    metric: Annotated[
        str | None, Option("--metric", metavar="NAME", help="What to minimise.  [default: terminal]")
    ] = None,
    budget: Annotated[int, Option(metavar="N", help="Settings to try for each strategy.")] = 32,
    tuning_seeds: Annotated[
        int | None, Option(metavar="N", help="Runs of each case for each setting.  [default: --seeds]")
    ] = None,
    jobs: shared.Jobs = None,
    out: shared.Out = Path("odisc-results"),
    timeout: shared.Timeout = None,
    plugins: shared.Plugins = None,
    scheduler: shared.Scheduler = None,
    figures: shared.Figures = None,
) -> None:
    """Search each strategy's parameters alike, and compare the winners on other seeds."""

    def run() -> int:
        from odisc_bench._pipeline.provenance import command_line
        from odisc_bench._pipeline.request import Request
        from odisc_bench._pipeline.tune import carry_out
        from odisc_bench._planning.plan import Grid

        grid = Grid(strategies or None, datasets or None, n or None, horizon or None, seeds, first_seed)
        request = Request(
            grid, jobs, out, timeout, plugins or [], scheduler=scheduler, metrics=metric, figures=figures
        )
        published, specs, _ = carry_out(request, budget, tuning_seeds, shared.console())
        if specs:
            print(
                "\nTuned specs:",
                *("  " + shared.printable(command_line(["-s", spec])) for spec in specs.values()),
                sep="\n",
            )
        return shared.status_of(published)

    shared.finish(run, shared.RESUMES)
