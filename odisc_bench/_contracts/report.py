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
    """Stored rows, and what the manifest says about how they came to be.

    Parameters
    ----------
    rows : pandas.DataFrame
        One for each run, as `compare` returns them.
    plans : Sequence[Mapping[str, Any]]
        The manifest's entry for each plan that the rows came from.
    baseline : str | None
        The strategy to compare the others with, in place of the best.
    descriptions : Mapping[str, Description]
        What the rows' strategies say of themselves, by spec. One that is unknown here has no entry.
    metrics : Sequence[str]
        The metrics that were asked for. The first decides the ranking; with none, `terminal` does.
    figures : Sequence[str]
        The formats to write figures in: any of "pdf", "png" and "svg", or none.
    """

    rows: "pd.DataFrame"
    plans: Sequence[Mapping[str, Any]] = ()
    baseline: str | None = None
    descriptions: Mapping[str, Description] = field(default_factory=dict)
    metrics: Sequence[str] = ()
    figures: Sequence[str] = DEFAULT_FIGURE_FORMATS


class Report:
    """A view of results. Give it a `name`, and override `write`, `show` or both.

    Examples
    --------
    >>> import odisc_bench
    >>> class Worst(odisc_bench.Report):
    ...     name = "worst"
    ...     def write(self, results, folder):
    ...         results.rows.groupby("strategy")["terminal"].max().to_json(folder / "worst.json")
    """

    name: ClassVar[str]
    measures: ClassVar[Sequence[str]] = ()
    """The measures that it can show beside a study's claims."""

    @classmethod
    def prepare(cls) -> None:
        """Does slow imports ahead of `write`. It may be called in a thread while the runs are computed."""

    def write(self, results: Results, folder: Path) -> Iterable[Path] | None:
        """Writes files into the results folder.

        Parameters
        ----------
        results : Results
        folder : Path

        Returns
        -------
        iterable of Path, or None
            The files that it wrote.
        """
        return None

    def write_balance(self, balance: "pd.DataFrame", path: Path) -> bool:
        """Draws the balance of `sign`'s arms.

        Parameters
        ----------
        balance : pandas.DataFrame
            An `Assignment`'s.
        path : Path
            The file to write, whose suffix names the format.

        Returns
        -------
        bool
            False if this report has no such figure.
        """
        return False

    def show(self, results: Results) -> "RenderableType | None":
        """What to print on standard output.

        Parameters
        ----------
        results : Results

        Returns
        -------
        str, any other renderable of the package rich, or None
        """
        return None
