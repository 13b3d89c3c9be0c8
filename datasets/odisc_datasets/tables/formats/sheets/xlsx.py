"""Excel's workbooks since 2007."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO
from xml.etree import ElementTree

from odisc_datasets.tables.formats.sheets import Detail, Extent

_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>\s*<(?:\w+:)?(?:v|is|f)\b')
_CHUNK_BYTES = 2**22


def extents(data: bytes) -> dict[str, Extent]:
    """From the cells themselves, as the size that a sheet states counts formatting too."""
    by_name = {}
    with contextlib.suppress(KeyError), zipfile.ZipFile(io.BytesIO(data)) as archive:
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        parts = {link.attrib["Id"]: link.attrib["Target"].removeprefix("/xl/") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            with contextlib.suppress(KeyError), archive.open(f"xl/{parts[link]}") as part:
                by_name[sheet.attrib["name"]] = _extent(part)
    return by_name


def _extent(part: IO[bytes]) -> Extent:
    extent, letters, chunk = Extent(), {b""}, b""
    while more := part.read(_CHUNK_BYTES):
        chunk = chunk[-1000:] + more
        cells = _CELL_WITH_VALUE.findall(chunk)
        letters.update(column for column, _ in cells)
        extent.rows = max([extent.rows, *(int(row) for _, row in cells)])
        extent.stored += len(cells)
    last = max(letters, key=lambda name: (len(name), name))
    extent.columns = sum((letter - ord("@")) * 26**k for k, letter in enumerate(last[::-1]))
    return extent


def details(data: bytes, name: str, rows: int, columns: int) -> Iterator[Detail]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of the features that it would not write
        sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
        for i, row in enumerate(sheet.iter_rows(1, rows, 1, columns)):
            for j, cell in enumerate(row):
                if cell.data_type == "e":
                    yield Detail(i, j, error=cell.value)
                elif cell.number_format not in (None, "General"):
                    yield Detail(i, j, cell.number_format)
