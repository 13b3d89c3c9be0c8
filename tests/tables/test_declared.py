"""What a format declares is used, and a sound file is read or refused as what it is."""

import datetime
import decimal
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import parquet
from samples import read, saved

import odisc_bench
from odisc_bench import UserError

MASS = [60.5, 71, 80, 66]
SPSS_DAY = (datetime.date(2020, 4, 1) - datetime.date(1582, 10, 14)).days * 86400


def written(source, column):
    odisc_bench.sign(source, "greedy", output="o.csv")
    return pd.read_csv("o.csv", dtype=str, keep_default_na=False)[column].tolist()


@pytest.mark.parametrize(
    ("kind", "display", "number", "date"),
    [
        ("dta", "%td", 22006, "2020-04-01"),
        ("dta", "%tdDD/NN/CCYY", 22006, "2020-04-01"),
        ("dta", "%tc", 22006 * 86_400_000 + 1500, "2020-04-01 00:00:01.500000"),
        ("dta", "%tw", 60 * 52 + 1, "2020-01-08"),
        ("dta", "%tm", 723, "2020-04-01"),
        ("dta", "%tq", 241, "2020-04-01"),
        ("dta", "%th", 121, "2020-07-01"),
        ("dta", "%ty", 2020, "2020"),
        ("dta", "%td", 99_999_999, "99999999"),
        ("sav", "DATE11", SPSS_DAY, "2020-04-01"),
        ("sav", "QYR8", SPSS_DAY, "2020-04-01"),
        ("sav", "TIME8", 25 * 3600, "1 day, 1:00:00"),
        ("xport", "MONYY7", 22006, "2020-04-01"),
        ("xport", "DATETIME20", 22006 * 86400 + 60, "2020-04-01 00:01:00"),
    ],
)
def test_a_date_of_any_kind_is_left_out_and_written_as_that_date(kind, display, number, date):
    table = pd.DataFrame({"mass": MASS, "seen": [number, number + 1.0, np.nan, number]})
    getattr(pyreadstat, f"write_{kind}")(table, "t.dat", variable_format={"seen": display})
    assert odisc_bench.reading("t.dat").loc["seen", "role"] == "dates"
    assert written("t.dat", "seen")[::2] == [date, ""]


def test_a_count_of_months_is_balanced_if_it_is_named():
    months = pd.DataFrame({"seen": [723.0, 700, 711]})
    pyreadstat.write_dta(months, "t.dta", variable_format={"seen": "%tm"})
    assert read("t.dta", columns="seen", standardize=False).tolist() == [[723], [700], [711]]


def test_periods_in_a_frame_are_dates():
    table = pd.DataFrame({"mass": MASS, "seen": pd.PeriodIndex(["2020Q1", "2020Q2"] * 2, freq="Q")})
    assert odisc_bench.reading(table).loc["seen", "role"] == "dates"


def test_single_precision_keeps_its_digits_and_matches_a_code():
    pd.DataFrame({"mass": np.float32([70.1, -99.9, 81.3, 66])}).to_stata("t.dta", write_index=False)
    assert written("t.dta", "mass") == ["70.1", "-99.9", "81.3", "66"]
    kept = read("t.dta", missing_codes="-99.9", missing="drop", standardize=False)
    np.testing.assert_array_equal(kept[:, 0], np.float32([70.1, 81.3, 66]))


def test_a_decimal_is_not_read_again_by_the_marks_of_other_columns():
    doses = [decimal.Decimal(text) for text in ("1.250", "2.500", "1.125")]
    parquet.write_table(pa.table({"dose": doses, "typed": ["1,50", "2,05", "0,50"]}), "t.parquet")
    assert read("t.parquet", standardize=False)[:, 0].tolist() == [1.25, 2.5, 1.125]


@pytest.mark.parametrize(
    ("labels", "codes"),
    [({1: "none", 5: "worst"}, []), ({-999: "Weiß nicht", 1: "none"}, [-999]), ({5: "Don't know"}, [5])],
)
def test_a_labelled_code_among_numbers_is_named_with_its_option(labels, codes, caplog):
    pain = pd.DataFrame({"pain": [1, 2, 3, 4, 5, *codes]}, dtype=float)
    pyreadstat.write_dta(pain, "t.dta", variable_value_labels={"pain": labels})
    read("t.dta")
    warned = [message for message in caplog.messages if "the file labels it" in message]
    assert [message.rpartition("give ")[2] for message in warned] == [f"missing_codes={c}" for c in codes]
    caplog.clear()
    read("t.dta", missing_codes=list(map(str, codes)) or None, missing="drop")
    assert "labels it" not in caplog.text


def old_stata(version):
    """An int and a double, whose second value is missing. The test checks it against pandas' reader."""

    def texts(width, *words):
        return b"".join(word.encode().ljust(width, b"\0") for word in words)

    rows = [(41, 60.5), (58, 2.0**333), (39, 80.0)]
    count = struct.pack("<HH" if version == 102 else "<HI", 2, len(rows))
    return b"".join(
        [
            bytes([version, 0 if version == 102 else 2, 1, 0]) + count,
            bytes((32 if version > 103 else 30) + (18 if version > 104 else 0)),
            b"id" + texts(9, "age", "mass") + bytes(6),
            texts(12 if version > 104 else 7, "%8.0g", "%9.0g") + texts(9, "", "") + texts(32, "", ""),
            bytes(3 if version > 104 else 0),
            *(struct.pack("<hd", *row) for row in rows),
        ]
    )


@pytest.mark.parametrize("version", [104, 105])
def test_old_stata_is_read_with_its_missing_values(version):
    saved(old_stata(version), "t.dta")
    if version > 104 or not pd.__version__.startswith("2."):  # pandas 2 cannot read format 104
        assert pd.read_stata("t.dta")["age"].tolist() == [41, 58, 39]
    assert read("t.dta", missing="drop", standardize=False).tolist() == [[41, 60.5], [39, 80]]


@pytest.mark.parametrize("version", [102, 103])
def test_the_oldest_stata_is_refused_as_what_it_is(version):
    with pytest.raises(UserError, match="a Stata file of the old format 102 or 103"):
        read(saved(old_stata(version), "t.dta"))


def test_text_that_is_not_in_its_declared_encoding_stops_nothing(caplog):
    pyreadstat.write_sav(pd.DataFrame({"mass": MASS, "town": ["GenXve", "Sion"] * 2}), "t.sav")
    saved(Path("t.sav").read_bytes().replace(b"GenXve", "Genève".encode("cp1252")), "t.sav")
    assert odisc_bench.reading("t.sav").loc["town", "levels"] == ("Genève", "Sion")
    assert "read as cp1252" in caplog.text


AWKWARD = {
    "infinity": (pa.array([2**31 - 1] * 4, pa.int32()).cast(pa.date32()), "5881580-07-11"),
    "a zone's year 10000": (
        pa.array([253_402_300_799_000] * 4, pa.timestamp("ms", "Asia/Tokyo")),
        "9999-12-31T23:59:59.000Z",
    ),
    "nested": (pa.array([{"d": 2**31 - 1}] * 4, pa.struct([("d", pa.date32())])), '{"d": "5881580-07-11"}'),
    "nanoseconds": (pa.array([1] * 4, pa.time64("ns")), "00:00:00.000000001"),
    "not UTF-8": (pa.array([b"a\xff"] * 4).view(pa.string()), r"a\xff"),
    "unknown zone": (pa.array([0] * 4, pa.timestamp("ms", "Mars/Olympus")), "1970-01-01T00:00:00.000Z"),
}


@pytest.mark.parametrize("name", AWKWARD)
def test_a_column_that_pandas_cannot_hold_stops_nothing_and_is_kept(name):
    column, text = AWKWARD[name]
    parquet.write_table(pa.table({"mass": MASS, "odd": column}), "t.parquet")
    assert written("t.parquet[drop=odd]", "odd") == [text] * 4
    odisc_bench.sign("t.parquet[drop=odd]", "greedy", output="o.parquet")
    assert parquet.read_table("o.parquet")["odd"].combine_chunks() == column


def test_sparks_timestamps_keep_far_dates_and_nanoseconds():
    far = pa.array([datetime.datetime(9999, 12, 31), datetime.datetime(1, 1, 1)] * 2)
    table = pa.table({"mass": MASS, "far": far, "fine": pa.array([1] * 4, pa.timestamp("ns"))})
    parquet.write_table(table, "t.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    assert written("t.parquet", "far")[:2] == ["9999-12-31", "0001-01-01"]
    assert written("t.parquet", "fine")[0] == "1970-01-01 00:00:00.000000001"
    odisc_bench.sign("t.parquet", "greedy", output="o.xlsx")
    assert pd.read_excel("o.xlsx", engine="openpyxl")["far"][0] == datetime.datetime(9999, 12, 31)


def test_a_huge_or_broken_text_in_a_dropped_column_stops_nothing():
    saved(f"mass,note\n60.5,{'x' * 200_000}\n71,b\n")
    assert read("t.csv", drop="note", standardize=False).tolist() == [[60.5], [71]]
    saved('{"mass": 60.5, "note": "hi \\ud83d"}\n{"mass": 71, "note": "b"}\n', "t.jsonl")
    odisc_bench.sign("t.jsonl[drop=note]", "greedy", output="o.jsonl")
    assert "hi \\ud83d" in Path("o.jsonl").read_text()
    for name in ("o.csv", "o.xlsx", "o.parquet"):
        with pytest.raises(UserError, match=r"cannot hold the last character of 'hi .ud83d'"):
            odisc_bench.sign("t.jsonl[drop=note]", "greedy", output=name)


def test_what_a_library_cannot_read_is_not_called_damaged(monkeypatch):
    def unsupported(*_):
        raise pa.ArrowNotImplementedError("Support for codec 'lzo' not built")

    parquet.write_table(pa.table({"mass": MASS}), "t.parquet")
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", unsupported)
    with pytest.raises(UserError, match=r"cannot read it \(Support for codec 'lzo'"):
        read("t.parquet")
