"""A file as people really save it gives the vectors of the clean one."""

import gzip
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import NUMBERS, TRIAL, VECTORS, read, saved, standardised
from scipy import io, sparse

CLEAN = TRIAL.to_csv(index=False)
SUMS = [TRIAL[name].sum() for name in ("age", "weight", "income")]
SEMICOLONS = TRIAL.to_csv(index=False, sep=";", decimal=",")


def with_income(spell, **options):
    return TRIAL.assign(income=TRIAL["income"].map(spell)).to_csv(index=False, **options)


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


TEXTS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: CLEAN.encode(name) for name in ("cp1252", "cp850", "mac-roman")},
    "cp1251": CLEAN.replace("Zürich", "Москва").replace("Genève", "Тверь").encode("cp1251"),
    "shift-jis": CLEAN.replace("Zürich", "東京").replace("Genève", "大阪").encode("shift-jis"),
    "unicode text from Excel": TRIAL.to_csv(index=False, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip of a code page": gzip.compress(SEMICOLONS.encode("cp1252")),
    **{f"line ends {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    "no last line end": CLEAN.rstrip(),
    **{f"delimiter {mark!r}": TRIAL.to_csv(index=False, sep=mark) for mark in "\t;| "},
    "decimal commas": SEMICOLONS,
    "quoted decimal commas": TRIAL.to_csv(index=False, decimal=","),
    "tabs and decimal commas": TRIAL.to_csv(index=False, sep="\t", decimal=","),
    "sep hint": "sep=;\n" + SEMICOLONS,
    "thousands": with_income("{:,.2f}".format),
    "thousands with points": with_income(german, sep=";", decimal=","),
    **{f"thousands {m!r}": with_income(lambda x, m=m: f"{x:,.2f}".replace(",", m)) for m in " '\u00a0\u202f"},
    "currency": with_income("${:,.2f}".format),
    "exponents": with_income("{:.8E}".format),
    "all quoted": TRIAL.to_csv(index=False, quoting=1),
    "padded": CLEAN.replace(",", "  ,  ").replace("\n", " \n "),
    "empty rows": "\n\n" + CLEAN.replace("\nP005", "\n\n,,,,,,\n  \nP005") + "\n,,,,,,\n",
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "leading empty column": re.sub("(?m)^(?=.)", ",", CLEAN),
    "title": "Baseline data\n" + CLEAN,
    "title from a sheet": "Baseline data,,,,,,\nExported:,2024-06-01,,,,,\n,,,,,,\n" + CLEAN,
    "title with commas": "Baseline data, wave 1, final\n\n" + SEMICOLONS,
    "comments": "# made by export.py\n# do not edit\n" + CLEAN,
    "footer": CLEAN + "\nSource: the trial's registry\n",
    "totals": CLEAN + "Total,{},{:.1f},{:.2f},,,\n".format(*SUMS),
    "no header": TRIAL.to_csv(index=False, header=False),
    "pandas index": TRIAL.to_csv(),
    "pandas index twice": TRIAL.rename_axis("Unnamed: 0").reset_index().to_csv(),
    "R write.csv": TRIAL.set_axis([str(i + 1) for i in range(24)]).to_csv(quoting=2),
    "R write.table": TRIAL.set_axis([str(i + 1) for i in range(24)]).to_csv(
        sep=" ", quoting=2, index_label=False
    ),
    "yes and no": CLEAN.replace("True", "yes").replace("False", "No"),
    "mixed case": CLEAN.replace("St Gallen", "ST  GALLEN", 2).replace("False", "FALSE", 3),
    "decomposed accents": CLEAN.replace("è", "e\u0300", 3),
    **{f"dates {f}": TRIAL.to_csv(index=False, date_format=f) for f in ("%d.%m.%Y", "%m/%d/%y", "%b %d, %Y")},
    "numbered patients": TRIAL.assign(patient=range(1001, 1025)).to_csv(index=False),
}


@pytest.mark.parametrize("variant", TEXTS)
def test_text(variant):
    np.testing.assert_allclose(read(saved(TEXTS[variant])), standardised(VECTORS), atol=1e-9)


BARE = pd.DataFrame(NUMBERS)
NUMERIC_TEXTS = {
    "no header": BARE.to_csv(index=False, header=False),
    "pandas names": BARE.to_csv(index=False),
    "pandas names and index": BARE.to_csv(),
    "decimal commas": BARE.to_csv(index=False, header=False, sep=";", decimal=","),
    "aligned": BARE.to_string(index=False, header=False),
    "savetxt": "# x y z\n" + BARE.to_csv(index=False, header=False, sep=" ", float_format="%.18e"),
    "title and no header": "Gradients\n" + BARE.to_csv(index=False, header=False),
    "true minus signs": BARE.to_csv(index=False, header=False).replace("-", "−"),
}


@pytest.mark.parametrize("variant", NUMERIC_TEXTS)
def test_text_of_numbers_alone(variant):
    np.testing.assert_allclose(read(saved(NUMERIC_TEXTS[variant]), standardize=False), NUMBERS)


@pytest.mark.parametrize(
    "text", ["x\n1.5\n-2\n4\n", "1.5\n-2\n4\n", "Doses\nx\n1.5\n-2\n4", 'x\n"1,5"\n-2\n4\n']
)
def test_one_column(text):
    assert read(saved(text), standardize=False).tolist() == [[1.5], [-2], [4]]


def workbook_with_title(path):
    with pd.ExcelWriter(path) as writer:
        TRIAL.to_excel(writer, index=False, startrow=3, startcol=1)
        writer.sheets["Sheet1"].write(0, 0, "Baseline data")
        writer.book.add_worksheet("empty")


WRITERS = {
    "t.xlsx": lambda path: TRIAL.to_excel(path, index=False),
    "index.xlsx": TRIAL.to_excel,
    "openpyxl.XLSX": lambda path: TRIAL.to_excel(path.open("wb"), engine="openpyxl"),
    "text.xlsx": lambda path: TRIAL.astype(str).to_excel(path, index=False),
    "title.xlsx": workbook_with_title,
    "t.parquet": TRIAL.to_parquet,
    "typed.parquet": TRIAL.convert_dtypes().astype({"site": "category"}).set_index("patient").to_parquet,
}


@pytest.mark.parametrize("name", WRITERS)
def test_workbooks_and_parquet(name, tmp_path):
    WRITERS[name](tmp_path / name)
    np.testing.assert_allclose(read(name), standardised(VECTORS), atol=1e-9)


def test_frames_and_arrays():
    for frame in (TRIAL, TRIAL.convert_dtypes(), TRIAL.astype(object), TRIAL.set_axis(range(48, 0, -2))):
        np.testing.assert_allclose(read(frame), standardised(VECTORS), atol=1e-9)
    for array in (NUMBERS, NUMBERS.tolist(), np.asfortranarray(NUMBERS), NUMBERS.astype(">f8")):
        np.testing.assert_allclose(read(array), standardised(NUMBERS))
        np.save("a.npy", array)
        np.testing.assert_allclose(read("a.npy"), standardised(NUMBERS))


def test_sparse_files_are_scaled_but_stay_sparse():
    values = NUMBERS * (np.abs(NUMBERS) > 2)
    sparse.save_npz("rows.npz", sparse.csr_array(values))
    sparse.save_npz("columns.npz", sparse.csc_matrix(values))
    io.mmwrite("m.mtx", sparse.coo_array(values))
    saved(gzip.compress(Path("m.mtx").read_bytes()), "m.mtx.gz")
    for source in ("rows.npz", "columns.npz", "m.mtx", "m.mtx.gz", sparse.coo_array(values)):
        np.testing.assert_allclose(read(source), values / np.sqrt(np.mean(values**2, axis=0)))
    with_ones = read("rows.npz", standardize=False, intercept=True, drop="2")
    np.testing.assert_allclose(with_ones, np.column_stack([values[:, [0, 2]], np.ones(24)]))
