"""Which strategies no proved bound covers, and in which runs a bound's assumption failed."""

import numpy as np

from odisc_bench import Description
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._typesetting.content import Cell, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import NOTHING, listed, rule_of

_NONE_CLAIMED = "none is claimed"


def _rule(analysis: Analysis, spec: str) -> Cell:
    return Cell(analysis.rules.label(spec), analysis.rules.label(spec), spec)


def unproved_table(analysis: Analysis) -> Table | None:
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
