"""What a report knows of its strategies: their descriptions, their looks, and which to draw first."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import odisc_bench
from odisc_bench import Description, Results
from odisc_reports._wording import rule_of

# Mostly from Okabe and Ito's palette and Paul Tol's muted one, both made for colour-blind readers.
COLOURS = ["#777777", "#0072B2", "#56B4E9", "#E69F00", "#009E73", "#AA4499", "#D55E00", "#332288", "#999933"]
COLOURS += ["#882255", "#EE7799", "#000000"]
MARKERS = "Xos^vDP*"
"""As matplotlib names them."""
DASHES = ((), (4, 1.6), (5, 1.4, 1, 1.4))
GUIDE_DASHES = ((1, 1.8), (7, 2.5), (), (6, 2, 1, 2, 1, 2), (2.5, 2.5))
"""Both are in widths of the line."""

_SHARED = len(COLOURS) - 1
"""Black, the last, is kept for the user's first rule."""
_CROWD, _LEADERS = 10, 6


class Look(NamedTuple):
    """Places in `COLOURS`, `MARKERS` and `DASHES`."""

    colour: int
    marker: int
    dash: int
    own: bool


def _described(specs: Iterable[str]) -> dict[str, Description]:
    descriptions = {}
    for spec in specs:
        with contextlib.suppress(odisc_bench.UserError):  # its plugin is not loaded here
            descriptions[spec] = odisc_bench.describe(spec)
    return descriptions


class Rules:
    def __init__(self, results: Results, names: Mapping[str, str] | None = None) -> None:
        rows = results.rows
        self.specs: list[str] = sorted(rows["strategy"].unique())
        self.descriptions = results.descriptions or _described(self.specs)
        self.offline = set(rows.loc[rows["offline"], "strategy"]) if "offline" in rows else set()
        self.names = dict(names or {})
        """What the user calls them."""
        self._baseline = results.baseline
        self._places = {rule_of(spec): about.place for spec, about in self.descriptions.items()}
        self._looks: dict[str, Look] = {}
        for spec in sorted(self.specs, key=lambda spec: self._places.get(spec) is None):
            self.look(spec)

    def is_own(self, name: str) -> bool:
        return self._places.get(rule_of(name)) is None

    def has_guarantee(self, spec: str) -> bool:
        """Whether it states a proved bound, and runs with the constants of that proof."""
        about = self.descriptions.get(spec)
        return about is not None and bool(about.guarantee) and about.constants not in ("tuned", "custom")

    def label(self, name: str) -> str:
        return self.names.get(name, name)

    def look(self, name: str) -> Look:
        """A built-in rule at its defaults looks the same in every report; any other, throughout one."""
        if name not in self._looks:
            place, own = self._places.get(name), self.is_own(name)
            if place is not None:  # 11 colours and 8 markers go 88 places before a pair repeats
                look = Look(place % _SHARED, place % len(MARKERS), place // _SHARED % len(DASHES), own)
            elif own and not any(look.own for look in self._looks.values()):
                look = Look(_SHARED, 1, 0, own)
            else:
                look = self._least_used(own, self._twin(name))
            self._looks[name] = look
        return self._looks[name]

    def _twin(self, name: str) -> Look | None:
        """The look of a rule's defaults, if this is its one other setting, as after tuning."""
        rule = rule_of(name)
        settings = [spec for spec in self.specs if rule_of(spec) == rule]
        return self._looks.get(rule) if settings == [rule, name] else None

    def _least_used(self, own: bool, twin: Look | None) -> Look:
        colours = Counter(look.colour for look in self._looks.values())
        markers = Counter(look.marker for look in self._looks.values())
        pairs = Counter(look[:2] for look in self._looks.values())
        if twin:
            colours[twin.colour] = -1
        colour, marker = min(
            itertools.product([*range(1, _SHARED), 0], [*range(1, len(MARKERS)), 0]),
            key=lambda pair: (pairs[pair], colours[pair[0]], markers[pair[1]]),
        )
        dash = twin.dash + 1 if twin and twin.colour == colour else colours[colour]
        return Look(colour, marker, dash % len(DASHES), own)

    def first(self, best_first: Iterable[str], crowd: int = _CROWD) -> list[str]:
        """All of them, unless they are a crowd: then the leaders, the user's own rules and a baseline."""
        names = list(best_first)
        if len(names) <= crowd:
            return names
        online, offline = (
            [name for name in names if (name in self.offline) == kind] for kind in (False, True)
        )
        leaders = crowd - _CROWD + (4 if online and offline else _LEADERS)
        families = {rule_of(spec): about.family for spec, about in self.descriptions.items()}
        chosen = {
            *_varied(online)[:leaders],
            *_varied(offline)[:leaders],
            *_varied([name for name in names if self.is_own(name)])[:_LEADERS],
            *[name for name in names if families.get(rule_of(name)) == "baselines"][:1],
            self._baseline,
        }
        return [name for name in names if name in chosen]


def _varied(best_first: Sequence[str]) -> list[str]:
    """The best setting of each rule, and then the other settings."""
    bests = set({rule_of(name): name for name in reversed(best_first)}.values())
    return sorted(best_first, key=lambda name: name not in bests)
