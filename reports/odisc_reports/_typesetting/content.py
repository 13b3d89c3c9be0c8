"""A table, before it takes any format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from odisc_bench.stats import Estimate
from odisc_reports._wording import MEANINGS, NOTHING, STAR, interval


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
class TableContent:
    """What a table says, which each format reads."""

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

    @property
    def text_columns(self) -> list[bool]:
        return [self.holds_text(column) for column in range(len(self.header))]

    def holds_text(self, column: int) -> bool:
        return any(isinstance(row[column].value, str) for row in self.rows)

    def in_parts(self, most_columns: int) -> list[Self]:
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

    def transposed(self) -> Self:
        """The rows as columns, headed by their keys."""
        names = [" ".join(cell.text for cell in row[: self.keys]) for row in self.rows]
        rows = [
            [words(heading), *(row[column] for row in self.rows)]
            for column, heading in enumerate(self.header)
            if column >= self.keys
        ]
        return replace(self, header=["", *names], rows=rows, keys=1)
