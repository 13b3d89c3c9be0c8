"""Workbooks of every kind. LibreOffice 7.4 saved the two in fixtures/workbooks, from made-up data."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from samples import TRIAL, read

import odisc_bench
from helpers import ROOT
from odisc_bench import UserError

COHORT = ROOT / "tests" / "fixtures" / "workbooks" / "cohort"


def edited(source, name, old, new):
    with zipfile.ZipFile(source) as archive, zipfile.ZipFile(name, "w") as copy:
        parts = {part: archive.read(part) for part in archive.namelist()}
        assert any(old in content for content in parts.values())
        for part, content in parts.items():
            copy.writestr(part, content.replace(old, new))
    return name


@pytest.mark.parametrize("suffix", [".xls", ".ods"])
def test_values_types_and_number_formats_are_read_and_kept(suffix):
    source = COHORT.with_suffix(suffix)
    expected = [[k < 2, 70.5 + k * k, k / 8, 1200 + 350 * k * k, k % 2 == 0, k % 2] for k in range(4)]
    assert read(source, standardize=False).tolist() == expected
    for name in ("o.xlsx", "o.csv"):
        odisc_bench.sign(source, "greedy", output=name)
    row = openpyxl.load_workbook("o.xlsx")["Cohort"][2]
    values = [7, datetime.datetime(2024, 3, 1), True, 70.5, 0, 1200, "Genève", "#DIV/0!"]
    assert [cell.value for cell in row[:8]] == values
    shown = [row[j].number_format.replace("\\", "") for j in (0, 1, 3, 4, 5)]
    assert shown == ["00000", "dd.mm.yyyy", "0.00", "0.0%", "#,##0.00"]
    assert Path("o.csv").read_text("utf-8-sig").splitlines()[1].startswith("00007,2024-03-01,")


def test_formats_that_cannot_be_read_cost_only_a_notice(caplog):
    TRIAL.to_excel("plain.xlsx", index=False, engine="xlsxwriter")
    edited("plain.xlsx", "t.xlsx", b'<fill><patternFill patternType="none"/></fill>', b"<fill/>")
    odisc_bench.sign("t.xlsx", "greedy", output="o.csv")
    assert pd.read_csv("o.csv")["weight"].tolist() == TRIAL["weight"].tolist()
    assert "number formats could not be read" in caplog.text


def test_a_far_stray_cell_is_refused_before_the_sheet_is_loaded(monkeypatch):
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["age", 41, 58])
        sheet.write("CM1048576", "x")
    with pytest.raises(UserError, match="reaches row 1,048,576 and column 91, past the limit"):
        read("t.xlsx")
    monkeypatch.delattr("odisc_datasets.tables.formats.workbook.CalamineWorkbook")
    far = b'<table:table-row table:number-rows-repeated="999999"><table:table-cell office:value-type="float" '
    far += b'office:value="1" table:number-columns-repeated="90"/></table:table-row></table:table>'
    with pytest.raises(UserError, match="column 90, past the limit"):
        read(edited(COHORT.with_suffix(".ods"), "t.ods", b"</table:table>", far))


def test_a_cell_holds_32767_units_of_utf16_and_more_is_refused():
    for count, fits in [(16_383, True), (16_384, False)]:
        table = odisc_bench.table(TRIAL.assign(note="\U0001f600" * count), drop="note")
        if fits:
            odisc_bench.sign(table, "greedy", output="o.xlsx")
        else:
            with pytest.raises(UserError, match="row 2, column 8 has a text that is too long"):
                odisc_bench.sign(table, "greedy", output="o.xlsx")
        assert openpyxl.load_workbook("o.xlsx").active["H2"].value == "\U0001f600" * 16_383


def test_a_missing_code_in_a_column_of_dates_is_kept():
    with xlsxwriter.Workbook("t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["mass", 60.5, 71, 80])
        sheet.write_column(
            0, 1, ["seen", 99_999_999, 45_000, 45_001], book.add_format({"num_format": "d/m/yy"})
        )
    odisc_bench.sign("t.xlsx[drop=seen]", "greedy", output="o.csv")
    assert pd.read_csv("o.csv")["seen"].tolist() == ["99999999", "2023-03-15", "2023-03-16"]
