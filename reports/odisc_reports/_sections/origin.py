"""Where the results came from: what was balanced, what was tuned, and the commands that repeat them."""

from collections.abc import Iterator, Mapping
from typing import Any

from odisc_reports._analysis.analysis import Analysis
from odisc_reports._sections.elements import Element, Text
from odisc_reports._typesetting.content import amount, words
from odisc_reports._typesetting.table import Table
from odisc_reports._wording import counted, listed

_MOST_COLUMNS_IN_VIEW = 30


def balanced_columns(analysis: Analysis) -> Iterator[Element]:
    datasets, plans = set(analysis.results.rows["dataset"]), analysis.results.plans
    columns = {
        dataset: names for plan in plans for dataset, names in plan.get("balanced_columns", {}).items()
    }
    for dataset, names in columns.items():
        if dataset not in datasets:
            continue
        title = f"{counted(len(names), 'column')} balanced in {dataset}"
        if len(names) > _MOST_COLUMNS_IN_VIEW:
            yield Text(", ".join(names), "code", title)
        else:
            yield Text(f"{title}: {', '.join(names)}.")


def tuning(analysis: Analysis) -> Iterator[Element]:
    for plan in analysis.results.plans:
        if search := plan.get("tuning"):
            yield _tuning_table(search)


def _tuning_table(search: Mapping[str, Any]) -> Table:
    rows = []
    for entry in search["strategies"]:
        ranges = [f"{name} from {low:g} to {high:g}" for name, (low, high) in entry["searched"].items()]
        outcome = [words(entry[key] or "none") for key in ("best_in_search", "recommended")]
        rows.append([words(entry["given"]), words(listed(ranges, 99)), amount(entry["tried"], 0), *outcome])
    header = ["strategy", "searched", "settings tried", "best in the search", "recommended"]
    note = (
        f"The search minimised the mean of {search['metric']}, with a budget of "
        f"{counted(search['budget'], 'setting')} for each strategy, on "
        f"{counted(search['tuning_seeds'], 'seed')}. {search['held_out']}"
    )
    return Table("tuning", "The search for each strategy", header, rows, note)


def commands(analysis: Analysis) -> Iterator[Element]:
    """In the order in which to run them."""
    for plan in analysis.results.plans:
        yield Text(plan["command"], "code")
        yield from map(Text, plan.get("needs", ()))
        if machine := plan.get("machine"):
            where = f"{machine['processor']} ({machine['cores']} cores, {machine['system']})"
            versions = ", ".join(f"{name} {version}" for name, version in plan["versions"].items())
            yield Text(f"Started {plan['started']} on {where}, with {versions}.", "note")
