"""What went wrong, what is not guaranteed, and where the runs came from."""

import json
from collections import Counter

import numpy as np

from odisc_bench import Description
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._sections.elements import Element, Text
from odisc_reports._typesetting.content import Cell, amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import NOTHING, counted, listed, rule_of

_MOST_ROWS = 100
_NONE_CLAIMED = "none is claimed"


def _rule(analysis: Analysis, spec: str) -> Cell:
    return Cell(analysis.rules.label(spec), analysis.rules.label(spec), spec)


def failures_table(analysis: Analysis) -> Table | None:
    rows, table = analysis.results.rows, []
    for (strategy, status), runs in rows[rows["status"] != "ok"].groupby(["strategy", "status"], sort=False):
        first, reasons = runs.iloc[0], runs["error"].nunique()
        where = f"{first.dataset}, n = {first.n}, T = {first.horizon}, seed {first.seed}"
        why = first.error + f" (one of {reasons} messages)" * (reasons > 1)
        table.append(
            [_rule(analysis, strategy), words(status), amount(len(runs), 0), words(where), words(why)]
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


def tuned_table(analysis: Analysis) -> Table | None:
    """The strategies that no proved bound covers; first those that give one up."""
    rows, rules = [], analysis.rules
    for spec in analysis.strategies:
        if rules.has_guarantee(spec):
            continue
        about = rules.descriptions.get(spec, Description())
        tuned = "tuned default" if spec == rule_of(spec) else "tuned"
        constants = {"custom": "chosen", "tuned": tuned, "theory": "its source's"}.get(
            about.constants, NOTHING
        )
        given_up = about.guarantee or _NONE_CLAIMED
        if about.guarantee and about.assumes:
            given_up += f", given {about.assumes}"
        rows.append([_rule(analysis, spec), words(constants), words(given_up)])
    rows.sort(key=lambda row: row[2].text == _NONE_CLAIMED)
    header = ["strategy", "constants", "guarantee given up"]
    note = (
        "A bound is proved only for its theory's constants. A tuned default comes with the rule. Other "
        "tuned constants come from a search, as by odisc-bench tune. Chosen ones were set by the spec or by "
        "the rule's author."
    )
    return Table("tuned", "Strategies that no proved bound covers", header, rows, note) if rows else None


def lapses_table(analysis: Analysis) -> Table | None:
    rows = []
    for spec in analysis.strategies:
        if cases := [case for case in analysis.cases if spec in case.lapses]:
            about, steps = analysis.rules.descriptions[spec], np.concatenate([c.lapses[spec] for c in cases])
            runs, lapsed = sum(len(c.seeds) for c in analysis.cases if spec in c.measured), steps[steps > 0]
            counts = [
                Cell(f"{len(lapsed)} of {runs}", len(lapsed)),
                words(f"{lapsed.mean():,.1f} {about.lapses}"),
            ]
            datasets = listed(list(dict.fromkeys(case.dataset for case in cases)))
            rows.append([_rule(analysis, spec), *counts, words(datasets), words(about.assumes)])
    header = ["strategy", "runs", "mean in those", "on", "the guarantee assumes"]
    return Table("lapses", "Runs in which an assumption of the bound failed", header, rows) if rows else None


def provenance(analysis: Analysis) -> list[Element]:
    blocks: list[Element] = []
    for plan in analysis.results.plans:
        machine = plan["machine"]
        versions = ", ".join(f"{name} {version}" for name, version in plan["versions"].items())
        blocks += [Text(plan["command"], "code"), *map(Text, plan.get("needs", ()))]
        where = f"{machine['processor']} ({machine['cores']} cores, {machine['system']})"
        blocks.append(Text(f"Started {plan['started']} on {where}, with {versions}."))
    return blocks
