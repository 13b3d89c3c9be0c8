"""What qualifies the verdict: warnings, which travel with each table, and notes on the whole report."""

import functools
import json
from collections.abc import Iterable, Sequence

import pandas as pd

from odisc_bench import Results, stats
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._analysis.case import RankedCase
from odisc_reports._wording import counted, listed, rule_of, seed_ranges

_HEAVY_TAILED = ("student-t", "spikes")
"""On these, a sample without an outlier is just the one whose interval misses, so the runs cannot warn."""


def _heavy_tails(datasets: Iterable[str]) -> list[str]:
    names = [name for name in dict.fromkeys(datasets) if rule_of(name) in _HEAVY_TAILED]
    if not names:
        return []
    return [
        f"The input of {listed(names)} is heavy-tailed, so confidence intervals of means on it may cover "
        "far less than 95%; compare the medians too."
    ]


@functools.lru_cache(maxsize=8)  # several tables rest on the same cases
def warnings_about(*cases: RankedCase) -> tuple[str, ...]:
    """The warnings that bear on a table or figure of these cases."""
    if len(cases) == 1:
        of_runs = [text for standing in cases[0].standings for text in standing.warnings]
    else:
        of_runs = stats.caveats(pd.concat([case.rows for case in cases]), cases[0].metric.name)
    return tuple(dict.fromkeys([*of_runs, *_heavy_tails(case.dataset for case in cases)]))


def plan_warnings(results: Results) -> list[str]:
    return list(dict.fromkeys(text for plan in results.plans for text in plan.get("warnings", ())))


def report_warnings(analysis: Analysis) -> list[str]:
    """The warnings of the plans, and of all runs under the metric that ranks."""
    rows = analysis.results.rows
    of_runs = stats.caveats(rows, analysis.metric.name)
    return [*plan_warnings(analysis.results), *of_runs, *_heavy_tails(rows["dataset"].unique())]


def failure_sentence(analysis: Analysis) -> str:
    rows = analysis.rows
    failed = rows.loc[~rows["status"].isin(["ok", "skipped"]), "strategy"]
    if failed.empty:
        return ""
    runs = f"{counted(len(failed), 'run')} of {listed(failed.unique().tolist())} failed"
    return f"{runs}, and a strategy is not ranked in a case where it failed."


def report_notes(sets: Sequence[Analysis]) -> list[str]:
    """How to read these particular results. The first set of seeds gives the verdict."""
    results, notes = sets[0].results, []
    rows = results.rows
    if len(sets) > 1:
        first, *others = (seed_ranges(part.rows["seed"].unique()) for part in sets)
        notes.append(f"The verdict rests on {first}. The runs on {listed(others)} are ranked separately.")
    if adaptive := rows.loc[rows["adaptive"], "dataset"].unique().tolist():
        notes.append(
            f"The input of {listed(adaptive)} adapts to each strategy's signs, so strategies met different "
            "vectors there, and their runs are paired by seed alone."
        )
    machines = {json.dumps(plan["machine"]) for plan in results.plans if plan.get("machine")}
    if len(machines) > 1 or any(plan.get("on_cluster") for plan in results.plans):
        notes.append("The times may come from different machines.")
    if "call_seconds" not in rows or rows.loc[rows["status"] == "ok", "call_seconds"].isna().any():
        notes.append("Some runs did not time the fixed cost of a call, so their time per vector includes it.")
    return notes
