"""How a table was stored, so that it can be written back in the same way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Form:
    """The fields are named as the `attrs` of `TableDataset.cells`, so they cannot be renamed."""

    delimiter: str | None = None
    """None unless the source is delimited text."""
    encoding: str = "utf-8"
    bom: bool = False
    newline: str = "\n"
    hint: bool = False
    """Whether the text starts with Excel's line `sep=;`."""
    above: Sequence[Sequence[Any]] = ()
    """The rows above the header."""
    sheet: str | None = None
    """None unless the source is a workbook."""
    number_formats: Mapping[int, Sequence[str | None]] = field(default_factory=dict)
    """By a column's position, the number format of each of its cells, in Excel's notation."""
    arrow: Any = None
    """The Arrow table that the cells came from."""
    notice: str | None = None
    """What is lost in writing."""

    @classmethod
    def from_attrs(cls, attrs: Mapping[str, Any]) -> "Form":
        return cls(**{f.name: attrs[f.name] for f in fields(cls) if attrs.get(f.name) is not None})

    def as_attrs(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if value != getattr(Form(), name)}
