"""Excel's workbooks before 2007."""

import io
from collections.abc import Iterator

from odisc_datasets.tables.formats.sheets import Detail, Extent


def extents(data: bytes) -> dict[str, Extent]:
    """A sheet has at most 65,536 rows of 256 cells, which is within the limits."""
    return {}


def details(data: bytes, name: str, rows: int, columns: int) -> Iterator[Detail]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    sheet = book.sheet_by_name(name)
    for i in range(min(rows, sheet.nrows)):
        for j, cell in enumerate(sheet.row(i)[:columns]):
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if cell.ctype == xlrd.XL_CELL_ERROR:
                yield Detail(i, j, error=xlrd.error_text_from_code[cell.value])
            elif shown and shown.lower() != "general":
                yield Detail(i, j, shown)
