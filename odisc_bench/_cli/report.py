"""`odisc-bench report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from odisc_bench._cli import shared
from odisc_bench._cli.shared import Many


def command(
    folders: Annotated[list[Path], Argument(metavar="DIR...", help="Results folders.")],
    strategies: Annotated[
        Many, Option("-s", "--strategy", metavar="SPEC", help="Show only these. Repeatable.")
    ] = None,
    datasets: Annotated[
        Many, Option("-d", "--dataset", metavar="SPEC", help="Show only these. Repeatable.")
    ] = None,
    first_seed: Annotated[int | None, Option(metavar="N", help="Show only seeds from this one on.")] = None,
    seeds: Annotated[int | None, Option(metavar="N", help="Show only this many seeds.")] = None,
    metrics: shared.Metrics = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="[default: the folder itself, or odisc-report for several]")
    ] = None,
    baseline: shared.Baseline = None,
    plugins: shared.Plugins = None,
    figures: shared.Figures = None,
) -> None:
    """Rebuild the report from stored runs, merging folders."""

    def run() -> int:
        from odisc_bench._pipeline.report import Filters, report
        from odisc_bench._pipeline.request import Request
        from odisc_bench._planning.plan import Grid

        filters = Filters(strategies or (), datasets or (), first_seed, seeds)
        request = Request(Grid(), plugins=plugins or [], baseline=baseline, metrics=metrics, figures=figures)
        return shared.status_of(report(folders, out, filters, request, shared.console()))

    shared.finish(run)
