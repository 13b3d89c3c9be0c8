"""Writing files whole or not at all."""

import contextlib
import errno
import os
from collections.abc import Iterator
from pathlib import Path

DISK_FULL = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Makes an OSError name this file. That of a full disk names none, and a draft's name means nothing."""
    try:
        yield
    except OSError as error:
        if error.errno is not None:
            error.filename = os.fspath(path)
        raise


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes `path`'s place only once it is complete."""
    draft = path.with_name(f".draft-{os.getpid()}-{path.name}")
    with writing(path):
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)


def write_once(path: Path, content: bytes) -> None:
    """Writes a file whose path holds the digest of its content, unless it is there already."""
    if not (path.is_file() and path.read_bytes() == content):
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft:
            draft.write_bytes(content)
