"""`odisc-bench compare`."""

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
    metrics: shared.Metrics = None,
    jobs: shared.Jobs = None,
    out: shared.Out = Path("odisc-results"),
    timeout: shared.Timeout = None,
    plugins: shared.Plugins = None,
    study: Annotated[
        str | None, Option(metavar="NAME|FILE.toml", help="Run a study; `list` names ours.")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Smaller sizes and fewer seeds.")] = False,
    scheduler: shared.Scheduler = None,
    force: Annotated[bool, Option("--force", help="Compute stored runs again.")] = False,
    baseline: shared.Baseline = None,
    debug: Annotated[
        bool, Option("--debug", help="Run in this process, for pdb and profilers. Nothing is stored.")
    ] = False,
    figures: shared.Figures = None,
    reference: Annotated[
        bool,
        Option("--reference", help="Run only your rules, and rank them among the shipped runs of the field."),
    ] = False,
) -> None:
    """Run strategies on the same inputs, and rank them."""

    def run() -> int:
        from odisc_bench._pipeline.compare import carry_out
        from odisc_bench._pipeline.request import Request
        from odisc_bench._planning.plan import Grid

        grid = Grid(strategies or None, datasets or None, n or None, horizon or None, seeds, first_seed)
        request = Request(
            grid,
            jobs,
            out,
            timeout,
            plugins or [],
            study,
            quick,
            scheduler,
            force,
            baseline,
            metrics,
            debug,
            figures,
            reference,
        )
        return shared.status_of(carry_out(request, shared.console()))

    shared.finish(run, "interrupted" if debug else shared.RESUMES)
