"""A file of reference runs: results from another machine, which local runs are ranked among.

It is Parquet, with the columns of any results. Its metadata holds the grids that it covers, and the machine
and versions that computed it. A row has no times, which belong to that machine, and no digests of code: equal
digests of the input show that it pairs with a local run.

A results folder keeps a copy of the file, which the manifest's entry for a plan names as its `reference`. The
journal holds only what was computed there.
"""

import functools
import json
import operator
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from odisc_bench._errors import UserError, describe, log
from odisc_bench._storage.columns import COLUMNS, NO_OUTCOME, Row, frame, identity, readings, with_readings
from odisc_bench._storage.files import replacing
from odisc_bench._storage.folder import Contents
from odisc_bench._storage.grids import runs_of

_METADATA_KEY = b"odisc-bench reference"
_LEFT_OUT: Row = {name: NO_OUTCOME[name] for name in ("seconds", "calls", "call_seconds", "coordinates")}
_LEFT_OUT |= {"strategy_code": "", "dataset_code": ""}

_case = operator.itemgetter("dataset", "n", "horizon")
_input = operator.itemgetter("dataset", "n", "horizon", "seed")
_outcome = operator.itemgetter("status", "input_digest", "terminal", "prefix")


@dataclass(frozen=True)
class Reference:
    rows: list[Row]
    grids: list[dict[str, Any]]
    """As a manifest has them."""
    versions: dict[str, str]
    machine: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "Reference":
        from pyarrow import parquet

        try:
            with path.open("rb") as file:
                table = parquet.ParquetFile(file).read()
            about = json.loads(table.schema.metadata[_METADATA_KEY])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise UserError(f"cannot read the reference runs in {path}: {describe(error)}") from None
        rows = [NO_OUTCOME | row for row in table.to_pylist()]
        return cls(rows, about["grids"], about["versions"], about["machine"])

    def write(self, path: Path) -> None:
        import pyarrow as pa
        from pyarrow import parquet

        # Rows of one rule on one input are alike, so this order compresses best.
        rows = sorted(map(_portable, self.rows), key=identity)
        about = {"grids": self.grids, "versions": self.versions, "machine": self.machine}
        table = pa.Table.from_pandas(frame(rows)[list(COLUMNS)], preserve_index=False)
        table = table.replace_schema_metadata({_METADATA_KEY: json.dumps(about)})
        with replacing(path) as draft, draft.open("wb") as file:
            parquet.write_table(table, file, compression="zstd", compression_level=19)

    def rows_for(self, plan: dict[str, Any], computed: Mapping[Any, Row]) -> dict[Any, Row]:
        """The plan's rows by their identity, less the cases in which a computed run saw other vectors."""
        runs = runs_of(plan)
        digests = {_input(row): row["input_digest"] for row in self.rows if row["status"] == "ok"}
        finished = (row for run, row in computed.items() if run in runs and row["status"] == "ok")
        unpaired = {_case(row) for row in finished if row["input_digest"] != digests.get(_input(row))}
        return {
            identity(row): row for row in self.rows if identity(row) in runs and _case(row) not in unpaired
        }


def reference_rows(folders: Iterable[Contents], computed: Mapping[Any, Row]) -> dict[Any, Row]:
    """The reference runs that these folders' plans showed, from the copies that the folders keep."""
    rows: dict[Any, Row] = {}
    read = functools.cache(Reference.read)
    for contents in folders:
        for plan in (plan for plan in contents.plans if plan.get("reference")):
            try:
                rows |= read(contents.folder / plan["reference"]).rows_for(plan, computed)
            except UserError as error:
                log.warning("%s; they are left out, until compare --reference is run there again", error)
    return rows


def combined(reference: Mapping[Any, Row], computed: Mapping[Any, Row]) -> dict[Any, Row]:
    """A computed run replaces its reference run. If they agree, it gains the metrics that it lacks."""
    rows = {**reference, **computed}
    for run in reference.keys() & computed.keys():
        if _outcome(reference[run]) == _outcome(computed[run]):
            rows[run] = with_readings(computed[run], readings(reference[run]) | readings(computed[run]))
    return rows


def _portable(row: Row) -> Row:
    """What the file keeps of a run. Whole trajectories and `coordinates` would make it far larger."""
    measured = {name: reading | {"code": ""} for name, reading in readings(row).items()}
    return with_readings(row, measured) | _LEFT_OUT | {"trajectory": _thinned(json.loads(row["trajectory"]))}


def _thinned(trajectory: Mapping[str, list[float]]) -> str:
    """The discrepancy to four digits, at the horizon and every second time before it."""
    if not trajectory:
        return "{}"
    kept = slice((len(trajectory["t"]) - 1) % 2, None, 2)
    discrepancy = [float(f"{value:.4g}") for value in trajectory["discrepancy"][kept]]
    return json.dumps({"t": trajectory["t"][kept], "discrepancy": discrepancy}, separators=(",", ":"))
