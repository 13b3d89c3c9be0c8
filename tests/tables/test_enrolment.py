"""`sign --state`: rows that have a sign keep it."""

import json
import os
import subprocess
import sys
from pathlib import Path

import filelock
import numpy as np
import pandas as pd
import pytest
from samples import patients, saved, signs_of

import odisc_bench
from helpers import plugin_file
from odisc_bench import UserError
from odisc_bench._plugins.registry import registry

ROWS = patients(40)
DECLARED = {
    "levels": ["sex:F|M", "site:north|south|east"],
    "scales": ["age:50|17", "weight:75|12"],
    "intercept": True,
}
ONLINE = [name for name, entry in registry().entries["strategy"].items() if not entry.item.offline]


def enrol(rows, rule="minimisation", state="s.json", options=None, **more):
    spec = odisc_bench.table(rows, **{"intercept": True} | (options or {}))
    return odisc_bench.sign(spec, rule, state=state, **more)


def command(count, *words):
    saved(ROWS[:count].to_csv(index=False))
    return ["sign", "t.csv[intercept=true]", "-s", "minimisation", "--seed", 5, "--state", "s.json", *words]


def stored():
    return [int(json.loads(line)["arm"]) for line in Path("s.json").read_text().splitlines()[1:]]


@pytest.mark.parametrize("rule", ONLINE)
def test_every_online_rule_gives_the_same_signs_however_the_rows_arrive(rule):
    options = DECLARED | {"columns": list(ROWS.columns[1:])}
    at_once = enrol(ROWS, rule, "once.json", options, seed=3, horizon=40).signs.tolist()
    before = 0
    for count in (1, 2, 3, 25, 40):
        enrolled = enrol(ROWS[:count], rule, options=options, seed=3, horizon=40)
        assert enrolled.signs.tolist() == at_once[:count]
        assert enrolled.new.tolist() == [row >= before for row in range(count)]
        before = count


def test_the_first_run_fixes_the_scaling_the_rule_and_the_seed(cli):
    saved(ROWS[:25].to_csv(index=False))
    cli("sign", "t.csv[drop=[sex,site]]", "-s", "biased-coin", "--seed", 9, "--state", "s.json")
    saved(ROWS.to_csv(index=False))
    result = cli("sign", "t.csv", "--state", "s.json")
    numbers = ROWS[["age", "weight"]].to_numpy()
    scaled = (numbers - numbers[:25].mean(axis=0)) / numbers[:25].std(axis=0)
    assert signs_of(result) == odisc_bench.signer("biased-coin", 2, seed=9).sign_many(scaled).tolist()
    assert signs_of(result) == stored()
    assert "15 newly signed, and 25 before" in result.err
    assert json.loads(Path("s.json").read_text().partition("\n")[0])["format"] == 2


def test_a_trial_starts_from_its_first_participant(cli):
    saved(ROWS[:1].to_csv(index=False))
    result = cli("sign", "t.csv", "-s", "cosh", "--state", "s.json")
    assert (result.status, "scales=[age:MEAN|SD]" in result.err) == (2, True)
    spec = "t.csv[levels=[sex:F|M,site:north|south|east],scales=[age:50|17,weight:75|12]]"
    for count in range(1, 9):
        saved(ROWS[:count].to_csv(index=False))
        signs = signs_of(cli("sign", spec, "-s", "cosh", "--state", "s.json", "--seed", "0"))
    sexes = (ROWS[["sex"]].to_numpy() == ["F", "M"]) * 2 - 1
    sites = ((ROWS[["site"]].to_numpy() == ["north", "south", "east"]) - 1 / 3) / (2 / 9) ** 0.5
    vectors = np.column_stack([(ROWS["age"] - 50) / 17, (ROWS["weight"] - 75) / 12, sexes, sites])
    assert signs == odisc_bench.signer("cosh", 7).sign_many(vectors[:8]).tolist()


def test_a_first_participants_number_is_an_identifier():
    first = pd.DataFrame({"ptid": [101], "age": [61]})
    assert enrol(first, options={"scales": "age:60|12"}).balance.index.tolist() == ["age", "(group size)"]
    with pytest.raises(UserError, match="ptid was 101 and is 102"):
        enrol(first.assign(ptid=102))


def changed(row, **cells):
    rows = ROWS.copy()
    rows.loc[row, list(cells)] = list(cells.values())
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (changed(6, age=99), "row 7 has been edited since it was signed: age was .* and is 99"),
        (changed(6, id="Q1"), "row 7 has been edited since it was signed: id was P006 and is Q1"),
        (ROWS.drop(6), r"row 7 \(id P006.*\) has been removed"),
        (ROWS[:29], r"row 30 \(id P029.*\) has been removed"),
        (ROWS.iloc[[0, 2, 1, *range(3, 40)]], r"row 2 \(id P001.*\) has been moved"),
        (ROWS.iloc[[35, *range(30)]], "row 1 stands where .* new rows go at the end"),
        (changed(33, site="west"), "column 'site', row 34: 'west' is a new level"),
        (ROWS.drop(columns="age"), "the column 'age' .* is gone"),
    ],
)
def test_a_changed_table_is_refused_by_name(rows, message):
    enrol(ROWS[:30])
    before = Path("s.json").read_bytes()
    with pytest.raises(UserError, match=message):
        enrol(rows)
    assert Path("s.json").read_bytes() == before


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rule": "greedy"}, "the rule minimisation, and cannot go on with greedy"),
        ({"rule": "minimisation[p=0.7]"}, r"minimisation\[p=0.85\]"),
        ({"seed": 2}, "another seed"),
        ({"horizon": 50}, "no horizon"),
        ({"options": {"intercept": False}}, "with intercept=true"),
        ({"options": {"drop": "age"}}, "balances 'age'"),
        ({"options": {"order": "shuffle"}}, "order=file"),
    ],
)
def test_a_changed_design_is_refused_by_name(change, message):
    enrol(ROWS[:30])
    with pytest.raises(UserError, match=message):
        enrol(ROWS, **change)
    assert len(stored()) == 30


def test_the_table_may_be_saved_in_another_way_and_gain_columns():
    first = enrol(saved(ROWS[:30].to_csv(index=False, sep=";", decimal=","))).signs.tolist()
    ROWS.assign(outcome=[1.5, None] * 20).iloc[:, ::-1].to_excel("t.xlsx", index=False)
    assert enrol("t.xlsx").signs.tolist()[:30] == first


def test_a_row_that_was_dropped_for_a_missing_value_is_signed_once_it_is_complete():
    first = enrol(changed(4, weight=np.nan)[:30], options={"missing": "drop"}).signs
    later = enrol(ROWS[:30])
    assert later.new[later.new].index.tolist() == [4]
    assert later.signs.drop(4).tolist() == first.drop(4).tolist()


def test_the_output_can_be_the_next_input(cli):
    first = signs_of(cli(*command(30, "-o", "o.csv")))
    pd.concat([pd.read_csv("o.csv"), ROWS[30:]]).to_csv("next.csv", index=False)
    signs = signs_of(cli("sign", "next.csv", "--state", "s.json", "-o", "o.csv"))
    assert signs[:30] == first
    pd.testing.assert_frame_equal(pd.read_csv("o.csv"), ROWS.assign(sign=signs))
    assert not list(Path().glob("*earlier*"))


def test_a_signed_table_is_never_signed_afresh_in_silence(cli):
    result = cli("sign", saved(ROWS.to_csv(index=False)), "-s", "random", "-o", "o.csv")
    assert "these signs hold for this table alone" in result.err
    assert "'sign' already holds an assignment" in cli("sign", "o.csv", "-s", "greedy").err
    result = cli("sign", "o.csv", "-s", "greedy", "--state", "s.json")
    assert (result.status, result.out, Path("s.json").exists()) == (2, "", False)
    assert "which the enrolment in s.json does not give it" in result.err


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:99], "edited or damaged"),
        (lambda text: text[:-1], "damaged since it was written, at line 31"),
        (lambda text: "id,age", "is not an enrolment's state"),
        (lambda text: text.replace('"arm":"+1"', '"arm":"-1"', 1), "edited or damaged"),
        (lambda text: text.replace('"format":2', '"format":3'), "has format 3"),
    ],
)
def test_a_damaged_state_is_refused_and_left_alone(edit, message):
    enrol(ROWS[:30])
    text = edit(Path("s.json").read_text())
    with pytest.raises(UserError, match=message):
        enrol(ROWS, state=saved(text, "s.json"))
    assert Path("s.json").read_text() == text


@pytest.mark.parametrize(
    ("rule", "message"), [("offline-search", "is offline"), ("bridge", "planned total as --horizon")]
)
def test_a_rule_that_cannot_go_on_starts_nothing(rule, message):
    with pytest.raises(UserError, match=message):
        enrol(ROWS, rule)
    assert not Path("s.json").exists()


def test_a_users_rule_must_repeat_itself():
    source = "class Mine(Strategy):\n  name = 'mine'\n  def sign(self, v):\n    return {}\n"
    with pytest.raises(UserError, match="gives other signs when it is run again"):
        enrol(ROWS, "mine", plugins=[plugin_file(source.format("random.choice([1, -1])"), "a.py")])
    enrol(ROWS[:30], "mine", plugins=[plugin_file(source.format("1"), "b.py")])
    with pytest.raises(UserError, match="no longer gives id P000 the sign that it gave"):
        enrol(ROWS, "mine", plugins=[plugin_file(source.format("-1"), "c.py")])


def test_a_run_waits_for_the_lock_and_then_sees_what_its_holder_signed(cli, start):
    cli(*command(25))
    theirs = Path("s.json").read_bytes()
    Path("s.json").unlink()
    with filelock.FileLock("s.json.lock"):
        process = start(*command(40))
        assert "another process is using s.json" in process.stderr.readline()
        assert not Path("s.json").exists()
        saved(theirs, "s.json")
    out, err = process.communicate()
    assert "15 newly signed, and 25 before" in err
    assert list(map(int, out.split())) == stored()


# The k-th child dies at the k-th moment before or after a write, a flush or a renaming, until one survives.
KILLER = """
import itertools, os, shutil, signal, sys
from odisc_bench._cli import app

def run():
    app(sys.argv[1:], standalone_mode=False)

def watch(frame, event, called):
    if event == "c_return" and called.__name__ in ("seek", "fsync", "replace", "write", "flush"):
        ours = called.__self__ is not sys.stderr and not isinstance(called.__self__, (str, bytes))
        if ours and next(moments) == k:
            os.kill(os.getpid(), signal.SIGKILL)

os.chdir(shutil.copytree("start", "whole"))
run()
for k in itertools.count():
    os.chdir(shutil.copytree("../start", f"../killed-{k}"))
    if not (child := os.fork()):
        os.dup2(os.open("shown", os.O_CREAT | os.O_WRONLY), 1)
        moments = itertools.count()
        sys.setprofile(watch)
        run()
        os._exit(0)
    if os.waitpid(child, 0)[1] != signal.SIGKILL:
        break
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_kill_at_any_write_loses_no_sign_that_was_shown(cli, tmp_path):
    Path("start").mkdir()
    os.chdir("start")
    first = signs_of(cli(*command(25, "-o", "o.csv")))
    words = list(map(str, command(40, "-o", "o.csv")))
    ran = subprocess.run([sys.executable, "-c", KILLER, *words], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    right, seen = list(map(int, ran.stdout.split())), set()
    assert right[:25] == first
    for folder in tmp_path.glob("killed-*"):
        os.chdir(folder)
        kept, written = stored(), pd.read_csv("o.csv")["sign"].tolist()
        shown = list(map(int, Path("shown").read_text().split()))
        assert kept[: len(written)] == written
        assert kept[: len(shown)] == shown
        assert signs_of(cli(*words)) == right
        assert not list(Path().glob(".draft-*"))
        seen.add((len(kept), len(written), len(shown)))
    assert seen == {(25, 25, 0), (40, 25, 0), (40, 40, 0), (40, 40, 40)}


def test_a_draft_of_a_running_process_or_of_another_file_is_left():
    others = [Path(saved("x", name)) for name in (f".draft-{os.getppid()}-o.csv", ".draft-99999999-p.csv")]
    abandoned = Path(saved("x", ".draft-99999999-o.earlier-1.csv"))
    odisc_bench.sign(ROWS, "random", output="o.csv")
    assert [path.exists() for path in (*others, abandoned)] == [True, True, False]


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
def test_files_that_were_closed_to_others_stay_so():
    enrol(ROWS[:25], "random", output="o.csv")
    for name in ("s.json", "o.csv"):
        Path(name).chmod(0o600)
    enrol(ROWS, "random", output="o.csv")
    assert [Path(name).stat().st_mode & 0o777 for name in ("s.json", "o.csv")] == [0o600, 0o600]


@pytest.mark.parametrize(("level", "other", "later"), [("250.1", "401.9", "250.10"), ("Ms", "Mr", "MS")])
def test_a_later_row_is_not_merged_into_a_level_by_a_guess(level, other, later):
    text = f"id,age,kind\nP1,34,{level}\nP2,51,{other}\nP3,29,{level}\n"
    enrol(saved(text), "random", options={"categorical": "kind"})
    with pytest.raises(UserError, match=rf"line 5\): '{later}' could be a new level"):
        odisc_bench.sign(saved(f"{text}P4,40,{later}\n"), state="s.json")


@pytest.mark.parametrize(
    ("text", "column"),
    [("id,age,site\nP1,34,north\nP2,51,south\nP3,29,east\n", "site"), ("name,age\nAnn,34\nBo,51\n", "name")],
)
def test_a_few_first_rows_do_not_settle_levels_or_identifiers_for_good(text, column):
    with pytest.raises(UserError, match=f"cannot tell whether column '{column}'"):
        enrol(saved(text), "random")
    assert enrol("t.csv", "random", options={"drop": column}).new.all()


def test_a_total_gets_no_sign_when_participants_are_added_below_it():
    text = "id,age,mass\nP1,34,70\nP2,51,80\nP3,29,66\nTotal,114,216\n"
    enrol(saved(text), "random")
    assert enrol(saved(text + "P4,40,71\n"), "random").signs.notna().tolist() == [1, 1, 1, 0, 1]
