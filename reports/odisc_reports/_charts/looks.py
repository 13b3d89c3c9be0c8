"""Each strategy's colour, marker, dashes and label.

Within a figure, no two strategies share a colour or a marker while another is free. So they can be told
apart in colour, and by their markers in grey.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from odisc_reports._analysis.rules import Rules
from odisc_reports._wording import short_labels

# Mostly from Okabe and Ito's palette and Paul Tol's muted one, both made for colour-blind readers.
COLOURS = {
    "#777777": "#9A9A9A",
    "#0072B2": "#3B93E0",
    "#56B4E9": "#9AD8F7",
    "#E69F00": "#E69F00",
    "#009E73": "#22C195",
    "#AA4499": "#D070C0",
    "#D55E00": "#F07A2A",
    "#332288": "#9585F5",
    "#999933": "#BCBC50",
    "#882255": "#CC4F78",
    "#EE7799": "#F7A8BF",
    "#000000": "#FFFFFF",
}
"""Each colour, and its counterpart on a dark page. Black is kept for the user's first rule."""
LOSES, NEUTRAL, WINS = "#F0A672", "#EEEEEE", "#79B7DE"
"""The cells of a matrix."""

_PLAINEST = [(shape, "filled") for shape in "Xos^vDP*"] + [(shape, "open") for shape in "so^Dv"]
_EVERY = [(shape, fill) for fill in ("filled", "open", "left", "top") for shape in "os^vD<>PX*pd"]
MARKERS = list(dict.fromkeys([*_PLAINEST, *_EVERY]))
"""A shape, as matplotlib names it, and its fill."""
DASHES = ((), (4, 1.6), (5, 1.4, 1, 1.4))
GUIDE_DASHES = ((1, 1.8), (7, 2.5), (6, 2, 1, 2, 1, 2), (2.5, 2.5))
"""Both are in widths of the line."""

_BLACK = len(COLOURS) - 1


class Look(NamedTuple):
    colour: str
    shape: str
    fill: str
    dashes: Sequence[float]
    weight: float
    """The width of its line, over the usual one. A user's own rule is heavier."""


class Looks:
    """A built-in rule at its defaults prefers one look in every report, and any other, throughout one."""

    def __init__(self, rules: Rules | None = None) -> None:
        self._rules = rules
        self.labels_given = rules.names if rules else {}
        positions = rules.positions if rules else {}
        self._positions = positions
        specs = sorted(rules.specs if rules else (), key=self._precedence)
        colours = {name: position % _BLACK for name, position in positions.items()}
        if first_own := next(filter(self._is_own, specs), None):
            colours[first_own] = _BLACK
        markers = {name: position % len(_PLAINEST) for name, position in positions.items()}
        self._colours = colours | _spread(specs, colours, _BLACK)
        self._markers = markers | _spread(specs, markers, len(MARKERS))
        self._dashes = {name: position // _BLACK for name, position in positions.items()}

    def _precedence(self, name: str) -> tuple[float, str]:
        """Built-in rules at their defaults choose first."""
        return self._positions.get(name, math.inf), name

    def _is_own(self, name: str) -> bool:
        return self._rules is not None and self._rules.is_own(name)

    def among(self, shown: Sequence[str], hidden: Sequence[str] = ()) -> dict[str, Look]:
        """The looks in one figure. The names `shown` choose first."""
        # In an order that no result changes, so that the same strategies get the same looks in every figure.
        shown, hidden = (sorted(names, key=self._precedence) for names in (shown, hidden))
        # So that a figure of few strategies has plain markers, however many the report has.
        plain = {name: marker for name, marker in self._markers.items() if marker < len(_PLAINEST)}
        colours = _spread(hidden, self._colours, len(COLOURS), _spread(shown, self._colours, len(COLOURS)))
        markers = _spread(hidden, plain, len(MARKERS), _spread(shown, plain, len(MARKERS)))
        looks, dashes_of_marker = {}, dict[int, int]()
        for name in [*shown, *hidden]:
            # Past the last marker, those who share one differ in their dashes.
            marker = markers[name]
            dashes_of_marker[marker] = dashes_of_marker.get(marker, self._dashes.get(name, 0) - 1) + 1
            dashes = DASHES[dashes_of_marker[marker] % len(DASHES)]
            weight = 1.5 if self._is_own(name) else 1.0
            looks[name] = Look(list(COLOURS)[colours[name]], *MARKERS[marker], dashes, weight)
        return looks

    def labels(self, names: Sequence[str], width: int) -> dict[str, str]:
        """Of about `width` characters at most, except that a label which the user gave stays whole."""
        given = {name: self.labels_given[name] for name in names if name in self.labels_given}
        return short_labels(names, width) | given


def _spread(
    names: Sequence[str], preferred: Mapping[str, int], choices: int, taken: Mapping[str, int] | None = None
) -> dict[str, int]:
    """Each name gets the choice that it prefers if that is free, and otherwise the least used one."""
    chosen = dict(taken or {})
    uses = Counter(chosen.values())
    for name in names:
        if name in preferred and not uses[preferred[name]]:
            chosen[name] = preferred[name]
            uses[chosen[name]] += 1
    for name in names:
        if name not in chosen:
            # Choice 0 is the grey cross of random signs, which another rule should take only if it must.
            chosen[name] = min(range(choices), key=lambda choice: (uses[choice], choice == 0))
            uses[chosen[name]] += 1
    return chosen
