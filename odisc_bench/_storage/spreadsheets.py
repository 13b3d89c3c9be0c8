"""Tables that no spreadsheet will run."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._storage.files import replacing

if TYPE_CHECKING:
    import pandas as pd

FORMULA = r"^(?:[\t\r]|\s*[=+\-@])"
SIGNED_NUMBER = r"^\s*[+-][\d.,'’\s]*([eE][+-]?\d+)?\s*%?\s*$"


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and re.match(FORMULA, cell) and not re.match(SIGNED_NUMBER, cell):
        return "'" + cell
    return cell


def write_csv(table: "pd.DataFrame", path: Path) -> None:
    """Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for column in safe:
        if safe[column].dtype.kind not in "biufmM":
            risky = {cell: _inert(cell) for cell in safe[column].unique() if _inert(cell) is not cell}
            if risky:
                safe[column] = (
                    safe[column].astype(object).map(lambda cell, risky=risky: risky.get(cell, cell))
                )
    with replacing(path) as draft:
        header = [_inert(str(name)) for name in table.columns]
        safe.to_csv(draft, index=False, header=header)
