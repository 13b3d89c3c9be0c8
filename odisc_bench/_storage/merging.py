"""Which row of a run counts when several folders hold one, and when a row replaces a different result."""

from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

from odisc_bench._errors import log
from odisc_bench._storage.columns import Row, identity, readings, result, with_readings


def replaces_a_result(earlier: Row | None, later: Row) -> bool:
    """Whether a finished run's numbers give way to others, or to a failure. Times do not count."""
    if earlier is None or earlier["status"] != "ok":
        return False
    before, after = readings(earlier), readings(later)
    return result(earlier) != result(later) or any(
        before[metric]["value"] not in (None, after[metric]["value"])
        for metric in before.keys() & after.keys()
    )


def with_earlier_metrics(earlier: Row | None, later: Row) -> Row:
    """The later row, with the metrics that only the earlier one measured, if both have the same result."""
    if earlier is None or earlier["metrics"] == "{}" or result(earlier) != result(later):
        return later
    before = readings(earlier)
    newer = {
        metric: reading
        for metric, reading in readings(later).items()
        if reading["value"] is not None or before.get(metric, reading)["value"] is None
    }
    both = with_readings(later, before | newer)
    return both | ({"reads": earlier["reads"] | later.get("reads", {})} if "reads" in earlier else {})


def merge(histories: Iterable[list[Row]]) -> tuple[dict[Any, Row], set[Any]]:
    """The row that counts for each run, and the runs for which a different result was set aside.

    A finished run beats a failed one. Otherwise the later history wins.
    """
    rows: dict[Any, Row] = {}
    replaced = set()
    for history in histories:
        for run, row in {identity(row): row for row in history}.items():
            earlier = rows.get(run)
            if earlier and earlier["status"] == "ok" and row["status"] != "ok":
                continue
            rows[run] = with_earlier_metrics(earlier, row)
            if replaces_a_result(earlier, rows[run]):
                replaced.add(run)
    return rows, replaced


def tell_of_replaced(runs: Collection[Any], explanation: str) -> None:
    if runs:
        counts = Counter(strategy for strategy, *_ in runs)
        by_rule = ", ".join(f"{count} of {strategy}" for strategy, count in sorted(counts.items()))
        subject = "1 result was replaced by a different one"
        if len(runs) > 1:
            subject = f"{len(runs)} results were replaced by different ones"
        log.warning("%s (%s); %s", subject, by_rule, explanation)
