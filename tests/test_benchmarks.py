"""The asv gate can fail, and a benchmark whose input changes starts a new series."""

import importlib
import json
import math
import shutil
import subprocess
from pathlib import Path

import pytest

from helpers import ROOT, python


@pytest.fixture
def gate(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    return importlib.import_module("benchmarks.gate")


@pytest.mark.parametrize(
    ("method", "before", "after", "is_loss"),
    [
        ("track_time", 2, 2.9, False),
        ("track_time", 2, 3.1, True),
        ("track_terminal", 2, 2.05, False),
        ("track_terminal", 2, 2.1, True),
        ("track_terminal", 2, math.nan, True),
        ("track_time", 2, None, True),
        ("track_time", math.nan, 9, False),
    ],
)
def test_what_counts_as_a_loss(method, before, after, is_loss, gate):
    def stored(value):
        """In the form of asv's result files."""
        results = {
            f"rules.Rule_x.{method}": [[1, value], [["'narrow'", "'wide'"]]],
            "other.track_time": [[1], []],
        }
        Path("results.json").write_text(
            json.dumps({"result_columns": ["result", "params"], "results": results})
        )
        return gate.measurements(Path("results.json"))

    named = [line.partition(":")[0] for line in gate.losses(stored(before), stored(after))]
    assert named == [f"rules.Rule_x.{method}('wide')"] * is_loss


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_the_default_base_is_never_head_itself(gate):
    def git(*words):
        subprocess.run(["git", "-c", "user.name=x", "-c", "user.email=x@example.invalid", *words], check=True)

    def new_commit():
        git("commit", "--quiet", "--allow-empty", "--message", "A change")
        return gate.commit("HEAD")

    git("init", "--quiet", "--initial-branch", "main")
    parent, tip = new_commit(), new_commit()
    assert gate.default_base(tip) == parent
    git("checkout", "--quiet", "-b", "change")
    new_commit()
    assert gate.default_base(new_commit()) == tip


def test_a_series_ends_when_its_input_changes_and_not_for_a_comment():
    shutil.copytree(ROOT / "benchmarks" / "suite", "suite", ignore=shutil.ignore_patterns("__pycache__"))
    inputs, versions = Path("suite/inputs.py"), []
    for old, new in [("", ""), ("256, 1024", "256, 1024  # a remark"), ("256, 1024", "256, 2048")]:
        inputs.write_text(inputs.read_text().replace(old, new))
        versions.append(python("from suite import inputs; print(inputs.Dataset_gaussian.version)"))
    assert versions[0] == versions[1] != versions[2]
