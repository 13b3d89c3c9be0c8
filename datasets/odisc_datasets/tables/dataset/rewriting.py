"""The source as a DataFrame to write back. Text becomes a number only where nothing is lost."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from odisc_bench import UserError
from odisc_datasets.tables.cells.distinct import Distinct, matching
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.table import Cells
from odisc_datasets.tables.columns.column import Role
from odisc_datasets.tables.columns.numbers import NumberReader
from odisc_datasets.tables.dataset.prepared import Prepared
from odisc_datasets.tables.formats.frames import from_numbers

# A measure may have separators and an exponent, but no unit, plus or leading zero.
_MEASURE = r"^-?(?:0|0?[.,][0-9]+|[1-9][0-9.,' \x{a0}\x{202f}]*)(?:[eE][+-]?[0-9]+)?$"
# Any other column may hold codes, such as 250.10 and 12E3, so it must be spelled as programs spell numbers.
_PLAIN = r"^-?(?:0|[1-9][0-9]*)(?:[.,](?:0|[0-9]*[1-9]))?$"


def frame_of(prepared: Prepared, *, as_written: bool) -> tuple[pd.DataFrame, Form]:
    cells = prepared.content if isinstance(prepared.content, Cells) else from_numbers(prepared.content)
    form = cells.read_form() if cells.read_form else cells.form
    frame = cells.whole.copy(deep=False)
    if cells.origin == "text" and not as_written:
        for j, position in enumerate(cells.in_whole):
            frame.isetitem(position, _typed(prepared, cells, j))
    if not cells.has_header:
        numbers = dict(zip(cells.in_whole, cells.labels(), strict=True))
        frame.columns = [numbers.get(position, "") for position in range(frame.shape[1])]
    frame = frame.iloc[: prepared.source_rows]
    frame.attrs = {}
    return frame, form


def _typed(prepared: Prepared, cells: Cells, j: int) -> Any:
    """Numbers; numbers among the text of missing values and of rows that are no participants; or text."""
    series, chosen = cells.columns[j], prepared.columns.get(j)
    column, measure = Distinct.of(cells.column(j)), chosen is not None and chosen.role == Role.NUMBER
    missing = prepared.codes.in_text(column.text, numeric=True)
    plain = matching(column.text, _MEASURE if measure else _PLAIN)
    if not (plain.any() and (plain | missing).all()):
        return series
    try:
        values = NumberReader(cells, prepared.dialect.decimal).read(column, ~plain, "")[plain]
    except UserError:
        return series
    text = column.text.filter(plain)
    if not (np.isfinite(values).all() and (measure or _spell_the_same(text, values))):
        return series
    whole = matching(text, "^-?[0-9]+$").all()
    if whole and pc.max(pc.utf8_length(text)).as_py() > 15:
        return series
    everywhere = Distinct.of(series)
    numbers = pa.array(values.astype(np.int64) if whole else values).take(pc.index_in(everywhere.text, text))
    words = np.asarray(numbers.is_null()) & matching(everywhere.text, ".")
    if not words.any():
        return pd.Series(pd.arrays.ArrowExtensionArray(numbers.take(everywhere.codes)))
    mixed = np.array(numbers.to_pylist(), object)[everywhere.codes]
    return pd.Series(np.where(words[everywhere.codes], series.to_numpy(object), mixed), dtype=object)


def _spell_the_same(text: Any, values: Any) -> bool:
    """Whether the numbers keep every digit, and keep different cells apart."""
    if len(np.unique(values)) < len(values):
        return False
    cells = pc.replace_substring(text, ",", ".")
    long = np.asarray(pc.utf8_length(cells)) > 15
    kept = all(repr(float(cell)) == cell for cell in cells.filter(long).to_pylist())
    return kept and bool((np.asarray(pc.cast(cells, pa.float64())) == values).all())
