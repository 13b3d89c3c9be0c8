"""`odisc-bench sign`."""

from pathlib import Path
from typing import Annotated, TextIO

from typer import Argument, Option

from odisc_bench._cli.shared import Plugins, finish
from odisc_bench._cli.sign_stdout import printing, reserved_stdout
from odisc_bench._errors import UserError, describe, log


def command(
    source: Annotated[
        str, Argument(metavar="FILE|-", help="A table, such as 'trial.csv[drop=age]', or - for a pipe.")
    ],
    strategy: Annotated[str | None, Option("-s", "--strategy", metavar="SPEC", help="The rule.")] = None,
    seed: Annotated[
        int | None,
        Option(metavar="N", help="Seeds the rule's coin.  [default: 0, or a secret one for --state]"),
    ] = None,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="Write the table with its signs or arms.")
    ] = None,
    state: Annotated[
        Path | None,
        Option(
            metavar="FILE.json", help="Keep the trial's ledger here, so that later runs sign only new rows."
        ),
    ] = None,
    identifier: Annotated[
        str | None, Option("--id", metavar="COLUMN", help="Match rows by this column, and not by position.")
    ] = None,
    arms: Annotated[
        str | None,
        Option(metavar="NAME:PART,...", help="Such as control:2,drug:1, or 9:1.  [default: +1,-1]"),
    ] = None,
    amend: Annotated[
        str | None, Option(metavar="REASON", help="Record corrected values, new levels or a new --horizon.")
    ] = None,
    assigned: Annotated[
        str | None, Option(metavar="COLUMN", help="Take in the arms that this column shows, given elsewhere.")
    ] = None,
    dry_run: Annotated[
        bool, Option("--dry-run", help="Show how the table is read, and sign nothing.")
    ] = False,
    love_plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the standardised mean differences: PDF, PNG or SVG.")
    ] = None,
    norm: Annotated[
        float | None,
        Option(metavar="X", help="A vector's root-mean-square length.  [default for a pipe: sqrt(n)]"),
    ] = None,
    horizon: Annotated[
        str | None, Option("-T", "--horizon", metavar="T", help="For a pipe or --state: the planned total.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Give each row of a table, or each line of a pipe, its sign."""

    def pipe(out: TextIO) -> None:
        from odisc_bench._cli.sign_pipe import sign_pipe

        if output:
            raise UserError("--output needs a file to read; for a pipe, redirect standard output")
        if state or dry_run or love_plot:
            raise UserError("--state, --dry-run and --love-plot need a table, not a pipe")
        if any(option is not None for option in (identifier, arms, amend, assigned)):
            raise UserError("--id, --arms, --amend and --assigned need a table, not a pipe")
        if strategy is None:
            raise UserError("name the rule, as in -s cosh")
        sign_pipe(strategy, seed or 0, norm, horizon, plugins or [], out)

    def table(out: TextIO) -> None:
        from odisc_bench._cli.sign_table import print_assignment, print_reading
        from odisc_bench._pipeline.assigning.request import reading, sign

        if dry_run:
            columns = reading(source, state=state, id=identifier, plugins=plugins or [])
            with printing(out):
                print_reading(columns, out)
            return
        assignment = sign(
            source,
            strategy,
            seed,
            state=state,
            id=identifier,
            arms=arms,
            amend=amend,
            assigned=assigned,
            horizon=horizon,
            norm=norm,
            output=output,
            love_plot=love_plot,
            plugins=plugins or [],
        )
        with printing(out):
            print_assignment(assignment, out)

    def run(out: TextIO) -> int:
        try:
            (pipe if source == "-" else table)(out)
        except (UserError, OSError, MemoryError):
            raise
        except Exception as error:
            from odisc_bench._plugins.faults import is_users_fault, log_traceback

            if is_users_fault(error):
                log_traceback(error)
            log.error("error: %s failed: %s", strategy or "sign", describe(error))
            return 1
        return 0

    def run_apart() -> int:
        with reserved_stdout() as out:
            return run(out)

    finish(run_apart)
