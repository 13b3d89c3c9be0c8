"""A co-author who has only the results folder gets its page's numbers."""

import shlex
import shutil
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from helpers import plugin_file
from odisc_bench._pipeline.provenance import command_line
from odisc_bench._pipeline.reproducing import using_copies

RULE = """
from lab import power
class Mine(Strategy):
    name = "mine"
    def setup(self):
        self.side = int(pathlib.Path("side.txt").read_text())
    def sign(self, v):
        return -1 if self.side * self.position**power.P @ v > 0 else 1
"""
STUDY = """
strategies = ["mine", "greedy", "random"]
datasets = ["gaussian", "t.csv"]
n = 8
seeds = 6
"""


def numbers(results):
    rows = results.rows.sort_values(["n", "seed", "strategy"])
    return rows[["strategy", "seed", "prefix"]].to_numpy().tolist(), results.baseline, results.metrics


@pytest.mark.parametrize("then", ["", "-s mine -s greedy --seeds 4 --baseline greedy --metric prefix"])
def test_the_pages_commands_give_its_numbers_from_the_folder_alone(then, page, cli, monkeypatch):
    Path("code/lab").mkdir(parents=True)
    Path("code/lab/power.py").write_text("P = 3")
    Path("code/lab/patients.csv").write_text("confidential")
    Path("code/study.toml").write_text(STUDY)
    Path("code/t.csv").write_text("a,b\n1.5,2.1\n0.5,4.1\n2.5,3.3\n")
    Path("side.txt").write_text("1")
    plan = ["compare", "--study", "code/study.toml", "--plugin", plugin_file(RULE, "code/mine.py")]
    assert cli(*plan, "--out", "out", "--jobs", 1).status == 0
    if then:  # an edit, after which only some runs are renewed
        Path("code/lab/power.py").write_text("P = 1")
        assert cli(*plan, "--out", "out", "--jobs", 1, "--seeds", 2).status == 0
        assert cli("report", "out", *then.split()).status == 0
    original = page()

    kept = {path.name for path in Path("out/sources").rglob("*") if path.is_file()}
    assert kept == {"mine.py", "power.py", "study.toml"}
    needs = " ".join(original.plans[0]["needs"])
    assert ("needs it at t.csv" in needs, "reads side.txt" in needs) == (True, True)
    assert "power.py" not in needs

    for needed in ("code/t.csv", "side.txt"):
        shutil.move(needed, "out")
    shutil.rmtree("code")
    monkeypatch.chdir("out")
    for command in (line for plan in original.plans for line in plan["command"].splitlines()):
        assert cli(*shlex.split(command)[1:]).status == 0
    assert page() is not original
    assert numbers(page()) == numbers(original)


WORD = st.text(" \n\"'\\$`!#=[*é-a", max_size=6)


@settings(derandomize=True, database=None, max_examples=300)
@given(WORD, WORD)
def test_only_the_path_after_its_flag_is_replaced_by_the_copy_however_it_is_quoted(path, other):
    lookalike = f"{other} --plugin {path} "
    before = ["odisc-bench", "compare", "-d", path, "-s", lookalike, "--plugin"]
    plan = {"command": command_line([*before, path]), "copies": {path: "sources/1/a b.py"}}
    assert shlex.split(using_copies(plan)["command"]) == [*before, "sources/1/a b.py"]


SMALL = ["-d", "gaussian", "-n", 4, "-T", 20, "--seeds", 3, "--jobs", 1, "--figures", "none"]
SLACK_RULE = """
{top}
class Mine(Strategy):
    name = "mine"
    shift: float = odisc_bench.param(0.0, search=(0.1, 2))
    def sign(self, v):
        return -1 if self.position @ v > SLACK + self.shift else 1
"""


@pytest.mark.parametrize(
    ("top", "named"),
    [
        ("import os; SLACK = float(os.environ['SLACK'])", "$SLACK"),
        ("SLACK = float(pathlib.Path(__file__).with_name('slack.txt').read_text())", "slack.txt"),
        ("import sys; sys.path.insert(0, {far!r}); from far_slack import SLACK", "far_slack.py"),
        ("import sys; sys.path.insert(0, {lib!r}); from lib_slack import SLACK", "lib_slack.py"),
    ],
)
def test_the_page_names_what_a_plugin_reads_on_import(top, named, page, cli, monkeypatch):
    monkeypatch.setenv("SLACK", "4")
    monkeypatch.setattr("sys.path", list(sys.path))
    for path in map(Path, ["code/slack.txt", "far/far_slack.py", "code/lib/lib_slack.py"]):
        path.parent.mkdir()
        path.write_text("SLACK = 4" if path.suffix == ".py" else "4")
    top = top.format(far=str(Path("far").resolve()), lib=str(Path("code/lib").resolve()))
    source = SLACK_RULE.format(top="import odisc_bench\n" + top)
    assert cli("compare", "--plugin", plugin_file(source, "code/mine.py"), "-s", "mine", *SMALL).status == 0
    assert named in " ".join(page().plans[0]["needs"])


def test_the_page_of_tune_names_a_copy_of_the_plugin(page, cli):
    plugin = plugin_file(SLACK_RULE.format(top="import odisc_bench\nSLACK = 0"), "mine.py")
    assert cli("tune", "--plugin", plugin, "-s", "mine", "--budget", 2, *SMALL, "--out", "out").status == 0
    words = shlex.split(page().plans[0]["command"])
    assert Path("out", words[words.index("--plugin") + 1]).read_text() == Path(plugin).read_text()
