"""The spec syntax: `name`, `name[key=value,...]`, grids, and horizons such as `4n`."""

import itertools
import math
import os
import re
from collections.abc import Mapping
from typing import Any

from odisc_bench._contracts.formulas import Formula, size_at
from odisc_bench._contracts.parameters import Configurable, declared, parse_values, show
from odisc_bench._errors import UserError
from odisc_bench._limits import MAX_GRID, MAX_HORIZON, whole

Options = dict[str, str | list[str]]

_ITEM = r"""(?:"[^"]*"|'[^']*'|[^,\[\]]*)"""
_OPTION = re.compile(rf"\s*([\w-]+)\s*=\s*(\[\s*{_ITEM}\s*(?:,\s*{_ITEM}\s*)*\]|{_ITEM})\s*(?:,|$)")
_LIST_ITEM = re.compile(rf"\s*({_ITEM})\s*,")
_OPENING = re.compile(r"\[\s*(?:[\w-]+\s*=|\]$)")


def split(text: str) -> tuple[str, Options]:
    """A spec's name (or path) and its options, still as text."""
    # cmd.exe passes single quotes on.
    text = text.strip() if os.path.isfile(text.strip()) else _unquote(text)  # noqa: PTH113
    opening = _OPENING.search(text)
    if os.path.isfile(text) or (opening is None and not re.fullmatch(r"[^\[]*\[[^.]*|.*\]", text)):  # noqa: PTH113
        return text, {}
    malformed = UserError(f"cannot read the spec {text!r}; write name[key=value,key=[value,value]]")
    if opening is None or not text.endswith("]"):
        raise malformed
    body, at = text[opening.start() + 1 : -1].strip(), 0
    options: Options = {}
    while at < len(body):
        match = _OPTION.match(body, at)
        if match is None:
            raise malformed
        key, value = match.groups()
        if key in options:
            raise UserError(f"{key} is given twice in {text!r}")
        if value.startswith("["):
            options[key] = [_unquote(item) for item in _LIST_ITEM.findall(value[1:-1] + ",")]
        else:
            options[key] = _unquote(value)
        at = match.end()
    return text[: opening.start()].strip(), options


def _unquote(item: str) -> str:
    item = item.strip()
    return item[1:-1] if len(item) > 1 and item[0] == item[-1] and item[0] in "'\"" else item


def expand(cls: type[Configurable], options: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of a grid, typed. A list given to a list parameter is its value, not a grid."""
    lists = {name.lower() for name, parameter in declared(cls).items() if parameter.kind is tuple}
    axes = [
        value if isinstance(value, list) and key.lower() not in lists else [value]
        for key, value in options.items()
    ]
    if (size := math.prod(map(len, axes))) > MAX_GRID:
        raise UserError(f"{cls.name}: a grid of {size:,} settings is past the limit of {MAX_GRID:,}")
    return [parse_values(cls, dict(zip(options, point, strict=True))) for point in itertools.product(*axes)]


def canonical(name: str, given: Mapping[str, Any]) -> str:
    options = ",".join(f"{key}={show(value)}" for key, value in given.items())
    label = f"{name}[{options}]" if options else name
    # A path that the file system's encoding could not decode is most likely UTF-8.
    return label.encode(errors="surrogateescape").decode(errors="replace")


def horizon_for(horizon: object, n: int) -> int:
    """A count, or a formula in n (`4n`, `n/4`, `n log(n)`) rounded down to at least 1."""
    if isinstance(horizon, str) and not horizon.strip().isdecimal():
        try:
            horizon = float(horizon)
        except ValueError:
            horizon = _formula_horizon(str(horizon), n)
    return whole("the horizon", horizon, 1, MAX_HORIZON)


def _formula_horizon(text: str, n: int) -> float:
    try:
        Formula(text)
    except ValueError:
        raise UserError(
            f"a horizon is a count or a formula in n, such as 4n or n*log(n), not {text!r}"
        ) from None
    return size_at(text, n, whole=True)
