"""Which stored rows may be used again."""

from collections.abc import Iterable
from typing import Any

from odisc_bench._storage.columns import FAILED, Row, identity, readings, result, version
from odisc_bench._storage.merging import with_earlier_metrics

Maker = tuple[str, str, str]
"""The kind, name and code of a strategy, dataset or metric."""


def _maker(kind: str, label: str, code: str) -> Maker:
    return kind, label.partition("[")[0], code


def makers(row: Row) -> list[Maker]:
    """The row's strategy, its dataset, and then its metrics."""
    own = [_maker(kind, row[kind], row[f"{kind}_code"]) for kind in ("strategy", "dataset")]
    return own + [_maker("metric", label, reading["code"]) for label, reading in readings(row).items()]


def suspects(old: Row, new: Row) -> list[Maker]:
    """What must have changed, unseen by its digest, for two computations of one run to differ."""
    if result(old) != result(new):
        strategy, dataset = makers(new)[:2]
        other_input = old["status"] == new["status"] and old["input_digest"] != new["input_digest"]
        if new["error"].startswith("dataset ") or (other_input and not new["adaptive"]):
            return [dataset]
        return [strategy, dataset] if other_input else [strategy]
    before = readings(old)
    return [
        _maker("metric", label, now["code"])
        for label, now in readings(new).items()
        if (then := before.get(label))
        and then["code"] == now["code"]
        and then["value"] not in (None, now["value"])
    ]


class Index:
    """Once a run has come out differently from the same code, that code's earlier rows are not trusted."""

    def __init__(self) -> None:
        self.latest: dict[Any, Row] = {}
        self._sound: dict[Any, tuple[int, Row]] = {}
        self._trusted_from: dict[Maker, int] = {}
        self._count = 0

    def add(self, rows: Iterable[Row]) -> None:
        for row in rows:
            run = identity(row)
            self.latest[run] = row
            if row["status"] not in FAILED:
                if earlier := self.reusable(row):
                    self.distrust(suspects(earlier, row))
                self._sound[run, version(row)] = self._count, row
            self._count += 1

    def distrust(self, changed: Iterable[Maker]) -> None:
        self._trusted_from |= dict.fromkeys(changed, self._count)

    def reusable(self, wanted: Row) -> Row | None:
        position, row = self._sound.get((identity(wanted), version(wanted)), (0, None))
        if (
            row
            and self._trusted_from
            and any(position < self._trusted_from.get(maker, 0) for maker in makers(row))
        ):
            return None
        return row

    def completed(self, row: Row) -> Row:
        """A fresh row, with the other metrics that are stored for the same result."""
        return with_earlier_metrics(self.reusable(row), row)
