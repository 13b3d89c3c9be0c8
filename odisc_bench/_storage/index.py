"""Which stored rows may be used again."""

from collections.abc import Iterable
from typing import Any

from odisc_bench._storage.columns import FAILED, Row, identity, readings, result, version
from odisc_bench._storage.merging import with_earlier_metrics

Component = tuple[str, str, str]
"""The kind, name and code of a strategy, dataset or metric."""


def _component(kind: str, label: str, code: str) -> Component:
    return kind, label.partition("[")[0], code


def components(row: Row) -> list[Component]:
    """The row's strategy, its dataset, and then its metrics."""
    own = [_component(kind, row[kind], row[f"{kind}_code"]) for kind in ("strategy", "dataset")]
    return own + [_component("metric", label, reading["code"]) for label, reading in readings(row).items()]


def suspects(old: Row, new: Row) -> list[Component]:
    """What must have changed, unseen by its digest, for two computations of one run to differ."""
    if result(old) != result(new):
        strategy, dataset = components(new)[:2]
        other_input = old["status"] == new["status"] and old["input_digest"] != new["input_digest"]
        if new["error"].startswith("dataset ") or (other_input and not new["adaptive"]):
            return [dataset]
        return [strategy, dataset] if other_input else [strategy]
    before = readings(old)
    return [
        _component("metric", label, now["code"])
        for label, now in readings(new).items()
        if (then := before.get(label))
        and then["code"] == now["code"]
        and then["value"] not in (None, now["value"])
    ]


class Index:
    """Once a run has come out differently from the same code, that code's earlier rows are not trusted."""

    def __init__(self) -> None:
        self.latest: dict[Any, Row] = {}
        self._not_failed: dict[Any, tuple[int, Row]] = {}
        self._trusted_from: dict[Component, int] = {}
        self._count = 0

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            run = identity(row)
            self.latest[run] = row
            if row["status"] not in FAILED:
                if earlier := self.reusable(row):
                    self.distrust(suspects(earlier, row))
                self._not_failed[run, version(row)] = self._count, row
            self._count += 1

    def distrust(self, changed: Iterable[Component]) -> None:
        self._trusted_from |= dict.fromkeys(changed, self._count)

    def reusable(self, wanted: Row) -> Row | None:
        position, row = self._not_failed.get((identity(wanted), version(wanted)), (0, None))
        if (
            row
            and self._trusted_from
            and any(position < self._trusted_from.get(component, 0) for component in components(row))
        ):
            return None
        return row

    def completed(self, row: Row) -> Row:
        """A fresh row, with the other metrics that are stored for the same result."""
        return with_earlier_metrics(self.reusable(row), row)
