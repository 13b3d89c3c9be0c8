"""What a report holds, and in which order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Panels
from odisc_reports._sections import (
    failures,
    frontier,
    guarantees,
    head_to_head,
    limit,
    offline,
    origin,
    over_time,
    ranking,
    scaling,
    spread,
    summary,
    sweeps,
)
from odisc_reports._sections.claims import Claim, claims
from odisc_reports._sections.elements import Element, Text
from odisc_reports._sections.verdict import verdict
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import seed_ranges

_MOST_DRAWN = 40
"""Further cases have only their tables, so that the page stays small enough to send."""


@dataclass(frozen=True)
class View:
    """What the page shows together, when the reader has picked these seeds, this case and this metric.

    An empty `seeds`, `case` or `metric` matches any.
    """

    elements: Sequence[Element]
    seeds: str = ""
    case: str = ""
    metric: str = ""
    writes_tables: bool = True
    """Whether its tables are also written as files."""
    writes_figures: bool = True


@dataclass(frozen=True)
class Section:
    title: str
    views: Sequence[View]


def seeds_of(analysis: Analysis) -> str:
    return seed_ranges(analysis.rows["seed"].unique())


def sections(sets: Sequence[Analysis]) -> list[Section]:
    """`sets` has an analysis of each set of seeds, of which the first gives the verdict."""
    main = sets[0]
    parts = [part.by(name) for part in sets for name in part.metrics]
    parts = [part for part in parts if part in sets or any(case.measured for case in part.cases)]
    every = [
        Section("Summary", [_view(main, part, _summary(part, main)) for part in parts]),
        _fixed("What was tuned", origin.tuning(main)),
        _fixed("What was balanced", origin.balanced_columns(main)),
        *(_fixed(f"Claim {number}", _claim(claim, main)) for number, claim in enumerate(claims(main), 1)),
        Section("One case", [view for part in parts for view in _case_views(main, part)]),
        Section("Inside the runs", [_inside_view(main, case) for case in _drawn(main)]),
        Section("Across sizes", [_view(main, part, _across_sizes(part, main)) for part in parts]),
        _fixed("Guarantees", _folded([guarantees.unproved_table(main), guarantees.lapses_table(main)])),
        _fixed("Failures", failures.failures(main)),
        _fixed("Reproduce", origin.commands(main)),
    ]
    filled = [Section(section.title, [view for view in section.views if view.elements]) for section in every]
    return [section for section in filled if section.views]


def _fixed(title: str, elements: Iterable[Element]) -> Section:
    """A section that is the same whatever the reader picks."""
    return Section(title, [View(list(elements))])


def _has_main_seeds(main: Analysis, part: Analysis) -> bool:
    return part.by(main.metric.name) is main


def _view(
    main: Analysis, part: Analysis, elements: Iterable[Element | None], case: RankedCase | None = None
) -> View:
    """Files are written for the metrics that were asked for; figures, only for the featured cases."""
    was_asked = part.metric.name in (main.metric.name, *main.results.metrics)
    return View(
        list(filter(None, elements)),
        seeds=seeds_of(part),
        case=case.title if case else "",
        metric=part.metric.name,
        writes_tables=was_asked,
        writes_figures=was_asked and _has_main_seeds(main, part) and (not case or case in part.featured()),
    )


def _folded(elements: Iterable[Element | None]) -> list[Element]:
    return [replace(one, folded=True) if isinstance(one, Table) else one for one in elements if one]


def _drawn(analysis: Analysis) -> list[RankedCase]:
    return list(dict.fromkeys([*analysis.featured(), *analysis.cases]))[:_MOST_DRAWN]


def _summary(analysis: Analysis, main: Analysis) -> Iterator[Element | None]:
    if analysis is not main or claims(main):  # or else it is the headline
        yield Text(verdict(analysis), "answer")
    if summary.is_possible(analysis):
        yield summary.summary_table(analysis)
        yield summary.summary_chart(analysis)
        yield summary.profile_chart(analysis)
    if len(analysis.cases) > 1:
        yield replace(summary.overview_table(analysis), folded=summary.is_possible(analysis))
    else:
        yield ranking.case_table(analysis.cases[0], analysis.other_metrics, with_advice=False)


def _claim(claim: Claim, main: Analysis) -> list[Element]:
    evidence = _folded(claim.finding.evidence) if len(claims(main)) > 1 else claim.finding.evidence
    return [Text(claim.text, "claim"), Text(claim.finding.text, "answer"), *evidence]


def _case_views(main: Analysis, part: Analysis) -> Iterator[View]:
    drawn, in_full = _drawn(part), _has_main_seeds(main, part)
    for case in part.cases:
        yield _view(main, part, _one_case(part, case, with_figures=case in drawn, in_full=in_full), case)


def _one_case(
    analysis: Analysis, case: RankedCase, *, with_figures: bool, in_full: bool
) -> Iterator[Element | None]:
    if len(analysis.cases) > 1:  # or else the summary has it
        yield ranking.case_table(case, analysis.other_metrics)
    swept = sweeps.find_sweeps(case).items()
    if with_figures:
        yield spread.distribution_chart(case)
        yield head_to_head.cost_chart(case)
        yield frontier.frontier_chart(case)
        yield from (sweeps.sweep_chart(case, parameter, sweep) for parameter, sweep in swept)
        if in_full:
            yield head_to_head.pairwise_chart(case)
    yield from _folded([frontier.frontier_table(case)])
    yield from _folded(sweeps.sweep_table(case, parameter, sweep) for parameter, sweep in swept)
    if in_full:
        yield spread.quantiles_table(case)


def _inside_view(main: Analysis, case: RankedCase) -> View:
    """It does not depend on the metric. Only one case has its panels of diagnostics written as files."""
    panels: Panels | None = over_time.diagnostic_panels(case)
    if panels and case is not next(filter(over_time.diagnostic_panels, main.featured()), None):
        panels = replace(panels, has_files=False)
    elements = [over_time.over_time_chart(case), over_time.coordinates_chart(case), panels]
    tables = [over_time.diagnostics_table(case), ranking.times_table(case)]
    return replace(_view(main, main, [*elements, *tables], case), metric="")


def _across_sizes(analysis: Analysis, main: Analysis) -> list[Element]:
    """Without what a claim already shows."""
    elements = [element for axis in "nTk" for element in scaling.elements(analysis, axis)]
    elements += map(limit.limit_chart, limit.horizon_series(analysis)[:2])
    elements += map(offline.price_chart, offline.price_series(analysis)[:2])
    elements.sort(key=lambda element: isinstance(element, Table))
    elements = _folded([*elements, limit.limit_table(analysis), offline.price_table(analysis)])
    shown = {_identity(element) for claim in claims(main) for element in claim.finding.evidence}
    return [element for element in elements if _identity(element) not in shown]


def _identity(element: Element) -> tuple[str, str]:
    return ("", element.text) if isinstance(element, Text) else (element.name, element.fingerprint)
