"""All that decides how a table is read, apart from the table."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from odisc_datasets.tables.cells.table import Dialect
from odisc_datasets.tables.columns.choices import Choices, Names


@dataclass(frozen=True)
class Options:
    dialect: Dialect
    choices: Choices
    only_missing_codes: Names
    """The cells that mean a missing value, in place of the usual ones."""
    more_missing_codes: Names
    """Those besides the usual ones."""
    missing: Literal["error", "drop", "mean"]
    standardize: bool
    intercept: bool
    preview: bool
    enrolment: Mapping[str, Any] | None
    """Empty at an enrolment's first run, and later the reading that it fixed."""
    given: Mapping[str, Any]
    """Every option by the name that users give it, which is how a state file stores them."""
