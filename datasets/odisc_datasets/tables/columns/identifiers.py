"""Tells identifiers, dates and codes from measurements, in a column of whole numbers.

Leaving out a covariate is the worst mistake here, as nothing looks wrong afterwards. So a column is a
measurement unless its values or a whole word of its name show otherwise, and a close call gets a warning.
docs/own-data.md has these rules as a table.
"""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from odisc_datasets.tables.columns.column import Role

Floats = NDArray[np.float64]

_SAVED_INDEX = re.compile(r"|unnamed: ?0(\.\d+)?|\.\.\.1|__index_level_\d+__")
"""What pandas and R call the row numbers that they saved."""
_ID_WORDS = {"id", "uid", "uuid", "pid", "identifier", "key", "mrn", "ssn", "phone", "row", "rownames", "#"}
_ID_NAME = re.compile(
    r"(patient|subject|participant|record|case|user|customer|sample|obs)(id|no|nr|num|number)?"
    r"|(u?subj|pat|pt|hh|person|resp|respondent|student|study)(id|no|nr|num|number)|id(no|nr|num)|index|idx"
)
"""Whole names, which are often written without a space."""
_NUMBERING_WORDS = {"no", "nr", "num", "number", "code", "seq", "seqn", "serial", "subj", "pat", "pt"}
"""These also name measurements, such as the gas NO, so the values must agree."""
_GROUP_WORDS = {"code", "site", "centre", "center", "clinic", "school", "village", "region", "group", "type"}
_DATE_WORDS = {"date", "dob", "timestamp", "datetime"}
_MANY = 20
_MAX_CODES = 12

_COULD_BE_CODES = "balanced as a quantity, but the numbers could be codes; if they are, give categorical="
_COULD_BE_IDENTIFIERS = "balanced, but the numbers could be identifiers; if they are, give drop="
_COULD_BE_MEASURED = (
    "left out as {}, but the numbers could be measurements; if they are, give columns= with every column to "
    "balance"
)
COULD_BE_LEVELS = "left out as identifiers, but some values repeat; to balance them, give categorical="


class Classification(NamedTuple):
    role: Role
    warning: str | None = None


def named_as_identifier(name: str) -> bool:
    words = _words(name)
    return bool(words and (words[-1] in _ID_WORDS or words[0] == "id" or _ID_NAME.fullmatch("".join(words))))


def classify(name: str | None, values: Floats, *, first: bool, padded: bool) -> Classification:
    """What a column of numbers is.

    `name` is None without a header, and `values` has no missing ones. `first` is true of the table's first
    column, and `padded` of codes such as 007.
    """
    # The first few values settle most columns of a large table.
    if any((part != np.round(part)).any() for part in (values[:100], values)):
        return Classification(Role.NUMBER)
    words, count, distinct = _words(name or ""), len(values), len(np.unique(values))
    # Days or seconds since an epoch are larger than 10,000.
    if words and (words[-1] in _DATE_WORDS or words[0] == "date") and values.min() > 10_000:
        if _spell_dates(values):
            return Classification(Role.DATES)
        if words[-2:] != ["to", "date"]:  # a running total
            return Classification(Role.DATES, _COULD_BE_MEASURED.format("dates"))
    if name is not None and _SAVED_INDEX.fullmatch(name.strip().lower()) and (first or name):
        return Classification(Role.SAVED_INDEX)
    if named_as_identifier(name or "") and distinct > count / 2:
        return Classification(Role.IDENTIFIERS, COULD_BE_LEVELS if distinct < count else None)
    if count >= 3 and values.min() >= 0 and distinct >= 0.9 * count:
        return _classify_distinct(words, values, distinct, first=first, padded=padded)
    named_as_code = named_as_identifier(name or "") or bool(words and words[-1] in _GROUP_WORDS)
    # Codes usually start at 1 or above, and counts at 0.
    few_codes = distinct <= min(_MAX_CODES, count / 3) and values.min() > 0 and not _are_years(words, values)
    doubtful = distinct > 2 and (named_as_code or few_codes or padded)  # two codes act as one indicator
    return Classification(Role.NUMBER, _COULD_BE_CODES if doubtful else None)


def _classify_distinct(
    words: list[str], values: Floats, distinct: int, *, first: bool, padded: bool
) -> Classification:
    """For whole numbers that are all different, or nearly."""
    count, low, high, steps = len(values), values.min(), values.max(), np.diff(values)
    last_word = words[-1] if words else ""
    digits = len(f"{low:.0f}") if len(f"{low:.0f}") == len(f"{high:.0f}") else 0
    # So many measurements in this range would have at least about this many equal pairs. With 7
    # expected, the chance of none is about 1 in 1,000.
    expected_ties = count * (count - 1) / 2 / (high - low + 1)
    fills_its_range = high - low < count
    unsure = Classification(Role.IDENTIFIERS, _COULD_BE_MEASURED.format("identifiers"))
    if last_word in _NUMBERING_WORDS:
        if padded or fills_its_range or expected_ties >= 3 or (steps >= 0).all():
            return Classification(Role.IDENTIFIERS)
        return unsure if digits >= 4 else Classification(Role.NUMBER)
    if distinct < count:
        return Classification(Role.NUMBER)
    if padded:
        return Classification(Role.IDENTIFIERS)
    if first and count >= _MANY and (steps == 1).all():
        return Classification(Role.IDENTIFIERS) if low <= 1 else unsure
    crowded = expected_ties >= 7 and not _are_years(words, values)
    if (crowded and (first or digits >= 3)) or ((crowded or fills_its_range) and _hints_at_id(last_word)):
        return unsure
    doubtful = count >= _MANY and (crowded or digits >= 7 or (steps > 0).all())
    return Classification(Role.NUMBER, _COULD_BE_IDENTIFIERS if doubtful else None)


def _hints_at_id(word: str) -> bool:
    """As in famid or row_idx. It is no evidence by itself: think of amount_paid and asset_idx."""
    return word.endswith(("id", "idx"))


def _are_years(words: list[str], values: Floats) -> bool:
    return "year" in words or bool(values.min() >= 1800 and values.max() <= 2100)


def _spell_dates(values: Floats) -> bool:
    """As 20240131 does."""
    year, month, day = values // 10_000, values // 100 % 100, values % 100
    return bool(
        ((year > 1800) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)).all()
    )


def _words(name: str) -> list[str]:
    """A leading # may be the mark of a comment, and so is no word of a longer name."""
    words = re.findall(r"[^\W_]+|#", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())
    return words[1:] if len(words) > 1 and words[0] == "#" else words
