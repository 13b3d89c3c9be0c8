"""Delimited text, in whatever dialect it was saved."""

import csv
import itertools
import re
from collections import Counter
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from odisc_bench import UserError
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import MAX_COLUMNS, check_shape
from odisc_datasets.tables.cells.spelling import FORMULA, SIGNED_NUMBER, is_value
from odisc_datasets.tables.cells.table import Cells, Dialect
from odisc_datasets.tables.formats.decoding import DecodedText
from odisc_datasets.tables.formats.layout import SAMPLE_ROWS, find_layout
from odisc_datasets.tables.formats.outgoing import (
    Outgoing,
    as_string,
    as_text,
    named_columns,
)
from odisc_datasets.tables.formats.records import columns_of, lines_of, long_cells, rows_of

# In order of preference: a comma is the likeliest of them to be part of a cell.
_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_BATCH_ROWS = 2**15


def read_delimited(text: DecodedText, dialect: Dialect) -> Cells:
    with long_cells():
        return _read(text, dialect)


def _read(text: DecodedText, dialect: Dialect) -> Cells:
    data, delimiter = text.data, _named(dialect.delimiter)
    hint = re.match(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])', data, re.IGNORECASE)  # Excel's
    if hint:
        delimiter, data = delimiter or hint[1].decode(), data[hint.end() :]
    _refuse_too_many_columns(data, delimiter, dialect)
    detected = delimiter is None
    delimiter = delimiter or _detect_delimiter(data, dialect)
    layout = find_layout(rows_of(data, delimiter), dialect)
    top = itertools.takewhile(lambda row: row[0] < layout.start, rows_of(data, delimiter))
    above = [cells for _, cells in top]
    rows_before_data = len(above) + 1 if layout.has_header else len(above)
    columns, line_numbers = columns_of(data, delimiter, len(layout.names), rows_before_data, dialect)
    newline = re.search(rb"\r\n?|\n", data)
    form = Form(
        delimiter=delimiter,
        encoding=text.encoding,
        bom=text.bom,
        newline=newline[0].decode() if newline else "\n",
        hint=bool(hint),
        above=above[1:] if hint else above,
    )
    cells = layout.cells(
        columns, lines=line_numbers, counted_as="line", delimiter=delimiter, origin="text", form=form
    )
    if detected and dialect.decimal != "point":
        _refuse_split_decimals(cells, data)
    if text.guessed:
        cells.notes.append(f"not UTF-8, so read as {text.encoding} (encoding= sets another)")
    return cells


def _refuse_too_many_columns(data: bytes, delimiter: str | None, dialect: Dialect) -> None:
    """By counting, as cutting even the first lines of so wide a table could fill the memory."""
    top = itertools.islice(
        filter(str.strip, itertools.islice(lines_of(data), dialect.skip, None)), SAMPLE_ROWS
    )
    counts = []
    for line in top:
        if len(line) < MAX_COLUMNS:
            counts.append(0)
            continue
        unquoted = re.sub('"[^"]*"', "x", line)
        marks = [delimiter] if delimiter else [mark for mark in "\t;|," if mark in unquoted] or [" "]
        spaced = len(unquoted.split(None, 10**6)) if marks == [" "] else 0
        counts.append(spaced or 1 + min(map(unquoted.count, marks)))
        if len(counts) >= 3 and min(counts[-3:]) > MAX_COLUMNS:
            break
    # A title is narrower than the table, and one long cell may hold many delimiters.
    check_shape(1, min(counts[-3:], default=0))


def _named(delimiter: str | None) -> str | None:
    if delimiter is None:
        return None
    character = _DELIMITERS.get(delimiter.lower(), delimiter.replace("\\t", "\t"))
    if len(character) != 1 or character in '"\n\r':
        raise UserError(
            f"delimiter must be one character or one of {', '.join(_DELIMITERS)}, not {delimiter!r}"
        )
    return character


def _detect_delimiter(data: bytes, dialect: Dialect) -> str:
    """Of those that give most lines the same number of cells, the one that yields most numbers."""
    filled = filter(str.strip, itertools.islice(lines_of(data), dialect.skip, None))
    lines = [line.strip(" \r\n") + "\n" for line in itertools.islice(filled, SAMPLE_ROWS)]
    scores: dict[str, tuple[bool, float, bool]] = {}
    for delimiter in _DELIMITERS.values():
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        width, agreeing = widths.most_common(1)[0] if widths else (1, 0)
        if 2 * agreeing < len(rows) or not rows or (delimiter == " " and scores and agreeing < len(rows)):
            continue
        cells = [cell.strip() for row in rows if len(row) == width for cell in row[:20]][-200:]
        values = sum(map(is_value, cells)) / len(cells)
        # Titles and footers disagree with any delimiter, so a few lines either way decide nothing.
        scores[delimiter] = (agreeing >= 0.8 * len(rows) - 2, round(values, 1), len(rows[0]) == width)
    if len(scores) > 1 and " " in scores and scores[" "][1] < 1:
        del scores[" "]
    for strong in "\t;":
        # Cutting "1,5;2,5" at its commas yields numbers too; a tab or semicolon on every line is no accident.
        if strong in scores and scores[strong][0] and scores[strong][2]:
            return strong
    if scores:
        return max(scores, key=scores.__getitem__)
    text = "".join(lines)
    if "\t" in text:
        return "\t"
    return ";" if "," in text else ","  # in a single column, a comma is part of a cell


def _refuse_split_decimals(cells: Cells, data: bytes) -> None:
    """One name above rows like `1,5` is one column with decimal commas, or a title above two columns."""
    if cells.delimiter != "," or len(cells.columns) != 2 or not cells.notes or cells.has_header:
        return
    body = [line.strip() for line in itertools.islice(filter(str.strip, lines_of(data)), 1, SAMPLE_ROWS)]
    if all(re.fullmatch(r"[+-]?[0-9]+(,[0-9]+)?", line) for line in body) and "title" in cells.notes[0]:
        raise UserError(
            f"rows such as {body[0]!r} could be two columns, or one with decimal commas; "
            "give delimiter=comma or delimiter=semicolon"
        )


def write_delimited(table: Outgoing, path: Path) -> None:
    frame, form = table.frame_with_zeros(as_written=True)
    names, columns = zip(*named_columns(frame), strict=True)
    lines = _Lines(_output_delimiter(form, path.suffix.lower(), table.source_suffixes), form.newline)
    with path.open("w", encoding=form.encoding, newline="") as file:
        if form.bom:
            file.write("\ufeff")
        if form.hint:
            file.write(f"sep={lines.delimiter}{lines.newline}")
        for row in [*form.above, names]:
            cells = [pa.array([as_string(cell)], pa.string()) for cell in row]
            file.write(lines.of(cells) if cells else lines.newline)
        body = pa.Table.from_arrays(list(map(as_text, columns)), list(names))
        for batch in body.to_batches(_BATCH_ROWS):
            file.write(lines.of(batch.columns))
    if lines.guarded:
        table.notices.append(
            f"{lines.guarded:,} of its cells, such as {lines.example!r}, got a leading apostrophe, so that "
            "no spreadsheet runs them as formulas; odisc-bench reads them without it, and .xlsx needs none"
        )


def _output_delimiter(form: Form, suffix: str, source_suffixes: list[str]) -> str:
    """The source's, unless the new name asks for tabs, or for no tabs."""
    own = form.delimiter or ","
    if suffix == ".tsv":
        return "\t"
    return "," if suffix == ".csv" and own.isspace() and ".csv" not in source_suffixes else own


class _Lines:
    """Joins columns of Arrow text. A look at a column's bytes spares most of them the patterns."""

    def __init__(self, delimiter: str, newline: str) -> None:
        self.delimiter, self.newline = delimiter, newline
        self.guarded, self.example = 0, ""

    def of(self, columns: list[Any]) -> str:
        rows = pc.binary_join_element_wise(*map(self._safe, columns), self.delimiter)
        return self.newline.join([*rows.to_pylist(), ""])

    def _safe(self, cells: Any) -> Any:
        held = (pa.concat_arrays([cells]).buffers()[2] or pa.py_buffer(b"")).to_pybytes()
        if any(mark in held for mark in b"=+-@\t\r"):
            starts = pc.match_substring_regex(cells, FORMULA)
            if not pc.all(pc.match_substring_regex(cells.filter(starts), SIGNED_NUMBER), min_count=0).as_py():
                risky = pc.and_not(starts, pc.match_substring_regex(cells, SIGNED_NUMBER))
                self.guarded += pc.sum(risky).as_py()
                self.example = self.example or cells.filter(risky)[0].as_py()[:30]
                cells = pc.if_else(risky, pc.binary_join_element_wise("'", cells, ""), cells)
        marks = f'{self.delimiter}"\r\n'
        if self.delimiter == " " or any(mark.encode() in held for mark in marks):
            pattern = f"[{re.escape(marks)}]" if self.delimiter != " " else r'[\s"]|^$'
            quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
            cells = pc.if_else(pc.match_substring_regex(cells, pattern), quoted, cells)
        return cells
