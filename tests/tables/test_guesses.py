"""A column or a row is left out only on evidence, and a second reading is named with its option."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from samples import patients, read, saved, signs_of

import odisc_bench
from helpers import ROOT
from odisc_bench import UserError

ROWS = 30
RECORDED = ROOT / "tests" / "fixtures" / "readings-79971e7"
SIGNS = json.loads((RECORDED / "signs.json").read_text())


def spread(low, high):
    """All different, and in no order."""
    return low + np.random.default_rng(0).choice(high - low, ROWS, replace=False)


def warnings(caplog):
    return [message for message in caplog.messages if message.startswith("warning")]


@pytest.mark.parametrize(
    ("name", "values", "role", "option"),
    [
        ("amount_paid", spread(1000, 9000), "number", None),
        ("wtp_bid", spread(1000, 9000), "number", None),
        ("asset_idx", spread(0, 100), "number", None),
        ("casino", spread(1000, 9000), "number", None),
        ("spend_to_date", spread(14_000, 50_000), "number", None),
        ("children", np.arange(ROWS) % 4, "number", None),
        ("sex", np.arange(ROWS) % 2 + 1, "number", None),
        ("income", spread(10**6, 9 * 10**6), "number", "drop="),
        ("amount_paid", np.sort(spread(1000, 9000)), "number", "drop="),
        ("village_id", np.resize([101, 102, 205, 317], ROWS), "number", "categorical="),
        ("site", np.arange(ROWS) % 15, "number", "categorical="),
        ("Beruf", np.arange(ROWS) % 4 + 1, "number", "categorical="),
        ("household_id", spread(1000, 9000), "identifiers", None),
        ("householdId", spread(1000, 9000), "identifiers", None),
        ("USUBJID", spread(1000, 9000), "identifiers", None),
        ("chart_no", np.sort(spread(1, 900)), "identifiers", None),
        ("school_id", np.arange(ROWS) % 20, "identifiers", "categorical="),
        ("village", [f"v{k % 22}" for k in range(ROWS)], "identifiers", "categorical="),
        ("famid", spread(1, ROWS + 1), "identifiers", "columns="),
        ("platelet_number", spread(10**5, 4 * 10**5), "identifiers", "columns="),
        ("visit_date", spread(45_000, 45_900), "dates", "columns="),
        ("valid_to_date", 20240101 + np.arange(ROWS), "dates", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_column_is_and_the_option_that_settles_a_doubt(name, values, role, option, caplog):
    table = pd.DataFrame({"weight": patients(ROWS)["weight"], name: values})
    assert odisc_bench.reading(table).loc[name, "role"] == role
    assert [option in warning and name in warning for warning in warnings(caplog)] == [True] * bool(option)
    if option:
        caplog.clear()
        settled = odisc_bench.reading(odisc_bench.table(table, **{option[:-1]: name}))
        assert settled.loc[name, "balanced"] == (option != "drop=")
        assert not warnings(caplog)


def test_a_name_that_starts_with_a_hash_is_kept_and_answers_without_it():
    saved("# of visits,age\n3,41\n1,58\n2,39\n")
    assert odisc_bench.reading("t.csv").index.tolist() == ["# of visits", "age"]
    for name in ("# of visits", "of visits"):
        assert read("t.csv", drop=name, standardize=False).tolist() == [[41], [58], [39]]


PEOPLE = "surname,age,mass,sex\nOkafor,61,70.5,F\nLind,47,81,M\nSato,51,64.5,M\n"


def signed(text, cli, options="missing=mean"):
    result = cli("sign", f"{saved(text)}[{options}]", "-s", "greedy")
    return [int(sign != 0) for sign in signs_of(result)], result.err


@pytest.mark.parametrize("row", ["Means,38,60,F", "Means,53,72,F", "Max,61,81,M", "Sum,30,70,M"])
def test_a_row_with_a_level_is_a_participant_whatever_its_name(row, cli):
    rows, err = signed(f"{PEOPLE}{row}\n", cli)
    assert rows == [1, 1, 1, 1]
    assert "summary" not in err


@pytest.mark.parametrize("row", ["Total,100,200,", "Mean,53,60,", "SD,20,20,"])
def test_a_label_without_its_arithmetic_is_signed_with_a_warning(row, cli):
    rows, err = signed(f"{PEOPLE}{row}\n", cli)
    assert rows == [1, 1, 1, 1]
    assert "row 4 (line 5): labelled as a summary" in err
    assert signed(f"{PEOPLE}{row}\n", cli, "last=4")[0] == [1, 1, 1, 0]


@pytest.mark.parametrize(
    "below",
    [
        "Total,159,216,\n",
        "Total,159,33.3,\n",
        "Total,3,,\n",
        "Total,,,\n",
        "Mean (SD),53.0 (7.2),72.0 ± 8.4,\n",
        "Mean,53,72,\n,7.2,8.4,\n",
        "Total,159,216,\nMean,53,72,\nRange,14,16.5,\n25%,49,67.5,\n",
        "\npilot study,,,\nsecond ward,,,\n",
    ],
)
def test_a_summary_of_the_rows_above_gets_no_sign(below, cli):
    rows, err = signed(PEOPLE + below, cli, "missing=error")
    assert rows == [1, 1, 1] + [0] * below.count("\n")
    assert "labelled as" not in err


def test_a_participant_below_a_summary_is_signed(cli):
    assert signed(PEOPLE + "Mean,53,72,\nMax,38,60,F\n,44,75,M\n", cli)[0] == [1, 1, 1, 0, 1, 1]


@pytest.mark.parametrize("policy", ["mean", "drop"])
def test_a_row_with_no_balanced_value_gets_no_sign_and_moves_no_vector(policy, cli):
    text = "id,age,sex,gout\nP1,61,F,x\nP2,,,\nP3,47,M,\nP4,52,M,x\n"
    rows, err = signed(text, cli, f"missing={policy},ticks=gout")
    assert rows == [1, 0, 1, 1]
    assert "no sign for line 3, with no value" in err
    without = read(saved(text.replace("P2,,,\n", ""), "u.csv"), ticks="gout")
    np.testing.assert_array_equal(read("t.csv", missing=policy, ticks="gout"), without)


def test_an_empty_row_of_an_array_gets_no_sign():
    array = np.array([[1, 2], [np.nan, np.nan], [3, np.nan], [5, 6]])
    assert read(array, missing="mean", standardize=False).tolist() == [[1, 2], [3, 4], [5, 6]]
    with pytest.raises(UserError, match="no row has a value"):
        read(array[1:2], missing="mean")


def test_an_enrolment_signs_an_empty_row_once_it_is_filled_in():
    rows = patients(30)
    waiting = rows.assign(**{name: rows[name].mask(rows.index == 4) for name in rows.columns[1:]})
    first = odisc_bench.sign(odisc_bench.table(waiting, missing="mean"), "greedy", state="s.json")
    assert first.signs.isna().tolist() == [k == 4 for k in range(30)]
    assert odisc_bench.sign(rows, state="s.json").new.tolist() == [k == 4 for k in range(30)]


@pytest.mark.parametrize("name", SIGNS)
def test_an_enrolment_goes_on_under_the_reading_that_it_began_with(name):
    state = shutil.copyfile((RECORDED / name).with_suffix(".json"), "s.json")
    for new in (12, 0):
        later = odisc_bench.sign(RECORDED / name, state=state)
        assert "".join("-.+"[sign + 1] for sign in later.signs.fillna(0)) == SIGNS[name]
        assert later.new.sum() == new


def test_the_plain_and_the_earlier_names_of_the_missing_codes_agree():
    saved("age,ward\n61,a\n-9,b\n47,NA\n52,a\n40,b\n")
    for plain, earlier, rows in [("missing_codes", "more_gaps", 3), ("only_missing_codes", "gaps", 4)]:
        vectors = read("t.csv", missing="drop", **{plain: "-9"})
        assert len(vectors) == rows
        np.testing.assert_array_equal(vectors, read("t.csv", missing="drop", **{earlier: "-9"}))
