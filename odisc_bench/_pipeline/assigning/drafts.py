"""Drafts of files that hold participants' data."""

import contextlib
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path

from odisc_bench._errors import UserError
from odisc_bench._storage.files import replacing


@contextlib.contextmanager
def replacing_with_mode(path: Path) -> Iterator[Path]:
    """`replacing`, where the file's owner may have closed it to others: so is the draft, from its start.

    A write that fails, as on a full disk, is a `UserError` that names the file and the cause.
    """
    try:
        with replacing(path) as draft:
            draft.touch()
            if path.exists():
                shutil.copymode(path, draft)
                draft.chmod(draft.stat().st_mode | 0o200)
            yield draft
    except Exception as error:
        if cause := _write_failure(error, path):
            raise UserError(f"cannot write {path}: {cause}") from None
        raise


def _write_failure(error: BaseException | None, path: Path) -> str | None:
    """The system's reason. A library may wrap it, or fail again while it cleans up."""
    while error and not isinstance(error, UserError):
        # An error about another file, such as one that a plugin reads, is no failure to write this one.
        if isinstance(error, OSError) and error.errno and str(error.filename or path).endswith(path.name):
            return os.strerror(error.errno)
        error = error.__cause__ or error.__context__
    return None


def remove_abandoned(path: Path) -> None:
    """The drafts of this file, and of its earlier copies, that a killed run left."""
    ours = rf"\.draft-([0-9]{{1,9}})-{re.escape(path.stem)}(?:\.earlier-[0-9]+)?{re.escape(path.suffix)}"
    for draft in path.parent.glob(".draft-*"):
        import psutil

        if (match := re.fullmatch(ours, draft.name)) and not psutil.pid_exists(int(match[1])):
            with contextlib.suppress(OSError):  # it may be another user's
                draft.unlink()
