"""The files of a report."""

import base64
import dataclasses
import html
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pytest
from invented import printed, results, text_of

import odisc_bench
import odisc_reports
from helpers import KEY, plugin_file
from odisc_bench._plugins.registry import registry
from odisc_bench._storage.columns import FIRST_COLUMNS
from odisc_reports import Page

NAME = "=<img src=x>$\\bad{$_&%#~|Ж"
STRATEGIES = ["greedy", NAME, "failing"]
PLUGIN = f"""
class Odd(Strategy):
    name = {NAME!r}
    def sign(self, v):
        return -1 if self.position[0] * v[0] > 0 else 1

class Failing(Strategy):
    name = "failing"
    def sign(self, v):
        raise ValueError("=1+1 [/red] [bold]</script><script>alert(1)</script> \\x1b[2J")
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("page")
    plugins = [plugin_file(PLUGIN, home / "plugin.py")]
    odisc_bench.compare(
        STRATEGIES, "gaussian", [8, 32], seeds=9, out=home / "out", plugins=plugins, jobs=1, figures="png"
    )
    return home / "out"


def page_of(folder):
    return Path(folder, "report.html").read_text(encoding="utf-8")


def sections(folder):
    return re.findall("<h2>(.*?)</h2>", page_of(folder))


def test_the_page_opens_with_the_answer(folder):
    rows = odisc_bench.load_results(folder).query("strategy == 'greedy'")
    score = (rows["terminal"] / rows["norm"]).groupby(rows["n"]).mean().prod() ** 0.5
    answer = html.unescape(re.search('class="headline">(.*?)</p>', page_of(folder))[1])
    assert f"greedy has the lowest terminal discrepancy: {score:.3f} × norm" in answer
    assert sections(folder)[0] == "Summary"


def test_its_downloads_are_the_exported_files(folder):
    downloads = dict(re.findall('<a download="(.*?)" href="data:.*?base64,(.*?)"', page_of(folder)))
    for path in [*folder.glob("tables/*"), folder / "references.bib"]:
        assert base64.b64decode(downloads[path.name]) == path.read_bytes()


def test_it_says_what_was_balanced_and_tuned_and_lists_each_command(tmp_path):
    outcome = results(strategies=["cosh", "cosh[c=2]"], datasets="gaussian", n=2, seeds=2)
    entry = {"given": "cosh", "recommended": "cosh", "best_in_search": "cosh[c=2]", "tried": 7}
    search = {"metric": "terminal", "budget": 8, "tuning_seeds": 5, "held_out": "Nothing was held out."}
    outcome.plans[0]["tuning"] = search | {"strategies": [entry | {"searched": {"c": [0.1, 4]}}]}
    outcome.plans[0]["balanced_columns"] = {"gaussian": ["age", "sex=F"], "filtered-out.csv": ["x"]}
    outcome.plans.append({"command": "odisc-bench report . -s cosh"})
    Page().write(outcome, tmp_path)
    text = " ".join(text_of(tmp_path / "report.html").split())
    assert "2 columns balanced in gaussian: age, sex=F." in text
    assert "filtered-out" not in text
    assert re.search(
        r"cosh c from 0.1 to 4 7 cosh\[c=2\] cosh .*8 settings.*5 seeds. Nothing was held out", text
    )
    assert re.findall(r"<pre>odisc-bench (\w+)", page_of(tmp_path)) == ["compare", "report"]


def test_a_failure_shows_its_line_and_its_traceback_once(folder):
    text = text_of(folder / "report.html")
    lines = (folder.parent / "plugin.py").read_text(encoding="utf-8").splitlines()
    line = next(number for number, code in enumerate(lines, 1) if "raise ValueError" in code)
    assert re.search(rf"plugin\.py\D+{line}\b", (folder / "tables/failures.md").read_text(encoding="utf-8"))
    assert text.count("Traceback of failing, in 18 runs") == text.count("Traceback of") == 1


def test_users_text_stays_text(folder, cli, no_page):
    assert "<script>alert" not in page_of(folder)
    assert "<img src=x" not in page_of(folder)
    assert NAME in text_of(folder / "report.html")
    table = pd.read_csv(folder / "results.csv")
    assert f"'{NAME}" in set(table["strategy"])
    shown = cli("report", folder, "--out", "copy").out
    assert NAME in shown
    assert "[/red] [bold]" in shown
    assert "\x1b" not in shown


def test_the_printed_command_reproduces_the_rows(folder, cli, no_page):
    command = html.unescape(re.search("<pre>odisc-bench (.*?)</pre>", page_of(folder))[1])
    shutil.copytree(folder / "sources", "sources")
    assert cli(*shlex.split(command), "--jobs", 1).status == 1  # one of its rules fails
    first, again = (
        odisc_bench.load_results(path).set_index(KEY).sort_index()[["status", "terminal", "input_digest"]]
        for path in (folder, "odisc-results")
    )
    pd.testing.assert_frame_equal(again, first)


def test_it_says_what_the_command_needs(tmp_path):
    outcome = results(strategies="greedy", datasets="gaussian", n=4, seeds=1)
    outcome.plans[0]["needs"] = ["The strategy mine needs the package theirs."]
    Page().write(outcome, tmp_path)
    assert "needs the package theirs" in text_of(tmp_path / "report.html")


def test_the_same_results_give_the_same_bytes_and_stale_files_go(tmp_path):
    outcome = results(
        strategies=["greedy", "cosh"], datasets="gaussian", n=[4, 8], seeds=3, figures=["pdf", "svg"]
    )
    first = {path: path.read_bytes() for path in Page().write(outcome, tmp_path)}
    assert {path: path.read_bytes() for path in Page().write(dataclasses.replace(outcome), tmp_path)} == first
    Path("figures/mine.pdf").touch()
    kept = Page().write(dataclasses.replace(outcome, rows=outcome.rows.query("n == 4")), tmp_path)
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {*kept, tmp_path / "figures/mine.pdf"}


def test_rows_of_the_first_format_give_the_files_of_the_first_release(tmp_path):
    rows = results(
        strategies=["greedy", "cosh[c=[1,2]]", "offline-search"],
        datasets="gaussian",
        n=4,
        horizon=[8, 16],
        seeds=3,
    ).rows
    names = {path.name for path in Page().write(odisc_bench.Results(rows[list(FIRST_COLUMNS)]), tmp_path)}
    figures = ["over-time", "distribution", "pairwise", "against-time", "sweep-c", "inner-life"]
    figures = [f"{name}-gaussian-n4-T16" for name in figures]
    figures += [f"{name}-gaussian-n-4" for name in ("terminal-against-T", "prefix-against-T", "offline")]
    tables = [f"{name}-gaussian-n4-T16" for name in ("ranking", "quantiles", "sweep-c", "diagnostics")]
    tables += ["overview-terminal", "growth-T-gaussian-n-4", "offline"]
    assert {f"{name}.{kind}" for name in figures for kind in ("pdf", "png")} <= names
    assert {f"{name}.{kind}" for name in tables for kind in ("md", "tex")} <= names
    assert "their time per vector includes it" in text_of(tmp_path / "report.html")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("mean", "seeds"),
    [(lambda row: 0, 8), (lambda row: float(row["n"] > 1), 1), (lambda row: 1e300, 8)],
    ids=["zero", "some zero", "huge"],
)
def test_odd_outcomes_report_whole(mean, seeds, tmp_path):
    outcome = results(
        mean,
        noise=0,
        strategies=["greedy", "cosh"],
        datasets="binary[k=1]",
        n=[1, 2],
        seeds=seeds,
        figures=["png"],
    )
    Page().write(outcome, tmp_path)
    assert not re.search(r"\b(nan|inf)\b", printed(outcome) + text_of(tmp_path / "report.html"))


def test_runs_that_all_failed_are_reported(tmp_path):
    outcome = results(strategies="greedy", datasets="gaussian", n=[4, 8], seeds=2)
    rows = outcome.rows.assign(status="error", error="it broke", terminal=float("nan"), prefix=float("nan"))
    Page().write(dataclasses.replace(outcome, rows=rows), tmp_path)
    assert re.search("none is ranked.*it broke", text_of(tmp_path / "report.html"), re.S)


def test_the_page_says_what_a_further_metric_is(tmp_path):
    outcome = results(strategies="greedy", datasets="gaussian", n=8, seeds=2, metrics=["terminal", "l2"])
    Page().write(outcome, tmp_path)
    assert "The Euclidean length of the final signed sum." in text_of(tmp_path / "report.html")


def test_the_package_names_no_strategy_outside_its_studies():
    names = "|".join(registry().entries["strategy"])
    for path in Path(odisc_reports.__file__).parent.rglob("*"):
        if path.suffix in (".py", ".js", ".html"):
            code = re.sub(r'""".*?"""', "", path.read_text(encoding="utf-8"), flags=re.S)
            assert not re.findall(f"""["']({names})["'[]""", code), path
