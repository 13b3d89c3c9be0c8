"""Tells identifiers from measures, by a column's name and its values together."""

import re

import numpy as np
from numpy.typing import NDArray

from odisc_datasets.tables.columns.column import Role

_INDEX_NAME = re.compile(r"|unnamed: ?0(\.\d+)?|\.\.\.1|__index_level_\d+__")
_ID_WORDS = {"id", "uid", "uuid", "pid", "index", "idx", "identifier", "key", "mrn", "row", "rownames", "#"}
_ID_NAME = re.compile(
    r"(patient|subject|participant|record|case|user|customer|sample|obs)(id|no|nr|num|number)?"
)
# Not "uric acid" or "steroid", but also "NO", the gas, so the values must agree.
_MAYBE_ID_NAME = re.compile(
    r".*((?<!ac|lu)(?<!o)(?<!lip)id|no|nr|num|number|code|seqn?|serial)|(id|subj|pat|pt)"
)
_DATE_WORDS = {"date", "dob", "timestamp", "datetime"}
_MANY = 20


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+|#", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def named_as_identifier(name: str) -> bool:
    words = _words(name)
    if not words or (len(words) > 1 and words[-1] == "index"):  # a price index, a body mass index
        return False
    return words[-1] in _ID_WORDS or words[0] == "id" or bool(_ID_NAME.fullmatch("".join(words)))


def why_not_a_measure(name: str | None, first: bool, known: NDArray[np.float64], padded: bool) -> Role | None:
    """Why a column of numbers is left out, if it is.

    `name` is None without a header, `first` is true of the first column, and `padded` of codes such as 007.
    """
    if any((part != np.round(part)).any() for part in (known[:100], known)):
        return None
    words = _words(name or "")
    if words and (words[-1] in _DATE_WORDS or words[0] == "date") and known.min() > 10_000:
        return Role.DATES
    if name is not None and _INDEX_NAME.fullmatch(name.strip().lower()) and (first or name):
        return Role.SAVED_INDEX
    count, distinct = len(known), len(np.unique(known))
    if first and count >= _MANY and (np.diff(known) == 1).all():
        return Role.IDENTIFIERS
    if named_as_identifier(name or "") and distinct > count / 2:
        return Role.IDENTIFIERS
    low, high = known.min(), known.max()
    named_as_such = _MAYBE_ID_NAME.fullmatch("".join(words))
    if count < 3:  # an enrolment's first rows, where only the name can tell
        return Role.IDENTIFIERS if named_as_such and words[-1].endswith("id") else None
    if low < 0 or distinct < 0.9 * count:
        return None
    digits = len(f"{low:.0f}") if len(f"{low:.0f}") == len(f"{high:.0f}") else 0
    # A measure with so many values in so short a range would have ties: this many, if it were uniform.
    ties = count * (count - 1) / 2 / (high - low + 1)
    if named_as_such:
        serial = (np.diff(known) >= 0).all() or high - low < count or ties >= 3 or digits >= 4 or padded
    else:
        years = "year" in words or 1800 <= low <= high <= 2100
        crowded = ties >= 7 and (first or digits >= 3) and not years
        serial = distinct == count and (padded or crowded or (digits >= 7 and count >= _MANY))
    return Role.IDENTIFIERS if serial else None


def could_be_serial(known: NDArray[np.float64]) -> bool:
    """Whether a column that is taken for a measure rises as only identifiers and sorted measures do."""
    rising = len(known) >= _MANY and all((np.diff(part) > 0).all() for part in (known[:100], known))
    return rising and bool((known == np.round(known)).all())
