"""Picks the reader for a source, by its content. Nothing is ever unpickled."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.limits import MAX_BYTES, MAX_ENTRIES, within
from odisc_datasets.tables.cells.table import Cells, Dialect, Numbers, listed
from odisc_datasets.tables.formats import arrays, columnar, frames, json_lines, signatures, statistical
from odisc_datasets.tables.formats.decoding import DecodedText, decode
from odisc_datasets.tables.formats.delimited import read_delimited
from odisc_datasets.tables.formats.workbook import read_workbook

Content = Cells | Numbers

_UNPACKERS: dict[str, Callable[[IO[bytes]], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_MAX_ARCHIVE_DEPTH = 3
_DOCUMENTS = {
    "word/document.xml": "a Word document",
    "presentation.xml": "a PowerPoint file",
    "Document.iwa": "an Apple Numbers file",
    "data.pkl": "a pickle",
}
_OFFICE_STREAMS = {"EncryptedPackage": "a password-protected workbook", "WordDocument": "a Word document"}
_DAMAGE = (EOFError, zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError)
"""These come from a file that is cut short, or fails its own checksum."""
_ADVICE = "; save larger numeric tables as .npy"


def read(source: Any, dialect: Dialect) -> Content:
    if isinstance(source, pd.DataFrame | pd.Series):
        return frames.from_frame(pd.DataFrame(source))
    if not isinstance(source, Path):
        return arrays.from_object(source)
    content = _opened(source, dialect)
    return read_delimited(content, dialect) if isinstance(content, DecodedText) else content


def _opened(source: Path, dialect: Dialect) -> Content | DecodedText:
    try:
        with source.open("rb") as file:
            return _read_file(file if source.is_file() else _in_memory(file), source, dialect)
    except (UserError, MemoryError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise UserError(f"cannot read it: {error.strerror}") from None
        cause = " ".join(str(error).split())
        if isinstance(error, _DAMAGE):
            raise UserError(f"the file is damaged: {cause}") from None
        # The file may be sound, and use something that the library lacks.
        raise UserError(f"cannot read it ({cause}); if it opens elsewhere, save it as CSV") from None


def _read_file(file: IO[bytes], path: Path, dialect: Dialect, depth: int = 0) -> Content | DecodedText:
    kind = signatures.binary_format(file.read(signatures.HEAD_BYTES))
    file.seek(0)
    if depth > _MAX_ARCHIVE_DEPTH:
        raise UserError("it is an archive within archives; unpack it")
    if kind in _UNPACKERS:
        return _read_file(_in_memory(_UNPACKERS[kind](file)), path, dialect, depth + 1)
    if kind == "zip":
        return _read_zip(file, path, dialect, depth)
    if kind == "Office":
        data = _bytes_of(file)
        for stream, name in _OFFICE_STREAMS.items():
            if f"{stream}\0".encode("utf-16-le") in data and "Workbook\0".encode("utf-16-le") not in data:
                raise _refusal(name)
        return read_workbook(data, dialect)
    if dialect.sheet is not None:
        raise UserError("sheet= is for workbooks, and this is not one")
    if kind == "npy":
        return arrays.read_npy(file if isinstance(file, io.BytesIO) else path)
    if kind in columnar.READERS:
        return columnar.READERS[kind](file)
    if kind in statistical.READERS:
        return statistical.read_statistical(kind, file, path, dialect)
    if kind or path.suffix.lower() in (".pkl", ".pickle"):  # the oldest pickles have no signature
        raise _refusal(kind or "a pickle")
    return _read_any_text(_bytes_of(file), path, dialect)


def _read_any_text(data: bytes, path: Path, dialect: Dialect) -> Content | DecodedText:
    text = decode(data, dialect.encoding)
    kind = signatures.text_format(text.data)
    if kind == "Matrix Market":
        return arrays.read_matrix_market(text.data)
    if kind == "JSON":
        return json_lines.read_json_lines(text.data)
    if kind == "libsvm" and dialect.delimiter is None:
        return arrays.read_libsvm(text.data)
    if kind not in (None, "libsvm"):
        raise _refusal(str(kind))
    if not data:
        raise UserError("the file is empty, so there are no rows")
    if path.suffix.lower() in (".npy", ".npz", ".parquet", ".xlsx"):
        raise UserError(f"it is named {path.suffix}, but its content is not of that format: it is text")
    return text


def _read_zip(file: IO[bytes], path: Path, dialect: Dialect, depth: int) -> Content | DecodedText:
    with zipfile.ZipFile(file) as archive:
        members = [
            member
            for member in archive.infolist()
            if not (member.is_dir() or PurePosixPath(member.filename).name.startswith("."))
        ]
        names, size = [member.filename for member in members], sum(member.file_size for member in members)
        if any(member.flag_bits & 1 for member in members):
            raise _refusal("a password-protected archive")
        for part, name in _DOCUMENTS.items():
            if len(names) > 1 and any(f"/{member}".endswith(f"/{part}") for member in names):
                raise _refusal(name)
        if names and all(name.endswith(".npy") for name in names):
            within("bytes, unpacked,", size, 16 * MAX_ENTRIES)
            return arrays.read_npz(file)
        within("bytes, unpacked,", size, MAX_BYTES)
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return read_workbook(_bytes_of(file), dialect)
        if len(members) != 1:
            raise UserError(
                f"this zip archive holds {listed(names) or 'nothing'}; give the one table, unpacked"
            )
        return _read_file(_in_memory(archive.open(members[0])), path, dialect, depth + 1)


def _refusal(kind: str) -> UserError:
    return UserError(f"this is {kind}, which is never loaded; save the table as CSV, Parquet or .xlsx")


def _bytes_of(file: IO[bytes]) -> bytes:
    within("bytes", file.seek(0, io.SEEK_END), MAX_BYTES, _ADVICE)
    file.seek(0)
    return file.read()


def _in_memory(stream: IO[bytes]) -> io.BytesIO:
    """A stream of unknown length, in memory."""
    buffer = io.BytesIO()
    while chunk := stream.read(2**24):
        buffer.write(chunk)
        within("bytes or more, unpacked,", buffer.tell(), MAX_BYTES, _ADVICE)
    buffer.seek(0)
    return buffer
