"""A study's claims, each with its measured answer, and the headline that they add up to."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._charts.chart import Chart
from odisc_reports._sections import frontier, limit, offline, perceptron, scaling, spread, summary, sweeps
from odisc_reports._sections.caveats import failure_sentence
from odisc_reports._sections.elements import Element, Finding
from odisc_reports._sections.verdict import against_the_rest, named_in, ranks_of_named, verdict
from odisc_reports._wording import rule_of

_MEASURES: dict[str, Callable[[Analysis], Finding | None]] = {
    "ranking": summary.finding,
    "prefix": summary.finding,
    "growth-n": lambda analysis: scaling.finding(analysis, "n"),
    "growth-T": lambda analysis: scaling.finding(analysis, "T"),
    "growth-k": lambda analysis: scaling.finding(analysis, "k"),
    "tails": spread.finding,
    "perceptron": lambda analysis: perceptron.finding(analysis.by("terminal")),
    "sweep": sweeps.finding,
    "offline": offline.finding,
    "limit": lambda analysis: limit.finding(analysis.by("terminal")),
    "frontier": frontier.finding,
}


class Claim(NamedTuple):
    text: str
    finding: Finding


def studies(analysis: Analysis) -> list[Mapping[str, Any]]:
    """The plans that are studies; of several runs of one study, the last."""
    return list(
        {plan["study"]["title"]: plan for plan in analysis.results.plans if plan.get("study")}.values()
    )


@functools.lru_cache(maxsize=1)  # the terminal and the page ask in turn
def claims(analysis: Analysis) -> list[Claim]:
    return [
        _answered(analysis, plan, claim) for plan in studies(analysis) for claim in plan["study"]["claims"]
    ]


def _answered(analysis: Analysis, plan: Mapping[str, Any], claim: Mapping[str, str]) -> Claim:
    own = analysis.narrowed(grid for grid in plan["grids"] if claim.get("grid") in (None, grid["name"]))
    measure = claim["measure"]
    metric = "prefix" if measure == "prefix" else claim.get("metric") or analysis.metric.name
    finding = None
    if own.cases and measure in _MEASURES and metric in own.metrics:
        own = own.by(metric)
        finding = _MEASURES[measure](own)
    if finding is None:
        missing = f"This report cannot show the measure {measure!r} of {metric} from these runs."
        return Claim(claim["text"], Finding(missing, []))
    if measure in ("ranking", "prefix", "frontier"):
        rules = {rule_of(standing.strategy) for standing in named_in(own, claim["text"])}
        about_one_rule = "" if measure == "frontier" else against_the_rest(own, plan["study"]["question"])
        sentences = [about_one_rule, finding.answer, finding.detail, ranks_of_named(own, claim["text"])]
        answer, *details = filter(None, sentences)
        finding = Finding(
            answer, [_showing(element, rules) for element in finding.evidence], " ".join(details)
        )
    return Claim(claim["text"], finding)


def _showing(element: Element, rules: set[str]) -> Element:
    """A crowded figure starts with the rules that its claim names, too."""
    if not isinstance(element, Chart):
        return element
    return replace(
        element, first=[name for name in element.names if name in element.first or rule_of(name) in rules]
    )


def headline(analysis: Analysis) -> str:
    """One or two sentences: a study's first answer, or else who is best; and then any failure."""
    every = claims(analysis)
    answered = [(number, claim) for number, claim in enumerate(every, 1) if claim.finding.evidence]
    first, second = verdict(analysis), failure_sentence(analysis)
    if answered and len(studies(analysis)) == 1:
        number, claim = answered[0]
        first = claim.finding.answer
        if len(every) > 1:
            first = f"Claim {number} of {len(every)}: {first}"
    return f"{first} {second}".strip()
