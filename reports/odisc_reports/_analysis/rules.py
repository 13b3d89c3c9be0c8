"""What a report knows of its strategies: their descriptions and names, and which to draw first."""

import contextlib
from collections.abc import Iterable, Mapping

import odisc_bench
from odisc_bench import Description, Results
from odisc_reports._wording import rule_of

CROWD = 12
"""A figure draws up to this many strategies, which is how many colours there are."""
_ONLINE_LEADERS, _OFFLINE_LEADERS, _OWN_RULES = 6, 3, 5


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
        self.positions = {
            rule_of(spec): about.place for spec, about in self.descriptions.items() if about.place is not None
        }
        """Each built-in rule's position among all of them."""
        self._baseline = results.baseline

    def is_own(self, name: str) -> bool:
        return rule_of(name) not in self.positions

    def has_guarantee(self, spec: str) -> bool:
        """Whether it states a proved bound, and runs with the constants of that proof."""
        about = self.descriptions.get(spec)
        return about is not None and bool(about.guarantee) and about.constants not in ("tuned", "custom")

    def label(self, name: str) -> str:
        return self.names.get(name, name)

    def first(self, best_first: Iterable[str]) -> list[str]:
        """All of them, unless they are a crowd: then the leaders, the user's own rules and a baseline."""
        names = list(best_first)
        if len(names) <= CROWD:
            return names
        online = [name for name in names if name not in self.offline]
        offline = [name for name in names if name in self.offline]
        families = {rule_of(spec): about.family for spec, about in self.descriptions.items()}
        chosen = {
            *online[:_ONLINE_LEADERS],
            *offline[: _OFFLINE_LEADERS if online else _ONLINE_LEADERS],
            *[name for name in names if self.is_own(name)][:_OWN_RULES],
            self._baseline
            or next((name for name in names if families.get(rule_of(name)) == "baselines"), ""),
        }
        return [name for name in names if name in chosen]
