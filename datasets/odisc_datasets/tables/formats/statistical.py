"""Stata, SPSS and SAS files, with their value labels and missing codes."""

import io
import re
from collections import Counter
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.form import Form
from odisc_datasets.tables.cells.limits import MAX_CELLS, check_shape
from odisc_datasets.tables.cells.spelling import spell
from odisc_datasets.tables.cells.table import Cells, Declared, Dialect, listed
from odisc_datasets.tables.formats.frames import from_frame
from odisc_datasets.tables.formats.statistical_dates import date_format

READERS = {
    "Stata": ("read_dta", {"user_missing": True}),
    "SPSS": ("read_sav", {"user_missing": True}),
    "SPSS portable": ("read_por", {}),
    "SAS": ("read_sas7bdat", {"user_missing": True}),
    "SAS transport": ("read_xport", {}),
}
Labels = dict[Any, str]
_OLD_STATA = (104, 105)
_OLD_STATA_MISSING = 2.0**333
"""How those formats store a missing double. ReadStat takes it for a number."""


def read_statistical(kind: str, file: IO[bytes], path: Path, dialect: Dialect) -> Cells:
    version = file.read(1)[0]
    frame, about, notes = _read(kind, file, dialect)
    if kind == "Stata" and version in _OLD_STATA:
        frame = frame.mask(frame.isin([_OLD_STATA_MISSING]))
    program = kind.split()[0]
    labels = _catalog_labels(path, about) if program == "SAS" else about.variable_value_labels
    cells = from_frame(frame.copy())
    labelled, coded = [], []
    for j, (variable, column) in enumerate(frame.items()):
        missing = _missing(column, variable, about)
        present, names = column.mask(missing).infer_objects(), _distinct(labels.get(variable, {}))
        numeric = present.dtype.kind in "iuf"
        dates = date_format(program, about.original_variable_types.get(variable)) if numeric else None
        single = about.readstat_variable_types.get(variable) == "float"
        cells.declared[j] = Declared(dates is not None, single, names)
        cells.columns[j] = present
        # A scale that is labelled at some points only, such as its ends, stays a number.
        if names and present.notna().any() and present.dropna().isin(list(names)).all():
            cells.columns[j] = present.map(names).astype("category")
            cells.whole[variable] = column.map(lambda code, names=names: names.get(code, spell(code) or None))
            labelled.append(variable)
        elif dates:
            converted = dates.dates(present)
            cells.whole[variable] = converted.mask(missing, column)
            if not (dates.counts_periods or dialect.first_rules):
                cells.columns[j] = converted
        elif single and numeric and (present % 1 > 0).any():  # 70.1, and not 70.09999847
            narrow = present.astype(np.float32)
            cells.whole[variable] = column.mask(~missing, narrow.to_numpy().astype(str).astype(float))
            if not dialect.first_rules:
                cells.columns[j] = narrow
        if missing.any():
            coded.append(variable)
    cells.notes += notes
    if labelled:
        cells.notes.append(f"value labels read for {listed(labelled)}")
    if coded:
        cells.notes.append(f"the file's missing codes read for {listed(coded)}")
        cells.form = Form(
            notice=f"the missing codes of {listed(coded)} are plain values in it; to read it, "
            "give missing_codes="
        )
    return cells


def _read(kind: str, file: IO[bytes], dialect: Dialect) -> tuple[pd.DataFrame, Any, list[str]]:
    """The cells as they are stored, pyreadstat's metadata, and a note if the encoding is a guess."""
    try:
        import pyreadstat
    except ImportError:
        raise UserError(
            f"this is a {kind} file; to read it, install odisc-bench with its 'formats' extra, or pyreadstat"
        ) from None
    name, options = READERS[kind]
    if kind == "SPSS portable" and dialect.encoding:
        raise UserError("an SPSS portable file declares its own character set; leave encoding= out")

    def read(**more: Any) -> tuple[pd.DataFrame, Any]:
        file.seek(0)
        frame, about = getattr(pyreadstat, name)(file, **options, **more)
        return frame, about

    # As with text, a wrong code page misspells words but keeps them distinct.
    guesses = () if dialect.encoding or kind == "SPSS portable" else ("cp1252", "latin1")
    for encoding in (dialect.encoding, *guesses):
        given = {"encoding": encoding} if encoding else {}
        try:
            _, about = read(metadataonly=True, **given)
            width = max(1, about.number_columns)
            check_shape(about.number_rows or _rows_by_size(kind, file, about), width)
            # pyreadstat fails on a date that is out of range, and knows only the commonest formats.
            frame, about = read(
                row_limit=0 if about.number_rows else MAX_CELLS // width + 1,
                disable_datetime_conversion=not dialect.first_rules,
                **given,
            )
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not (isinstance(error, UnicodeError) or re.search("encoding|character set", str(error))):
                raise
        else:
            guess = f"not in its declared encoding, so read as {encoding} (encoding= sets another)"
            return frame, about, [guess] if encoding in guesses else []
    raise UserError(f"the text in this {kind} file is in another encoding; give encoding=")


def _rows_by_size(kind: str, file: IO[bytes], about: Any) -> int:
    """A transport file states no number of rows, but they all have one length. Its header is short."""
    if kind != "SAS transport":
        return 0
    header = 2000 + 500 * about.number_columns
    return int(
        max(0, file.seek(0, io.SEEK_END) - header) // max(1, sum(about.variable_storage_width.values()))
    )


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
