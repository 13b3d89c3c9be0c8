"""The command line. Each command's module parses; what it needs is imported only when it runs."""

import gc

import typer

from odisc_bench._cli import check, compare, listing, new_plugin, report, sign, trial, tune
from odisc_bench._limits import YOUNG_OBJECTS

app = typer.Typer(
    help="Compare online vector-balancing algorithms.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # specs are full of square brackets, and rich is slow to import
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("compare")(compare.command)
app.command("tune")(tune.command)
app.command("list")(listing.command)
app.command("report")(report.command)
app.command("sign")(sign.command)
app.command("verify")(trial.verify)
app.command("analyse")(trial.analyse)
app.command("check")(check.command)
app.command("new-plugin")(new_plugin.command)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("odisc-bench", version("odisc-bench"))
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", help="Print the version.", callback=_print_version),
) -> None:
    pass


def main() -> None:
    thresholds = gc.get_threshold()
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        app(prog_name="odisc-bench")
    finally:
        gc.set_threshold(*thresholds)
