"""The reference runs: stored results of the study `field`, which a user's rules are ranked among.

They are a Parquet file beside the study's own, with the columns of any results. Its metadata holds the grids
that it covers, and the machine and versions that computed it. A row has no times, which belong to that
machine, and no digests of code: equal digests of the input show that it pairs with a local run.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from odisc_bench._errors import UserError, describe
from odisc_bench._plugins.registry import Registry, registry
from odisc_bench._storage.columns import COLUMNS, NO_OUTCOME, Row, frame, identity, readings, with_readings
from odisc_bench._storage.files import replacing

if TYPE_CHECKING:
    import pandas as pd

STUDY = "field"
_METADATA_KEY = b"odisc-bench reference"
_LEFT_OUT: Row = {name: NO_OUTCOME[name] for name in ("seconds", "calls", "call_seconds", "coordinates")}
_LEFT_OUT |= {"strategy_code": "", "dataset_code": ""}

CaseKey = tuple[str, int, int]
"""A dataset, n and the horizon."""


def load_reference() -> "pd.DataFrame":
    """Loads the reference runs: every online rule of the study `field`, on each of its inputs and 100 seeds.

    Returns
    -------
    pandas.DataFrame
        One row for each run, with the columns that `load_results` gives. The times, `coordinates` and the
        digests of code are empty, and `trajectory` has the discrepancy alone, at every second time.

    Examples
    --------
    >>> rows = odisc_bench.load_reference()
    >>> rows.query("dataset == 'gaussian'").groupby("strategy")["terminal"].mean().idxmin()
    'bridge'
    """
    return frame(Reference.read(shipped_file(registry())).rows)


def shipped_file(installed: Registry) -> Path:
    return Path(installed.find("study", STUDY).item).with_suffix(".parquet")


def case_of(row: Row) -> CaseKey:
    return row["dataset"], row["n"], row["horizon"]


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
        rows = sorted(map(portable, self.rows), key=identity)
        about = {"grids": self.grids, "versions": self.versions, "machine": self.machine}
        table = pa.Table.from_pandas(frame(rows)[list(COLUMNS)], preserve_index=False)
        table = table.replace_schema_metadata({_METADATA_KEY: json.dumps(about)})
        with replacing(path) as draft, draft.open("wb") as file:
            parquet.write_table(table, file, compression="zstd", compression_level=19)

    def paired_with(self, local: Iterable[Row]) -> "Reference":
        """Without the runs that were computed here, and the cases in which one of those saw other vectors."""
        local = list(local)
        digests = {(case_of(row), row["seed"]): row["input_digest"] for row in _finished(self.rows)}
        unpaired = {
            case_of(row)
            for row in _finished(local)
            if digests.get((case_of(row), row["seed"]), row["input_digest"]) != row["input_digest"]
        }
        computed = set(map(identity, local))
        rows = [row for row in self.rows if case_of(row) not in unpaired and identity(row) not in computed]
        return replace(self, rows=rows)


def _finished(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["status"] == "ok"]


def portable(row: Row) -> Row:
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
