"""Stata, SPSS and SAS files, with their value labels and missing codes."""

from collections import Counter
from pathlib import Path
from typing import IO, Any

import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import check_shape
from odisc_datasets.tables.cells.spelling import spell
from odisc_datasets.tables.cells.table import Cells, Dialect, listed
from odisc_datasets.tables.formats.frames import from_frame

READERS = {
    "Stata": ("read_dta", {"user_missing": True}),
    "SPSS": ("read_sav", {"user_missing": True}),
    "SPSS portable": ("read_por", {}),
    "SAS": ("read_sas7bdat", {"user_missing": True}),
    "SAS transport": ("read_xport", {}),
}
Labels = dict[Any, str]


def read_statistical(kind: str, file: IO[bytes], path: Path, dialect: Dialect) -> Cells:
    try:
        import pyreadstat
    except ImportError:
        raise UserError(
            f"this is a {kind} file; to read it, install odisc-bench with its 'formats' extra, or pyreadstat"
        ) from None
    name, options = READERS[kind]
    read, encoding = getattr(pyreadstat, name), {"encoding": dialect.encoding} if dialect.encoding else {}
    try:
        _, about = read(file, metadataonly=True, **encoding)
        check_shape(about.number_rows or 0, about.number_columns)
        file.seek(0)
        frame, about = read(file, **options, **encoding)
    except (UnicodeError, pyreadstat.ReadstatError) as error:
        if isinstance(error, UnicodeError) or "encoding" in str(error) or "character set" in str(error):
            raise UserError(f"the text in this {kind} file is in another encoding; give encoding=") from None
        raise
    labels = _catalog_labels(path, about) if kind.startswith("SAS") else about.variable_value_labels
    cells = from_frame(frame.copy())
    labelled, coded = [], []
    for j, (variable, column) in enumerate(frame.items()):
        missing = _missing(column, variable, about)
        known, names = column.mask(missing).infer_objects(), _distinct(labels.get(variable, {}))
        # A scale that is labelled at some points only, such as its ends, stays a number.
        if names and known.notna().any() and known.dropna().isin(list(names)).all():
            known = known.map(names).astype("category")
            cells.whole[variable] = column.map(lambda code, names=names: names.get(code, spell(code) or None))
            labelled.append(variable)
        cells.columns[j] = known
        coded += [variable] * bool(missing.any())
    cells.notes += [f"value labels read for {listed(labelled)}"] if labelled else []
    if coded:
        cells.notes.append(f"the file's missing codes are gaps in {listed(coded)}")
        cells.form = Form(
            notice=f"the missing codes of {listed(coded)} are plain values in it; to read it, give more_gaps="
        )
    return cells


def _missing(column: pd.Series, variable: str, about: Any) -> pd.Series:
    """SPSS declares ranges of codes; Stata and SAS have letters."""
    missing = column.isin(about.missing_user_values.get(variable, []))
    for codes in about.missing_ranges.get(variable, []):
        missing |= (
            column.between(codes["lo"], codes["hi"]) if column.dtype.kind == "f" else column == codes["lo"]
        )
    return missing


def _distinct(labels: Labels) -> Labels:
    """Two codes with one label stay two levels."""
    uses = Counter(label.strip().lower() for label in labels.values())
    return {
        code: label if label.strip() and uses[label.strip().lower()] == 1 else f"{label} ({spell(code)})"
        for code, label in labels.items()
    }


def _catalog_labels(path: Path, about: Any) -> dict[str, Labels]:
    """SAS keeps the labels in a catalog, which is looked for beside the data."""
    import pyreadstat

    for catalog in (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat")):
        if catalog.is_file():
            with catalog.open("rb") as file:
                formats = pyreadstat.read_sas7bcat(file)[1].value_labels
            used = {
                name: (used or "").rstrip("0123456789.")
                for name, used in about.original_variable_types.items()
            }
            return {name: formats[key] for name, key in used.items() if key in formats}
    return {}
