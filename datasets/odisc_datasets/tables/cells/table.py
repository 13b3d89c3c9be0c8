"""What the readers return, and the options that they follow."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.spelling import GUARD


@dataclass(frozen=True)
class Dialect:
    """What the user says about a file. None leaves it to detection."""

    sheet: str | None = None
    header: bool | None = None
    skip: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    first: int | None = None
    last: int | None = None
    first_rules: bool = False
    """Whether this is for an enrolment that began under release 79971e7, whose reading must not change."""

    def includes(self, line: Any) -> Any:
        """Whether `first` and `last` let a participant stand at this line or row."""
        return (line >= (self.first or 0)) & (line <= (self.last or np.inf))


@dataclass(frozen=True)
class Declared:
    """What a format says about a column, beyond the type of its cells."""

    dates: bool = False
    """Its cells stand for dates or times, even if they are stored as numbers."""
    single_precision: bool = False
    labels: Mapping[float, str] = field(default_factory=dict)
    """The labels of some of its numbers."""


@dataclass
class Cells:
    """A table before its rows and columns are understood."""

    names: list[str]
    """As written: they may be empty or repeat."""
    columns: list[Any]
    """pandas Series, with every row under the header."""
    whole: Any
    """The DataFrame to write back, which also has the empty columns, the index and the missing codes."""
    lines: NDArray[np.int64] | None = None
    """Each row's line in a file, or row in a sheet."""
    counted_as: str = "row"
    notes: list[str] = field(default_factory=list)
    declared: dict[int, Declared] = field(default_factory=dict)
    """By a column's position."""
    has_header: bool = True
    delimiter: str | None = None
    origin: Literal["text", "workbook", "typed", "array"] = "typed"
    index_columns: int = 0
    """How many of the last columns are a DataFrame's index."""
    form: Form = field(default_factory=Form)
    read_form: Callable[[], Form] | None = None
    """Completes `form` and `whole` with what only the output needs, if that is slow to read."""
    in_whole: list[int] = field(default_factory=list)
    """For text and workbooks, each column's position in `whole`."""
    rows: NDArray[np.int64] = field(init=False)
    """The rows that are participants."""

    def __post_init__(self) -> None:
        self.rows = np.arange(self.shape[0])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.whole), len(self.columns)

    def column(self, j: int) -> Any:
        """The participants' cells."""
        first, last = self.rows[0], self.rows[-1]
        return self.columns[j].iloc[slice(first, last + 1) if last - first < len(self.rows) else self.rows]

    def line_numbers(self, rows: Any) -> Any:
        """The numbers by which the user knows these rows: lines of a file, or rows of a sheet."""
        return rows + 1 if self.lines is None else self.lines[rows]

    def where(self, participant: int) -> str:
        number = self.line_numbers(self.rows[participant])
        if self.lines is None:
            return f"row {number}"
        return f"row {participant + 1} ({self.counted_as} {number})"

    def advice_on_edges(self, participant: int) -> str:
        """For an error near the top or the bottom, where the row may be no participant at all."""
        if participant < 3 and participant < len(self.rows) / 2:
            return f"; if the data starts below this {self.counted_as}, give its first as first="
        if participant >= len(self.rows) - 5:
            return f"; if the data ends above this {self.counted_as}, give its last as last="
        return ""

    def labels(self) -> list[str]:
        """Distinct names for the columns. One without a name goes by its number, from 1."""
        labels: dict[str, None] = {}
        for number, name in enumerate(self.names, 1):
            label = " ".join(re.sub(GUARD, r"\1", name).split()) or str(number)
            while label in labels:
                label += f".{number}"
            labels[label] = None
        return list(labels)


@dataclass
class Numbers:
    """An array, a memory map or a scipy CSR array."""

    values: Any
    targets: Any = None
    """A libsvm file's labels."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.values.shape[0], self.values.shape[1]


def plural(noun: str, count: int) -> str:
    return f"{noun}s" if count > 1 else noun


def listed(names: Sequence[str], limit: int = 8) -> str:
    shown = ", ".join(name[:60] for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit:,} more"
