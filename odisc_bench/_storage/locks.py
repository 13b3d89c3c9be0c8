"""One process at a time, also on a file system that has no locks."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path

import filelock

from odisc_bench._errors import UserError, log

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL}
_SOFT_WAIT_SECONDS = 60


@contextlib.contextmanager
def locked(path: Path, guarded: Path) -> Iterator[None]:
    """Holds the lock file `path`, and waits for it with a notice that names it and what it guards."""
    try:
        # The system releases this lock when its holder dies, so the wait needs no limit.
        lock = _acquired(filelock.FileLock(path, fallback_to_soft=False), guarded, timeout=-1)
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise
        lock = _acquired_softly(path.with_name(f"{path.name}.soft"), guarded)
    try:
        yield
    finally:
        lock.release()


def _acquired_softly(path: Path, guarded: Path) -> filelock.BaseFileLock:
    """The file's existence is the lock, so a crash can leave it behind with no holder."""
    try:
        return _acquired(filelock.SoftFileLock(path), guarded, timeout=_SOFT_WAIT_SECONDS)
    except filelock.Timeout:
        raise UserError(
            f"{guarded} is still locked after {_SOFT_WAIT_SECONDS} s, and this file system cannot tell by "
            f"whom; if no other odisc-bench is using it, delete {path}"
        ) from None


def _acquired(lock: filelock.BaseFileLock, guarded: Path, *, timeout: float) -> filelock.BaseFileLock:
    try:
        lock.acquire(timeout=0)
    except filelock.Timeout:
        log.warning("another process is using %s; waiting for its lock, %s", guarded, lock.lock_file)
        lock.acquire(timeout=timeout)
    return lock
