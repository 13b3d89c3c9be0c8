"""Who is best, in sentences that claim no more than the runs show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._wording import counted, listed, number, percent, rule_of

TIE_MARGIN = 0.02
"""Strategies tie only if the confidence intervals put each within this share of the best."""
WITHIN_MARGIN = f"to within {TIE_MARGIN:.0%}"

_MOST_SEEDS = 100_000
_PLAIN_WORD = re.compile(r"(?<![\w-])(?:[Aa]n? [\w-]+|random (?:input|vector|walk|order|data|matri|graph))")
"""A rule's name is also an ordinary word in "a majority" and "random input"."""


@dataclass(frozen=True)
class Contest:
    """The strategies that are ranked in all of some cases."""

    cases: list[RankedCase]
    standings: list[Any]
    """Their rows of `stats.rank` for one case, or of `stats.summary` for several, best first."""

    @property
    def starred(self) -> list[Any]:
        return [standing for standing in self.standings if standing.tied]

    @property
    def seeds(self) -> int:
        return min(len(case.seeds) for case in self.cases)

    @property
    def average(self) -> str:
        if len(self.cases) == 1:
            return "mean"
        return "geometric mean" if self.standings[0].average == "geometric mean" else "arithmetic mean"

    @property
    def outcome(self) -> Literal["winner", "identical", "tie", "undecided"]:
        """How the starred strategies stand to each other."""
        rivals = self.starred[1:]
        if not rivals:
            return "winner"
        if self.seeds == 1:
            return "undecided"
        different = [rival for rival in rivals if not self._equals_best(rival.strategy)]
        if not different:
            return "identical"
        return "tie" if all(rival.ratio_high <= 1 + TIE_MARGIN for rival in different) else "undecided"

    def _equals_best(self, strategy: str) -> bool:
        best = self.standings[0].strategy
        return all(
            np.allclose(case.values(strategy), case.values(best), rtol=1e-12, atol=0) for case in self.cases
        )


def contest(analysis: Analysis) -> Contest:
    cases = [case for case in analysis.cases if case.ranked]
    if len(cases) > 1:
        compared = analysis.summary[0].cases
        cases = [case for case in cases if (case.dataset, case.n, case.horizon) in compared]
    if len(cases) > 1:
        return Contest(cases, [standing for standing in analysis.summary if not standing.note])
    return contest_of(cases[0]) if cases else Contest([], [])


def contest_of(case: RankedCase) -> Contest:
    return Contest([case], case.against_best)


def contest_among(analysis: Analysis, strategies: Sequence[str]) -> Contest:
    return contest(analysis.of(analysis.rows[analysis.rows["strategy"].isin(strategies)]))


def verdict(analysis: Analysis, *, naming_datasets: bool = False) -> str:
    """One sentence. It names the datasets of several cases only if asked to."""
    result, metric = contest(analysis), analysis.metric
    if not result.standings:
        return f"No online strategy has a complete set of runs with {metric.noun}, so none is ranked."
    best, starred = result.standings[0], result.starred
    ends = dict.fromkeys([number(best.mean), number(starred[-1].mean)])
    level = f"{' to '.join(ends)}{metric.unit} ({result.average})"
    names = listed([standing.strategy for standing in starred])
    if len(result.standings) == 1:
        text = f"{names} reaches a {metric.noun} of {level}; no other strategy is ranked"
    elif result.outcome == "winner":
        second = result.standings[1]
        text = f"{names} has the lowest {metric.noun}: {level}, {_lead(best, second)}"
        text += _time_against(result.cases, best.strategy, second.strategy)
    elif result.outcome == "identical":
        text = f"{names} share the lowest {metric.noun}, {level}, with equal values on every seed"
    elif result.outcome == "tie":
        text = f"{names} tie for the lowest {metric.noun} {WITHIN_MARGIN}, at {level}"
    else:
        text = (
            f"there is no clear winner on {metric.noun}: {names} cannot be told apart with "
            f"{counted(result.seeds, 'seed')}, at {level}; more seeds are needed{_seeds_estimate(result)}"
        )
    where = _where(analysis, result)
    if naming_datasets and len(result.cases) > 1:
        where = f"On {scope(result.cases)}, {where[0].lower()}{where[1:]}"
    return f"{where}, {text}{_leader_by_rank(result)}."


def _where(analysis: Analysis, result: Contest) -> str:
    if len(result.cases) == 1:
        where = f"On {result.cases[0].title}"
    elif len(result.cases) == len(analysis.cases):
        where = f"Over {len(result.cases)} cases"
    else:
        where = f"Over the {len(result.cases)} of {len(analysis.cases)} cases that rank the same strategies"
    online = set(analysis.strategies) - analysis.rules.offline
    if 1 < len(result.standings) < len(online):
        where += f", with {len(result.standings)} of {len(online)} online strategies ranked"
    return where


def _lead(best: Any, other: Any) -> str:
    if best.mean > 0:
        return f"{percent(1 - best.mean / other.mean, 1)} below {other.strategy}"
    return f"against {number(other.mean)} for {other.strategy}"


def _time_against(cases: Sequence[RankedCase], strategy: str, other: str) -> str:
    """Times are noisy, so this speaks only if their intervals are apart, on one side, in every case."""
    own, theirs = (np.array([case.times(name)[0] for case in cases]).T for name in (strategy, other))
    (own_median, own_low, own_high), (their_median, their_low, their_high) = own, theirs
    apart = (own_low > their_high).all() or (own_high < their_low).all()
    if not apart or min(own_median.min(), their_median.min()) <= 0:
        return ""
    ratio = float(f"{np.exp(np.log(own_median / their_median).mean()):.2g}")
    return f", and takes {ratio:,g} times as long" if ratio != 1 else ""


def _leader_by_rank(result: Contest) -> str:
    """One case of a large scale can decide an arithmetic mean, so a leader by rank is named beside it."""
    if result.average != "arithmetic mean":
        return ""
    first = min(result.standings, key=lambda standing: standing.mean_rank)
    return "" if first.tied else f"; {first.strategy} has a better mean rank"


def _seeds_estimate(result: Contest) -> str:
    needed = [standing.seeds_needed for standing in result.starred[1:]]
    if not all(count <= _MOST_SEEDS for count in needed):  # NaN, from one seed, fails this too
        return ""
    count = max(float(f"{max(needed):.2g}"), result.seeds + 1)
    return f" (about {count:,.0f} seeds would identify the best, if the gaps are as large as they look)"


def advice(case: RankedCase) -> str:
    """What several stars in a case's table mean."""
    result = contest_of(case)
    return {
        "winner": "",
        "identical": "The starred strategies have equal values on every seed.",
        "tie": f"The starred strategies tie {WITHIN_MARGIN}.",
        "undecided": "More seeds are needed to tell the starred strategies apart"
        + (f"{_seeds_estimate(result)}." if len(result.starred) > 1 else ""),
    }[result.outcome]


def leader(result: Contest) -> str:
    """Whose mean is the lowest, and who may be as good."""
    best, *rivals = [standing.strategy for standing in result.starred]
    others = rivals[0] if len(rivals) == 1 else f"{len(rivals)} others"
    return {
        "winner": str(best),
        "identical": f"{best}, equal on every seed to {others}",
        "tie": f"{best}, tied with {others} {WITHIN_MARGIN}",
        "undecided": f"{best}, not told apart from {others}",
    }[result.outcome]


def scope(cases: Sequence[RankedCase]) -> str:
    """The datasets of these cases, in a few words."""
    datasets = list(dict.fromkeys(case.dataset for case in cases))
    return listed(datasets) if len(listed(datasets)) <= 60 else counted(len(datasets), "dataset")


def named_in(analysis: Analysis, text: str) -> list[Any]:
    """The standings of the rules that a text names, each at its best setting."""
    words, best_settings = set(re.findall(r"[\w-]+", _PLAIN_WORD.sub("", text))), dict[str, Any]()
    for standing in contest(analysis).standings:
        best_settings.setdefault(rule_of(standing.strategy), standing)
    return [standing for rule, standing in best_settings.items() if rule in words]


def ranks_of_named(analysis: Analysis, claim: str) -> str:
    """Where the rules that a claim names stand."""
    result = contest(analysis)
    parts = [
        f"{standing.strategy} is number {standing.rank} ({number(standing.mean)})"
        for standing in named_in(analysis, claim)
    ]
    if not parts:
        return ""
    ranking = f"Of the {len(result.standings)} ranked by their observed {result.average}"
    return f"{ranking} of {analysis.metric.label}, {listed(parts, 8)}."


def against_the_rest(analysis: Analysis, question: str) -> str:
    """If a question is about one rule, how that stands to the best of the other rules."""
    result, named = contest(analysis), named_in(analysis, question)
    if len(named) != 1:
        return ""
    own = named[0]
    others = [
        standing for standing in result.standings if rule_of(standing.strategy) != rule_of(own.strategy)
    ]
    if not others:
        return ""
    other = next((standing for standing in others if standing.tied), others[0])
    if own.tied and other.tied:
        relation = {"identical": "is equal on every seed to", "tie": f"ties {WITHIN_MARGIN} with"}.get(
            result.outcome, f"cannot be told apart, with {counted(result.seeds, 'seed')}, from"
        )
    else:
        relation = "is lower than" if own.tied else "is higher than"
        if min(own.mean, other.mean) > 0:
            relation = f"is {percent(abs(own.mean / other.mean - 1), 1)} {relation.removeprefix('is ')}"
    return (
        f"On {scope(result.cases)}, {own.strategy} {relation} the best other rule, {other.strategy}, in "
        f"{analysis.metric.noun} ({result.average} {number(own.mean)} against {number(other.mean)})."
    )
