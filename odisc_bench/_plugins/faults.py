"""An exception in a user's code, told with their file and line."""

import itertools
import re
import sys
import traceback
from pathlib import Path
from types import TracebackType

from odisc_bench._errors import UserError, describe, log
from odisc_bench._plugins.ownership import is_installed, is_users_frame

CELL_NAMES: dict[str, str] = {}
"""In a worker: what the notebook calls the cells that the job's code came from."""


class CodeError(UserError):
    """Bad input that is a bug in the user's code. Its cause has the traceback."""


def located(error: BaseException) -> str:
    """The exception on one line, and the innermost line of the user's that it passed through."""
    if isinstance(error, SyntaxError):  # it names its own line
        return describe(error)
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if is_users_frame(frame):
            return f"{describe(error)} ({_location(frame.f_code.co_filename, line, frame.f_code.co_name)})"
    return describe(error)


def _location(file: str, line: int, function: str) -> str:
    return f"{cell_name(file) or Path(file).name}, line {line}, in {function}"


def cell_name(file: str) -> str | None:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    named = getattr(getattr(shell, "compile", None), "format_code_name", lambda _: None)(file)
    return " ".join(named) if named else CELL_NAMES.get(file)


def full_traceback(error: BaseException) -> str:
    """From the first frame that is not the harness's. Empty for a refusal that no user's line raised."""
    start = _first_outside(error)
    if start is None and isinstance(error, UserError):
        return full_traceback(error.__cause__) if error.__cause__ else ""
    if start is None and not isinstance(error, SyntaxError):
        start = error.__traceback__
    text = "".join(traceback.format_exception(type(error), error, start))
    for file, name in CELL_NAMES.items():
        text = text.replace(f'File "{file}"', name)
    return text


def log_traceback(error: BaseException) -> None:
    for line in full_traceback(error).splitlines():
        log.error("%s", line)


def is_users_fault(error: BaseException) -> bool:
    """Whether it is a bug in their code, and not a refusal that the code raised on purpose."""
    if isinstance(error, UserError):
        return isinstance(error, CodeError)
    return is_raised_by_user(error)


def is_raised_by_user(error: BaseException) -> bool:
    """Whether it came out of the user's code, in a call that we made."""
    return _first_outside(error) is not None


def _first_outside(error: BaseException) -> TracebackType | None:
    """Where the traceback leaves our code for a plugin's. A library that we called ourselves is none."""
    entry = error.__traceback__
    while entry:
        frame = entry.tb_frame
        if is_users_frame(frame):
            return entry
        entry = entry.tb_next
    return None


def crash_site(dump: str) -> tuple[str, str]:
    """From faulthandler's dump: the user's line, to end a message with, and the stack from their code on."""
    core = str(Path(__file__).parent.parent)
    frames = itertools.takewhile(
        lambda frame: not frame[1].startswith(core), re.finditer(r' *File "(.*)", line (\d+) in (.*)\n', dump)
    )
    stack = list(frames)
    own = next((frame for frame in stack if not is_installed(frame[1])), stack[-1] if stack else None)
    if own is None:
        return "", ""
    lines = "".join(frame[0] for frame in reversed(stack))
    return (
        f" ({_location(own[1], int(own[2]), own[3])})",
        f"Stack (most recent call last):\n{lines}{dump.splitlines()[0]}\n",
    )
