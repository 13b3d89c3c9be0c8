"""A table, before it takes any format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from odisc_bench.stats import Estimate
from odisc_reports.wording import MEANINGS, NOTHING, STAR, interval


class Cell(NamedTuple):
    text: str
    value: Estimate | float | str | None = None
    """What the text stands for, unrounded: for sorting, and for a DataFrame."""
    rule: str = ""
    """The strategy that the text names."""
    tied: bool | None = None
    """Whether it has a star, in a column that gives them."""
    marks: str = ""
    """The marks after a strategy's name."""
    sorts_as: float | None = None
    """Where it sorts, if it shows no value."""


EMPTY = Cell(NOTHING)


def words(text: str) -> Cell:
    return Cell(text, text)


def amount(value: Estimate | float, digits: int | None = None, *, signed: bool = False) -> Cell:
    return Cell(
        interval(value if isinstance(value, Estimate) else Estimate(value), digits, signed=signed), value
    )


@dataclass(frozen=True, repr=False)
class Table:
    """A table of a report. A notebook shows it as it is; its methods give the other forms."""

    name: str
    """Names its files, and its LaTeX label."""
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    keys: int = 1
    """The leading columns that say which row is which, and that each part of a split table repeats."""
    folded: bool = False
    warnings: Sequence[str] = ()
    """Sentences that qualify its results. Every export carries them."""

    @property
    def legend(self) -> list[str]:
        """What the marks in its cells mean."""
        marks = "".join(cell.marks + (STAR if cell.tied else "") for row in self.rows for cell in row)
        return [f"{mark} {meaning}" for mark, meaning in MEANINGS.items() if mark in marks]

    @property
    def footnote(self) -> str:
        """All that a reader of this table alone needs beside it."""
        return " ".join(filter(None, [self.note, *self.legend, *self.warnings]))

    @property
    def fingerprint(self) -> str:
        return repr([self.name, self.title, self.header, [[cell.text for cell in row] for row in self.rows]])

    def holds_text(self, column: int) -> bool:
        return any(isinstance(row[column].value, str) for row in self.rows)

    def to_frame(self) -> pd.DataFrame:
        """The unrounded numbers. An interval adds the columns `… low` and `… high`, and stars `… tied`."""
        columns: list[tuple[str, list[Any]]] = []
        for place, heading in enumerate(self.header):
            cells = [row[place] for row in self.rows]
            values = [math.nan if cell.value is None else cell.value for cell in cells]
            if any(isinstance(value, Estimate) for value in values):
                ends = zip(
                    *(x if isinstance(x, Estimate) else (x, math.nan, math.nan) for x in values), strict=True
                )
                columns += zip((heading, f"{heading} low", f"{heading} high"), map(list, ends), strict=True)
            else:
                columns.append((heading, values))
            if any(cell.tied is not None for cell in cells):
                columns.append((f"{heading} tied", [bool(cell.tied) for cell in cells]))
        frame = pd.concat([pd.Series(values, name=heading) for heading, values in columns], axis=1)
        frame.attrs.update(title=self.title, warnings=list(self.warnings))
        return frame

    def to_latex(
        self, caption: str | None = None, label: str | None = None, width: float | None = None
    ) -> str:
        """One or more floats for a paper, which need the packages booktabs and graphicx.

        `caption` is LaTeX, and takes the place of the title and note. The table takes one column of a
        two-column paper if it fits, and else both. For any other page, give its `width` in points.
        """
        from odisc_reports.formats.latex import latex

        return latex(self, caption, label, width)

    def to_markdown(self) -> str:
        """The title, the table and its note, in GitHub's Markdown."""
        from odisc_reports.formats.markdown import markdown

        return markdown(self)

    def in_parts(self, most_columns: int) -> list["Table"]:
        """Tables of about equal width, which each repeat the keys and have at most so many other columns."""
        count = len(self.header) - self.keys
        each = math.ceil(count / math.ceil(count / most_columns))
        return [
            replace(
                self,
                header=[*self.header[: self.keys], *self.header[start : start + each]],
                rows=[[*row[: self.keys], *row[start : start + each]] for row in self.rows],
            )
            for start in range(self.keys, len(self.header), each)
        ]

    def transposed(self) -> "Table":
        """The rows as columns, headed by their keys."""
        names = [" ".join(cell.text for cell in row[: self.keys]) for row in self.rows]
        rows = [
            [words(heading), *(row[place] for row in self.rows)]
            for place, heading in enumerate(self.header)
            if place >= self.keys
        ]
        return replace(self, header=["", *names], rows=rows, keys=1)

    _repr_markdown_ = __repr__ = to_markdown
