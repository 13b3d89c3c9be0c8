"""What the commands have in common: options, output, and the way out."""

import logging
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn, TextIO

import typer

from odisc_bench._errors import UserError, describe, log

if TYPE_CHECKING:
    from rich.console import Console

    from odisc_bench._pipeline.publish import Published

Many = list[str] | None
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load a plugin from a file. Repeatable."),
]
Baseline = Annotated[
    str | None, typer.Option(metavar="SPEC", help="Compare the others with this strategy, not with the best.")
]

Strategies = Annotated[
    Many,
    typer.Option(
        "-s",
        "--strategy",
        metavar="SPEC",
        help='Such as "cosh[c=[0.3,0.6]]", online or all. Repeatable.',
    ),
]
Datasets = Annotated[
    Many,
    typer.Option("-d", "--dataset", metavar="SPEC", help='Such as "gaussian[k=16]", or a file. Repeatable.'),
]
Dimensions = Annotated[Many, typer.Option("-n", metavar="N,...", help="Dimensions.  [default: 64,256,1024]")]
Seeds = Annotated[int | None, typer.Option(metavar="N", help="Runs of each case.  [default: 20]")]
FirstSeed = Annotated[int | None, typer.Option(metavar="N", help="Where the seeds start.  [default: 0]")]
Horizons = Annotated[
    Many, typer.Option("-T", "--horizon", metavar="T,...", help="Counts, or multiples of n.  [default: 4n]")
]
Metrics = Annotated[
    Many,
    typer.Option(
        "--metric", metavar="NAME", help="Adds a metric; the first ranks. Repeatable.  [default: terminal]"
    ),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Worker processes.  [default: all cores]")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Where runs are stored and reused.")]
Timeout = Annotated[float | None, typer.Option(metavar="SECONDS", help="The longest that one run may take.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
Figures = Annotated[
    str | None,
    typer.Option(metavar="FORMAT,...", help="Figure files: pdf, png, svg, or none.  [default: pdf,png]"),
]
RESUMES = "interrupted; finished runs are stored, and the same command resumes"


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, as the progress bar swaps it. Users' text must not drive the terminal.
        try:
            print(printable(record.getMessage()), file=sys.stderr, flush=True)
        except OSError:  # nobody reads the notices, which is no reason to stop the work
            _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Sends what is left of a stream nowhere, or Python would complain of it again as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def finish(run: Callable[[], int], on_interrupt: str = "interrupted") -> NoReturn:
    """Runs a command, and turns its result or its error into the exit status."""
    log.handlers, log.propagate = [_Notices()], False
    log.setLevel(logging.INFO)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # it was closed, as by `>&-`
            setattr(sys, name, Path(os.devnull).open("w"))  # noqa: SIM115
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        status = run()
        sys.stdout.flush()
    except BrokenPipeError:
        _discard(sys.stdout)
        status = 141
    except (UserError, OSError, MemoryError) as error:
        from odisc_bench._plugins.faults import is_users_fault, log_traceback

        if is_users_fault(error):
            log_traceback(error)
        log.error("error: %s", describe(error))
        try:
            sys.stdout.flush()
        except OSError:
            _discard(sys.stdout)
        status = 2
    except KeyboardInterrupt:
        log.error("%s", on_interrupt)
        status = 130
    raise typer.Exit(status)


def console() -> "Console":
    from rich.console import Console

    # A pipe has no width to respect, and wrapped cells would hinder whatever reads it.
    width = None if sys.stdout.isatty() else 2000
    return Console(markup=False, highlight=False, emoji=False, width=width)


def status_of(published: "Published") -> int:
    if published.folder:
        page = published.folder / "report.html"
        log.info("%s", f"report: {page}" if page in published.files else f"results: {published.folder}")
    return 0 if published.succeeded else 1
