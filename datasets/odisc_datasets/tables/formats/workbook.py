"""Workbooks. calamine reads their values; openpyxl reads their number formats, when they are written back."""

import contextlib
import datetime
import decimal
import functools
import io
import itertools
import math
import re
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from odisc_bench import UserError
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import MAX_CELLS, check_shape
from odisc_datasets.tables.cells.spelling import spell
from odisc_datasets.tables.cells.table import Cells, Dialect, listed
from odisc_datasets.tables.formats.layout import find_layout
from odisc_datasets.tables.formats.outgoing import (
    Outgoing,
    as_string,
    named_columns,
    values,
)

_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b')
_CHUNK_BYTES = 2**22
_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT = 2**20, 2**14, 2**15 - 1
_EXACT_BELOW = 10**15
_TIMES = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}

Extents = dict[str, tuple[int, int]]


def read_workbook(data: bytes, dialect: Dialect) -> Cells:
    book = _opened(data)
    extents = _extents(data)
    name = _choose_sheet(book, dialect.sheet, extents)
    # calamine holds the whole rectangle, and ends the process if it cannot.
    check_shape(*extents.get(name, (0, 0)))
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    layout = find_layout(((number, list(map(spell, row))) for number, row in enumerate(rows, 1)), dialect)
    start = layout.start - 1 + layout.has_header
    body = np.array(rows[start:], object).reshape(-1, len(layout.names))
    body[body == ""] = None
    cells = layout.cells(
        [pd.Series(column, dtype=object) for column in body.T],
        places=np.arange(start, len(rows)) + 1,
        place_word="sheet row",
        origin="workbook",
        form=Form(above=rows[: layout.start - 1], sheet=name, bom=True),  # Excel needs the mark
    )
    if extents:
        cells.number_formats = functools.cache(lambda: _number_formats(data, name, start, cells.whole))
    if len(book.sheet_names) > 1:
        cells.notes.insert(0, f"sheet {name!r}")
    return cells


def _opened(data: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except CalamineError:
        if not data.startswith(b"PK"):
            raise
    # calamine refuses slips in the archive's headers that Excel and Python pass over.
    repacked = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as archive, zipfile.ZipFile(repacked, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, archive.read(name))
    return CalamineWorkbook.from_filelike(io.BytesIO(repacked.getvalue()))


def _extents(data: bytes) -> Extents:
    """The last row and column with a value, for each sheet of an .xlsx. Its stated size counts formatting."""
    with contextlib.suppress(zipfile.BadZipFile, KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.attrib["Id"]: link.attrib["Target"].removeprefix("/xl/") for link in links}
        found = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            with contextlib.suppress(KeyError), archive.open(f"xl/{parts[link]}") as part:
                found[sheet.attrib["name"]] = _extent(part)
        return found
    return {}


def _extent(part: IO[bytes]) -> tuple[int, int]:
    rows, letters, chunk = 0, {b""}, b""
    while more := part.read(_CHUNK_BYTES):
        chunk = chunk[-1000:] + more
        cells = _CELL_WITH_VALUE.findall(chunk)
        letters.update(column for column, _ in cells)
        rows = max([rows, *(int(row) for _, row in cells)])
    last = max(letters, key=lambda name: (len(name), name))
    return rows, sum((letter - ord("@")) * 26**k for k, letter in enumerate(last[::-1]))


def _choose_sheet(book: CalamineWorkbook, wanted: str | None, extents: Extents) -> str:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return names[int(wanted) - 1]
        raise UserError(f"there is no sheet {wanted!r}; give a number from 1, or one of: {listed(names)}")
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if len(visible) == 1:
        return visible[0]
    shapes = {name: _shape(book, name, extents.get(name, (0, 0))) for name in visible}
    tables = [name for name, shape in shapes.items() if min(shape) > 1] or [
        n for n, s in shapes.items() if min(s)
    ]
    if len(tables) > 1:
        raise UserError(f"several sheets hold a table ({listed(tables)}); choose one with sheet=")
    if not tables:
        raise UserError("there are no rows")
    return tables[0]


def _shape(book: CalamineWorkbook, name: str, extent: tuple[int, int]) -> tuple[int, int]:
    if extent[0] * extent[1] > MAX_CELLS:
        return extent
    sheet = book.get_sheet_by_name(name)
    return sheet.height, sheet.width


def _number_formats(data: bytes, name: str, start: int, whole: pd.DataFrame) -> Any:
    """Also puts back in `whole` the errors, such as #N/A, that calamine reads as empty."""
    import openpyxl

    formats = np.full(whole.shape, None, object)
    with warnings.catch_warnings(action="ignore"):  # of the features that it would not write
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
        for i, row in enumerate(sheet.iter_rows(start + 1, start + len(whole), 1, whole.shape[1])):
            for j, cell in enumerate(row):
                if cell.data_type == "e":
                    whole.iat[i, j] = cell.value
                elif cell.number_format != "General":
                    formats[i, j] = cell.number_format
    return formats


class _AllDigits(float):
    """xlsxwriter asks for 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return as_string(float(self)).upper()


def check_size(rows: int, columns: int) -> None:
    if rows > _MOST_ROWS or columns > _MOST_COLUMNS:
        raise UserError(
            f"the table does not fit a worksheet's {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; "
            "write .csv or .parquet"
        )


def write_workbook(table: Outgoing, path: Path) -> None:
    import xlsxwriter

    frame, form = table.frame(as_written=False)
    names, columns = zip(*named_columns(frame), strict=True)
    top = [*form.above, names]
    formats = form.number_formats
    check_size(len(top) + len(frame), len(names))
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"use_zip64": True}) as book:
        sheet = book.add_worksheet((form.sheet or "signed")[:31])
        style = functools.cache(lambda shown: shown and book.add_format({"num_format": shown}))
        for i, row in enumerate(top):
            for j, cell in enumerate(row):
                _write(sheet, i, j, cell, None, style)
        for j, column in enumerate(columns):
            cells = values(column)
            for i, cell, shown in zip(
                itertools.count(len(top)), cells, formats.get(j, itertools.repeat(None))
            ):
                _write(sheet, i, j, cell, shown, style)
            # Excel shows a date that is wider than its column as ####.
            sheet.set_column(
                j, j, min(40, 2 + max(8, *(len(as_string(cell)) for cell in [names[j], *cells[:200]])))
            )


def _write(sheet: Any, i: int, j: int, cell: Any, shown: str | None, style: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(i, j, cell, style(shown))
    elif _fits_a_number(cell):
        sheet.write_number(i, j, _AllDigits(cell), style(shown))
    elif usual := _time_format(cell):
        sheet.write_datetime(i, j, cell, style(shown or usual))
    elif len(text := as_string(cell)) > _LONGEST_TEXT:
        raise UserError(
            f"row {i + 1} has a text that is too long for a worksheet's cell; write .csv or .parquet"
        )
    elif text.startswith("<r>") and text.endswith("</r>"):  # xlsxwriter would take it for its own markup
        sheet.write_rich_string(i, j, text[0], text[1], text[2:])
    elif text:
        sheet.write_string(i, j, text, style(shown))


def _fits_a_number(cell: Any) -> bool:
    if isinstance(cell, decimal.Decimal):
        return cell.is_finite() and len(cell.as_tuple().digits) <= 15
    return (
        math.isfinite(cell) if isinstance(cell, float) else isinstance(cell, int) and abs(cell) < _EXACT_BELOW
    )


def _time_format(cell: Any) -> str | None:
    """A cell holds no time zone, no date before March 1900, and nothing finer than a millisecond."""
    kind = next((kind for kind in _TIMES if isinstance(cell, kind)), None)
    if kind is None or getattr(cell, "tzinfo", None) or getattr(cell, "nanosecond", 0):
        return None
    if getattr(cell, "microsecond", 0) % 1000 or (isinstance(cell, datetime.date) and str(cell) < "1900-03"):
        return None
    midnight = kind is datetime.datetime and cell.time() == datetime.time()
    return _TIMES[datetime.date if midnight else kind]


def workbook_rows(path: Path) -> list[Any]:
    """The rows of all sheets."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    return [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
