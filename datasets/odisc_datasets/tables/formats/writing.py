"""Picks the writer for a path, by its suffix."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from odisc_bench import UserError
from odisc_datasets.tables.formats import columnar, delimited, json_lines, workbook
from odisc_datasets.tables.formats.outgoing import Outgoing


class _Format(NamedTuple):
    write: Callable[[Outgoing, Path], None]
    content: Callable[[Path], Any]
    """Reads a file as a sequence whose start can be compared with another file's."""


_FORMATS = {
    **dict.fromkeys((".csv", ".tsv", ".txt"), _Format(delimited.write_delimited, Path.read_bytes)),
    ".xlsx": _Format(workbook.write_workbook, workbook.workbook_rows),
    ".parquet": _Format(columnar.write_parquet, columnar.parquet_rows),
    **dict.fromkeys((".arrow", ".feather"), _Format(columnar.write_arrow, columnar.arrow_rows)),
    **dict.fromkeys((".jsonl", ".ndjson"), _Format(json_lines.write_json_lines, Path.read_bytes)),
}


def check_output(path: Path, rows: int) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise UserError(f"--output must end in {', '.join(_FORMATS)}, not {path.name!r}")
    if path.suffix.lower() == ".xlsx":
        workbook.check_size(rows + 1, 1)


def write(table: Outgoing, path: Path) -> None:
    try:
        _FORMATS[path.suffix.lower()].write(table, path)
    except UnicodeEncodeError as error:
        cell = re.split(r"[\r\n<>]", error.object[: error.end])[-1][-60:]
        raise UserError(
            f"the output cannot hold the last character of {cell!a} in its encoding; "
            "correct it, or write .jsonl"
        ) from None


def extends(later: Path, earlier: Path) -> bool:
    """Whether the later file starts with all that the earlier one holds."""
    content = _FORMATS[later.suffix.lower()].content
    try:
        before = content(earlier)
    except Exception:  # whatever it holds, the later file does not
        return False
    return bool(content(later)[: len(before)] == before)
