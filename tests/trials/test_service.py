"""`open_trial`: one participant at a time."""

import errno
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
from cohorts import DESIGN, begin, cohort, entries

import odisc_bench
from odisc_bench import UserError

ROWS = cohort(40)
PEOPLE = ROWS.to_dict("records")


def opened(**options):
    return odisc_bench.open_trial("s.json", "atkinson", 7, id="id", arms="a:2,b:1", **DESIGN | options)


def test_it_gives_the_arms_that_sign_gives_and_each_is_on_the_disk():
    expected = begin(ROWS, state="whole.json", arms="a:2,b:1").arms.tolist()
    with opened() as trial:
        for person, arm in zip(PEOPLE[:20], expected, strict=False):
            assert trial.assign(person) == entries()[-1]["arm"] == arm
    with pytest.raises(UserError, match="has been closed"):
        trial.assign(PEOPLE[0])
    with odisc_bench.open_trial("s.json") as trial:
        assert [trial.assign(person | {"note": "private"}) for person in PEOPLE] == expected
        assert (trial.assign({"id": "P003"}), len(trial)) == (expected[3], 40)
    assert "private" not in str(entries())


def test_threads_and_other_openers_share_one_ledger(cli):
    trials = [opened(), opened()]
    with ThreadPoolExecutor(4) as pool:
        arms = list(pool.map(lambda k: trials[k // 2 % 2].assign(PEOPLE[k // 4]), range(160)))
    assert arms[::4] == arms[1::4] == arms[2::4] == arms[3::4]
    assert (len(entries()), cli("verify", "s.json").status) == (41, 0)


def test_unforeseen_values_can_be_one_further_level():
    trial = opened(levels={"sex": ["F", "M"], "site": ["north", "*"]})
    for person, site in zip(PEOPLE, ["east", "NORTH", "west"], strict=False):
        trial.assign(person | {"site": site})
    assert [entry["values"]["site"] for entry in entries()[1:]] == ["(any other)", "north", "(any other)"]


@pytest.mark.parametrize(
    ("person", "message"),
    [
        (PEOPLE[0] | {"age": 20}, "has been edited"),
        (PEOPLE[1] | {"site": "east"}, "new level"),
        (PEOPLE[1] | {"age": "old"}, "not a number"),
        (PEOPLE[1] | {"age": None}, "is missing"),
        (PEOPLE[1] | {"id": None}, "has no id"),
        ({"id": "P999"}, "has no arm yet"),
        ({"id": "P999", "sex": "F"}, "has no 'age'"),
        (["P001", 50], "a participant is a dict"),
    ],
)
def test_a_refused_participant_changes_nothing(person, message):
    expected, trial = begin(ROWS[:5], state="whole.json", arms="a:2,b:1").arms.tolist(), opened()
    trial.assign(PEOPLE[0])
    with pytest.raises(UserError, match=message):
        trial.assign(person)
    assert list(map(trial.assign, PEOPLE[:5])) == expected


def test_after_a_failed_write_it_goes_on_from_what_is_on_the_disk(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    expected, trial = begin(ROWS, state="whole.json", arms="a:2,b:1").arms.tolist(), opened()
    trial.assign(PEOPLE[0])
    with monkeypatch.context() as patch:
        patch.setattr("os.fsync", full)
        with pytest.raises(UserError, match=r"cannot write .*s\.json: No space left"):
            trial.assign(PEOPLE[30])
    assert list(map(trial.assign, PEOPLE)) == expected


def test_a_ledger_that_is_replaced_while_it_is_open_is_refused():
    (trial := opened()).assign(PEOPLE[0])
    shutil.copyfile("s.json", "backup.json")
    trial.assign(PEOPLE[1])
    shutil.copyfile("backup.json", "s.json")
    for _ in range(2):
        with pytest.raises(UserError, match="was replaced"):
            trial.assign(PEOPLE[2])


def test_a_service_follows_a_planned_total_that_was_amended_meanwhile(monkeypatch, tmp_path):
    (trial := opened(horizon=100)).assign(PEOPLE[0])
    odisc_bench.sign(ROWS[:1], state="s.json", horizon=300, amend="the trial is extended")
    restarted = opened(horizon=100)
    monkeypatch.chdir(tmp_path.parent)
    trial.assign(PEOPLE[0] | {"age": 40}, amend="a typing error")
    restarted.assign(PEOPLE[1])
    assert [entry.get("horizon") for entry in entries(tmp_path / "s.json")] == [100, None, 300, None, None]
