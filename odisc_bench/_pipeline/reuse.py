"""Finds the stored rows that a plan can use, and spot-checks those of a user's code."""

import functools

from odisc_bench._errors import log
from odisc_bench._pipeline.computing import Computer, metric_code
from odisc_bench._planning.plan import Plan, Run
from odisc_bench._plugins import reads
from odisc_bench._storage.columns import Row, readings
from odisc_bench._storage.folder import Store
from odisc_bench._storage.index import suspects


def verified_stored_rows(
    plan: Plan, planned: dict[Run, Row], store: Store, computer: Computer
) -> dict[Run, Row]:
    """The stored rows that the plan can use.

    A digest cannot see everything that a user's code depends on, so a few of its runs are computed again. If
    one differs, it is stored, and the earlier rows of the code that must have changed are no longer used.
    """
    stored = _with_unchanged_inputs(planned, store)
    samples = {run: planned[run] for run in _cheapest(plan, stored)}
    if not samples:
        return stored
    fresh = {run: row for rows in computer.rows(plan, samples) for run, row in rows.items()}
    suspects_by_run = {run: suspects(stored[run], row) for run, row in fresh.items()}
    differing = [run for run in fresh if suspects_by_run[run]]
    components = [component for run in differing for component in suspects_by_run[run]]
    for name in dict.fromkeys(name for _, name, _ in components):
        log.warning(
            "a stored run came out differently when computed again, so something that %s depends on has "
            "changed; all its runs are computed again",
            name,
        )
    store.index.distrust(components)
    # Stored at once, so that the folder remembers the difference whatever happens next.
    store.add(fresh[run] for run in differing)
    return {run: row for run, row in stored.items() if run not in differing and store.index.reusable(row)}


def _with_unchanged_inputs(planned: dict[Run, Row], store: Store) -> dict[Run, Row]:
    """The stored rows of the same code, unless a file or environment variable that it read has changed."""
    stored, changed_inputs, current = {}, set(), functools.cache(reads.current)
    for run, wanted in planned.items():
        if row := store.index.reusable(wanted):
            if inputs := reads.changed(row.get("reads", {}), current):
                changed_inputs.update(inputs)
            else:
                stored[run] = row
    if changed_inputs:
        log.info("changed since the stored runs read it: %s", ", ".join(sorted(changed_inputs)))
    return stored


def _cheapest(plan: Plan, stored: dict[Run, Row]) -> set[Run]:
    """For each user's strategy, dataset and metric: its cheapest stored run from each earlier command."""
    chosen: dict[tuple[type, str, str | None], tuple[tuple[bool, int, float], Run]] = {}
    for run, row in stored.items():
        cost = (row["status"] != "ok", row["n"] * row["horizon"], row["seconds"] or 0)
        for setting in plan.outside_code(run):
            if setting.label not in plan.metrics or setting.label in readings(row):
                key = (setting.cls, setting.label, row.get("batch"))  # a batch is one command's rows
                if key not in chosen or cost < chosen[key][0]:
                    chosen[key] = cost, run
    return {run for _, run in chosen.values()}


def has_metrics(plan: Plan, row: Row) -> bool:
    """Whether a row needs no computing for the plan's metrics. A metric that failed is tried again."""
    measured = readings(row) if plan.metrics else {}
    return row["status"] != "ok" or all(
        (one := measured.get(label))
        and one["code"] == metric_code(plan, label)
        and (one["value"] is not None or one.get("declined"))
        for label in plan.metrics
    )
