"""Workbooks. calamine reads their values; openpyxl reads their number formats, when they are written back."""

import contextlib
import functools
import io
import re
import warnings
import zipfile
from typing import IO, Any
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from odisc_bench import UserError
from odisc_datasets.tables.cells.spelling import spell
from odisc_datasets.tables.cells.table import MAX_CELLS, Cells, Dialect, check_shape, listed
from odisc_datasets.tables.formats.layout import find_layout

_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b')
_CHUNK_BYTES = 2**22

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
        form={"above": rows[: layout.start - 1], "sheet": name, "bom": True},  # Excel needs the mark
    )
    if extents:
        cells.number_formats = functools.partial(_number_formats, data, name, start, cells.whole)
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
