"""OpenDocument spreadsheets.

They store a run of equal cells, or of equal rows, only once. The libraries for them expand those runs or hold
the whole document, which is just what the limits must prevent, so the XML is walked here.
"""

import io
import itertools
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree import ElementTree

from odisc_datasets.tables.cells.limits import MAX_COLUMNS
from odisc_datasets.tables.formats.sheets import Detail, Extent

_OFFICE, _TABLE, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "datastyle")
)
_ERROR_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_DATE_PARTS = {
    "year": ("yy", "yyyy"),
    "month": ("m", "mm"),
    "day": ("d", "dd"),
    "day-of-week": ("ddd", "dddd"),
    "hours": ("h", "hh"),
    "minutes": ("m", "mm"),
    "seconds": ("s", "ss"),
    "am-pm": ("AM/PM", "AM/PM"),
}
"""Excel's notation for the short and the long style of each."""


class _Run(NamedTuple):
    """A rectangle of equal cells that have a value."""

    sheet: str
    rows: range
    columns: range
    style: str | None
    error: str | None


def extents(data: bytes) -> dict[str, Extent]:
    by_name: dict[str, Extent] = {}
    for run in _runs(data, _Styles()):
        extent = by_name.setdefault(run.sheet, Extent())
        extent.rows, extent.columns = run.rows.stop, max(extent.columns, run.columns.stop)
        extent.stored += 1
    return by_name


def details(data: bytes, name: str, rows: int, columns: int) -> Iterator[Detail]:
    styles = _Styles()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "styles.xml" in archive.namelist():
            styles.add(ElementTree.fromstring(archive.read("styles.xml")))
    for run in _runs(data, styles):
        shown = styles.number_format(run.style)
        if run.sheet == name and (shown or run.error):
            for i, j in itertools.product(run.rows[:rows], run.columns[:columns]):
                yield Detail(i, j, shown, run.error)


def _runs(data: bytes, styles: "_Styles") -> Iterator[_Run]:
    """Also adds the document's own styles, which precede its sheets, to `styles`."""
    sheet, top = "", 0
    column_styles: list[str | None] = []
    with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    sheet, top, column_styles = element.get(f"{_TABLE}name", ""), 0, []
            elif element.tag == f"{_OFFICE}automatic-styles":
                styles.add(element)
            elif element.tag == f"{_TABLE}table-column":
                count = min(_repeats(element, "columns"), MAX_COLUMNS - len(column_styles))
                column_styles += [element.get(f"{_TABLE}default-cell-style-name")] * count
            elif element.tag == f"{_TABLE}table-row":
                rows = range(top, top := top + _repeats(element, "rows"))
                yield from _runs_in(element, sheet, rows, column_styles)
                element.clear()


def _runs_in(row: Any, sheet: str, rows: range, column_styles: list[str | None]) -> Iterator[_Run]:
    left = 0
    for cell in (child for child in row if child.tag in _CELLS):
        columns = range(left, left := left + _repeats(cell, "columns"))
        if cell.get(f"{_OFFICE}value-type"):
            of_column = column_styles[columns.start] if columns.start < len(column_styles) else None
            style = (
                cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name") or of_column
            )
            error = "".join(cell.itertext()) if cell.get(_ERROR_TYPE) == "error" else None
            yield _Run(sheet, rows, columns, style, error)


def _repeats(element: Any, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}-repeated", 1))


class _Styles:
    """A cell's style names a data style, or inherits one from its parent."""

    def __init__(self) -> None:
        self._cell_styles: dict[str | None, Any] = {}
        self._data_styles: dict[str | None, Any] = {}
        self._formats: dict[str | None, str | None] = {}

    def add(self, parent: Any) -> None:
        for element in parent.iter():
            if element.get(f"{_STYLE}family") == "table-cell" and element.tag == f"{_STYLE}style":
                self._cell_styles[element.get(f"{_STYLE}name")] = element
            elif element.tag.startswith(_NUMBER) and element.tag.endswith("-style"):
                self._data_styles[element.get(f"{_STYLE}name")] = element

    def number_format(self, name: str | None) -> str | None:
        if name not in self._formats:
            self._formats[name] = None
            if (style := self._cell_styles.get(name)) is not None:
                own = self._data_styles.get(style.get(f"{_STYLE}data-style-name"))
                parent = style.get(f"{_STYLE}parent-style-name")
                self._formats[name] = self.number_format(parent) if own is None else self._in_excel(own)
        return self._formats[name]

    def _in_excel(self, style: Any) -> str | None:
        """A style for negative numbers maps to that for the others, which comes first in Excel's notation."""
        mapped = [
            self._data_styles[link.get(f"{_STYLE}apply-style-name")] for link in style.iter(f"{_STYLE}map")
        ]
        sections = ["".join(_notation(part, section) for part in section) for section in (*mapped, style)]
        return ";".join(sections) if all(sections) and sections != ["General"] else None


def _notation(part: Any, style: Any) -> str:
    kind, long = part.tag.removeprefix(_NUMBER), part.get(f"{_NUMBER}style") == "long"
    decimals = int(part.get(f"{_NUMBER}decimal-places", 0))
    fraction = "." + "0" * decimals if decimals else ""
    if kind in ("number", "scientific-number"):
        digits = int(part.get(f"{_NUMBER}min-integer-digits", 1))
        grouped = part.get(f"{_NUMBER}grouping") == "true"
        if part.get(f"{_NUMBER}decimal-places") is None and digits <= 1 and not grouped:
            return "General"
        whole = "#,##" + "0" * digits if grouped else "0" * digits or "#"
        return whole + fraction + ("" if kind == "number" else "E+00")
    if kind == "month" and part.get(f"{_NUMBER}textual") == "true":
        return "mmmm" if long else "mmm"
    if kind == "hours" and style.get(f"{_NUMBER}truncate-on-overflow") == "false":
        return "[hh]" if long else "[h]"
    if kind in _DATE_PARTS:
        short_form, long_form = _DATE_PARTS[kind]
        return (long_form if long else short_form) + fraction
    if kind in ("text", "currency-symbol"):
        operators = ".:/- " + ("%" if style.tag.endswith("percentage-style") else "")
        return "".join(letter if letter in operators else f"\\{letter}" for letter in part.text or "")
    return "@" if kind == "text-content" else ""
