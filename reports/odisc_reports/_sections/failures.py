"""The runs and the metrics that gave no result, and why."""

import json
from collections import Counter

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._sections.elements import Element, Text
from odisc_reports._typesetting.content import Cell, amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import counted, listed

_MOST_ROWS = 100


def failures_table(analysis: Analysis) -> Table | None:
    rows, table = analysis.results.rows, []
    for (strategy, status), runs in rows[rows["status"] != "ok"].groupby(["strategy", "status"], sort=False):
        first, reasons = runs.iloc[0], runs["error"].nunique()
        where = f"{first.dataset}, n = {first.n}, T = {first.horizon}, seed {first.seed}"
        why = f"{first.error} (one of {reasons} messages)" if reasons > 1 else first.error
        table.append(
            [
                Cell(strategy, strategy, strategy),
                words(status),
                amount(len(runs), 0),
                words(where),
                words(why),
            ]
        )
    table.sort(key=lambda row: row[1].text == "skipped")
    note = "results.csv has every run's message."
    if len(table) > _MOST_ROWS:
        note = f"These are the first {_MOST_ROWS} of {len(table)} rows; {note}"
    header = ["strategy", "status", "runs", "first at", "why"]
    harmless = all(row[1].text == "skipped" for row in table)
    return (
        Table("failures", "Runs without a result", header, table[:_MOST_ROWS], note, folded=harmless)
        if table
        else None
    )


def missing_metrics_table(analysis: Analysis) -> Table | None:
    rows, counts = analysis.results.rows, Counter[tuple[str, str]]()
    for text, count in rows["metrics"].value_counts().items() if "metrics" in rows else ():
        for name, about in json.loads(text or "{}").items():
            if about.get("error"):
                counts[name, about["error"]] += count
    table = [
        [words(name), amount(count, 0), words(why)] for (name, why), count in counts.most_common(_MOST_ROWS)
    ]
    return (
        Table("missing-metrics", "Metrics without a value", ["metric", "runs", "why"], table)
        if table
        else None
    )


def tracebacks(analysis: Analysis) -> list[Element]:
    rows = analysis.results.rows
    if "traceback" not in rows:
        return []
    return [
        Text(
            text,
            "code",
            f"Traceback of {listed(list(runs['strategy'].unique()))}, in {counted(len(runs), 'run')}",
        )
        for text, runs in rows[rows["traceback"].fillna("") != ""].groupby("traceback", sort=False)
    ]


def failures(analysis: Analysis) -> list[Element]:
    return [*filter(None, [failures_table(analysis), missing_metrics_table(analysis)]), *tracebacks(analysis)]
