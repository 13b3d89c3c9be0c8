"""`odisc-bench check`."""

from typing import Annotated

from typer import Argument, Option

from odisc_bench._cli.shared import Plugins, finish, printable


def command(
    specs: Annotated[
        list[str] | None,
        Argument(
            metavar="[SPEC]...",
            help="Strategies or datasets.  [default: those of the --plugin files, or else all but the "
            "built-in datasets]",
        ),
    ] = None,
    strategies: Annotated[
        list[str] | None, Option("--strategy", "-s", metavar="SPEC", help="A strategy, as in compare.")
    ] = None,
    plugins: Plugins = None,
    timeout: Annotated[float, Option(metavar="SECONDS", help="The longest that one check may take.")] = 60,
) -> None:
    """Check that strategies and datasets keep their contracts."""

    def show(line: str) -> None:
        print(printable(line), flush=True)

    def run() -> int:
        from odisc_bench._pipeline.check import carry_out

        return 1 if carry_out([*(specs or []), *(strategies or [])], plugins or [], timeout, show) else 0

    finish(run)
