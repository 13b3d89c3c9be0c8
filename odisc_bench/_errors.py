"""The one error type that users see without a traceback, and help with wording it."""

import difflib
import logging
from collections.abc import Iterable

log = logging.getLogger("odisc_bench")


class UserError(ValueError):
    """Bad usage or input. The message is one line that names the cause."""


def unknown(kind: str, name: str, choices: Iterable[str]) -> UserError:
    """An error for a name that is not among `choices`, with the nearest one as a suggestion."""
    names = sorted(choices)
    close = difflib.get_close_matches(name.lower(), names, n=1)
    if close:
        return UserError(f"unknown {kind} {name!r}; did you mean {close[0]!r}?")
    return UserError(f"unknown {kind} {name!r}; choose among: {', '.join(names) or 'none'}")


def describe(error: BaseException) -> str:
    """An exception on one line."""
    text = " ".join(str(error).split())[:1000]
    if isinstance(error, UserError):
        return text
    return f"{type(error).__name__}: {text}" if text else type(error).__name__
