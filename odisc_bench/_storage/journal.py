"""`runs.jsonl`: every finished run, a line each, only ever appended to.

A line is `{"crc":"<CRC-32 of the row's bytes>","run":<row>}`. The checksum makes a write all or nothing,
and keeps damage to the line that it hit.
"""

import json
import os
import re
import shutil
import time
import zlib
from collections.abc import Iterable
from pathlib import Path

from odisc_bench._errors import log
from odisc_bench._storage.columns import FIRST_COLUMNS, NO_OUTCOME, Row
from odisc_bench._storage.files import replacing, writing

_HEAD = len(b'{"crc":"00000000","run":')
_NAMED_AT_MOST = 10
DAMAGED = "damaged.txt"


def encode(row: Row) -> bytes:
    body = json.dumps(row, separators=(",", ":")).encode()
    return b'{"crc":"%08x","run":%b}\n' % (zlib.crc32(body), body)


def _decode(line: bytes) -> Row | None:
    body = line.rstrip(b"\r\n")[_HEAD:-1]
    if not line.endswith(b"\n") or line[8:16] != b"%08x" % zlib.crc32(body):
        return None
    try:
        row = json.loads(body.decode())
    except ValueError:
        return None
    return NO_OUTCOME | row if isinstance(row, dict) and row.keys() >= FIRST_COLUMNS.keys() else None


def read(path: Path, *, repair: bool = False) -> list[Row]:
    """The sound rows, oldest first. Damaged lines are named, and with `repair` moved to `damaged.txt`."""
    rows: list[Row] = []
    damaged: dict[int, bytes] = {}
    if not path.exists():
        return rows
    with path.open("rb") as file:
        for number, line in enumerate(file, 1):
            if row := _decode(line):
                rows.append(row)
            else:
                damaged[number] = line
    fate = "its run is computed again when a plan needs it" if repair else "it is left out"
    for number, line in list(damaged.items())[:_NAMED_AT_MOST]:
        log.warning(
            "%s, line %d: damaged or unfinished record%s; %s", path, number, _what_is_legible(line), fate
        )
    if len(damaged) > _NAMED_AT_MOST:
        log.warning("%s: %d more damaged records", path, len(damaged) - _NAMED_AT_MOST)
    if damaged and repair:
        _remove(path, damaged, len(rows))
    return rows


def _what_is_legible(line: bytes) -> str:
    legible = re.search(rb'"strategy":"(.*?)","dataset":"(.*?)","n":(\d+),"horizon":(\d+),"seed":(\d+)', line)
    if not legible:
        return ""
    return " ({} on {}, n={}, T={}, seed {})".format(
        *(part.decode(errors="replace") for part in legible.groups())
    )


def _remove(path: Path, damaged: dict[int, bytes], sound: int) -> None:
    if list(damaged) == [sound + 1] and not damaged[sound + 1].endswith(b"\n"):
        # An interrupted write, perhaps on a disk that is still full: this takes no space.
        os.truncate(path, path.stat().st_size - len(damaged[sound + 1]))
        return
    with path.with_name(DAMAGED).open("ab") as kept:
        kept.writelines(line.rstrip(b"\n") + b"\n" for line in damaged.values())
    with replacing(path) as draft, path.open("rb") as old, draft.open("wb") as new:
        new.writelines(line for number, line in enumerate(old, 1) if number not in damaged)
        shutil.copymode(path, draft)


class Appender:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("ab", buffering=0)
        self._synced = time.monotonic()

    def append(self, rows: Iterable[Row]) -> None:
        data = memoryview(b"".join(map(encode, rows)))
        with writing(self._path):
            while data:
                data = data[self._file.write(data) :]
            # A killed process loses nothing that was written; a power cut loses at most about a second.
            if time.monotonic() - self._synced > 1:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def close(self) -> None:
        with writing(self._path), self._file:
            os.fsync(self._file.fileno())
