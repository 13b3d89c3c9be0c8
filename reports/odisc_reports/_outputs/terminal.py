"""The results on standard output."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table as RichTable
from rich.text import Text as RichText

from odisc_bench import Results
from odisc_reports._analysis.analysis import Analysis, analyse
from odisc_reports._analysis.case import RankedCase
from odisc_reports._sections import failures, summary
from odisc_reports._sections.caveats import report_notes, report_warnings
from odisc_reports._sections.cells import difference_cell, name_cell, rank_cell, time_cell
from odisc_reports._sections.claims import claims, headline
from odisc_reports._sections.elements import Element, Text
from odisc_reports._sections.verdict import advice, verdict
from odisc_reports._typesetting.content import EMPTY, Cell, amount
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import percent, printable, seed_ranges

_ABOUT_CASES = (
    "A case's table has means and median times, with 95% confidence intervals. One seed, or equal values, "
    "give no interval. Times leave out the fixed cost of a call."
)
_MOST_COLUMNS = 7


def show(results: Results) -> RenderableType:
    analysis, *others = sets = analyse(results)
    elements: list[Element] = []
    for part in others:  # the set that gives the verdict comes last, where a terminal leaves the eye
        elements += [_heading(part), *_rankings(part), Text(verdict(part))]
    if others:
        elements.append(_heading(analysis))
    for number, claim in enumerate(claims(analysis), 1):
        elements += [Text(f"Claim {number}. {claim.text}"), *claim.finding.evidence]
        elements.append(Text(f"Measured: {claim.finding.text}"))
    if not claims(analysis):
        elements += [*_rankings(analysis), Text(_ABOUT_CASES)]
    elements += filter(None, [failures.failures_table(analysis), failures.missing_metrics_table(analysis)])

    legend = sorted({line for element in elements if isinstance(element, Table) for line in element.legend})
    notes = [_plain(line, "dim") for line in [*legend, *report_notes(sets)]]
    notes += [_plain(f"Warning: {line}", "yellow") for line in report_warnings(analysis)]
    return Group(*_rendered(elements), *notes, *([""] if notes else []), _plain(headline(analysis), "bold"))


def _heading(analysis: Analysis) -> Text:
    return Text(f"On {seed_ranges(analysis.rows['seed'].unique())}:")


def _rankings(analysis: Analysis) -> list[Element]:
    tables: list[Element] = [_compact(analysis, case) for case in analysis.cases]
    if not summary.is_possible(analysis):
        return tables
    whole = summary.summary_table(analysis)  # less a column and a word, for 80 columns
    header = ["#", *whole.header[1:-2], "avg rank"]
    return [*tables, replace(whole, header=header, rows=[row[:-1] for row in whole.rows])]


def _compact(analysis: Analysis, case: RankedCase) -> Table:
    """The ranking in 80 columns, or more if a baseline or further metrics were asked for."""
    others = analysis.other_metrics
    reference = case.standings[0].reference if case.baseline in case.ranked else ""
    header = ["#", "strategy", case.metric.heading, *(metric.heading for metric in others), "time/vector"]
    if reference:
        header += [f"vs {reference}", "wins"]
    rows = []
    for standing in case.standings:
        name, figures = standing.strategy, [EMPTY] * (len(header) - 2)
        if name in case.measured:
            mean, means = case.mean(name), [case.by(metric).mean(name).value for metric in others]
            figures = [amount(mean, _digits(mean.value)), *(amount(x, _digits(x)) for x in means)]
            figures.append(time_cell(case, name))
            if reference:
                figures += [difference_cell(standing, reference), Cell(percent(standing.win_rate))]
        rows.append([rank_cell(standing), name_cell(name, [case], standing.note), *figures])
    note = advice(case) if len(analysis.cases) > 1 else ""  # or else the verdict gives it
    return Table(case.key, case.caption(), header, rows, note, keys=2)


def _digits(value: float) -> int | None:
    return 2 if 1 <= value < 100 else None


def _plain(text: str, style: str = "") -> RichText:
    """Never read as markup: specs and file names are full of square brackets."""
    return RichText(printable(text), style)


def _rendered(elements: Sequence[Element]) -> Iterator[RenderableType]:
    """A note that explains a kind of table is printed under the first of that kind."""
    explained = set()
    for element in elements:
        if isinstance(element, Text):
            yield from (_plain(element.text), "")
        elif isinstance(element, Table):
            yield _plain(element.title, "bold")
            yield from map(_grid, element.in_parts(_MOST_COLUMNS))
            is_ranking = element.header[0] == "#"  # whose note is about its own rows
            if element.note and (is_ranking or element.note not in explained):
                yield _plain(element.note, "dim")
            explained.add(element.note)
            yield ""


def _grid(table: Table) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(table.header):
        is_text = column < table.keys or table.holds_text(column)
        grid.add_column(_plain(heading), justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        grid.add_row(*(_plain(cell.text) for cell in row))
    return grid
