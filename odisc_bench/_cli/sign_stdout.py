"""The standard output of `sign`, which holds the signs and nothing else."""

import contextlib
import ctypes
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from odisc_bench._errors import UserError


@contextlib.contextmanager
def reserved_stdout() -> Iterator[TextIO]:
    """Meanwhile, what a plugin or a C library prints goes to standard error."""
    out = sys.stdout
    with contextlib.redirect_stdout(sys.stderr):
        if sys.__stdout__ is None or out is not sys.__stdout__ or os.name != "posix":
            yield out
            return
        with os.fdopen(os.dup(1), "w", encoding=out.encoding, errors="replace") as reserved:
            os.dup2(2, 1)
            try:
                yield reserved
            finally:
                out.flush()
                ctypes.CDLL(None).fflush(None)
                os.dup2(reserved.fileno(), 1)


@contextlib.contextmanager
def printing(out: TextIO) -> Iterator[None]:
    """Flushes what is printed. A failure, as when it is redirected to a full disk, is a `UserError`."""
    try:
        yield
        out.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        # What is still buffered would fail again when the stream is closed.
        with contextlib.suppress(OSError), Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), out.fileno())
        raise UserError(f"cannot write standard output: {error.strerror}") from None
