"""Finds the stored rows that a plan can use, and makes sure of those that outside code made."""

import functools

from odisc_bench._errors import log
from odisc_bench._pipeline.computing import Computer, metric_code
from odisc_bench._planning.plan import Plan, Run
from odisc_bench._plugins import reads
from odisc_bench._storage.columns import Row, readings
from odisc_bench._storage.folder import Store
from odisc_bench._storage.index import suspects


def reusable(plan: Plan, blank: dict[Run, Row], store: Store, computer: Computer) -> dict[Run, Row]:
    stored = _unchanged(plan, blank, store)
    if samples := {run: blank[run] for run in _cheapest(plan, stored)}:
        fresh = {run: row for rows in computer.rows(plan, samples) for run, row in rows.items()}
        differing = {run: changed for run, row in fresh.items() if (changed := suspects(stored[run], row))}
        changed = [maker for makers in differing.values() for maker in makers]
        for name in dict.fromkeys(name for _, name, _ in changed):
            log.warning(
                "a stored run came out differently when computed again, so something that %s depends on has "
                "changed; all its runs are computed again",
                name,
            )
        store.index.distrust(changed)
        # Stored at once, so that the folder remembers the difference whatever happens next.
        store.add(fresh[run] for run in differing)
        stored = {
            run: row for run, row in stored.items() if run not in differing and store.index.reusable(row)
        }
    return stored


def _unchanged(plan: Plan, blank: dict[Run, Row], store: Store) -> dict[Run, Row]:
    stored, changed, current = {}, set(), functools.cache(reads.current)
    for run, wanted in blank.items():
        if row := store.index.reusable(wanted):
            if inputs := reads.changed(row.get("reads", {}), current):
                changed.update(inputs)
            else:
                stored[run] = row
    if changed:
        log.info("changed since the stored runs read it: %s", ", ".join(sorted(changed)))
    return stored


def _cheapest(plan: Plan, stored: dict[Run, Row]) -> set[Run]:
    """For each outside strategy, dataset and metric: a run from each command that computed some."""
    chosen: dict[tuple[type, str, str | None], tuple[tuple[bool, int, float], Run]] = {}
    for run, row in stored.items():
        cost = (row["status"] != "ok", row["n"] * row["horizon"], row["seconds"] or 0)
        for setting in plan.outside_code(run):
            if setting.label not in plan.metrics or setting.label in readings(row):
                key = (setting.cls, setting.label, row.get("batch"))
                if key not in chosen or cost < chosen[key][0]:
                    chosen[key] = cost, run
    return {run for _, run in chosen.values()}


def has_metrics(plan: Plan, row: Row) -> bool:
    """Whether a row needs no computing for the plan's metrics. One that failed is tried again."""
    measured = readings(row) if plan.metrics else {}
    return row["status"] != "ok" or all(
        (one := measured.get(label))
        and one["code"] == metric_code(plan, label)
        and (one["value"] is not None or one.get("declined"))
        for label in plan.metrics
    )
