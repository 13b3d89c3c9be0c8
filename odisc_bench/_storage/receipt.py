"""A record of what was last published in a folder, so that a repeated command need not do it again."""

import contextlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from odisc_bench._storage.files import replacing

_NAME = ".odisc-published.json"


class Receipt(NamedTuple):
    printed: str
    files: list[Path]


def read(folder: Path, key: str) -> Receipt | None:
    """The last receipt, if it has this key and its files are untouched."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        receipt = json.loads((folder / _NAME).read_bytes())
        if receipt["key"] == key and receipt["files"] == _states(folder, receipt["files"]):
            return Receipt(str(receipt["printed"]), [folder / name for name in receipt["files"]])
    return None


def write(folder: Path, key: str, printed: str, files: Iterable[Path]) -> None:
    names = [file.relative_to(folder).as_posix() for file in files]
    with replacing(folder / _NAME) as draft:
        text = json.dumps({"key": key, "printed": printed, "files": _states(folder, names)})
        draft.write_text(text, encoding="ascii")


def _states(folder: Path, names: Iterable[str]) -> dict[str, list[int]]:
    return {name: [(state := (folder / name).stat()).st_size, state.st_mtime_ns] for name in names}
