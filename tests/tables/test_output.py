"""The output is the input plus one column."""

import csv
import datetime
import itertools
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from pyarrow import feather, parquet
from samples import TRIAL, read, saved

import odisc_bench
from odisc_bench._planning.inputs import load_inputs
from odisc_bench._plugins.registry import registry
from odisc_bench._storage.spreadsheets import write_csv

TEXTS = [
    *("007", "250.10", "250.1", "12E3", "+4470001", "NA", "null", "50%", "-$5.00", "+ve", "=1+1", "@x", "-"),
    *("1-2", "TRUE", "Zoë 東京", 'say "a", b; c', "two\nlines", " padded ", "a\tb", "it's"),
    *("<r>x</r>", "1,5"),
]
DELIMITERS = {"csv": ",", "tsv": "\t"}


def random_table(rng):
    """Columns of Python's own values. Only x and group are balanced."""
    count = int(rng.integers(6, 15))
    columns = {
        "group": [["left", "right", "both"][k % 3] for k in range(count)],
        "text": [str(text) for text in rng.choice(TEXTS, count)],
        "code": [f"{k:05}" for k in rng.integers(999, size=count)],
        "icd": [str(text) for text in rng.choice(["250.10", "250.1", "401.90"], count)],
        "long": rng.integers(10**18, 2**63 - 1, count).tolist(),
        "count": rng.integers(-50, 50, count).tolist(),
        "ratio": (rng.normal(size=count) * 10.0 ** rng.integers(-8, 8)).tolist(),
        "agreed": (rng.random(count) < 0.5).tolist(),
        "day": [
            datetime.date(2020, 1, 1) + datetime.timedelta(int(k)) for k in rng.integers(999, size=count)
        ],
    }
    for name in rng.choice(list(columns)[1:], 4, replace=False):
        columns[name][rng.integers(count)] = None
    columns["x"] = (rng.integers(1, 400, count) / 4).tolist()
    return {"id": [f"P{k}" for k in range(count)]} | {
        str(k): columns[k] for k in rng.permutation(list(columns))
    }


def write(columns, name):
    kind, rows = name.partition(".")[2], [list(columns), *zip(*columns.values(), strict=True)]
    if kind in DELIMITERS:
        with Path(name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, delimiter=DELIMITERS[kind]).writerows(rows)
    elif kind == "xlsx":
        book = openpyxl.Workbook()
        for (i, row), j in itertools.product(enumerate(rows, 1), range(len(columns))):
            value = float(f"{row[j]:.15g}") if isinstance(row[j], float) else row[j]
            cell = book.active.cell(i, j + 1, str(value) if rows[0][j] == "long" and value else value)
            cell.data_type = "s" if cell.data_type == "f" else cell.data_type
        book.save(name)
    elif kind == "jsonl":
        records = (json.dumps(dict(zip(columns, row, strict=True)), default=str) for row in rows[1:])
        saved("\n".join(records), name)
    else:
        (parquet.write_table if kind == "parquet" else feather.write_feather)(pa.table(columns), name)


def load(name):
    """By libraries alone."""
    kind = name.partition(".")[2]
    if kind in ("parquet", "arrow"):
        return (parquet if kind == "parquet" else feather).read_table(name).to_pydict()
    if kind == "jsonl":
        records = list(map(json.loads, Path(name).read_bytes().splitlines()))
        return {key: [record[key] for record in records] for key in records[0]}
    if kind == "xlsx":
        rows = openpyxl.load_workbook(name).active.values
    else:
        with Path(name).open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter=DELIMITERS[kind]))
    return {
        head: [cell.date() if isinstance(cell, datetime.datetime) else cell for cell in cells]
        for head, *cells in zip(*rows, strict=True)
    }


def kept(before, after, source, target):
    """The same value. It changes its type only where one of the formats lacks that type."""
    if before in (None, ""):
        return after in (None, "")
    if target in DELIMITERS:
        return float(after) == before if isinstance(before, float) else after in (str(before), f"'{before}")
    if source in DELIMITERS:
        return str(after) in (before, before.removesuffix(".0"))
    if isinstance(before, datetime.date) and target == "jsonl":
        return after == str(before)
    if isinstance(before, int) and before > 10**15 and target == "xlsx":
        return after == str(before)
    return after == before and isinstance(after, bool) == isinstance(before, bool)


FORMATS = ["csv", "tsv", "xlsx", "parquet", "arrow", "jsonl"]


@pytest.mark.parametrize(("source", "target"), list(itertools.product(FORMATS, repeat=2)))
def test_every_cell_survives_between_any_two_formats(source, target):
    for seed in range(3):
        rng = np.random.default_rng([seed, FORMATS.index(source), FORMATS.index(target)])
        given, written, options = f"i{seed}.{source}", f"o{seed}.{target}", {"columns": ["x", "group"]}
        write(random_table(rng), given)
        signs = odisc_bench.sign(odisc_bench.table(given, **options), "random", output=written).signs
        before, after = load(given), load(written)
        assert list(after) == [*before, "sign"]
        assert list(map(int, after["sign"])) == signs.tolist()
        for name, cells in before.items():
            pairs = zip(cells, after[name], strict=True)
            assert [pair for pair in pairs if not kept(*pair, source, target)] == [], (seed, name)
        np.testing.assert_array_equal(read(written, **options), read(given, **options))


@pytest.mark.parametrize(
    ("encoding", "delimiter", "end", "suffix"),
    [
        ("utf-8", "\t", "\n", "txt"),
        ("utf-8-sig", ";", "\r\n", "csv"),
        ("utf-16", "\t", "\r\n", "txt"),
        ("cp1252", "|", "\r", "csv"),
    ],
)
def test_text_keeps_its_dialect_and_every_line(encoding, delimiter, end, suffix):
    body = TRIAL.to_csv(index=False, sep=delimiter, decimal=",").splitlines()
    total = ["Total", str(TRIAL["age"].sum()), *[""] * 5]
    lines = ["Baseline", *body[:5], delimiter * 6, *body[5:], delimiter.join(total)]
    given = saved(end.join([*lines, ""]).encode(encoding), f"t.{suffix}")
    signs = odisc_bench.sign(given, "greedy", output=f"o.{suffix}").signs.astype("string").fillna("")
    signed = [f"{line}{delimiter}{sign}" for line, sign in zip(lines[1:], ["sign", *signs], strict=True)]
    assert Path(f"o.{suffix}").read_bytes() == end.join([lines[0], *signed, ""]).encode(encoding)


def test_a_guarded_cell_is_announced_and_read_back(caplog):
    saved("result,fee\n+ve,-$5.00\n-ve,$7.50\n-ve,$1.00\n+ve,-$2.00\n")
    odisc_bench.sign("t.csv", "greedy", output="o.csv")
    assert Path("o.csv").read_text().splitlines()[1].startswith("'+ve,'-$5.00,")
    assert "6 of its cells, such as '+ve', got a leading apostrophe" in caplog.text
    assert read("o.csv", standardize=False).tolist() == [[1, 0, -5], [0, 1, 7.5], [0, 1, 1], [1, 0, -2]]


def test_a_file_without_a_header_is_read_back():
    odisc_bench.sign(saved("1,2\n3,5\n4,4\n"), "greedy", output="o.csv")
    assert read("o.csv", standardize=False).tolist() == [[1, 2], [3, 5], [4, 4]]


def test_a_workbook_keeps_its_types_and_formats_and_its_csv_opens_in_excel():
    book = openpyxl.Workbook()
    book.active.title = "Cohort"
    book.active.append(["id", "seen", "agreed", "mass", "share", "site"])
    for k in range(4):
        day = datetime.datetime(2024, 3, 1 + k)
        book.active.append([7 + k, day, k < 2, 70.5 + k * k, k / 8, ["Genève", "Sion"][k % 2]])
        for letter, shown in {"A": "00000", "B": "dd.mm.yyyy", "D": "0.00", "E": "0.0%"}.items():
            book.active[f"{letter}{k + 2}"].number_format = shown
    book.save("t.xlsx")
    for name in ("o.xlsx", "o.csv"):
        odisc_bench.sign("t.xlsx", "greedy", output=name)
    before, after = (
        [(cell.value, cell.data_type, cell.number_format) for row in sheet["A1:F5"] for cell in row]
        for sheet in (book.active, openpyxl.load_workbook("o.xlsx")["Cohort"])
    )
    assert after == before
    text = "id,seen,agreed,mass,share,site,sign\n00007,2024-03-01,True,70.5,0,Genève,"
    assert Path("o.csv").read_bytes().startswith(text.encode("utf-8-sig"))


def test_an_index_is_written():
    indexed = TRIAL.set_index("patient")
    indexed.to_parquet("t.parquet")
    for source in ("t.parquet", indexed):
        for name in ("o.csv", "o.xlsx", "o.jsonl"):
            odisc_bench.sign(source, "greedy", output=name)
            assert load(name)["patient"] == TRIAL["patient"].tolist()
        odisc_bench.sign(source, "greedy", output="o.parquet")
        pd.testing.assert_frame_equal(pd.read_parquet("o.parquet").drop(columns="sign"), indexed)


def test_a_labelled_file_is_written_with_its_labels():
    table = pd.DataFrame({"hand": [1.0, 2, 1, 2], "mass": [60.5, 71, 80, 66]})
    pyreadstat.write_sav(table, "t.sav", variable_value_labels={"hand": {1: "left", 2: "right"}})
    odisc_bench.sign("t.sav", "greedy", output="o.csv")
    assert pd.read_csv("o.csv")["hand"].tolist() == ["left", "right"] * 2
    np.testing.assert_array_equal(read("o.csv"), read("t.sav"))


@pytest.mark.parametrize("kind", FORMATS)
def test_an_earlier_different_assignment_is_kept(kind, caplog):
    def signed(seed):
        return odisc_bench.sign(TRIAL, "random", seed, output=f"o.{kind}").signs.tolist()

    first = signed(1)
    signed(1)
    assert len(list(Path().iterdir())) == 1
    second, third = signed(2), signed(3)
    for name, signs in {"o.earlier-1": first, "o.earlier-2": second, "o": third}.items():
        Path(f"{name}.{kind}").rename(f"now.{kind}")
        assert list(map(int, load(f"now.{kind}")["sign"])) == signs
    assert f"is kept as o.earlier-1.{kind}" in caplog.text


def test_nested_cells_are_valid_json_with_their_own_values():
    nested = {"counts": [[2**60 + 1, None]] * 3, "scores": [{"a": [float("nan"), float("inf")]}] * 3}
    parquet.write_table(pa.table({"x": [1.5, 2, 4], **nested}), "t.parquet")
    for name in ("o.jsonl", "o.csv"):
        odisc_bench.sign("t.parquet[columns=x]", "greedy", output=name)
    record = json.loads(Path("o.jsonl").read_text().splitlines()[0], parse_constant=pytest.fail)
    assert (record["counts"], record["scores"]) == ([2**60 + 1, None], {"a": [None, "inf"]})
    assert json.loads(load("o.csv")["counts"][0]) == [2**60 + 1, None]


@pytest.mark.parametrize("source", FORMATS)
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_table_writes_itself_with_a_column_of_any_values(source, dtype):
    write({"id": ["P1", "P2", "P3"], "x": [1.5, 2.0, 4.0]}, f"t.{source}")
    table = load_inputs(f"t.{source}", registry())[0].dataset
    arms = pd.Series(["control", None, "drug, 5 mg"], name="arm", dtype=dtype)
    for kind in FORMATS:
        table.write(Path(f"o.{kind}"), arms)
        assert [cell or None for cell in load(f"o.{kind}")["arm"]] == ["control", None, "drug, 5 mg"]


class Outside(odisc_bench.TableDataset):
    """It offers what a table dataset had to before it could write itself."""

    name = "outside"

    def shape(self):
        return 3, 1

    def blocks(self, n, horizon, rng):
        yield np.array([[1.0], [2.0], [4.0]])

    def column_names(self):
        return ["x"]

    def arrivals(self, rng):
        return np.arange(3)

    def source_rows(self):
        return 3

    def cells(self, *, as_written):
        frame = pd.DataFrame({"x": ["1,0", "2,0", "4,0"] if as_written else [1.0, 2.0, 4.0]})
        frame.attrs = {"delimiter": ";", "above": [["Pilot"]], "its own": 1}
        return frame


def test_an_outside_table_with_only_cells_is_written_in_its_own_dialect():
    a, b, c = odisc_bench.sign(Outside, "greedy", output="o.csv").signs
    assert Path("o.csv").read_text() == f"Pilot\nx;sign\n1,0;{a}\n2,0;{b}\n4,0;{c}\n"
    odisc_bench.sign(Outside, "greedy", output="o.parquet")
    assert load("o.parquet") == {"x": [1, 2, 4], "sign": [a, b, c]}


def test_a_results_table_and_a_signed_one_guard_the_same_cells():
    table = pd.DataFrame({"text": TEXTS, "x": np.arange(len(TEXTS)) / 2})
    write_csv(table, Path("results.csv"))
    odisc_bench.sign(odisc_bench.table(table, columns="x"), "greedy", output="o.csv")
    assert load("o.csv")["text"] == load("results.csv")["text"]


@pytest.mark.parametrize("kind", FORMATS)
def test_a_frames_bins_and_sparse_columns_are_written(kind):
    table = pd.DataFrame({"bin": pd.cut([1, 7, 2], [0, 5, 9]), "x": pd.arrays.SparseArray([0, 2.5, 0])})
    odisc_bench.sign(table, "greedy", output=f"o.{kind}")
    written = load(f"o.{kind}")
    assert (written["bin"], list(map(float, written["x"]))) == (["(0, 5]", "(5, 9]", "(0, 5]"], [0, 2.5, 0])
