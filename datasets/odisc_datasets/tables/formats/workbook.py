"""Workbooks. calamine reads their values, and XlsxWriter writes an .xlsx.

On writing, text is stored as text whatever it starts with, and so is any value that a cell cannot hold.
"""

import datetime
import decimal
import functools
import io
import itertools
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from odisc_bench import UserError
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import MAX_CELLS, MAX_SPARSE_SHEET, check_shape
from odisc_datasets.tables.cells.spelling import spell
from odisc_datasets.tables.cells.table import Cells, Dialect, listed
from odisc_datasets.tables.formats.layout import find_layout
from odisc_datasets.tables.formats.outgoing import (
    Outgoing,
    as_string,
    named_columns,
    values,
)
from odisc_datasets.tables.formats.sheets import Detail, Extent, ods, xls, xlsx

Extents = dict[str, Extent]

_MAX_SHEET_ROWS, _MAX_SHEET_COLUMNS, _LONGEST_TEXT = 2**20, 2**14, 2**15 - 1
_EXACT_BELOW = 10**15
_TIMES = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
    datetime.timedelta: "[h]:mm:ss",
}


def read_workbook(data: bytes, dialect: Dialect) -> Cells:
    kind = _kind(data)
    extents: Extents = kind.extents(data)
    if kind is ods:  # calamine loads all its sheets on opening it
        for name, extent in extents.items():
            _check_extent(name, extent)
    book = _opened(data)
    name = _choose_sheet(book, dialect.sheet, extents)
    _check_extent(name, extents.get(name, Extent()))
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    layout = find_layout(((number, list(map(spell, row))) for number, row in enumerate(rows, 1)), dialect)
    start = layout.start if layout.has_header else layout.start - 1
    body = np.array(rows[start:], object).reshape(-1, len(layout.names))
    body[body == ""] = None
    cells = layout.cells(
        [pd.Series(column, dtype=object) for column in body.T],
        lines=np.arange(start, len(rows)) + 1,
        counted_as="sheet row",
        origin="workbook",
        form=Form(above=rows[: layout.start - 1], sheet=name, bom=True),  # Excel needs the mark
    )
    height, width = len(rows), len(layout.names)
    cells.read_form = functools.cache(
        lambda: _with_details(cells, kind.details(data, name, height, width), start)
    )
    if len(book.sheet_names) > 1:
        cells.notes.insert(0, f"sheet {name!r}")
    return cells


def _kind(data: bytes) -> Any:
    """The module of `sheets` for this workbook."""
    if not data.startswith(b"PK"):
        return xls
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return ods if "content.xml" in archive.namelist() else xlsx


def _is_mostly_empty(extent: Extent) -> bool:
    return extent.rows * extent.columns > max(MAX_SPARSE_SHEET, 20 * extent.stored)


def _check_extent(name: str, extent: Extent) -> None:
    """calamine holds a sheet's whole rectangle, and ends the process if it cannot."""
    if _is_mostly_empty(extent):
        raise UserError(
            f"sheet {name!r} reaches row {extent.rows:,} and column {extent.columns:,}, past the limit of "
            f"{MAX_SPARSE_SHEET:,} cells for a sheet that is nearly empty; delete any stray cell out there"
        )
    check_shape(extent.rows, extent.columns)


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
    shapes = {name: _shape(book, name, extents.get(name, Extent())) for name in visible}
    not_empty = [name for name, shape in shapes.items() if min(shape) > 0]
    tables = [name for name in not_empty if min(shapes[name]) > 1] or not_empty
    if len(tables) > 1:
        raise UserError(f"several sheets hold a table ({listed(tables)}); choose one with sheet=")
    if not tables:
        raise UserError("there are no rows")
    return tables[0]


def _shape(book: CalamineWorkbook, name: str, extent: Extent) -> tuple[int, int]:
    if _is_mostly_empty(extent) or extent.rows * extent.columns > MAX_CELLS:
        return extent.rows, extent.columns
    sheet = book.get_sheet_by_name(name)
    return sheet.height, sheet.width


def _with_details(cells: Cells, details: Iterator[Detail], start: int) -> Form:
    """Adds the number formats, and puts back in `cells.whole` the errors that calamine reads as empty."""
    formats = np.full(cells.whole.shape, None, object)
    try:
        for row, column, number_format, error in details:
            if row >= start:
                formats[row - start, column] = number_format
                # openpyxl also calls a date that is out of range an error, and calamine has its number.
                if error and cells.whole.iat[row - start, column] is None:
                    cells.whole.iat[row - start, column] = error
    except MemoryError:
        raise
    except Exception:  # the values are read already, and the libraries for the rest are stricter
        return replace(
            cells.form,
            notice="the workbook's number formats could not be read, so a 7 that it shows as 007 is written "
            "as 7, and errors such as #N/A as empty cells",
        )
    by_column = {j: column for j, column in enumerate(formats.T.tolist()) if any(column)}
    return replace(cells.form, number_formats=by_column)


class _AllDigits(float):
    """xlsxwriter asks for 16 digits, and a float may need 17."""

    def __format__(self, _: str) -> str:
        return as_string(float(self)).upper()


def check_size(rows: int, columns: int) -> None:
    if rows > _MAX_SHEET_ROWS or columns > _MAX_SHEET_COLUMNS:
        raise UserError(
            f"the table does not fit a worksheet's {_MAX_SHEET_ROWS:,} rows and {_MAX_SHEET_COLUMNS:,} "
            "columns; write .csv or .parquet"
        )


def write_workbook(table: Outgoing, path: Path) -> None:
    import xlsxwriter

    frame, form = table.frame(as_written=False)
    names, columns = zip(*named_columns(frame), strict=True)
    top = [*form.above, names]
    formats = form.number_formats
    check_size(len(top) + len(frame), len(names))
    # In memory, or XlsxWriter would leave participants' data in temporary files if the disk filled.
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"use_zip64": True, "in_memory": True}) as book:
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
    path.write_bytes(packed.getbuffer())


def _write(sheet: Any, i: int, j: int, cell: Any, shown: str | None, style: Any) -> None:
    if isinstance(cell, bool):
        sheet.write_boolean(i, j, cell, style(shown))
    elif _fits_a_number(cell):
        sheet.write_number(i, j, _AllDigits(cell), style(shown))
    elif usual := _time_format(cell):
        sheet.write_datetime(i, j, cell, style(shown or usual))
    elif len((text := as_string(cell)).encode("utf-16-le")) > 2 * _LONGEST_TEXT:  # an emoji counts twice
        raise UserError(
            f"row {i + 1}, column {j + 1} has a text that is too long for a worksheet's cell; "
            "write .csv or .parquet"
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
    """A cell holds no time zone, no date outside March 1900 to 9999, and nothing finer than a millisecond."""
    kind = next((kind for kind in _TIMES if isinstance(cell, kind)), None)
    if kind is None or getattr(cell, "tzinfo", None) or getattr(cell, "nanosecond", 0):
        return None
    if getattr(cell, "microsecond", 0) % 1000:
        return None
    if isinstance(cell, datetime.date) and not (1900, 3) <= (cell.year, cell.month) <= (9999, 12):
        return None
    midnight = kind is datetime.datetime and cell.time() == datetime.time()
    return _TIMES[datetime.date if midnight else kind]


def workbook_rows(path: Path) -> list[Any]:
    """The rows of all sheets."""
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    return [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
