"""The built-in reports and studies, registered like any plugin's.

`plots`, `tables` and `theory` are public. Inside, `_analysis` ranks the stored rows once, and `_sections`
turns that into tables (`_typesetting`), charts (`_charts`) and sentences. `_outputs` makes the page, the
terminal's text and the files from those. All of it loads only when it is used.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import odisc_bench

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import RenderableType


class Page(odisc_bench.Report):
    """report.html, with its figures as PDF, PNG or SVG, and its tables as Markdown and LaTeX."""

    name = "page"
    measures = (
        "ranking",
        "prefix",
        "growth-n",
        "growth-T",
        "growth-k",
        "tails",
        "perceptron",
        "sweep",
        "offline",
        "limit",
        "frontier",
    )

    @classmethod
    def prepare(cls) -> None:
        import_module("odisc_reports._outputs.page").template()
        import_module("odisc_reports._outputs.figure_files")

    def write(self, results: odisc_bench.Results, folder: Path) -> list[Path]:
        from odisc_reports._outputs.page import write_page

        return write_page(results, folder)

    def write_balance(self, balance: "pd.DataFrame", path: Path) -> bool:
        from odisc_reports._outputs.love_plot import write_love_plot

        write_love_plot(balance, path)
        return True


class Terminal(odisc_bench.Report):
    """The ranked tables on standard output."""

    name = "terminal"

    def show(self, results: odisc_bench.Results) -> "RenderableType":
        from odisc_reports._outputs.terminal import show

        return show(results)


@odisc_bench.hookimpl
def odisc_reports() -> list[type[odisc_bench.Report]]:
    return [Page, Terminal]


@odisc_bench.hookimpl
def odisc_studies() -> list[Path]:
    return sorted(Path(__file__).with_name("studies").glob("*.toml"))


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("plots", "tables", "theory"):
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
