"""The files of a report: each figure and table under a name of its own, written whole or not at all."""

import itertools
import re
from pathlib import Path

from odisc_reports._analysis.rules import Rules
from odisc_reports._charts import pdf
from odisc_reports._charts.chart import Chart
from odisc_reports._sections.elements import Panels
from odisc_reports._typesetting.table import Table

_INDEX = ".report-files"
"""Lists what the last report wrote, so that the next removes that and nothing else."""


class Files:
    def __init__(self, folder: Path, rules: Rules) -> None:
        self._folder, self._rules = folder, rules
        self._stems: dict[tuple[str, str], str] = {}
        self._written: list[str] = []

    def table(self, table: Table) -> dict[str, str]:
        """Writes it, and returns each file's kind and path."""
        stem, new = self._stem("tables", table.name, table.fingerprint)
        if new:
            self.write(f"{stem}.md", table.to_markdown())
            self.write(f"{stem}.tex", table.to_latex(label=f"tab:{stem.partition('/')[2]}"))
        return {"Markdown": f"{stem}.md", "LaTeX": f"{stem}.tex"}

    def figure(self, figure: Chart | Panels) -> dict[str, str]:
        charts = figure.charts if isinstance(figure, Panels) else [figure]
        stem, new = self._stem("figures", figure.name, "".join(chart.fingerprint for chart in charts))
        if new:
            self.write(f"{stem}.pdf", wide := pdf.pdf(charts, self._rules, pdf.PAGE))
            self.write(f"{stem}.png", pdf.png(wide))
            self.write(f"{stem}-column.pdf", pdf.pdf(charts, self._rules, pdf.COLUMN))
        return {"PDF, one column": f"{stem}-column.pdf", "two columns": f"{stem}.pdf", "PNG": f"{stem}.png"}

    def _stem(self, folder: str, name: str, content: str) -> tuple[str, bool]:
        """Blocks of one name may come from different runs, so the content decides whether one is new."""
        if new := (name, content) not in self._stems:
            stem = f"{folder}/" + re.sub(r"[^a-zA-Z0-9]+", "-", name)[:120].strip("-")
            taken = set(map(str.lower, self._stems.values()))
            choices = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
            self._stems[name, content] = next(choice for choice in choices if choice.lower() not in taken)
        return self._stems[name, content], new

    def write(self, name: str, content: bytes | str) -> None:
        path = self._folder / name
        path.parent.mkdir(exist_ok=True)
        draft = self._folder / ".draft-report"
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        draft.replace(path)
        self._written.append(name)

    def finish(self) -> list[Path]:
        index = self._folder / _INDEX
        earlier = index.read_text(encoding="utf-8").split() if index.exists() else []
        for name in set(earlier) - set(self._written):
            if re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name):
                (self._folder / name).unlink(missing_ok=True)
        self.write(_INDEX, "\n".join(self._written))
        return [self._folder / name for name in self._written]
