"""Finds the numbers that a file's own labels show to be no measurements."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from odisc_datasets.tables.cells.spelling import spell

_NO_ANSWER = re.compile(
    r"(?i)\b(?:know|dk|refus\w*|missing|unknown|no (?:answer|response)"
    r"|not (?:appl|ask|avail)\w*|n/?a|skip\w*)\b"
)


def warn_of_codes(values: NDArray[np.float64], labels: Mapping[float, str]) -> Iterator[str]:
    """The label of a scale's point is harmless. A code says that there is no answer, or is off the scale."""
    if not labels:
        return
    present = np.unique(values)
    labelled = np.isin(present, list(labels))
    unlabelled = present[~labelled]
    for code in present[labelled].tolist():
        outside = not (unlabelled.size and unlabelled[0] < code < unlabelled[-1])
        isolated = not np.isin([code - 1, code + 1], unlabelled).any()
        if _NO_ANSWER.search(labels[code]) or (outside and isolated):
            yield (
                f"{spell(code)} is read as a number, but the file labels it {labels[code][:60]!r}; "
                f"if it means a missing value, give missing_codes={spell(code)}"
            )
