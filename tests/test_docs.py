"""The manual's examples run, its links lead somewhere, and its tables name what the product has."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import odisc_bench
from helpers import ROOT
from odisc_reports import odisc_studies, plots, tables

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:Save this as `(\S+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "name",
    ["plugins", "metrics", "gradients", "reference", "tuning", "usage", "strategies", "own-data", "trials"],
)
def test_the_examples_run(name, cli, no_page):
    ran = 0
    for file, language, text in BLOCK.findall(page(name)):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
            ran += 1
        elif language == "sh":
            for line in text.splitlines():
                before, _, command = line.partition("odisc-bench ")
                piped = shlex.split(before)[1].replace("\\n", "\n") if before else None
                fewer = re.sub(r"--seeds \d+", "--seeds 2", command.partition(" > ")[0])
                result = cli(*shlex.split(fewer), stdin=piped)
                assert result.status == 0, (line, result.err)
                assert result.out
                ran += 1
    assert ran


def test_the_example_of_figures_and_tables_runs():
    (code,) = (text for _, language, text in BLOCK.findall(page("reports")) if language == "python")
    exec(code, {})
    assert Path("figure.pdf").read_bytes().startswith(b"%PDF")


def test_the_page_on_reports_names_every_figure_table_and_study():
    names = [*plots.__all__, *tables.__all__, *(path.stem for path in odisc_studies())]
    assert [name for name in names if f"`{name}`" not in page("reports")] == ["Table"]


def test_the_example_study_runs(cli, no_page):
    (study,) = (text for _, language, text in BLOCK.findall(page("reports")) if language == "toml")
    Path("width.toml").write_text(study, encoding="utf-8")
    assert cli("compare", "--study", "width.toml", "--quick").status == 0
    assert len(odisc_bench.load_results("odisc-results")) == 4 * 2 * 5


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_to_files_and_headings(path):
    prose = BLOCK.sub("", path.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", prose):
        target = path.parent / file if file else path
        assert target.is_file(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_example_notebook_runs_to_its_exports():
    notebook = nbformat.read(ROOT / "docs" / "example.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    assert "image/png" in outputs[-1].data
    assert Path("knee.pdf").read_bytes().startswith(b"%PDF")
    assert "knee" in Path("knee.tex").read_text(encoding="utf-8")


def test_the_site_builds_strictly_with_search_and_every_public_name(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "mkdocs", "build", "--strict", "-d", tmp_path], cwd=ROOT, check=True
    )
    index = Path("search/search_index.json").read_text(encoding="utf-8")
    assert [name for name in odisc_bench.__all__ if f'#odisc_bench.{name}"' not in index] == []
