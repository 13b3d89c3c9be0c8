"""A table's participants in the ledger's terms: identifiers, values, and any arms that the table shows."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.design import NOT_GIVEN
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError
from odisc_bench._planning.inputs import gather, input_rng, stream
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.encoding import Encoding
from odisc_bench._trials.entries import Ints, Mask

_WHOLE_NUMBER = re.compile(r"\d{1,40}(?:\.0+)?|\d(?:\.\d{1,20})?[eE]\+\d\d")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?[eE]\+(?:1[1-9]|[2-9]\d)")
"""A spreadsheet shortens numbers of twelve digits or more in this way."""


def as_identifier(cell: str | None) -> str | None:
    """The same however a program has saved it: a spreadsheet writes 007 as 7, and R 100000 as 1e+05."""
    if cell and _WHOLE_NUMBER.fullmatch(cell) and (number := Decimal(cell)) == number.to_integral_value():
        return str(int(number))
    return cell or None


def look_alike(identifier: str | None) -> str | None:
    """The same for identifiers that may be one: they differ in letter case, or as 1.10 and 1.1 do."""
    return identifier and (identifier.rstrip("0") if "." in identifier else identifier).casefold()


def can_follow(reading: Mapping[str, Any]) -> bool:
    """Whether a reading describes its columns as `TableDataset.enrolled` sets out."""
    try:
        return bool(Encoding.of(reading).covariates)
    except (KeyError, TypeError):
        return False


@dataclass(frozen=True)
class Participants:
    table: TableDataset
    reading: Mapping[str, Any]
    coordinates: Mapping[str, Any] | None
    """As in `TrialDesign`."""
    rows: Ints
    """Each one's row in the source."""
    values: Floats
    complete: Mask
    """Whether the row has what it needs to get an arm. The others wait."""

    @classmethod
    def of(cls, table: TableDataset) -> "Participants":
        reading, cells = table.enrolled()
        rows, (count, n) = cells.index.to_numpy(), table.shape() or (0, 0)
        arrivals = table.arrivals(input_rng(table, n, 0))
        if (np.diff(arrivals) < 0).any():
            raise UserError("under --state the rows arrive as they stand in the table; give order=file")
        complete = np.isin(rows, arrivals)
        if can_follow(reading):
            covariates = Encoding.of(reading).covariates
            codes = [list(map(covariate.code, cells[covariate.name])) for covariate in covariates]
            return cls(table, reading, None, rows, np.array(codes, np.float64).T, complete)
        vectors = np.full((len(rows), n), np.nan)
        vectors[complete] = gather(stream(table, n, count, 0), n, count)
        return cls(table, reading, _as_numbers(table, n), rows, vectors, complete)

    @property
    def encoding(self) -> Encoding:
        return Encoding.of(self.coordinates or self.reading)

    def name_of(self, participant: int) -> str:
        return self.table.row_name(self.rows[participant])

    def is_blank(self) -> Mask:
        """Whether it has no value at all. A tick box that is not ticked is none."""
        tick_boxes = [covariate.role == "tick box" for covariate in self.encoding.covariates]
        return np.asarray(
            ~self.complete & (np.isnan(self.values) | (tick_boxes & (self.values == 1))).all(axis=1)
        )


def _as_numbers(table: TableDataset, n: int) -> dict[str, Any]:
    """A reading under which the table's vectors are their own values."""
    columns = [
        {"name": name, "role": "coordinate", "levels": [], "mean": [0.0], "sd": [1.0]}
        for name in table.column_names()
    ]
    factors = table.factors(n)
    options = {"standardize": False, "intercept": False}
    return {"options": options, "columns": columns, "factors": factors and list(map(astuple, factors))}


def identifiers_in(table: TableDataset, column: str | None, rows: Ints) -> list[str | None] | None:
    """Those of these rows of the source, or None if the table has no such column."""
    if (cells := table.column(column) if column else None) is None:
        return None
    texts = cells.loc[rows].tolist()
    if (
        k := next((k for k, text in enumerate(texts) if text and _ROUNDED.fullmatch(text)), None)
    ) is not None:
        raise UserError(
            f"{table.row_name(rows[k])} has the {column} {texts[k]}, which has lost digits, as a long "
            "number does in a spreadsheet; keep that column as text"
        )
    return list(map(as_identifier, texts))


def unique_identifiers(table: TableDataset, column: str, rows: Ints, needed: Mask) -> list[str | None]:
    """Refuses a table in which one occurs twice, or a row that is `needed` has none."""
    identifiers = identifiers_in(table, column, rows)
    if identifiers is None:
        raise UserError(f"{table.source_name} has no column {column!r} to identify its rows")
    if (lacking := np.flatnonzero(needed & np.equal(np.array(identifiers, object), np.array(None)))).size:
        raise UserError(f"{table.row_name(rows[lacking[0]])} has no {column}")
    if repeated := first_repeat(identifiers):
        first, second = (table.row_name(rows[index]) for index in repeated)
        raise UserError(f"{column} {identifiers[repeated[0]]} is in both {first} and {second}; remove one")
    return identifiers


def first_repeat(identifiers: Sequence[str | None]) -> tuple[int, int] | None:
    """The first two indices of the first identifier that occurs more than once."""
    twice = next((name for name, count in Counter(identifiers).items() if name and count > 1), None)
    if twice is None:
        return None
    first = identifiers.index(twice)
    return first, identifiers.index(twice, first + 1)


def arms_in(table: TableDataset, column: str, rows: Ints, arms: Arms) -> Ints | None:
    """The arm that a column shows for each of these rows, or NOT_GIVEN. None if there is no such column."""
    if (cells := table.column(column)) is None:
        return None
    texts = cells.loc[rows].tolist()
    numbers = {text: arms.number(text) if text else NOT_GIVEN for text in dict.fromkeys(texts)}
    if strange := [text for text, number in numbers.items() if number is None]:
        text = strange[0]
        advice = "name the arms with --arms" if arms.are_signs else "correct it, or rename the column"
        raise UserError(
            f"column {column!r}, {table.row_name(rows[texts.index(text)])}: {text!r} is none of the arms "
            f"{', '.join(arms.names)}; {advice}"
        )
    return np.array([numbers[text] for text in texts], np.int64)


def own_arms(table: TableDataset, rows: Ints, arms: Arms) -> tuple[str, Ints] | None:
    """The column that an earlier `sign` wrote: its name, and the arm that it shows for each row."""
    if not arms.are_signs:
        shown = arms_in(table, arms.column, rows, arms)
        return None if shown is None else (arms.column, shown)
    if (earlier := table.earlier_signs()) is None:
        return None
    name, signs = earlier
    return name, np.where(signs[rows] == 0, NOT_GIVEN, signs[rows] < 0)
