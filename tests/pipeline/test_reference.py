"""The shipped reference runs are current, and a user's rule is ranked among them on the same input."""

import json
import runpy
import shlex
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import odisc_bench
from helpers import KEY, ROOT, plugin_file
from odisc_bench import UserError, stats
from odisc_bench._pipeline.reference import shipped_file
from odisc_bench._pipeline.request import Request, make_plan
from odisc_bench._planning.plan import Grid
from odisc_bench._plugins.registry import registry
from odisc_bench._storage.grids import runs_of
from odisc_bench._storage.reference import Reference

STALE = "the reference runs are out of date; run: make reference"
TIMES = ["seconds", "calls", "call_seconds"]
GREEDY_AGAIN = """
class Mine(Strategy):
    name = "mine"
    def sign(self, v):
        return -1 if self.position @ v > 0 else 1
"""
SMALL = {"datasets": "digits", "seeds": 3, "jobs": 1, "reference": True}


@pytest.fixture(scope="module")
def shipped():
    return odisc_bench.load_reference()


def ordered(rows):
    return rows.sort_values(KEY).reset_index(drop=True)


def test_they_cover_every_online_rule_of_the_study_on_100_seeds_in_a_few_megabytes(shipped):
    plan, entry = make_plan(Request(Grid(), study="field"), registry())
    grids = [grid for grid in entry["grids"] if grid["name"] != "offline"]
    assert Reference.read(shipped_file(registry())).grids == grids, STALE
    runs = shipped[["strategy", "dataset", "n", "horizon", "seed"]].itertuples(index=False, name=None)
    assert sorted(runs) == sorted(runs_of({"grids": grids})), STALE
    assert set(shipped["seed"]) == set(range(100))
    assert set(shipped["status"]) == {"ok", "skipped"}
    assert shipped[TIMES].isna().all(axis=None)
    assert shipped_file(registry()).stat().st_size < 4e6
    for label, parameters in set(zip(shipped["strategy"], shipped["parameters"], strict=True)):
        assert parameters == plan.strategies[label].parameters_json(), STALE


def test_every_rule_on_every_input_still_gives_its_stored_result(shipped):
    """One seed of each. Where this machine draws other vectors, `compare` does not use the stored runs."""
    rules, differing = shipped["strategy"].unique().tolist(), []
    for number, ((dataset, n, horizon), case) in enumerate(shipped.groupby(["dataset", "n", "horizon"])):
        seed = 11 * number
        sizes = {} if dataset in ("digits", "randhie") else {"n": n, "horizon": horizon}
        fresh = odisc_bench.compare(
            rules, dataset, **sizes, seeds=1, first_seed=seed, metrics="guess-rate", debug=True
        )
        fresh, stored = ordered(fresh), ordered(case[case["seed"] == seed])
        if not fresh["input_digest"].equals(stored["input_digest"]):
            differing.append(dataset)
            continue
        columns = ["strategy", "status", "terminal", "prefix", "norm", "guess-rate", "dataset_parameters"]
        pd.testing.assert_frame_equal(fresh[columns], stored[columns], rtol=1e-9, atol=1e-9, obj=STALE)
    # The trap's plane comes from LAPACK, whose last bits depend on the processor.
    assert set(differing) <= {"greedy-trap"}, STALE


def test_the_manuals_tables_come_from_them():
    for path, text in runpy.run_path(str(ROOT / "docs" / "field_tables.py"))["current_pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run: python docs/field_tables.py"


def test_a_reference_run_can_be_replayed(shipped):
    row = shipped.query("strategy == 'cosh' and dataset == 'digits' and seed == 7").iloc[0]
    assert abs(odisc_bench.replay(row).position).max() == pytest.approx(row["terminal"])


def test_only_the_users_rule_runs_and_it_pairs_with_the_rest(shipped, no_page):
    rows = odisc_bench.compare(plugins=[plugin_file(GREEDY_AGAIN)], out="out", **SMALL)
    assert len(Path("out/runs.jsonl").read_text().splitlines()) == 3
    assert set(rows["strategy"]) == {"mine", *shipped["strategy"]}
    assert set(rows.loc[rows["seconds"].notna(), "strategy"]) == {"mine"}
    by_rule = rows.pivot(index="seed", columns="strategy", values="terminal")
    assert by_rule["mine"].tolist() == pytest.approx(by_rule["greedy"].tolist())
    assert stats.rank(rows).set_index("strategy").loc["mine", "rank"] > 1
    pd.testing.assert_frame_equal(ordered(odisc_bench.load_results("out")), ordered(rows))


def test_a_built_in_rule_that_is_named_runs_here_and_gets_a_time():
    rows = odisc_bench.compare(["cosh", "cosh[c=2]"], baseline="greedy", **SMALL)
    assert set(rows.loc[rows["seconds"].notna(), "strategy"]) == {"cosh", "cosh[c=2]"}
    assert not rows.duplicated(KEY).any()


def test_report_and_the_pages_command_give_the_same_page(cli, page, monkeypatch):
    words = ["--plugin", plugin_file(GREEDY_AGAIN), "-d", "digits", "--first-seed", 97, "--jobs", 1]
    first = cli("compare", "--reference", *words, "--out", "out")
    original = page()
    assert first.status == 0
    assert "On digits, mine " in first.out.splitlines()[-1]
    assert set(original.rows["seed"]) == {97, 98, 99}
    assert "reference runs" in " ".join(original.plans[0]["needs"])
    assert original.descriptions["cosh[c=0.443]"].constants == "tuned"

    with monkeypatch.context() as later_release:  # the folder's own copy counts
        later_release.setattr("odisc_bench._pipeline.reference.STUDY", "gone")
        assert cli("report", "out").out == first.out
    pd.testing.assert_frame_equal(ordered(page().rows), ordered(original.rows))
    assert page().plans[0]["needs"] == original.plans[0]["needs"]
    assert cli("report", "out", "--out", "merged").status == 0
    assert len(odisc_bench.load_results("merged")) == len(original.rows)

    Path("plugin.py").unlink()
    monkeypatch.chdir("out")
    assert cli(*shlex.split(original.plans[0]["command"])[1:]).status == 0
    again, expected = (ordered(results.rows).drop(columns=TIMES) for results in (page(), original))
    pd.testing.assert_frame_equal(again, expected)


def test_a_folder_that_has_its_own_runs_of_a_rule_keeps_them(cli, no_page):
    odisc_bench.compare("greedy", "digits", seeds=2, jobs=1, out="out")
    odisc_bench.compare(out="out", **SMALL)
    greedy = odisc_bench.load_results("out").query("strategy == 'greedy'")
    assert greedy["seconds"].notna().tolist() == [True, True, False]
    assert greedy["guess-rate"].notna().all()
    shutil.rmtree("out/sources")
    result = cli("report", "out")
    assert (result.status, "cannot read the reference runs" in result.err) == (0, True)


def test_a_case_with_other_vectors_is_computed_afresh(monkeypatch, tmp_path, caplog, no_page):
    reference = Reference.read(shipped_file(registry()))
    few = [row for row in reference.rows if row["strategy"] == "greedy" and row["seed"] < 3]
    foreign = {"input_digest": "other", "terminal": 1e9}
    rows = [row | foreign if (row["dataset"], row["seed"]) == ("digits", 2) else row for row in few]
    grids = [grid | {"strategies": ["greedy"]} for grid in reference.grids]
    replace(reference, rows=rows, grids=grids).write(tmp_path / "field.parquet")
    for module in ("reference_plan", "reproducing"):
        monkeypatch.setattr(
            f"odisc_bench._pipeline.{module}.shipped_file", lambda _: tmp_path / "field.parquet"
        )

    rows = odisc_bench.compare("random", out="out", **SMALL | {"datasets": ["digits", "hadamard"]})
    assert "digits gives other vectors here" in caplog.text
    assert "hadamard gives" not in caplog.text
    for shown in (rows, odisc_bench.load_results("out")):
        greedy = shown.query("strategy == 'greedy'")
        assert greedy.groupby("dataset")["seconds"].count().to_dict() == {"digits": 3, "hadamard": 0}
        assert greedy["terminal"].max() < 1e9


def test_a_case_that_needs_a_missing_extra_is_left_out(monkeypatch, caplog, page):
    monkeypatch.setitem(sys.modules, "statsmodels.datasets.randhie", None)
    rows = odisc_bench.compare(out="out", **SMALL | {"datasets": ["randhie", "digits"]})
    assert set(rows["dataset"]) == {"digits"}
    assert "randhie is left out" in caplog.text
    assert "'data' extra" in caplog.text
    assert page().plans[0]["command"] == "odisc-bench compare --reference -d digits --seeds 3"
    with pytest.raises(UserError, match="no dataset is left"):
        odisc_bench.compare(datasets="randhie", reference=True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-n 64", "fix the sizes"),
        ("--quick", "fix the sizes"),
        ("--study sparse", "only of the study field"),
        ("--seeds 101", "seeds 0 to 99"),
        ("--first-seed 100", "seeds 0 to 99"),
        ("-d gausian", "did you mean 'gaussian'"),
        ("--metric loss", "and not loss"),
        ("-s online", "leave out -s online"),
    ],
)
def test_what_they_do_not_hold_is_refused(words, message, cli):
    result = cli("compare", "--reference", *words.split())
    assert (result.status, message in result.err) == (2, True), result.err
    assert not Path("odisc-results").exists()


def test_packing_keeps_the_online_grids_and_refuses_an_unfinished_folder(no_page):
    pack = runpy.run_path(str(ROOT / "benchmarks" / "reference.py"))["pack"]
    study = 'datasets = "gaussian"\nn = 4\nseeds = 2\n[[grid]]\nstrategies = "greedy"\n'
    Path("study.toml").write_text(study + '[[grid]]\nstrategies = "offline-search"\n')
    rows = odisc_bench.compare(study="study.toml", out="out", jobs=1).query("strategy == 'greedy'")
    pack(Path("out"), Path("packed.parquet"))
    packed = pd.read_parquet("packed.parquet")
    assert packed["terminal"].tolist() == rows["terminal"].tolist()
    whole, thinned = (json.loads(table["trajectory"].iloc[0]) for table in (rows, packed))
    assert thinned["t"] == whole["t"][1::2]
    assert thinned["discrepancy"] == pytest.approx(whole["discrepancy"][1::2], rel=1e-3)

    journal = Path("out/runs.jsonl")
    journal.write_text("".join(line for line in journal.read_text().splitlines(True) if '"seed":1' in line))
    with pytest.raises(SystemExit, match="1 of the 2 runs are missing"):
        pack(Path("out"), Path("packed.parquet"))
