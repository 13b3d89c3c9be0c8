"""A format is known by its content, and limits are checked before the work."""

import bz2
import gzip
import io
import lzma
import sqlite3
import struct
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from samples import TRIAL, VECTORS, patients, read, saved, standardised

import odisc_bench
from odisc_bench import UserError

PLAIN = TRIAL.assign(smoker=TRIAL["smoker"].astype(int), visit=TRIAL["visit"].astype(str))
CSV = TRIAL.to_csv(index=False).encode()


def zipped(members):
    held = io.BytesIO()
    with zipfile.ZipFile(held, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return held.getvalue()


def arrow_stream(path):
    table = pa.Table.from_pandas(TRIAL)
    with pa.ipc.new_stream(path, table.schema) as writer:
        writer.write_table(table)


WRITERS = {
    "Stata": lambda path: PLAIN.to_stata(path, write_index=False, version=118),
    "old Stata": lambda path: PLAIN.to_stata(path, write_index=False, version=114),
    "SPSS": lambda path: pyreadstat.write_sav(PLAIN, path),
    "compressed SPSS": lambda path: pyreadstat.write_sav(PLAIN, path, compress=True),
    "SAS transport": lambda path: pyreadstat.write_xport(PLAIN, path),
    "Feather": TRIAL.to_feather,
    "Arrow stream": arrow_stream,
    "Parquet": TRIAL.to_parquet,
    "JSON Lines": lambda path: PLAIN.to_json(path, orient="records", lines=True),
    "JSON Lines under a comment": lambda path: saved(
        "// v2\n" + PLAIN.to_json(orient="records", lines=True), path
    ),
    "zip": lambda path: saved(zipped({"a/t.csv": CSV, "__MACOSX/a/._t.csv": "\0"}), path),
    "zipped Parquet": lambda path: saved(zipped({"t": TRIAL.to_parquet()}), path),
    "bzip2": lambda path: saved(bz2.compress(CSV), path),
    "xz": lambda path: saved(lzma.compress(CSV), path),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_is_read_whatever_the_file_is_called(kind):
    WRITERS[kind]("t.csv")
    np.testing.assert_allclose(read("t.csv"), standardised(VECTORS), atol=1e-9)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 1:2 3:0.5\n-1 2:-4\n1 1:1 2:1 3:1\n", [[2, 0, 0.5], [0, -4, 0], [1, 1, 1]]),
        ("%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 3\n2 1 4\n", [[0, 3], [4, 0]]),
    ],
)
def test_sparse_text(text, expected):
    assert read(saved(text, "t.txt"), standardize=False).tolist() == expected


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_value_labels_and_missing_codes(kind):
    missing_code = 99 if kind == "sav" else "a"
    table = pd.DataFrame({"hand": [1, 2, 3, 1, 2], "pain": [1, 4, 5, missing_code, 2]})
    labels = {"hand": {1: "left", 2: "right", 3: "both"}, "pain": {1: "none", 5: "worst"}}
    codes = {"missing_ranges" if kind == "sav" else "missing_user_values": {"pain": [missing_code]}}
    getattr(pyreadstat, f"write_{kind}")(table, "t.dat", variable_value_labels=labels, **codes)
    assert odisc_bench.reading("t.dat").loc["hand", "levels"] == ("left", "right", "both")
    vectors = read("t.dat", missing="drop", standardize=False)
    assert vectors.tolist() == [[1, 0, 0, 1], [0, 1, 0, 4], [0, 0, 1, 5], [0, 1, 0, 2]]


def test_a_missing_extra_is_named(monkeypatch):
    WRITERS["SPSS"]("t.sav")
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(UserError, match="'formats' extra"):
        read("t.sav")


def database():
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.execute("create table t (x)")
        return connection.serialize()


REFUSED = {
    "R data": gzip.compress(b"X\n\0\0\0\x03\0\x04\x03\x01"),
    "SQLite": database(),
    "HDF5": b"\x89HDF\r\n\x1a\n" + bytes(99),
    "PDF": b"%PDF-1.7\n1,2\n3,4\n",
    "HTML": TRIAL.to_html(),
    "XML": "<?xml version='1.0'?>\n<rows><x>1,2</x></rows>",
    "one JSON document": PLAIN.to_json(orient="records", indent=1),
    "ARFF": "% made up\n@relation r\n@attribute x real\n@data\n1\n2\n",
    "Word": zipped({"[Content_Types].xml": "", "word/document.xml": ""}),
    "holds a.csv, b.csv": zipped({"a.csv": CSV, "b.csv": CSV}),
    "binary format that is not known": np.random.default_rng(0).bytes(500),
}


@pytest.mark.parametrize("name", REFUSED)
def test_anything_else_is_refused_by_its_name(name):
    with pytest.raises(UserError, match=name) as error:
        read(saved(REFUSED[name]))
    assert "damaged" not in str(error.value)


def test_a_workbook_whose_archive_has_two_times_for_a_member():
    TRIAL.to_excel("t.xlsx", index=False)
    data = bytearray(Path("t.xlsx").read_bytes())
    with zipfile.ZipFile("t.xlsx") as archive:
        for member in archive.infolist():
            struct.pack_into("<H", data, member.header_offset + 10, 0x1234)
    np.testing.assert_allclose(read(saved(data, "t.xlsx")), standardised(VECTORS), atol=1e-9)


@pytest.mark.parametrize("where", ["Sheet1", "other"])
def test_a_distant_formatted_cell_does_not_count(where):
    TRIAL.to_excel("t.xlsx", index=False)
    book = openpyxl.load_workbook("t.xlsx")
    book.create_sheet("other")
    book[where]["XFD1048576"].number_format = "0.00"
    book.save("t.xlsx")
    np.testing.assert_allclose(read("t.xlsx"), standardised(VECTORS), atol=1e-9)


def test_too_many_cells_are_refused_before_any_is_cut(monkeypatch):
    for reader in ("_by_arrow", "_by_python"):
        monkeypatch.delattr(f"odisc_datasets.tables.formats.records.{reader}")
    monkeypatch.setattr("odisc_datasets.tables.cells.limits.MAX_CELLS", 24 * 7 - 1)
    with pytest.raises(UserError, match="168 cells are past the limit"):
        read(saved(CSV))


def test_too_many_indicators_are_refused_before_any_is_made(monkeypatch):
    monkeypatch.delattr("odisc_datasets.tables.dataset.prepared.matrix_of")
    codes = pd.Categorical.from_codes(np.arange(300_000) % 900, [f"c{k}" for k in range(900)])
    with pytest.raises(UserError, match="540,000,000 entries, once encoded, are past the limit"):
        read(pd.DataFrame({"a": codes, "b": codes}))


def test_running_out_of_memory_is_not_called_damage(monkeypatch):
    def exhausted(*_):
        raise pa.ArrowMemoryError("malloc failed")

    TRIAL.to_parquet("t.parquet")
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", exhausted)
    with pytest.raises(UserError, match="not enough memory"):
        read("t.parquet")


@pytest.mark.parametrize("ending", ["", "\nSource: the register\n"])
def test_a_large_table_is_read_as_a_small_one_is(ending, monkeypatch):
    """With small thresholds, so that it takes the threads and the compact matrix."""
    rows = patients(5000).assign(smokes=["yes", "no"] * 2500)
    rows.loc[[7, 4000], "weight"] = rows.loc[4500, "site"] = None
    saved(rows.to_csv(index=False, na_rep="NA") + ending)
    expected = read("t.csv", missing="mean")
    sizes = (
        "columns.reader._LONG",
        "matrix.encoding._HELD_ENTRIES",
        "matrix.scaled._CHUNK_ENTRIES",
        "formats.records._BLOCK_BYTES",
    )
    for name in sizes:
        monkeypatch.setattr(f"odisc_datasets.tables.{name}", 4096)
    np.testing.assert_allclose(read("t.csv", missing="mean"), expected, atol=1e-9)
    filled = rows["weight"].fillna(rows["weight"].mean())
    np.testing.assert_allclose(expected[:, 1], standardised(filled.to_numpy()), atol=1e-9)
    with pytest.raises(UserError, match=r"'age', row 4901 \(line 4902\): 'old' is not a number"):
        read(
            saved(
                rows.assign(age=rows["age"].astype(object).mask(rows.index == 4900, "old")).to_csv(
                    index=False
                )
            )
        )


def test_records_are_counted_before_they_are_parsed(monkeypatch):
    monkeypatch.setattr("odisc_datasets.tables.cells.limits.MAX_CELLS", 100)
    with pytest.raises(UserError, match="are past the limit of 100;"):
        read(saved("[1,2]\n[oops]\n" + "[1,2]\n" * 60))
    with pytest.raises(UserError, match="3,000,001 columns are past the limit"):
        read(saved("[" + "1," * 3_000_000 + "oops]\n"))


@pytest.mark.parametrize("delimiter", ",; ")
def test_too_many_columns_are_refused_before_any_line_is_cut(delimiter, monkeypatch):
    monkeypatch.delattr("csv.reader")
    with pytest.raises(UserError, match="20,001 columns are past the limit"):
        read(saved("Title\n" + (delimiter.join("1" * 20_001) + "\n") * 4))


def test_typed_files_past_the_limit_are_refused_before_they_are_loaded(monkeypatch):
    rows = pd.DataFrame({"x": np.arange(5000.0)})
    rows.to_feather("t.arrow")
    pyreadstat.write_xport(rows, "t.xpt")
    np.savez_compressed("t.npz", rows.to_numpy())
    for name in ("cells.limits.MAX_CELLS", "formats.arrays.MAX_ARRAY_ROWS"):
        monkeypatch.setattr(f"odisc_datasets.tables.{name}", 100)
    for name in ("columnar._from_batches", "statistical.from_frame", "arrays.read_npy"):
        monkeypatch.delattr(f"odisc_datasets.tables.formats.{name}")
    for name in ("t.arrow", "t.xpt", "t.npz"):
        with pytest.raises(UserError, match="past the limit of 100"):
            read(name)


@pytest.mark.parametrize("text", ["", "\ufeff\r\n", "# to do\n"])
def test_an_empty_study_is_refused(text, cli):
    result = cli("compare", "--study", saved(text, "empty.toml"))
    assert (result.status, "it is empty" in result.err) == (2, True)
