"""Has a table write itself back with one more column, and loses no file that was there."""

import itertools
import shutil
from pathlib import Path

import pandas as pd

from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import log
from odisc_bench._pipeline.assigning.drafts import replacing_with_mode
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import settings


class Output:
    """A file for a table to write. A path that it could not write is refused at once."""

    def __init__(self, table: TableDataset, path: Path, registry: Registry) -> None:
        self._table, self._path, self._writer = table, path, _writer_for(table, registry)
        self._writer.check_output(path)

    def write(self, column: pd.Series, *, replace: bool) -> None:
        """With `replace`, `column` fills in the table's column of its name. Otherwise it gets a free name."""
        path = self._path
        if not replace:
            column = column.rename(_free_name(self._table.cells(as_written=True), column.name))
        with replacing_with_mode(path) as draft:
            notices = self._writer.write(draft, column)
            if path.exists() and not self._writer.extends(draft, path):
                log.warning("%s held something else, which is kept as %s", path, _keep_a_copy(path))
        log.info("wrote %s, with the column %r", path, column.name)
        for notice in notices:
            log.warning("%s: %s", path, notice)


def with_column(table: TableDataset, column: pd.Series, *, replace: bool) -> pd.DataFrame:
    """What `Output.write` would write, as a DataFrame."""
    frame = table.cells(as_written=False)
    frame.attrs = {}
    if replace:
        frame.isetitem([str(name).strip() for name in frame.columns].index(column.name), column.array)
    else:
        frame[_free_name(frame, column.name)] = column.array
    return frame


def _writer_for(table: TableDataset, registry: Registry) -> TableDataset:
    if type(table).write is not TableDataset.write:
        return table
    (setting,) = settings(registry.find("dataset", "table"), "table", {})
    writer: TableDataset = setting.build(source=table, source_name=table.source_name)
    return writer


def _free_name(frame: pd.DataFrame, name: str) -> str:
    taken = {str(label).strip() for label in (*frame.columns, *frame.index.names)}
    while name in taken:
        name += "_"
    return name


def _keep_a_copy(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.earlier-{number}") for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    with replacing_with_mode(kept) as draft:
        shutil.copy2(path, draft)
    return kept
