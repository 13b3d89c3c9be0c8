"""Writes report.html, and beside it each figure and table as files."""

import base64
import functools
import hashlib
import json
import math
from dataclasses import replace
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from odisc_bench import Results
from odisc_bench.stats import Estimate
from odisc_reports._analysis.analysis import analyse
from odisc_reports._charts.page_data import Drawings
from odisc_reports._outputs import bibtex
from odisc_reports._outputs.files import Files
from odisc_reports._sections.caveats import plan_warnings, report_notes, report_warnings
from odisc_reports._sections.claims import headline, studies
from odisc_reports._sections.contents import View, sections, seeds_of
from odisc_reports._sections.elements import Element, Panels, Text
from odisc_reports._typesetting.content import Cell
from odisc_reports._typesetting.table import Table

_SCRIPTS = ("scales.js", "charts.js", "controls.js")


def _source(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


@functools.cache
def template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    return environment.from_string(_source("page.html"))


def _sort_key(cell: Cell) -> str:
    value = cell.value.value if isinstance(cell.value, Estimate) else cell.value
    return f"{value:.6g}" if isinstance(value, int | float) and math.isfinite(value) else ""


def write_page(results: Results, folder: Path) -> list[Path]:
    analysis = (sets := analyse(results))[0]
    rules, contents, main = analysis.rules, sections(sets), seeds_of(analysis)
    files, drawings = Files(folder, rules), Drawings(rules)

    def published(block: Element, view: View) -> dict[str, Any]:
        """Writes a block's files, and returns what the template needs."""
        if isinstance(block, Text):
            return {"kind": "text", "block": block}
        if isinstance(block, Table):
            named = block = replace(block, warnings=[*plan_warnings(results), *block.warnings])
            if view.seeds not in ("", main):
                named = replace(
                    block,
                    name=f"{block.name}-{view.seeds.replace(',', '')}",
                    title=f"{block.title}, on {view.seeds}",
                )
            links = files.table(named) if view.tables else {}
            texts = [block.holds_text(place) for place in range(len(block.header))]
            return {"kind": "table", "block": block, "links": links, "texts": texts}
        links = files.figure(block) if view.figures and block.name else {}
        charts = map(drawings.add, block.charts if isinstance(block, Panels) else [block])
        return {
            "kind": "panels" if isinstance(block, Panels) else "chart",
            "block": block,
            "links": links,
            "charts": list(charts),
        }

    shown = [
        (section.title, [(view, [published(block, view) for block in view.blocks]) for view in section.views])
        for section in contents
    ]
    views = [view for section in contents for view in section.views]
    start = {
        "seeds": main,
        "case": (analysis.featured() or analysis.cases)[0].title,
        "metric": analysis.metric.name,
    }
    choices = {key: list(filter(None, dict.fromkeys(getattr(view, key) for view in views))) for key in start}
    specs = list(dict.fromkeys([*analysis.strategies, *rules.specs]))
    script = "\n".join(map(_source, _SCRIPTS))
    html = template().render(
        studies=[plan["study"] for plan in studies(analysis)],
        headline=headline(analysis),
        meanings={
            name: text
            for plan in results.plans
            for name, text in plan.get("metric_descriptions", {}).items()
            if text and name in analysis.metrics and name not in ("terminal", "prefix")
        },
        caveats=[*report_warnings(analysis), *report_notes(sets)],
        sections=shown,
        start=start,
        choices=choices,
        rules=rules,
        places={spec: place for place, spec in enumerate(specs)},
        keys=bibtex.keys,
        sort_key=_sort_key,
        style=Markup(_source("page.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=Markup(json.dumps(drawings.data(specs), separators=(",", ":")).replace("<", r"\u003c")),
    )
    files.write("references.bib", bibtex.bibliography(analysis))
    files.write("report.html", html)
    return files.finish()
