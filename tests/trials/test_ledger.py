"""The ledger only grows, knows each participant again, and can be corrected."""

import hashlib
import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cohorts import DESIGN, begin, cohort, edited, entries, go_on

import odisc_bench
from helpers import ROOT, plugin_file
from odisc_bench import UserError

ROWS = cohort(60)
RELEASE = ROOT / "tests" / "fixtures" / "release-79971e7"


@pytest.mark.parametrize("rule", ["atkinson", "minimisation", "self-tuning"])
@pytest.mark.parametrize("options", [{}, {"standardize": False}, {"missing": "mean"}])
def test_a_trial_in_one_run_gives_the_signs_of_a_run_without_a_state(rule, options):
    rows = ROWS.assign(smoker=["yes", "no", "no"] * 20, dose=np.linspace(0, 1, 60) ** 2)
    spec = odisc_bench.table(
        edited(rows, 3, dose=None, site=None) if "missing" in options else rows, **options
    )
    afresh = odisc_bench.sign(spec, rule, 7).signs
    assert odisc_bench.sign(spec, rule, 7, state="s.json", horizon=60).signs.tolist() == afresh.tolist()


def test_rows_are_matched_by_identifier_in_any_order_and_the_file_only_grows():
    whole = begin(ROWS, state="whole.json").signs
    begin(ROWS[:20])
    before = Path("s.json").read_bytes()
    go_on(ROWS[20:40])
    mixed = pd.concat([ROWS[40:], ROWS[:40].sample(frac=0.5, random_state=0)])
    assigned = go_on(mixed)
    assert assigned.signs.tolist() == whole[mixed.index].tolist()
    assert (assigned.new.sum(), sum(assigned.sizes)) == (20, 60)
    assert Path("s.json").read_bytes().startswith(before)
    assert all(entry["time"] for entry in entries())


@pytest.mark.parametrize("identifier", ["id", None])
def test_someone_entered_twice_is_refused_and_a_row_with_only_an_identifier_waits(identifier):
    waiting = ROWS[:5].astype({"age": float})
    waiting.loc[3:, ["age", "sex", "site"]] = None
    assert begin(waiting, id=identifier).arms.notna().tolist() == [True, True, True, False, False]
    with pytest.raises(UserError, match="id P001 is in both row 2 and row 6"):
        go_on(pd.concat([ROWS[:5], ROWS[1:2]], ignore_index=True))
    assert go_on(ROWS[:5]).new.tolist() == [False, False, False, True, True]


@pytest.mark.parametrize("identifier", ["id", None])
def test_after_an_amendment_later_rows_are_balanced_against_the_true_values(identifier, caplog):
    first = begin(edited(ROWS[:20], 9, age=555), "greedy", id=identifier).signs.tolist()
    assert "row 10 has age 555, which is 41 standard deviations" in caplog.text
    with pytest.raises(UserError, match=r"row 10 has been edited .* age was 555 .* --amend REASON"):
        go_on(ROWS)
    signs = go_on(ROWS, amend="a typing error").signs.to_numpy(int)
    assert signs[:20].tolist() == first
    vectors = odisc_bench.sample(odisc_bench.table(ROWS, order="file", **DESIGN))
    positions = np.cumsum(signs[:, None] * vectors, axis=0)
    assert (signs[20:] == -np.sign((positions[19:-1] * vectors[20:]).sum(axis=1))).all()
    assert entries()[21]["corrections"] == [
        {"participant": 10, "column": "age", "was": 555, "now": ROWS.age[9]}
    ]
    assert not go_on(ROWS).new.any()


def test_an_amendment_adds_a_level_or_a_planned_total(cli):
    rows = ROWS.assign(smoker=["yes", "no"] * 30)
    first = begin(rows[:20], "deadband", horizon=40).arms.tolist()
    rows = edited(rows, 25, site="east", smoker="former")
    for change, message in [({}, "'east' is a new level"), ({"horizon": 60}, "new level")]:
        with pytest.raises(UserError, match=message):
            go_on(rows, **change)
    with pytest.raises(UserError, match="has the horizon 40, and not 60"):
        go_on(rows[:20], horizon=60)
    assigned = go_on(rows, horizon=60, amend="the trial is extended")
    assert assigned.arms[:20].tolist() == first
    assert {"site=east", "smoker=former", "smoker=no"} <= set(assigned.balance.index)
    go_on(odisc_bench.table(rows, levels={"site": ["west", "east"]}), amend="one more site, ahead of time")
    account = cli("verify", "s.json").out
    for fact in (
        "after 20 participants: the trial is extended",
        "total is now 60",
        "north, south, east, west",
    ):
        assert fact in account


def test_a_rule_that_keeps_more_than_the_sum_cannot_be_amended_and_nothing_is_stored():
    begin(ROWS[:20], "self-tuning")
    with pytest.raises(
        UserError, match="self-tuning cannot take in arms that it did not choose, or corrected"
    ):
        go_on(edited(ROWS, 3, age=20), amend="a typing error")
    assert len(entries()) == 21


@pytest.mark.parametrize("columns", [["id", "age", "sex", "site"], ["age", "sex", "site"]])
@pytest.mark.parametrize(
    "order",
    [[*range(4), *range(5, 40)], [39, *range(30)], [*range(30)][::-1]],
    ids=["removed", "put above", "sorted"],
)
def test_rows_that_moved_never_pass_for_corrections(columns, order):
    begin(ROWS[:30][columns], id=None)
    with pytest.raises(UserError, match=r"removed|moved|go at the end"):
        go_on(ROWS[columns].iloc[order], amend="anything")


def test_saving_the_file_in_another_program_is_no_edit():
    Path("t.csv").write_text('"","id","bmi"\n"1",99999,27.68166089965398\n"2",100000,28.08217087390495\n')
    first = odisc_bench.sign("t.csv[scales=[bmi:27|4]]", "atkinson", state="s.json").signs.tolist()
    Path("t.csv").write_text("id,bmi\n099999,27.6816609\n1e+05,28.082170873905\n")
    assert go_on("t.csv").signs.tolist() == first
    Path("t.csv").write_text("id,bmi\n99999,27.6817\n100000,28.082170873905\n")
    with pytest.raises(UserError, match="has been edited"):
        go_on("t.csv")


@pytest.mark.parametrize(("arms", "column"), [(None, "sign"), ("control:2,drug:1", "arm")])
def test_an_older_or_a_lost_state_is_refused_and_can_be_rebuilt(arms, column):
    whole = begin(ROWS, state="whole.json", arms=arms).arms.tolist()
    begin(ROWS[:20], arms=arms)
    shutil.copyfile("s.json", "backup.json")
    go_on(ROWS[:40], output="o.csv")
    shutil.copyfile("backup.json", "s.json")
    for table, output in ((ROWS, "o.csv"), ("o.csv", None)):
        with pytest.raises(UserError, match=f"older than this file; .* --assigned {column}"):
            go_on(table, output=output)
    with pytest.raises(UserError, match="does not give it"):
        begin(ROWS, state="new.json", seed=8, arms=arms, output="o.csv")
    assert (len(entries()), Path("new.json").exists()) == (21, False)
    go_on("o.csv", assigned=column)
    begin("o.csv", state="new.json", arms=arms, assigned=column)
    assert go_on(ROWS).arms.tolist() == go_on(ROWS, "new.json").arms.tolist() == whole


def test_arms_that_were_given_elsewhere_are_balanced_against():
    rows = ROWS.assign(group=["Drug"] * 20 + [None] * 40)
    assigned = begin(rows, "minimisation[p=1]", arms=["control", "drug"], assigned="group")
    assert assigned.arms[:30].tolist() == ["drug"] * 20 + ["control"] * 10
    with pytest.raises(UserError, match="row 1: 'placebo' is none of the arms control, drug"):
        go_on(edited(rows, 0, group="placebo"), assigned="group")


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("id,age,covid\nP1,61,1\n", "covid"),
        ("id,age,site_id\nP1,61,3\n", "site_id"),
        ("id,age,weight\nP1,61,\nP2,55,\n", "weight"),
        ("id,age,ward\nP1,61,3a\nP2,55,4b\nP3,49,1c\n", "ward"),
    ],
)
def test_a_column_that_the_first_rows_cannot_settle_is_asked_about(text, column):
    Path("t.csv").write_text(text)
    with pytest.raises(UserError, match=rf"levels=\[{column}:"):
        odisc_bench.sign("t.csv[scales=[age:60|12]]", "atkinson", state="s.json")


def test_a_new_state_is_secret_and_stores_only_the_identifier_and_what_is_balanced():
    rows = ROWS.assign(email=ROWS.id + "@example.org", phone=5550100 + ROWS.index)
    first, second = (
        begin(rows, state=name, seed=None, id=None, options={"drop": ["email", "phone"]}).signs
        for name in ("s.json", "other.json")
    )
    assert first.tolist() != second.tolist()
    assert entries()[1].keys() == {"entry", "time", "id", "row", "arm", "values", "checksum"}
    assert entries()[1]["values"].keys() == {"age", "sex", "site"}
    assert go_on(edited(rows, 0, phone=1)).signs.tolist() == go_on(ROWS).signs.tolist() == first.tolist()
    if os.name == "posix":
        assert Path("s.json").stat().st_mode & 0o777 == 0o600
        Path("s.json").chmod(0o660)
        inode = Path("s.json").stat().st_ino
        go_on(cohort(70).assign(email="", phone=0))
        assert (Path("s.json").stat().st_mode & 0o777, Path("s.json").stat().st_ino) == (0o660, inode)


def test_an_unfinished_last_line_is_set_aside(caplog):
    whole = begin(ROWS, state="whole.json").arms.tolist()
    begin(ROWS[:20])
    with Path("s.json").open("a") as file:
        file.write('{"entry":"assignment","ti')
    assert go_on(ROWS).arms.tolist() == whole
    assert "is unfinished" in caplog.text
    assert [path.read_text() for path in Path().glob("s.json.unfinished-*")] == ['{"entry":"assignment","ti']
    assert len(entries()) == 61


def test_format_1_is_converted_with_a_copy_and_can_then_be_matched_by_identifier(cli):
    old = Path(shutil.copyfile(RELEASE / "states" / "minimisation.json", "s.json")).read_bytes()
    rows = pd.read_csv(RELEASE / "cohort.csv")
    before = go_on(rows[:35]).signs.tolist()
    assert (Path("s.json").read_bytes(), cli("verify", "s.json").status) == (old, 0)
    go_on(rows[35:], id="id")
    assert Path("s.format-1.json").read_bytes() == old
    assert go_on(rows[::-1]).signs.tolist()[::-1][:35] == before
    assert cli("verify", "s.json", RELEASE / "cohort.csv").status == 0


def test_verify_gives_a_checksum_that_others_can_compute_and_finds_what_differs(cli):
    begin(ROWS, arms="a,b,c", seed=987654321, output="o.csv")
    result = cli("verify", "s.json", "o.csv")
    content = Path("s.json").read_bytes()
    assert (
        f"Checksum: {hashlib.sha256(content[: content.rindex(b'checksum') - 1]).hexdigest()[:32]}"
        in result.out
    )
    assert ("60 rows of o.csv agree" in result.out, "987654321" in result.out + result.err) == (True, False)
    table = pd.read_csv("o.csv")
    for change, message in [
        ({"age": 20}, "no amendment records"),
        ({"arm": "a" if table.arm[5] != "a" else "b"}, "row 6"),
    ]:
        edited(table, 5, **change).to_csv("t.csv", index=False)
        result = cli("verify", "s.json", "t.csv")
        assert (result.status, message in result.err) == (2, True)


class Outside(odisc_bench.TableDataset):
    """Written against the release: its reading is its own affair."""

    name, count = "outside", 10

    def shape(self):
        return self.count, 2

    def blocks(self, n, horizon, rng):
        yield np.random.default_rng(0).standard_normal((self.count, 2))

    def arrivals(self, rng):
        return np.arange(self.count)

    def source_rows(self):
        return self.count

    def column_names(self):
        return ["x", "y"]

    def enrolled(self):
        return {"options": {}, "version": 3}, pd.DataFrame({"key": range(self.count)})


def test_a_table_dataset_with_a_reading_of_its_own_is_enrolled(monkeypatch):
    odisc_bench.sign(Outside, "cosh", 7, state="s.json")
    monkeypatch.setattr(Outside, "count", 25)
    expected = odisc_bench.signer("cosh", 2, seed=7).sign_many(next(Outside().blocks(2, 25, None)))
    assert go_on(Outside).signs.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("rows", "new_identifier"), [(ROWS[3:4], "p003"), (ROWS[:30], "Q777")], ids=["respelled", "corrected"]
)
def test_a_participant_under_another_identifier_is_never_enrolled_again(rows, new_identifier):
    arm, rows = begin(ROWS[:20]).arms[3], edited(rows, 3, id=new_identifier)
    with pytest.raises(UserError, match=f"id was P003 and is {new_identifier}"):
        go_on(rows)
    assigned = go_on(rows, amend="a typing error")
    assert (assigned.arms[3], assigned.new[3]) == (arm, False)
    assert not go_on(rows, amend="a typing error").new.any()


def test_identifiers_that_lost_digits_and_an_amendment_of_nothing_are_refused():
    begin(ROWS[:20])
    with pytest.raises(UserError, match="has lost digits"):
        go_on(edited(ROWS[20:22], 20, id="4.40123E+12"))
    with pytest.raises(UserError, match="nothing to amend"):
        go_on(ROWS[20:22], amend="these were mistyped")
    assert len(entries()) == 21


def test_an_error_among_the_rows_that_set_the_scale_is_warned_of(caplog):
    odisc_bench.sign(edited(ROWS[:12], 4, age=555), "atkinson", state="s.json")
    assert "row 5 has age 555" in caplog.text
    assert "spoilt the column's scale" in caplog.text


def test_an_edited_rule_is_refused_also_after_an_amendment():
    source = "class Mine(Strategy):\n name, adopts_signs = 'mine', True\n def sign(self, v): return {}"
    begin(ROWS[:9], "mine", plugins=[plugin_file(source.format(1))])
    go_on(edited(ROWS[:9], 2, age=20), amend="a typing error", plugins=["plugin.py"])
    with pytest.raises(UserError, match="no longer gives"):
        go_on(ROWS[9:], plugins=[plugin_file(source.format(-1))])


def test_an_output_is_evidence_whatever_else_it_holds():
    begin(ROWS[:20])
    shutil.copyfile("s.json", "backup.json")
    unknown = edited(ROWS[20:30].astype({"age": object}), 21, age="unk")
    go_on(odisc_bench.table(unknown, missing_codes="unk", missing="mean"), output="o.csv")
    shutil.copyfile("backup.json", "s.json")
    with pytest.raises(UserError, match="older than this file"):
        go_on(ROWS[22:], output="o.csv")


def test_a_column_of_given_arms_is_not_overlooked_at_a_later_run():
    rows = ROWS.assign(group=["+1", "-1"] * 30)
    begin(rows[:20], assigned="group")
    with pytest.raises(UserError, match="--assigned group"):
        go_on(rows)


def test_true_saved_as_1_is_no_edit_and_only_a_declared_star_takes_in_other_values():
    rows = ROWS.assign(ok=[True, False] * 30, grade=["*", "**", "***"] * 20)
    begin(rows[:30])
    assert not go_on(rows[:30].astype({"ok": int})).new.any()
    with pytest.raises(UserError, match="is a new level"):
        go_on(edited(rows, 40, grade="****"))
