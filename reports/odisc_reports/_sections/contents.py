"""What a report holds, and in which order."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._charts.chart import Chart
from odisc_reports._sections import (
    frontier,
    head_to_head,
    limit,
    offline,
    over_time,
    ranking,
    record,
    scaling,
    spread,
    summary,
    sweeps,
)
from odisc_reports._sections.claims import Claim, claims
from odisc_reports._sections.elements import Element, Panels, Text
from odisc_reports._sections.verdict import verdict
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import seed_ranges

_MOST_DRAWN = 40
"""Further cases have only their tables, so that the page stays a few megabytes."""


@dataclass(frozen=True)
class View:
    """Blocks that the page shows together, when the reader has picked these seeds, this case and this metric.

    An empty `seeds`, `case` or `metric` matches any.
    """

    blocks: Sequence[Element]
    seeds: str = ""
    case: str = ""
    metric: str = ""
    tables: bool = True
    """Whether its tables are also written as files."""
    figures: bool = True


@dataclass(frozen=True)
class Section:
    title: str
    views: Sequence[View]


def seeds_of(analysis: Analysis) -> str:
    return seed_ranges(analysis.rows["seed"].unique())


def sections(sets: Sequence[Analysis]) -> list[Section]:
    first = sets[0]
    every = [part.by(name) for part in sets for name in part.metrics]
    every = [part for part in every if part in sets or any(case.measured for case in part.cases)]
    asked = {first.metric.name, *first.results.metrics}

    def view(part: Analysis, blocks: Iterable[Element | None], case: RankedCase | None = None) -> View:
        wanted, main = part.metric.name in asked, part.by(first.metric.name) is first
        figures = wanted and main and (case is None or case in part.featured())
        title = case.title if case else ""
        return View(list(filter(None, blocks)), seeds_of(part), title, part.metric.name, wanted, figures)

    def of_any_metric(case: RankedCase) -> View:
        found = view(first, _during_a_run(case), case)
        if case not in _most_traced(first):
            found = replace(
                found, blocks=[replace(b, name="") if isinstance(b, Panels) else b for b in found.blocks]
            )
        return replace(found, metric="")

    cases = [
        view(
            part,
            _one_case(part, case, drawn=case in drawn, brief=part.by(first.metric.name) is not first),
            case,
        )
        for part in every
        for drawn in [_drawn(part)]
        for case in part.cases
    ]
    evidence = [claim.finding.blocks for claim in claims(first)]
    shown = {_identity(block) for blocks in evidence for block in blocks}
    sizes = [
        view(part, (block for block in _across_sizes(part) if _identity(block) not in shown))
        for part in every
    ]
    found = [
        Section("Summary", [view(part, _summary(part, first)) for part in every]),
        *(
            Section(f"Claim {number}", [View(_claim(claim, brief=len(evidence) > 1))])
            for number, claim in enumerate(claims(first), 1)
        ),
        Section("One case", cases),
        Section("Inside the runs", list(map(of_any_metric, _drawn(first)))),
        Section("Across sizes", sizes),
        Section("Guarantees", [View(_folded([record.tuned_table(first), record.lapses_table(first)]))]),
        Section("Failures and skipped runs", [View(record.failures(first))]),
        Section("Provenance", [View(record.provenance(first))]),
    ]
    found = [replace(section, views=[view for view in section.views if view.blocks]) for section in found]
    return [section for section in found if section.views]


def _folded(blocks: Iterable[Element | None]) -> list[Element]:
    return [replace(block, folded=True) if isinstance(block, Table) else block for block in blocks if block]


def _identity(block: Element) -> str:
    return block.fingerprint if isinstance(block, Chart | Table) else ""


def _claim(claim: Claim, *, brief: bool) -> list[Element]:
    blocks = claim.finding.blocks
    return [
        Text(claim.text, "claim"),
        Text(claim.finding.text, "answer"),
        *(_folded(blocks) if brief else blocks),
    ]


def _drawn(analysis: Analysis) -> list[RankedCase]:
    return list(dict.fromkeys([*analysis.featured(), *analysis.cases]))[:_MOST_DRAWN]


def _most_traced(analysis: Analysis) -> list[RankedCase]:
    """The one case whose inner life is written as a file."""
    return [case for case in analysis.featured() if over_time.inner_life(case)][:1]


def _summary(analysis: Analysis, first: Analysis) -> Iterator[Element | None]:
    if analysis is not first or claims(first):  # or else it is the headline
        yield Text(verdict(analysis), "answer")
    if summary.is_possible(analysis):
        yield from (summary.summary_table(analysis), summary.summary_chart(analysis))
        yield summary.profile_chart(analysis)
    if len(analysis.cases) > 1:
        yield replace(summary.overview_table(analysis), folded=summary.is_possible(analysis))
    else:
        yield ranking.case_table(analysis.cases[0], analysis.other_metrics, with_advice=False)


def _one_case(analysis: Analysis, case: RankedCase, *, drawn: bool, brief: bool) -> Iterator[Element | None]:
    if len(analysis.cases) > 1:
        yield ranking.case_table(case, analysis.other_metrics)
    swept = sweeps.find_sweeps(case).items()
    if drawn:
        yield from (
            spread.distribution_chart(case),
            head_to_head.cost_chart(case),
            frontier.frontier_chart(case),
        )
        yield from (sweeps.sweep_chart(case, *sweep) for sweep in swept)
        yield None if brief else head_to_head.pairwise_chart(case)
    tables = [frontier.frontier_table(case), *(sweeps.sweep_table(case, *sweep) for sweep in swept)]
    yield from _folded(tables)
    yield None if brief else spread.quantiles_table(case)


def _during_a_run(case: RankedCase) -> Iterator[Element | None]:
    yield from (over_time.over_time_chart(case), over_time.coordinates_chart(case))
    yield from (over_time.inner_life(case), over_time.diagnostics_table(case), ranking.times_table(case))


def _across_sizes(analysis: Analysis) -> list[Element]:
    blocks = [block for axis in "nTk" for block in scaling.blocks(analysis, axis)]
    blocks += map(limit.limit_chart, limit.horizon_series(analysis)[:2])
    blocks += map(offline.price_chart, offline.price_series(analysis)[:2])
    return _folded(
        [
            *sorted(blocks, key=lambda block: isinstance(block, Table)),
            limit.limit_table(analysis),
            offline.price_table(analysis),
        ]
    )
