"""Reads a column as categories, as yes and no, or as a tick box."""

import contextlib
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from odisc_datasets.tables.cells import spelling
from odisc_datasets.tables.cells.distinct import Distinct, Mask

_UNTICKED = (*spelling.FALSE, "0", "0.0", "unchecked", "off")


def folded(text: Any, *, keep_case: bool) -> Any:
    """Without the differences that nobody means: in spacing, in Unicode's forms, and in letter case."""
    text = pc.utf8_normalize(pc.replace_substring_regex(text, "[\\s\u00a0]+", " "), "NFC")
    return text if keep_case else pc.utf8_lower(text)


def number_levels(column: Distinct, missing: Mask, *, keep_case: bool) -> NDArray[np.int64]:
    """Each distinct value's level, and -1 for a missing value.

    Levels go in order of appearance, so that neither spelling nor code page moves a coordinate.
    """
    levels = np.full(len(column), -1)
    levels[~missing] = pc.dictionary_encode(folded(column.text.filter(~missing), keep_case=keep_case)).indices
    return levels


def spellings(column: Distinct, levels: NDArray[np.int64]) -> list[list[str]]:
    """For each level, the spellings that differ in letter case, with the first seen first."""
    by_level: list[dict[str, str]] = [{} for _ in range(levels.max() + 1)]
    keys = folded(column.text, keep_case=True).to_pylist()
    for level, key, cell in zip(levels, keys, column.text.to_pylist(), strict=True):
        if level >= 0:
            by_level[level].setdefault(key, cell)
    return [list(cells.values()) for cells in by_level]


def case_may_matter(spellings: list[list[str]]) -> list[str]:
    """The first level whose spellings could mean different things, as Ms and MS do, or AaBb and aabb.

    A word in capitals is the same word, and so is the initial of an answer or of a sex.
    """
    names = [cells[0].lower() for cells in spellings]
    initials = yes_and_no(names) or {"m", "f"} <= set(names)
    for name, cells in zip(names, spellings, strict=True):
        if len(cells) < 2 or name in ("no", "ja", "ok") or (initials and len(name) == 1):
            continue
        words = [word for cell in cells for word in re.findall(r"[^\W\d_]+", cell)]
        usual = all(word in (word.lower(), word.upper(), word.capitalize()) for word in words)
        if not usual or max(map(len, words), default=0) <= 2:
            return cells
    return []


def yes_and_no(names: Sequence[str]) -> list[bool] | None:
    """Which of these levels mean yes, if they all mean yes or no."""
    words = [name.lower() for name in names]
    yes = [word in spelling.TRUE for word in words]
    if not (set(words) <= {*spelling.TRUE, *spelling.FALSE} and any(yes) and not all(yes)):
        return None
    beyond_doubt = len(words) == 2 or min(map(len, words)) > 1
    return yes if beyond_doubt or any(set(words) <= family for family in spelling.INITIALS) else None


def is_ticked(name: str) -> bool:
    return name.lower() not in _UNTICKED


def look_alike(names: Sequence[str]) -> list[list[str]]:
    """Groups of levels that differ only in accents, spaces or punctuation, or that are one number."""
    groups: dict[str | float, list[str]] = {}
    for name in names:
        bare = re.sub(r"[\u0300-\u036f\s.,;:!?'\"_]|(?<=\w)-(?=\w)", "", unicodedata.normalize("NFD", name))
        groups.setdefault(by_value(name, bare.lower()), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def by_value(name: str, otherwise: str) -> str | float:
    with contextlib.suppress(ValueError):
        if np.isfinite(float(name)):
            return float(name)
    return otherwise
