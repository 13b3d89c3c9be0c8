"""Figures and tables in a two-column paper."""

import dataclasses
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from invented import named_rule, results
from programs import pdf_pages, pdf_text, program

import odisc_bench
from helpers import python
from odisc_bench._plugins.registry import registry
from odisc_reports import Page, tables
from odisc_reports._analysis.analysis import analyse
from odisc_reports._charts.looks import Looks
from odisc_reports._outputs import figure_files
from odisc_reports._sections.over_time import over_time_chart
from odisc_reports._typesetting.latex_text import latex_text
from odisc_reports._wording import short_labels

LONG = "λ-Łódź-momentum-walk"
SWEEP = f"{LONG}[learning_rate=[1,5,9],warmup_steps=100]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    plugins = [named_rule(LONG), named_rule(odd := "a$b_&%#~^\\{|Жą")]
    outcome = results(
        strategies=["all", SWEEP, odd],
        datasets="gaussian",
        n=[8, 16],
        seeds=6,
        plugins=plugins,
        figures=["pdf", "png"],
    )
    Page().write(outcome, home := tmp_path_factory.mktemp("print"))
    return home


def test_figures_have_a_papers_widths_and_no_type_3_font(folder):
    paths = list(folder.glob("figures/*.pdf"))
    assert len(paths) == 2 * len(list(folder.glob("figures/*.png"))) > 16
    for path in paths:
        content = path.read_bytes()
        width = float(re.search(rb"/MediaBox \[ 0 0 (\S+)", content)[1])
        assert width == pytest.approx(228 if path.stem.endswith("-column") else 467)
        assert b"/FontFile2" in content
        assert b"/Type3" not in content


def test_the_text_of_each_figure_is_legible_and_within_its_edges(folder):
    for path in folder.glob("figures/*.pdf"):
        ((width, height, words),) = pdf_pages(path)
        for text, left, top, right, bottom in words:
            assert -0.5 < left < right < width + 0.5 and -2 < top < bottom < height + 2, (path.name, text)
            assert max(bottom - top, right - left) >= 7


def test_a_crowded_figure_says_so_and_has_the_users_rules_under_distinct_labels(folder):
    text = pdf_text(folder / "figures/over-time-gaussian-n16-T64-column.pdf")
    assert sorted(re.findall(r"λ-Łódź\S*learning_rate=(\d)", text)) == ["1", "5", "9"]
    assert re.search(rf"Showing \d+ of {len(registry().entries['strategy']) + 5} strategies", text)


@pytest.fixture
def small():
    return results(strategies=["greedy", "cosh"], datasets="uniform", n=8, seeds=1)


@pytest.mark.parametrize("formats", [(), ("svg",), ("png", "svg")])
def test_only_the_chosen_formats_are_written(formats, small, tmp_path):
    Page().write(dataclasses.replace(small, figures=formats), tmp_path)
    assert {path.suffix[1:] for path in tmp_path.glob("figures/*")} == set(formats)


def test_files_follow_the_users_matplotlibrc_but_keep_their_width(tmp_path):
    Path("matplotlibrc").write_text(
        "font.family: monospace\nfont.size: 10\nsavefig.bbox: tight\npdf.fonttype: 3\n"
        "axes.prop_cycle: cycler(color=['123456', 'abcdef'])\n"
    )
    results(strategies=["greedy", "cosh"], datasets="uniform", n=[4, 8], seeds=2).rows.to_pickle(
        "rows.pickle"
    )
    python("""
        import pathlib, pandas, odisc_bench, odisc_reports
        rows = pandas.read_pickle("rows.pickle")
        odisc_reports.Page().write(odisc_bench.Results(rows, figures=["pdf", "svg"]), pathlib.Path())
    """)
    for path in Path("figures").glob("*.pdf"):
        assert b"DejaVuSansMono" in path.read_bytes()
        assert re.search(rb"/MediaBox \[ 0 0 (228|467) ", path.read_bytes())
        assert b"/Type3" not in path.read_bytes()
    picture = Path("figures/profile-terminal.svg").read_text(encoding="utf-8")
    assert "#123456" in picture
    assert set(re.findall(r"scale\((0\.\d+) -", picture)) == {"0.1"}  # 10 pt, as the file has it


def test_a_helper_process_draws_the_same_bytes_and_may_fail(small, monkeypatch):
    chart = over_time_chart(analyse(small)[0].cases[0])
    figures = [(f"f{number}", chart) for number in range(2)]
    request = pickle.dumps((figures[:1], Looks(), ["png"]))
    here = list(figure_files.figure_files(figures, Looks(), ["png"]))
    assert figure_files._ask_helper(request) == here[:1]
    for name, value in {"_HEAD_START": 0, "_LEAST_SHARE": 1}.items():
        monkeypatch.setattr(figure_files, name, value)
    monkeypatch.setattr(sys, "executable", "no-such-python")
    assert list(figure_files.figure_files(figures, Looks(), ["png"])) == here


def test_a_file_that_cannot_be_written_is_named_and_leaves_no_draft(small, tmp_path):
    Path("report.html").mkdir()
    with pytest.raises(OSError) as raised:
        Page().write(small, tmp_path)
    assert raised.value.filename == str(tmp_path / "report.html")
    assert not list(tmp_path.rglob(".draft*"))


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


def test_a_two_column_paper_compiles_with_no_table_shrunk(folder):
    program("pdflatex")
    program("bibtex")
    shutil.copy(folder / "references.bib", ".")
    shutil.copytree(folder / "figures", "figures")
    body = "\\clearpage\n".join(path.read_text(encoding="utf-8") for path in folder.glob("tables/*.tex"))
    for path in Path("figures").glob("*.pdf"):
        kind = "figure" if path.stem.endswith("-column") else "figure*"
        body += rf"\clearpage\begin{{{kind}}}\includegraphics{{{path.as_posix()}}}\end{{{kind}}}"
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
    for *_, words in pdf_pages("paper.pdf"):  # a number in a shrunk table would be less high
        heights = [bottom - top for text, _, top, _, bottom in words if re.fullmatch(r"\d\.\d+", text)]
        assert min(heights, default=8) > 6.9
