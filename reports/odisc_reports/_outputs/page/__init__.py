"""Writes report.html, and beside it each figure and table as files.

The page is one file. It holds Plotly's script, each figure's data, and each table's downloads.
"""

import base64
import functools
import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from odisc_bench import Results
from odisc_bench.stats import Estimate
from odisc_reports._analysis.analysis import Analysis, analyse
from odisc_reports._charts.chart import Chart, PairwiseMatrix, Panels
from odisc_reports._charts.looks import Looks
from odisc_reports._charts.on_plotly import DARK_COLOURS, plotly_figure
from odisc_reports._outputs import bibtex
from odisc_reports._outputs.files import Files, file_stem
from odisc_reports._sections.caveats import plan_warnings, report_notes, report_warnings
from odisc_reports._sections.claims import headline, studies
from odisc_reports._sections.contents import View, sections, seeds_of
from odisc_reports._sections.elements import Element, Text
from odisc_reports._typesetting.content import Cell
from odisc_reports._typesetting.table import Table

_SCRIPTS = ("selection.js", "figures.js", "tables.js", "controls.js")
_MOST_PRINTED_COLUMNS = 7
"""Beside its keys, a table has room for this many on A4. A wider one is printed in parts."""


def _source(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


@functools.cache
def template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(sort_key=_sort_key, data_uri=_data_uri, json=_json, keys=bibtex.keys)
    return environment.from_string(_source("page.html"))


def _sort_key(cell: Cell) -> str:
    value = cell.value.value if isinstance(cell.value, Estimate) else cell.value
    value = value if cell.sorts_as is None else cell.sorts_as
    return f"{value:.6g}" if isinstance(value, int | float) and math.isfinite(value) else ""


def _data_uri(text: str) -> str:
    return "data:text/plain;charset=utf-8;base64," + base64.b64encode(text.encode(errors="replace")).decode()


def _json(value: Any) -> Markup:
    """Safe inside a script element, whatever a user named."""
    return Markup(json.dumps(value, separators=(",", ":")).replace("<", r"\u003c"))


def _scripts() -> dict[str, Markup]:
    """Each under its hash, by which the page's security policy allows it and nothing else."""
    plotly = resources.files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    scripts = [plotly, "\n".join(map(_source, _SCRIPTS))]
    return {
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode(): Markup(text) for text in scripts
    }


class _Publisher:
    """Writes each element's files, and returns what the template needs to show it."""

    def __init__(self, analysis: Analysis, folder: Path) -> None:
        self._looks, self._main_seeds = Looks(analysis.rules), seeds_of(analysis)
        self._plan_warnings = plan_warnings(analysis.results)
        self.files = Files(folder, self._looks, analysis.results.figures)
        self.legend: set[str] = set()

    def publish(self, element: Element, view: View) -> dict[str, Any]:
        if isinstance(element, Text):
            return {"kind": "text", "element": element}
        if isinstance(element, Table):
            return {"kind": "table", "element": element} | self._table(element, view)
        kind = "panels" if isinstance(element, Panels) else "chart"
        return {"kind": kind, "element": element} | self._figure(element, view)

    def _table(self, table: Table, view: View) -> dict[str, Any]:
        self.legend.update(table.legend)
        exported = replace(table, warnings=[*self._plan_warnings, *table.warnings])
        if view.seeds not in ("", self._main_seeds):
            name = f"{table.name}-{view.seeds.replace(',', '')}"
            exported = replace(exported, name=name, title=f"{table.title}, on {view.seeds}")
        downloads = self.files.table(exported, write=view.writes_tables)
        return {"downloads": downloads, "parts": table.in_parts(_MOST_PRINTED_COLUMNS)}

    def _figure(self, figure: Chart | PairwiseMatrix | Panels, view: View) -> dict[str, Any]:
        charts: Sequence[Chart | PairwiseMatrix] = figure.charts if isinstance(figure, Panels) else [figure]
        return {
            "stem": self.files.figure(figure) if view.writes_figures and figure.has_files else "",
            "charts": [
                (chart, file_stem(chart.name), plotly_figure(chart, self._looks, figure.names))
                for chart in charts
            ],
        }


def _metric_meanings(analysis: Analysis) -> dict[str, str]:
    return {
        name: text
        for plan in analysis.results.plans
        for name, text in plan.get("metric_descriptions", {}).items()
        if text and name in analysis.metrics and name not in ("terminal", "prefix")
    }


def write_page(results: Results, folder: Path) -> list[Path]:
    sets = analyse(results)
    analysis, contents = sets[0], sections(sets)
    publisher = _Publisher(analysis, folder)
    published = {
        section.title: [
            (view, [publisher.publish(element, view) for element in view.elements]) for view in section.views
        ]
        for section in contents
    }
    views = [view for section in contents for view in section.views]
    start = {
        "seeds": seeds_of(analysis),
        "case": (analysis.featured() or analysis.cases)[0].title,
        "metric": analysis.metric.name,
    }
    specs = dict.fromkeys([*analysis.strategies, *analysis.rules.specs])
    references = bibtex.bibliography(analysis)
    html = template().render(
        studies=[plan["study"] for plan in studies(analysis)],
        headline=headline(analysis),
        warnings=report_warnings(analysis),
        legend=sorted(publisher.legend),
        notes=report_notes(sets),
        meanings=_metric_meanings(analysis),
        sections=published,
        start=start,
        choices={
            key: list(filter(None, dict.fromkeys(getattr(view, key) for view in views))) for key in start
        },
        rules=analysis.rules,
        rule_numbers={spec: number for number, spec in enumerate(specs)},
        references=references,
        dark_colours=DARK_COLOURS,
        style=Markup(_source("page.css")),
        scripts=_scripts(),
    )
    publisher.files.write("references.bib", references)
    publisher.files.write("report.html", html)
    return publisher.files.finish()
