"""How people write numbers, dates, booleans and missing values. The patterns suit `re` and Arrow's RE2."""

import json
import math
import re
from typing import Any

import numpy as np

MISSING = ("", "na", "n/a", "n.a.", "nan", "nat", "null", "#n/a", "#nv", "<na>", "\\n", "?", ".")
MISSING_AMONG_NUMBERS = (*MISSING, "none", "nil", "missing", "-", "--", "–", "—", "..", "...")
"""Among words these could be categories."""
TRUE = ("true", "yes", "y", "t", "wahr", "vrai", "verdadero", "ja", "oui")
FALSE = ("false", "no", "n", "f", "falsch", "faux", "falso", "nein", "non")
INITIALS = ({"yes", "y", "no", "n"}, {"true", "t", "false", "f"})
"""A letter means yes or no only among its own words: N, F and Y are never, former and yes."""
FORMULA = r"^(?:[\t\r]|\s*[=+\-@])"
"""The start of a cell that a spreadsheet would run, unless it is a `SIGNED_NUMBER`."""
SIGNED_NUMBER = r"^\s*[+-][\d.,'’\s]*([eE][+-]?\d+)?\s*%?\s*$"
GUARD = r"^'([\t\r]|\s*[=+\-@])"
"""The apostrophe that keeps a spreadsheet from running a cell, and what follows it."""

CURRENCY = "[$€£¥₹]"
# Applied in order, these leave a sign, digits, points, commas, an exponent and a percent mark.
TIDYING = (
    ("[−–]", "-"),
    (rf"\s*{CURRENCY}\s*", ""),
    (r"^\(([0-9][^()]*)\)$", r"-\1"),
    ("[\u00a0\u202f\u2009'’]", " "),
    (" +%$", "%"),
)


def _number(mark: str, group: str) -> str:
    grouped = f"[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}"
    whole = f"(?:[0-9]+|{grouped}|[0-9]{{1,3}}(?: [0-9]{{3}})+)"
    return f"^[+-]?(?:{whole}(?:{mark}[0-9]*)?|{mark}[0-9]+)(?:[eE][+-]?[0-9]+)?%?$"


NUMBER = {"point": _number(r"\.", ","), "comma": _number(",", r"\.")}
INFINITY = "(?i)^[+-]?(?:inf|infinity|∞)$"

_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\\.?"
_TIME = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-][0-9]{2}:?[0-9]{0,2})?"
_DAYS = (
    "[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}",
    "[0-9]{4}-[01][0-9]",
    "[0-9]{1,2}[-/.] ?[0-9]{1,2}[-/.] ?(?:[0-9]{2}|[0-9]{4})",
    f"(?:[0-9]{{1,2}}\\.?[- /]?)?{_MONTH}[- /,]*[0-9]{{2,4}}",
    f"{_MONTH} [0-9]{{1,2}}(?:st|nd|rd|th)?,? [0-9]{{4}}",
)
DATE = (
    f"(?i)^(?:(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:{'|'.join(_DAYS)})(?:[t ,]+{_TIME})?|{_TIME})$"
)


def spell(cell: Any) -> str:
    """A typed cell as text."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, float | np.floating):
        return "" if math.isnan(cell) else str(cell).removesuffix(".0")
    if isinstance(cell, list | dict | np.ndarray):
        return json.dumps(
            cell, ensure_ascii=False, default=lambda x: x.tolist() if hasattr(x, "tolist") else str(x)
        )
    return "" if cell is None else str(cell)


def tidy(cell: str) -> str:
    for pattern, replacement in TIDYING:
        cell = re.sub(pattern, replacement, cell)
    return cell


def decimal_marks(cell: str) -> set[str]:
    """The conventions under which a cell is a number."""
    cell = tidy(cell.strip())
    return {mark for mark, pattern in NUMBER.items() if re.match(pattern, cell)}


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_AMONG_NUMBERS


def is_value(cell: str) -> bool:
    """Whether a cell is a number, a date, true or false: something that is rarely a column's name."""
    if re.match(NUMBER["point"], cell) or cell.lower() in ("true", "false"):
        return True
    return bool(decimal_marks(cell) or re.match(DATE, cell) or re.match(INFINITY, cell))
