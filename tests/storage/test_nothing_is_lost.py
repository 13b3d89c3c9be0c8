"""Whatever is done to a results folder, each value that it has stored can be found in it afterwards."""

import json
import random
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from helpers import plugin_file
from odisc_bench import load_results

pytestmark = pytest.mark.usefixtures("no_page")

# On nine ones, it ends at the number of its version.
RULE = """
class Rule(Strategy):
    name = "rule"
    def sign(self, v):
        return 1 if self.position[0] < {} else -1
"""
# The command, which dies without any cleaning up in the middle of one of its writes.
DOOMED = """
import itertools, os, pathlib, sys, odisc_reports
from odisc_bench._cli import main
from odisc_bench._storage import journal
odisc_reports.Page.write = lambda *_: None
fatal, writes = int(sys.argv.pop(1)), itertools.count()
replace, append = pathlib.Path.replace, journal.Appender.append

def replace_or_die(draft, path):
    return os._exit(9) if next(writes) == fatal else replace(draft, path)

def append_or_die(appender, rows):
    if next(writes) == fatal:
        lines = b"".join(map(journal.encode, rows))
        appender._file.write(lines[: len(lines) * 2 // 3])
        os._exit(9)
    append(appender, rows)

pathlib.Path.replace, journal.Appender.append = replace_or_die, append_or_die
main()
"""


def compare(out, version, *more):
    plan = ["-s", "rule", "-d", "binary[k=1]", "-n", 1, "-T", 9, "--jobs", 1, "--out", out]
    return ["compare", *plan, "--plugin", plugin_file(RULE.format(version)), *more]


def values_in(folder):
    """Read without our code, from the journal's whole lines and from every Parquet file."""
    journal = Path(folder, "runs.jsonl")
    lines = journal.read_bytes().split(b"\n")[:-1] if journal.exists() else []
    rows = [json.loads(line)["run"] for line in lines]
    rows += [
        row for path in Path(folder).glob("*.parquet") for row in pd.read_parquet(path).to_dict("records")
    ]
    values = {(row["seed"], row["terminal"], row["seconds"]) for row in rows}
    return values | {
        (row["seed"], row["terminal"], name) for row in rows for name in json.loads(row["metrics"])
    }


def counting(folder):
    if not Path(folder, "runs.jsonl").exists() or b"\n" not in Path(folder, "runs.jsonl").read_bytes():
        return {}
    rows = load_results(folder)
    return dict(zip(rows["seed"], rows["terminal"], strict=True))


@pytest.mark.parametrize("seed", range(2))
def test_random_sequences_of_commands_merges_and_kills(seed, cli):
    rng, stored = random.Random(seed), {folder: set() for folder in "abc"}
    for _ in range(14):
        folder, filled = rng.choice("abc"), [name for name in "abc" if counting(name)]
        sources, before = [], counting(folder)
        if len(filled) < 2 or rng.random() < 0.5:
            version, first = rng.choice([1, 3, 5]), rng.randrange(4)
            options = rng.choice([[], ["--force"], ["--metric", "l2"], ["--metric", "split"]])
            words = compare(folder, version, "--first-seed", first, "--seeds", 3, *options)
            contenders = [dict.fromkeys(range(first, first + 3), version)]
        else:
            sources = rng.sample(filled, rng.choice([1, 2]))
            words, contenders = ["report", *sources, "--out", folder], list(map(counting, sources))
        contenders = contenders if folder in sources else [before, *contenders]
        if rng.random() < 0.3:
            subprocess.run([sys.executable, "-c", DOOMED, *map(str, [rng.randrange(6), *words])])
        else:
            result = cli(*words)
            assert result.status == 0, result.err
            assert counting(folder) == {run: value for one in contenders for run, value in one.items()}
            contested = [run for run in counting(folder) if len({c[run] for c in contenders if run in c}) > 1]
            told = re.findall(r"replaced by .*\((\d+) of rule\)", result.err)
            assert sum(map(int, told)) == len(contested)
            stored[folder].update(*(stored[source] for source in sources))
        assert values_in(folder) >= stored[folder]
        stored[folder] = values_in(folder)


@pytest.mark.parametrize("bytes_left", [0, 2000])
def test_tables_that_hold_more_than_the_journal_are_kept_aside(bytes_left, cli, caplog):
    cli(*compare("out", 1, "--seeds", 8))
    tables = {path.read_bytes() for path in Path("out").glob("results.*")}
    journal = Path("out/runs.jsonl")
    journal.write_bytes(journal.read_bytes()[:bytes_left])
    if bytes_left:
        lost = 8 - len(load_results("out"))
        assert f"holds {lost} runs that runs.jsonl has lost" in caplog.text
        cli("report", "out", "--out", "merged")
        assert {path.read_bytes() for path in Path("merged").glob("kept-*")} == tables
    assert "is kept as out/kept-results" in cli(*compare("out", 1, "--first-seed", 50, "--seeds", 1)).err
    assert {path.read_bytes() for path in Path("out").glob("kept-*")} == tables
    assert "kept" not in cli("report", "out").err


def test_a_merge_keeps_each_folders_metrics_and_a_finished_run_and_can_be_repeated(cli):
    cli(*compare("a", 1, "--seeds", 2, "--metric", "l2"))
    cli(*compare("b", 1, "--seeds", 2, "--metric", "split"))
    cli(*compare("c", "1 // 0", "--seeds", 2))
    for _ in range(2):
        assert "replaced" not in cli("report", "a", "b", "--out", "all").err
        journal = Path("all/runs.jsonl").read_bytes()
    cli("report", "a", "b", "--out", "all")
    assert Path("all/runs.jsonl").read_bytes() == journal
    cli("report", "c", "--out", "all")
    assert load_results("all")[["terminal", "l2", "split"]].to_numpy().tolist() == [[1, 1, 1]] * 2
    assert len(list(Path("all/sources").glob("*/plugin.py"))) == 2


def test_a_damaged_manifest_is_kept_aside(cli):
    cli(*compare("a", 1, "--seeds", 1))
    Path("a/manifest.json").write_text('{"plan": {"command": "odisc-bench comp')
    cli("report", "a")
    assert [path.read_text()[-4:] for path in Path("a").glob("kept-manifest-*")] == ["comp"]
