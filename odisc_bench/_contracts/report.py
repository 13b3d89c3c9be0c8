"""The contract of a report."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from odisc_bench._contracts.about import Description

if TYPE_CHECKING:
    import pandas as pd
    from rich.console import RenderableType

FIGURE_FORMATS = ("pdf", "png", "svg")
DEFAULT_FIGURE_FORMATS = ("pdf", "png")


@dataclass(frozen=True, eq=False)
class Results:
    """Stored rows, and what the manifest says about how they came to be."""

    rows: "pd.DataFrame"
    plans: Sequence[Mapping[str, Any]] = ()
    """The manifest's entry for each plan that the rows came from."""
    baseline: str | None = None
    """The strategy to compare the others with, in place of the best."""
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    """What the rows' strategies say of themselves, by spec. One that is unknown here has no entry."""
    metrics: Sequence[str] = ()
    """The metrics that were asked for. The first decides the ranking; with none, `terminal` does."""
    figures: Sequence[str] = DEFAULT_FIGURE_FORMATS
    """The formats to write figures in: any of "pdf", "png" and "svg", or none."""


class Report:
    """A view of results. Give it a `name`, and override `write`, `show` or both."""

    name: ClassVar[str]
    measures: ClassVar[Sequence[str]] = ()
    """The measures that it can show beside a study's claims."""

    @classmethod
    def prepare(cls) -> None:
        """Does slow imports ahead of `write`. It may be called in a thread while the runs are computed."""

    def write(self, results: Results, folder: Path) -> Iterable[Path] | None:
        """Writes files into the results folder, and may return their paths."""
        return None

    def write_balance(self, balance: "pd.DataFrame", path: Path) -> bool:
        """Draws the balance of `sign`'s groups in the file `path`. Returns False if it has no such figure."""
        return False

    def show(self, results: Results) -> "RenderableType | None":
        """Something to print on standard output."""
        return None
