"""One process at a time, also on a file system that has no locks."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock

from odisc_bench._errors import UserError, log

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL}
_SOFT_WAIT_SECONDS = 60
_QUIET_SECONDS = 5


@contextlib.contextmanager
def locked(path: Path, guarded: Path, *, mode: int | None = None, quietly: bool = False) -> Iterator[None]:
    """Holds the lock file `path`, and waits for it with a notice that names it and what it guards.

    `mode` is that of a new lock file. With `quietly`, a short wait is expected, and gets no notice.
    """
    access: dict[str, Any] = {} if mode is None else {"mode": mode}
    patience = _QUIET_SECONDS if quietly else 0
    try:
        # The system releases this lock when its holder dies, so the wait needs no limit.
        lock = _acquired(filelock.FileLock(path, fallback_to_soft=False, **access), guarded, patience, -1)
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        lock = _acquired_softly(path.with_name(f"{path.name}.soft"), guarded, patience)
    try:
        yield
    finally:
        lock.release()


def _acquired_softly(path: Path, guarded: Path, patience: float) -> filelock.BaseFileLock:
    """The file's existence is the lock, so a crash can leave it behind with no holder."""
    try:
        return _acquired(filelock.SoftFileLock(path), guarded, patience, _SOFT_WAIT_SECONDS)
    except filelock.Timeout:
        raise UserError(
            f"{guarded} is still locked after {_SOFT_WAIT_SECONDS} s, and this file system cannot tell by "
            f"whom; if no other odisc-bench is using it, delete {path}"
        ) from None


def _acquired(
    lock: filelock.BaseFileLock, guarded: Path, patience: float, timeout: float
) -> filelock.BaseFileLock:
    try:
        lock.acquire(timeout=patience, poll_interval=0.002)
    except filelock.Timeout:
        log.warning("another process is using %s; waiting for its lock, %s", guarded, lock.lock_file)
        lock.acquire(timeout=timeout)
    return lock
