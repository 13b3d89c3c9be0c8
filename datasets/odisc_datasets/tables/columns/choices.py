"""What the user says about the columns."""

import ast
import difflib
import math
from collections.abc import Sequence
from dataclasses import dataclass

from odisc_bench import UserError
from odisc_datasets.tables.cells.spelling import spell
from odisc_datasets.tables.cells.table import listed

Names = tuple[str, ...] | None


@dataclass(frozen=True)
class Choices:
    columns: Names = None
    drop: Names = None
    categorical: Names = None
    ticks: Names = None
    levels: Names = None
    scales: Names = None
    case: str | None = None
    set_aside: Names = None
    """Left out like `drop`, if the table has them."""

    def selected(self, names: Sequence[str]) -> list[int]:
        chosen = range(len(names)) if self.columns is None else find(names, self.columns, "columns")
        dropped = {
            *find(names, self.drop, "drop"),
            *(find_column(names, name) for name in self.set_aside or ()),
        }
        return [j for j in dict.fromkeys(chosen) if j not in dropped]

    def declared_levels(self, names: Sequence[str]) -> dict[int, list[str]]:
        return _declared(names, self.levels, "levels", "sex:F|M")

    def declared_scales(self, names: Sequence[str]) -> dict[int, tuple[float, float]]:
        scales = {}
        for j, figures in _declared(names, self.scales, "scales", "age:60|12").items():
            try:
                mean, deviation = map(float, figures)
            except ValueError:
                mean = deviation = math.nan
            if not (abs(mean) < 1e100 and 1e-100 < deviation < 1e100):
                raise UserError(
                    f"scales= needs a mean and a positive standard deviation for {names[j]!r}, "
                    "as in age:60|12"
                )
            scales[j] = mean, deviation
        return scales


def _declared(names: Sequence[str], items: Names, option: str, example: str) -> dict[int, list[str]]:
    """From items such as sex:F|M, or from a dict, which a parameter holds as its text."""
    pairs: list[tuple[str, list[str]]] = []
    for item in items or ():
        try:
            if item.startswith("{"):
                given = ast.literal_eval(item.replace("np.float64", "").replace("np.int64", ""))
                if any(isinstance(values, str) for values in given.values()):
                    raise ValueError(item)
                pairs += [(str(name), list(map(spell, values))) for name, values in given.items()]
            else:
                # A column's name may hold a colon, and so may a level.
                matches = [name for name in names if item.casefold().startswith(f"{name.casefold()}:")]
                cut = len(max(matches, key=len)) if matches else item.index(":")
                pairs.append((item[:cut], item[cut + 1 :].split("|")))
        except (ValueError, SyntaxError, TypeError, AttributeError):
            raise UserError(
                f"{option}= takes items such as {example}, or a dict of lists, not {item!r}"
            ) from None
    positions = find(names, [name.strip() for name, _ in pairs], option)
    return {j: [value.strip() for value in values] for j, (_, values) in zip(positions, pairs, strict=True)}


def find_column(names: Sequence[str], name: str) -> int | None:
    """The index of the column with this name or number, or None."""
    try:
        return find(names, [name], "")[0]
    except UserError:
        return None


def find(names: Sequence[str], wanted: Sequence[str] | None, option: str) -> list[int]:
    """The indices of the columns that `option` names, by name or by number from 1."""
    if not wanted:
        return []
    exact = {name: j for j, name in enumerate(names)}
    # A header may be written as a comment, so "# x" also answers to "x".
    folded = {name.casefold().lstrip("# "): j for name, j in exact.items() if name.startswith("#") and j == 0}
    folded |= {name.casefold(): j for name, j in reversed(exact.items())}
    positions = []
    for name in wanted:
        j = exact.get(name, folded.get(" ".join(name.split()).casefold()))
        if j is None and name.isdecimal() and 1 <= int(name) <= len(names):
            j = int(name) - 1
        if j is None:
            close = difflib.get_close_matches(name.casefold(), list(folded)[:10_000], n=1)
            hint = (
                f"did you mean {names[folded[close[0]]]!r}?" if close else f"there are: {listed(names, 20)}"
            )
            raise UserError(f"{option}= names {name!r}, which is not a column; {hint}")
        positions.append(j)
    return positions
