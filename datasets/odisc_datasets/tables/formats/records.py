"""Cuts UTF-8 text into cells: with Arrow's reader where it can, and else with Python's."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from odisc_bench import UserError
from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.table import Dialect
from odisc_datasets.tables.formats.layout import Row

Ints = NDArray[np.int64]

_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_CHUNK_CELLS = 10**6
_BLOCK_BYTES = 2**20
_MAX_RAGGED_ROWS = 10_000
_LONGEST_CELL = 2**24


@contextlib.contextmanager
def long_cells() -> Iterator[None]:
    """Python's reader stops at a cell of 131,072 characters, and that limit is the whole process's."""
    before = csv.field_size_limit(_LONGEST_CELL)
    try:
        yield
    finally:
        csv.field_size_limit(before)


def lines_of(data: bytes, start: int = 0) -> Iterator[str]:
    return (match[0].decode() for match in _LINE.finditer(data, start))


def rows_of(data: bytes, delimiter: str, start: int = 0, line: int = 1) -> Iterator[Row]:
    """The rows from the byte `start`, which is on this line."""
    lines, first = lines_of(data, start), line
    if delimiter == " ":
        lines = (text.replace("\t", " ").strip().removeprefix("# ") + "\n" for text in lines)
    # A last line of our own shows whether a quote was left open: it would be swallowed.
    reader = csv.reader(itertools.chain(lines, ["\x1a"]), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if cells == ["\x1a"]:
                return
            if cells and cells[-1].endswith("\x1a"):
                raise csv.Error("unexpected end of data")
            yield line, cells
            line = first + reader.line_num
    except csv.Error as error:
        raise UserError(
            f"line {line} opens a quote that is never closed, or has a huge cell ({error})"
        ) from None


def columns_of(
    data: bytes, delimiter: str, width: int, skip: int, dialect: Dialect
) -> tuple[list[Any], Ints]:
    """The cells of the rows after the first `skip`, as a Series for each column, and the rows' lines."""
    line, _ = next(itertools.islice(rows_of(data, delimiter), skip, None), (0, []))
    if not line:
        raise UserError("there is a header, but there are no rows")
    start = next(itertools.islice(_LINE.finditer(data), line - 1, None)).start()
    lines = _count_lines(data, start)
    # Quoted cells may hold line ends, and then the delimiters give the nearer count.
    quoted = data.find(b'"', start) >= 0
    check_shape(min(lines, (data.count(delimiter.encode()) + lines) // width) if quoted else lines, width)
    by_arrow = None
    padded_quotes = quoted and re.search(re.escape(delimiter.encode()) + rb' +"', data)
    if delimiter.isascii() and delimiter != " " and not padded_quotes:
        with contextlib.suppress(pa.ArrowInvalid):
            by_arrow = _by_arrow(data, delimiter, width, start, line, lines, dialect)
    columns, line_numbers = by_arrow or _by_python(rows_of(data, delimiter, start, line), width, dialect)
    return [pd.Series(pd.arrays.ArrowExtensionArray(column)) for column in columns], line_numbers


def _count_lines(data: bytes, start: int) -> int:
    ends = data.count(b"\n", start)
    if data.find(b"\r", start) >= 0:
        ends += data.count(b"\r", start) - data.count(b"\r\n", start)
    return ends if data.endswith((b"\r", b"\n")) else ends + 1


def _fitted(row: Row, width: int, dialect: Dialect) -> list[str]:
    line, cells = row
    if len(cells) == width:
        return cells
    if not any(map(str.strip, cells[width:])):
        return cells[:width] + [""] * (width - len(cells))
    if dialect.includes(line):
        raise UserError(
            f"line {line} has {len(cells)} cells where the others have {width}; quote cells that hold the "
            "delimiter, or give delimiter=; if the line is not data, give skip=, first= or last="
        )
    return [*cells[: width - 1], " ".join(cells[width - 1 :])]


def _by_python(rows: Iterator[Row], width: int, dialect: Dialect) -> tuple[list[Any], Ints]:
    line_numbers: list[int] = []
    chunks = []
    while batch := list(itertools.islice(rows, _CHUNK_CELLS // width + 1)):
        line_numbers += [line for line, _ in batch]
        check_shape(len(line_numbers), width)
        fitted = [_fitted(row, width, dialect) for row in batch]
        chunks.append([pa.array(cells, pa.string()) for cells in zip(*fitted, strict=True)])
    return [pa.chunked_array(parts) for parts in zip(*chunks, strict=True)], np.array(line_numbers)


def _by_arrow(
    data: bytes, delimiter: str, width: int, start: int, line: int, lines: int, dialect: Dialect
) -> tuple[list[Any], Ints] | None:
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip" if len(ragged) < _MAX_RAGGED_ROWS else "error"

    def cut(*, threaded: bool) -> list[Any]:
        names = [str(j) for j in range(width)]
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(data)[start:]),
            arrow_csv.ReadOptions(column_names=names, use_threads=threaded, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=data.find(b'"', start) >= 0,
                ignore_empty_lines=False,
                invalid_row_handler=None if threaded else set_aside,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
        return list(table.columns)

    columns = None
    if len(data) > _BLOCK_BYTES:
        with contextlib.suppress(pa.ArrowInvalid):  # threads cannot tell a ragged row's number
            columns = cut(threaded=True)
    columns = columns or cut(threaded=False)
    regular = np.ones(len(columns[0]) + len(ragged), bool)
    regular[list(ragged)] = False
    heights = np.ones(len(regular), np.int64)
    if len(regular) != lines:
        heights[~regular] = [_count_lines(text.encode(), 0) for text in ragged.values()]
        for column in columns:
            heights[regular] += pc.count_substring_regex(column, r"\r\n?|\n").to_numpy()
    line_numbers = line + np.cumsum(heights) - heights
    if heights.sum() != lines or _ends_in_open_quote(data, delimiter, int(heights[-1])):
        return None
    if ragged:
        rows = [next(rows_of(text.encode(), delimiter, 0, line_numbers[k])) for k, text in ragged.items()]
        fitted = [_fitted(row, width, dialect) for row in rows]
        order = np.argsort(np.argsort(~regular, kind="stable"))
        for j, cells in enumerate(zip(*fitted, strict=True)):
            joined = pa.chunked_array([*columns[j].chunks, pa.array(cells, pa.string())])
            columns[j] = joined.take(order)
    return columns, line_numbers


def _ends_in_open_quote(data: bytes, delimiter: str, height: int) -> bool:
    """Arrow closes such a quote in silence. `height` is the last row's number of lines."""
    tail = b"".join(data[-_BLOCK_BYTES:].splitlines(keepends=True)[-height:])
    try:
        list(rows_of(tail, delimiter))
    except (UserError, UnicodeError):
        return True
    return False
