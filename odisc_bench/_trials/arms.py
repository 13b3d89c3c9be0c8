"""The names of a trial's arms, and their ratio."""

import math
import numbers
import string
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from odisc_bench._contracts.parameters import is_sequence
from odisc_bench._errors import UserError
from odisc_bench._limits import whole

_MOST_ARMS = 100
_EXAMPLE = "as in control:2,drug:1 or 9:1"


@dataclass(frozen=True)
class Arms:
    """By default the two equal arms that signs make."""

    names: tuple[str, ...] = ("+1", "-1")
    ratio: tuple[int, ...] = (1, 1)

    @property
    def are_signs(self) -> bool:
        return self == Arms()

    @property
    def column(self) -> str:
        """The name of the column that `sign` writes."""
        return "sign" if self.are_signs else "arm"

    def number(self, text: str) -> int | None:
        """The arm that a cell names, in any letter case. A number may be written in any way."""
        keys = list(map(_key, self.names))
        return keys.index(_key(text)) if _key(text) in keys else None

    def __str__(self) -> str:
        return ",".join(f"{name}:{part}" for name, part in zip(self.names, self.ratio, strict=True))


def _key(name: str) -> str | float:
    try:
        number = float(name.replace(",", "."))
    except ValueError:
        number = math.nan
    return number if math.isfinite(number) else name.strip().casefold()


def parse_arms(given: Any) -> Arms:
    """From text such as `control:2,drug:1`, `a,b,c` or `9:1`; a dict; or a list of names or parts."""
    if isinstance(given, str) and "," not in given and all(p.strip().isdecimal() for p in given.split(":")):
        given = list(map(int, given.split(":")))
    if isinstance(given, str):
        items = [item.rpartition(":") if ":" in item else (item, "", "1") for item in given.split(",")]
        pairs: list[tuple[Any, Any]] = [(name, part) for name, _, part in items]
    elif isinstance(given, Mapping):
        pairs = list(given.items())
    elif is_sequence(given):
        pairs = [
            (_letter(index), item) if isinstance(item, numbers.Real) else (item, 1)
            for index, item in enumerate(given)
        ]
    else:
        raise UserError(f"arms are names with their parts of the ratio, {_EXAMPLE}, not {given!r}")
    if not 2 <= len(pairs) <= _MOST_ARMS:
        raise UserError(f"give 2 to {_MOST_ARMS} arms, {_EXAMPLE}, not {given!r}")
    names = tuple(str(name).strip() for name, _ in pairs)
    if not all(name and name.isprintable() for name in names) or len(set(map(_key, names))) < len(names):
        raise UserError(f"each arm needs a name of its own, {_EXAMPLE}, unlike in {given!r}")
    parts = [whole(f"the part of the arm {name}", part, 1, 10**9) for name, part in pairs]
    return Arms(names, tuple(part // math.gcd(*parts) for part in parts))


def _letter(index: int) -> str:
    return string.ascii_uppercase[index % 26] * (1 + index // 26)
