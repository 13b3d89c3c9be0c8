"""The plugin. `prepared` takes the steps of reading in order, and `plugin` ties them to the contract."""

from odisc_datasets.tables.dataset.plugin import Rows, Table

__all__ = ["Rows", "Table"]
