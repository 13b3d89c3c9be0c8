"""From the bytes of text in any encoding to UTF-8."""

import codecs
import re
from dataclasses import dataclass

from odisc_bench import UserError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SAMPLE_BYTES = 10_000
_CHUNK_BYTES = 2**22


@dataclass(frozen=True)
class DecodedText:
    data: bytes
    """In UTF-8, without a byte-order mark."""
    encoding: str
    """The file's own."""
    bom: bool
    guessed: bool


def decode(raw: bytes, encoding: str | None) -> DecodedText:
    data, encoding, guessed = _as_utf8(raw, encoding)
    bom = data.startswith(codecs.BOM_UTF8)
    while data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
    data = data.rstrip(b"\x1a\0")
    if b"\r" in data:  # one byte is found far faster than three
        data = data.replace(b"\r\r\n", b"\r\n")
    _refuse_binary(data[:_SAMPLE_BYTES])
    return DecodedText(data, encoding, bom, guessed)


def _as_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str, bool]:
    """The text, its encoding, and whether that is a guess.

    A wrong code page misspells words but keeps them distinct, so the guess changes no result.
    """
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or marked
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if encoding is None and abs(even - odd) > min(len(data), 2000) // 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        if encoding and marked and marked.startswith(codecs.lookup(encoding).name.removesuffix("-sig")):
            encoding = marked  # which keeps the mark, and its byte order
        if encoding in (None, "utf-8") and _is_utf8(data):
            return data, "utf-8", False
        if encoding:
            return data.decode(encoding).encode(), encoding, False
    except LookupError:
        raise UserError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError as error:
        raise UserError(f"this is not {encoding} text ({error}); give encoding=") from None
    try:
        data.decode()
    except UnicodeDecodeError as error:
        _refuse_mixed_encodings(data, error.start)
    try:
        return data.decode("cp1252").encode(), "cp1252", True
    except UnicodeError:
        return data.decode("latin-1").encode(), "latin-1", True


def _is_utf8(data: bytes) -> bool:
    """In pieces, as one wide character would make the whole string four times the file's size."""
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for at in range(0, len(data), _CHUNK_BYTES):
            decoder.decode(data[at : at + _CHUNK_BYTES], final=at + _CHUNK_BYTES >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _refuse_mixed_encodings(data: bytes, first_bad: int) -> None:
    """In a file that is partly UTF-8, any one guess would split a word into two categories."""
    for line in data[max(0, first_bad - 10**6) : first_bad + 10**6].splitlines():
        # Two bytes of another encoding can be UTF-8 by chance; for Western letters they hardly are.
        if re.search(rb"\xc3[\x80-\xbf]", line) and "\ufffd" not in line.decode(errors="replace"):
            number = len(data[: first_bad + 1].splitlines())
            raise UserError(
                f"line {number} is not UTF-8, though other lines are; correct it, or give encoding="
            )


def _refuse_binary(sample: bytes) -> None:
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", sample))
    if controls > max(3, len(sample) / 50):
        raise UserError("this is a binary format that is not known; save it as CSV, Parquet or .xlsx")
    if b"\0" in sample:
        line = sample.count(b"\n", 0, sample.index(b"\0")) + 1
        raise UserError(
            f"line {line} holds a NUL byte, so this is neither text nor another format that is known; "
            "if it is text, correct it or give encoding="
        )
