"""The reference runs that the package ships: those of the study `field`, in a file beside the study's own."""

from pathlib import Path
from typing import TYPE_CHECKING

from odisc_bench._plugins.registry import Registry, registry
from odisc_bench._storage.columns import frame
from odisc_bench._storage.reference import Reference

if TYPE_CHECKING:
    import pandas as pd

STUDY = "field"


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
