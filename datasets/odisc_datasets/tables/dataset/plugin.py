"""The table datasets: what they share, and users' own."""

import copy
import logging
from collections.abc import Iterator
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from odisc_bench import Factor, SparseBlock, TableDataset, UserError, block_sizes, param
from odisc_datasets import _draws
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import MAX_COLUMNS
from odisc_datasets.tables.cells.table import Cells, Dialect, Numbers
from odisc_datasets.tables.columns.choices import Choices, Names, find_column
from odisc_datasets.tables.dataset.options import Options

if TYPE_CHECKING:
    import pandas as pd


class Rows(TableDataset):
    """Rows are arrivals. pandas is imported only to read, which a worker never does."""

    columns: Names = param(None, "balance only these columns")
    drop: Names = param(None, "leave these columns out")
    categorical: Names = param(None, "read these columns as categories, even if they are numbers")
    order: Literal["shuffle", "file"] = param("shuffle", "the order of arrival; sign defaults to file")
    standardize: bool = param(True, "give each column mean 0 and variance 1")
    intercept: bool = param(False, "add a column of ones, to balance the group sizes too")
    missing: Literal["error", "drop", "mean"] = param("error", "what to do about a missing value")
    levels: Names = param(None, "categories' levels, as in sex:F|M")
    scales: Names = param(None, "numbers' means and standard deviations, as in age:60|12")

    def _read(self, dialect: Dialect) -> Cells | Numbers:
        raise NotImplementedError

    def _options(self) -> Options:
        # A shipped table lacks the options of a file.
        given = {name: getattr(self, name, None) for name in Rows.__annotations__ | Table.__annotations__}
        given["set_aside"] = tuple(self.set_aside)
        if self.enrolment and list(self.drop or ()) == self.enrolment["options"].get("drop"):
            # The columns that a trial dropped at its first run need not be there any more.
            given |= {"drop": None, "set_aside": (*self.set_aside, *(self.drop or ()))}
        first_rules = bool(self.enrolment and "rules" not in self.enrolment)
        dialect = {option.name: given[option.name] for option in fields(Dialect) if option.name in given}
        return Options(
            dialect=Dialect(**dialect, first_rules=first_rules),
            choices=Choices(**{option.name: given[option.name] for option in fields(Choices)}),
            only_missing_codes=_joined(given["only_missing_codes"], given["gaps"]),
            more_missing_codes=_joined(given["missing_codes"], given["more_gaps"]),
            missing=self.missing,
            standardize=self.standardize,
            intercept=self.intercept,
            preview=self.preview,
            enrolment=self.enrolment,
            given=given,
        )

    def load(self) -> str:
        from odisc_datasets.tables.dataset.enrolment import refuse_other_options
        from odisc_datasets.tables.dataset.prepared import Prepared

        options = self._options()
        try:
            if self.enrolment:
                refuse_other_options(options, self.enrolment)
            self._prepared = prepared = Prepared(self._read(options.dialect), options, self._warn_of_reading)
        except UserError as error:
            raise UserError(f"{self.source_name}: {error}") from None
        except MemoryError:
            raise UserError(f"{self.source_name}: there is not enough memory to read it") from None
        self._matrix = matrix = prepared.matrix
        self._factors = matrix.factors(prepared.sources, prepared.names) if matrix.n <= MAX_COLUMNS else None
        return f"{self.source_name}: {prepared.summary()}"

    def _warn(self, warning: str) -> None:
        logging.getLogger("odisc_bench").warning("warning: %s: %s", self.source_name, warning)

    def _warn_of_reading(self, warning: str) -> None:
        if not self.quiet:
            self._warn(warning)

    def shape(self) -> tuple[int, int]:
        return len(self._matrix.rows), self._matrix.n

    def norm(self, n: int) -> float:
        return self._matrix.norm

    def factors(self, n: int) -> tuple[Factor, ...] | None:
        return self._factors

    def fingerprint(self) -> str:
        return self._matrix.digest

    def _ordered(self, rng: np.random.Generator) -> NDArray[np.int64]:
        return _draws.shuffled(rng, self._matrix.rows) if self.order == "shuffle" else self._matrix.rows

    def arrivals(self, rng: np.random.Generator) -> NDArray[np.int64]:
        return self._prepared.rows[self._ordered(rng)]

    def blocks(
        self, n: int, horizon: int, rng: np.random.Generator
    ) -> Iterator[NDArray[np.float64] | SparseBlock]:
        waiting, sizes = self._ordered(rng), block_sizes(self._matrix.row_entries)
        while waiting.size:
            rows, waiting = np.split(waiting, [next(sizes)])
            yield self._matrix.block(rows)

    def column_names(self) -> list[str]:
        names = [self._prepared.names[j] for j in self._matrix.columns]
        return [*names, "(group size)"] if self.intercept else names

    def source_rows(self) -> int:
        return self._prepared.source_rows

    def row_name(self, row: int) -> str:
        return self._prepared.where(int(np.searchsorted(self._prepared.rows, row)))

    def cells(self, *, as_written: bool) -> "pd.DataFrame":
        frame, form = self._cells(as_written)
        frame.attrs = form.as_attrs()
        return frame

    def column(self, name: str, *, numeric: bool = False) -> "pd.Series | None":
        import pandas as pd

        reader = self._prepared.reader
        if reader is None or (j := find_column(reader.names, name)) is None:
            return None
        if numeric:
            return pd.Series(reader.measurements(j, self._warn), self._prepared.rows)
        return pd.Series(reader.texts(j), self._prepared.rows, dtype=object)

    def _cells(self, as_written: bool) -> tuple["pd.DataFrame", Form]:
        from odisc_datasets.tables.dataset.rewriting import frame_of

        if not isinstance(self._written, Rows):
            frame = self._written.cells(as_written=as_written).copy(deep=False)
            form, frame.attrs = Form.from_attrs(frame.attrs), {}
            return frame, form
        return frame_of(self._written._prepared, as_written=as_written)

    @property
    def _written(self) -> TableDataset:
        """The table that `write` writes: this one, or an outside one that has no writer of its own."""
        source = getattr(self, "source", None)
        return source if isinstance(source, TableDataset) else self

    def check_output(self, path: Path) -> None:
        from odisc_datasets.tables.formats.writing import check_output

        check_output(path, self._written.source_rows())

    def write(self, path: Path, column: "pd.Series") -> list[str]:
        from odisc_datasets.tables.formats.outgoing import Outgoing
        from odisc_datasets.tables.formats.writing import write

        source = getattr(self._written, "source", None)
        suffixes = [suffix.lower() for suffix in source.suffixes] if isinstance(source, Path) else []
        outgoing = Outgoing(self._cells, column, suffixes)
        write(outgoing, path)
        return outgoing.notices

    def extends(self, later: Path, earlier: Path) -> bool:
        from odisc_datasets.tables.formats.writing import extends

        return extends(later, earlier)

    def reading(self) -> "pd.DataFrame":
        from odisc_datasets.tables.dataset.preview import reading

        return reading(self._prepared)

    def earlier_signs(self) -> tuple[str, NDArray[np.int8]] | None:
        reader = self._prepared.reader
        if reader is None:
            return None
        named_by_user = {*reader.named, *(find_column(reader.names, name) for name in self.drop or ())}
        for j in reversed(range(len(reader.names))):
            if j not in named_by_user and (written := reader.signs_in(j)) is not None:
                signs = np.zeros(self.source_rows(), np.int8)
                signs[self._prepared.rows] = written
                return reader.names[j], signs
        return None

    def enrolled(self) -> tuple[dict[str, Any], "pd.DataFrame"]:
        from odisc_datasets.tables.dataset.enrolment import described, fix, records

        reader, columns = self._prepared.reader, self._prepared.columns
        assert reader  # an enrolment reads even an array as cells
        if self.enrolment:
            return {**self.enrolment, "columns": described(columns)}, records(reader, columns)
        return fix(reader, columns, self._prepared.options, self._warn_of_reading), records(reader, columns)

    def portable(self) -> "Rows":
        detached = copy.copy(self)
        detached._matrix = self._matrix.detached()
        return detached

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("source", "_prepared")}


class Table(Rows):
    """A file of yours, given by its path: text, a workbook, Parquet, Stata, SPSS, SAS, an array and more."""

    name = "table"

    gaps: Names = param(None, "the earlier name of only_missing_codes")
    sheet: str | None = param(None, "a workbook's sheet, by name or number")
    header: bool | None = param(None, "whether the first row names the columns")
    skip: int | None = param(None, "the lines above the table", at_least=0, at_most=10**9)
    delimiter: str | None = param(None, "comma, semicolon, tab, space, pipe, or a character")
    decimal: Literal["point", "comma"] | None = param(None, "the decimal mark")
    encoding: str | None = param(None, "the text's encoding, such as cp1251")
    first: int | None = param(None, "the line, or row, of the first participant", at_least=1, at_most=10**9)
    last: int | None = param(None, "the line, or row, of the last participant", at_least=1, at_most=10**9)
    more_gaps: Names = param(None, "the earlier name of missing_codes")
    ticks: Names = param(None, "tick boxes: columns in which a blank means no")
    case: Literal["keep", "ignore"] | None = param(None, "whether letter case tells levels apart")
    missing_codes: Names = param(None, "the cells that mean a missing value, besides NA and the like")
    only_missing_codes: Names = param(
        None, "the cells that mean a missing value, in place of NA and the like"
    )

    def _read(self, dialect: Dialect) -> Cells | Numbers:
        from odisc_datasets.tables.formats.reading import read

        return read(self.source, dialect)


def _joined(codes: Names, more: Names) -> Names:
    return None if codes is None and more is None else (*(codes or ()), *(more or ()))
