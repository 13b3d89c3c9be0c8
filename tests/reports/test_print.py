"""Figures and tables in a two-column paper."""

import dataclasses
import re
import shutil
import subprocess
from pathlib import Path

import pypdfium2
import pytest
from invented import named_rule, results

import odisc_bench
from odisc_bench._plugins.registry import registry
from odisc_reports import Page, tables
from odisc_reports._typesetting.latex_text import latex_text
from odisc_reports._wording import short_labels

LONG = "λ-Łódź-momentum-walk"
SWEEP = f"{LONG}[learning_rate=[1,5,9],warmup_steps=100]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    plugins = [named_rule(LONG), named_rule(odd := "a$b_&%#~^\\{|Жą漢")]
    found = results(strategies=["all", SWEEP, odd], datasets="gaussian", n=[8, 16], seeds=6, plugins=plugins)
    Page().write(found, home := tmp_path_factory.mktemp("print"))
    return home


def letters(path):
    """Each page's width, and the printed size and the box of each letter on it."""
    for page in pypdfium2.PdfDocument(path):
        text, raw, found = page.get_textpage(), pypdfium2.raw, []
        for place in range(text.count_chars()):
            if chr(raw.FPDFText_GetUnicode(text, place)).isalnum():
                raw.FPDFText_GetMatrix(text, place, matrix := raw.FS_MATRIX())
                size = raw.FPDFText_GetFontSize(text, place) * (matrix.a**2 + matrix.b**2) ** 0.5
                found.append((size, text.get_charbox(place)))
        yield page.get_size(), found


def test_figures_have_a_papers_widths_and_text_of_7_pt_within_them(folder):
    paths = list(folder.glob("figures/*.pdf"))
    assert len(paths) == 2 * len(list(folder.glob("figures/*.png"))) > 16
    for path in paths:
        (((width, height), found),) = letters(path)
        assert width == (228 if path.stem.endswith("-column") else 467)
        assert min(size for size, _ in found) >= 7
        assert all(
            a > -0.5 and b > -0.5 and c < width + 0.5 and d < height + 0.5 for _, (a, b, c, d) in found
        ), path
        assert b"/FontFile2" in path.read_bytes()


def test_a_crowded_figure_has_the_users_rules_under_distinct_labels(folder):
    page = pypdfium2.PdfDocument(folder / "figures/over-time-gaussian-n16-T64-column.pdf")[0]
    text = page.get_textpage().get_text_bounded()
    assert sorted(re.findall(r"λ-Łódź.*learning_rate=(\d)", text)) == ["1", "5", "9"]
    assert sum(f"\n{name}\r" in text + "\r" for name in registry().entries["strategy"]) <= 8


@pytest.mark.parametrize("width", [12, 20, 40])
def test_short_labels_stay_distinct(width):
    names = [f"momentum-walk[learning_rate={x},warmup_steps={y}]" for x in (1, 5, 0.001) for y in (100, 1000)]
    names += [f"{'a' * 40}{middle}{'b' * 40}" for middle in "xyz"]
    labels = short_labels(names, width)
    assert len(set(labels.values())) == len(names)
    assert max(map(len, labels.values())) <= width + 8


def test_greek_and_accents_in_latex():
    assert latex_text("λ-greedy on Łódź.csv, Ω_2") == r"$\lambda$-greedy on Łódź.csv, $\Omega$\_2"


def test_latex_can_set_every_description():
    for name in registry().entries["strategy"]:
        about = odisc_bench.describe(name)
        assert "U+" not in latex_text(f"{about.guarantee} {about.assumes}"), name


def test_a_wide_table_is_transposed_or_split_and_never_loses_a_cell():
    rows = results(strategies=["greedy", "cosh"], datasets="gaussian", n=list(range(100, 130)), seeds=2).rows
    table = tables.overview(rows)
    assert table.to_latex().count(r"\begin{table}") == 1
    split = dataclasses.replace(table, rows=list(table.rows) * 15).to_latex(label="tab:x")
    assert len(set(re.findall(r"\\label\{tab:x.*?\}", split))) == split.count(r"\caption") > 1
    assert len(re.findall(r"\d\.\d{3}", split)) == 30 * 30


@pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("bibtex")), reason="needs LaTeX")
def test_a_two_column_paper_compiles_with_no_table_shrunk(folder):
    shutil.copy(folder / "references.bib", ".")
    body = "\\clearpage\n".join(path.read_text(encoding="utf-8") for path in folder.glob("tables/*.tex"))
    head = r"\documentclass[twocolumn]{article}\usepackage{booktabs,graphicx}\begin{document}"
    tail = r"\nocite{*}\bibliographystyle{plain}\bibliography{references}\end{document}"
    Path("paper.tex").write_text(f"{head}\n{body}{tail}", encoding="utf-8")
    for command in ("pdflatex -halt-on-error -interaction=nonstopmode paper", "bibtex paper"):
        done = subprocess.run(command.split(), capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout[-2000:]
        assert not re.findall(".*(?:Overfull|too large|multiply defined).*", done.stdout)
    cited = Path("paper.bbl").read_text(encoding="utf-8")
    assert r"\bibitem{odisc-bench}" in cited
    assert cited.count(r"\bibitem") > 5
    for _, found in letters("paper.pdf"):  # a superscript is smaller, and a shrunk table would be too
        assert sum(size < 7.5 for size, _ in found) < 0.05 * len(found)
