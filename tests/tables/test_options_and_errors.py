import gzip
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import NUMBERS, TRIAL, VECTORS, read, saved, standardised

import odisc_bench
from odisc_bench import UserError

CLEAN = TRIAL.to_csv(index=False)


def with_weight(cell, row=4):
    table = TRIAL.astype({"weight": object})
    table.loc[row, "weight"] = cell
    return saved(table.to_csv(index=False))


def test_one_line_says_what_was_read(caplog):
    read(saved(TRIAL.assign(arm=1).to_csv(index=False)))
    assert caplog.messages == [
        "t.csv: read 24 rows, 8 columns; encoded as indicators: site (3), smoker (1); left out patient "
        "(identifiers); left out visit (dates); left out arm (constant); standardised; T = 24, n = 7"
    ]


def test_options_ignore_letter_case():
    spec = f"{saved(CLEAN)}[Columns=[WEIGHT,Age,site],DROP=Site,order=FILE,Standardize=False,intercept=TRUE]"
    np.testing.assert_array_equal(
        odisc_bench.sample(spec), np.column_stack([VECTORS[:, [1, 0]], np.ones(24)])
    )


def test_norm_is_the_root_mean_square_length():
    specs = [odisc_bench.table(NUMBERS, "raw", standardize=False, intercept=True), TRIAL]
    rows = odisc_bench.compare("greedy", specs, seeds=1)
    assert rows["norm"].tolist() == pytest.approx([np.sqrt(np.sum(NUMBERS**2) / 24 + 1), 7**0.5])
    assert rows[["n", "horizon"]].to_numpy().tolist() == [[4, 24], [7, 24]]


def test_numbers_can_be_declared_categories():
    vectors = read(saved("dose\n10\n20\n10\n40\n"), categorical="dose", standardize=False)
    assert vectors.tolist() == [[1, 0, 0], [0, 1, 0], [1, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize("cell", ["", " ", "NA", "n/a", "NaN", "null", "#N/A", ".", "?", "-", "None"])
def test_a_missing_value_names_its_column_and_row(cell, cli):
    result = cli("sign", with_weight(cell), "-s", "greedy")
    assert (result.status, result.out) == (2, "")
    assert "column 'weight', row 5 (line 6) is missing" in result.err
    assert "missing=drop" in result.err


def test_missing_values_can_be_dropped_or_filled():
    kept, filled = np.delete(VECTORS, 4, axis=0), VECTORS.copy()
    filled[4, 1] = kept[:, 1].mean()
    np.testing.assert_allclose(read(with_weight("NA"), missing="drop"), standardised(kept), atol=1e-9)
    np.testing.assert_allclose(read(with_weight("NA"), missing="mean"), standardised(filled), atol=1e-9)
    np.testing.assert_allclose(
        read(with_weight(-99), gaps="-99", missing="mean"), standardised(filled), atol=1e-9
    )


@pytest.mark.parametrize("row", [0, 4, 23])
@pytest.mark.parametrize("word", ["refused", "7O.5", "<50", "#DIV/0!", "70 kg"])
def test_a_stray_word_names_its_cell(word, row):
    with pytest.raises(UserError, match=f"column 'weight', row {row + 1} .*{word}' is not a number"):
        read(with_weight(word, row))


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("a;b\n1,234;5\n2,500;6\n", "decimal", "comma", [[1.234, 5], [2.5, 6]]),
        ("a;b\n1.234;5\n2.500;6\n", "decimal", "comma", [[1234, 5], [2500, 6]]),
        ("2019,2020\n3,4\n5,6\n", "header", True, [[3, 4], [5, 6]]),
        ("dose\n1,5\n2,25\n", "delimiter", "semicolon", [[1.5], [2.25]]),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, option, value, expected):
    with pytest.raises(UserError, match=f"{option}="):
        read(saved(text))
    assert read(saved(text), standardize=False, **{option: value}).tolist() == expected


def test_several_sheets_need_a_choice():
    with pd.ExcelWriter("b.xlsx") as writer:
        pd.DataFrame(NUMBERS, columns=list("xyz")).to_excel(writer, sheet_name="Pilot", index=False)
        TRIAL.to_excel(writer, sheet_name="Main", index=False)
    with pytest.raises(UserError, match=r"Pilot, Main.*sheet="):
        read("b.xlsx")
    np.testing.assert_allclose(read("b.xlsx", sheet="MAIN"), standardised(VECTORS), atol=1e-9)
    np.testing.assert_allclose(read("b.xlsx", sheet=1), standardised(NUMBERS))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.csv", "", "no rows"),
        ("t.csv", "a,b\n", "a header, but there are no rows"),
        ("t.csv", "a,b\n1,2\n1,2\n", "every column is constant"),
        ("t.csv", "a,b\n1,2\n3,inf\n", "column 'b', row 2 .* is inf"),
        ("t.csv", "a,b\n1,2\n3,1e999\n", "column 'b', row 2 .* is inf"),
        ("t.csv", "a,b\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells"),
        ("t.csv", "a,b,c\n1,2,3\n4,5\n6,7,8\n", r"column 'c', row 2 \(line 3\) is missing"),
        ("t.csv", 'a,b\n1,2\n3,4\n5,6\n"7,8\n9,1\n', "line 5 opens a quote"),
        ("t.csv", "a,b\n1,x\0\n", "line 2 holds a NUL"),
        ("t.csv", "a,b\n1,Genève\n".encode() + "2,Genève\n".encode("cp1252"), "line 3 is not UTF-8"),
        ("t.csv", "id\nA1\nA2\nA3\n", "no column is left"),
        ("t.csv", "a,b\n" + "".join(f"{i % 7}.5,c{i % 1001}\n" for i in range(4000)), "1,001 categories"),
        ("t.csv", ",".join(["1"] * 20_001), "20,001 columns are past the limit"),
        ("t.gz", gzip.compress(CLEAN.encode())[:200], "damaged"),
        ("t.xlsx", "a,b\n1,2\n", "not of that format"),
        ("t.xlsx", b"PK\x03\x04junk", "damaged"),
        ("t.parquet", b"PAR1junk", "damaged"),
        ("t.npy", b"\x93NUMPYjunk", "damaged"),
        (
            "t.mtx",
            "%%MatrixMarket matrix coordinate real general\n2 99999999999 1\n1 1 1\n",
            "past the limit",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_gets_one_line_that_names_the_cause(name, content, message):
    with pytest.raises(UserError, match=f"^{name}: .*{message}") as error:
        read(saved(content, name))
    assert "\n" not in str(error.value)


def test_unknown_names_get_suggestions():
    with pytest.raises(UserError, match="did you mean 'weight'"):
        read(TRIAL, drop="wieght")
    with pytest.raises(UserError, match="did you mean 'standardize'"):
        read(TRIAL, standardise=False)
    with pytest.raises(UserError, match=r"absent\.csv: cannot read it"):
        read("absent.csv")


class Tripwire:
    def __reduce__(self):
        return Path.touch, (Path("unpickled").absolute(),)


def test_nothing_is_unpickled():
    objects = np.array([Tripwire()], dtype=object)
    np.save("t.npy", objects)
    np.savez("t.npz", objects)
    for name in (
        "t.npy",
        "t.npz",
        saved(pickle.dumps(Tripwire()), "t.pkl"),
        saved(pickle.dumps(Tripwire()), "p.npy"),
    ):
        with pytest.raises(UserError):
            read(name)
    assert not Path("unpickled").exists()


def test_a_large_npy_is_mapped_and_not_held():
    np.save("big.npy", np.random.default_rng(0).standard_normal((20_000, 1000)))
    tracemalloc.start()
    rows = odisc_bench.compare("greedy", "big.npy", seeds=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rows["status"].tolist() == ["ok"]
    assert peak < Path("big.npy").stat().st_size * 0.7
