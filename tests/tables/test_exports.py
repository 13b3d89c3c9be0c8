"""Ordinary exports that are easy to misread: which rows are participants, and what their values are."""

import numpy as np
import pandas as pd
import pytest
from samples import read, saved, signs_of

import odisc_bench
from odisc_bench import UserError

HEAD = "code,height,mass\n"
BODY = "K1,171,66.5\nK2,158,54.0\nK3,190,88.5\nK4,165,71.0\n"
VALUES = [[171, 66.5], [158, 54], [190, 88.5], [165, 71]]
IMPORT_IDS = ",".join(f'"{{""ImportId"":""QID{k}""}}"' for k in range(3)) + "\n"


def raw(text, **options):
    return read(saved(text), standardize=False, **options).tolist()


def roles(source, **options):
    return odisc_bench.reading(odisc_bench.table(source, **options))["role"].to_dict()


@pytest.mark.parametrize(
    ("above", "below"),
    [
        (",cm,kg\n", ""),
        ("Your code,How tall are you?,What do you weigh?\n" + IMPORT_IDS, ""),
        ("", "Mean,171.0,70.0\nSD,13.7,14.3\n"),
        ("", "Total,684,280\n"),
        (",-,-\n", "=====\n"),
        ("", "\n,684,280\n"),
        ("", "Min,158,54.0\nMax,190,88.5\n"),
        (",cm,kg\n", "\nSource: the clinic's register\n"),
    ],
)
def test_rows_that_are_no_participants_keep_their_lines_and_get_no_sign(above, below, cli):
    assert raw(HEAD + above + BODY + below) == VALUES
    result = cli("sign", "t.csv", "-s", "greedy")
    signed = [sign != 0 for sign in signs_of(result)]
    assert signed == [False] * above.count("\n") + [True] * 4 + [False] * below.count("\n")
    assert "left out line" in result.err


def test_a_second_header_above_words_alone():
    text = "RespondentID,Any pets?,Hand\n,Response,Response\n71,No,Left\n72,Yes,Right\n73,No,Right\n"
    assert raw(text) == [[0, 1, 0], [1, 0, 1], [0, 0, 1]]


def test_a_blank_row_keeps_its_line(cli):
    saved(HEAD + BODY.replace("K3", ",,\nK3"))
    assert [sign != 0 for sign in signs_of(cli("sign", "t.csv", "-s", "greedy"))] == [1, 1, 0, 1, 1]


def test_a_participant_is_not_taken_for_a_summary():
    names = "name,height,mass\nAnn,171,66.5\nBo,158,54.0\nCy,190,88.5\nMax,165,71.0\n"
    assert raw(names) == VALUES
    with pytest.raises(UserError, match=r"'height', row 5 \(line 6\) is missing"):
        raw((HEAD + BODY + "K5\n").replace("K", "K "))


def test_first_and_last_say_where_the_data_is():
    assert raw(HEAD + "K0,1,1\n" + BODY + "K9,2,2\n", first=3, last=6) == VALUES
    assert raw(HEAD + BODY + "Total,684,280\n", last=6) == [*VALUES, [684, 280]]


@pytest.mark.parametrize("options", [{}, {"categorical": "smokes"}])
def test_never_former_and_yes_are_three_levels(options):
    assert raw("smokes\nF\nN\nY\nN\nF\nY\nN\n", **options)[:4] == [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 1, 0]]


@pytest.mark.parametrize("cell", ["-9", "-9.0", "-9.00", "-9e0", "−9"])
def test_a_missing_code_matches_by_value(cell):
    assert raw(HEAD + BODY.replace("54.0", cell), gaps="-9", missing="drop") == [VALUES[0], *VALUES[2:]]


def test_gaps_replaces_the_usual_codes_and_more_gaps_adds_to_them(caplog):
    text = "height,ward\n171,a\nunsaid,b\n190,NA\n165,a\n180,b\n"
    assert len(raw(text, gaps="unsaid", missing="drop")) == 4
    assert "'NA' is a level" in caplog.text
    assert raw(text, more_gaps="unsaid", missing="drop") == [[171, 1, 0], [165, 1, 0], [180, 0, 1]]


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        (["2", '"2,5"', "1", '"1,4"'], "'2,5' could be several answers"),
        (["40%", "45%", "35", "50%"], "'35' is written in another unit"),
        (["$4", "$5", "€6", "$7"], "'€6' is written in another unit"),
        (["1.5", "2.25", '"3,5"', "4.75"], "'3,5' is written with another decimal mark"),
    ],
)
def test_mixed_conventions_name_the_cell(cells, named):
    with pytest.raises(UserError, match=rf"column 'x', row \d \(line \d\): {named}"):
        raw("height,x\n" + "".join(f"{170 + 7 * k % 5},{cell}\n" for k, cell in enumerate(cells)))


def test_levels_that_look_alike_are_named_and_kept_apart(caplog):
    assert len(raw("hand\nleft\nright\nleft.\nright\nleft\n")[0]) == 3
    assert "'left' and 'left.' look alike" in caplog.text


def test_letter_case_merges_levels_with_a_notice_and_asks_where_it_is_all_that_differs(caplog):
    assert len(raw("hand\nleft\nright\nLeft\nright\nleft\n")[0]) == 2
    assert "'left' and 'Left' are one level" in caplog.text
    genes = "gene\nAA\nAa\naa\nAa\nAA\n"
    with pytest.raises(UserError, match="case=keep"):
        raw(genes, header=True)
    assert len(raw(genes, header=True, case="keep")[0]) == 3


def test_identifiers_are_known_by_their_values_and_measures_despite_their_names():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "SUBJID": 2000 + np.cumsum(rng.integers(1, 9, 40)),
            "seqn": 300 + np.cumsum(rng.integers(1, 4, 40)),
            "chart": rng.permutation(40) + 700,
            "year": np.arange(1700, 1740),
            "NO": rng.integers(10, 70, 40),
            "number": rng.integers(1, 8, 40),
            "uric acid": rng.integers(200, 420, 40),
        }
    )
    assert list(roles(table).values()) == ["identifiers"] * 3 + ["number"] * 4


def test_a_named_column_is_used_or_refused():
    saved("id,lap,same,x\n1,21:05,3,2\n2,19:44,3,7\n3,25:12,3,1\n")
    assert read("t.csv", columns=["id", "x"], standardize=False).tolist() == [[1, 2], [2, 7], [3, 1]]
    for name, why in {"lap": "holds dates or times", "same": "is constant"}.items():
        with pytest.raises(UserError, match=f"'{name}' is named, but {why}"):
            read("t.csv", columns=[name, "x"])


@pytest.mark.parametrize("missing", ["error", "drop", "mean"])
def test_tick_boxes_are_balanced_by_the_option_that_the_error_names(missing):
    text = "height,Gout,Flu\n171,,Flu\n158,Gout,Flu\n190,,\n165,Gout,\n"
    with pytest.raises(UserError, match=r"ticks=\[Gout,Flu\]"):
        raw(text, missing=missing)
    expected = [[171, 0, 1], [158, 1, 1], [190, 0, 0], [165, 1, 0]]
    assert raw(text, missing=missing, ticks=["Gout", "Flu"]) == expected


def test_the_dry_run_shows_the_reading_and_signs_nothing(cli, tmp_path):
    saved("code,mass,hand\n,kg,side\nK1,60,left\nK2,,right\nK3,80,left\nK4,70,left\n")
    result = cli("sign", "t.csv", "--dry-run", "--state", "s.json", "-o", "o.csv")
    assert [" ".join(line.split()) for line in result.out.splitlines()] == [
        "column role missing mean sd levels",
        "code left out: identifiers",
        "mass number 1 70 7.07107",
        "hand category 0 - - left | right",
        "no sign for line 2 (more headers or units; first= overrides)",
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]
    reading = odisc_bench.reading("t.csv")
    assert reading.loc["hand", "levels"] == ("left", "right")
    assert reading["balanced"].tolist() == [False, True, True]
    assert list(reading.attrs["rows_left_out"].values()) == [[2]]


@pytest.mark.parametrize("cells", ["Ms MS Mr", "Co CO Ni", "AaBb aabb AABB", "a A b"])
def test_it_asks_where_letter_case_may_carry_the_meaning(cells):
    text = "\n".join(["kind", *cells.split() * 2])
    with pytest.raises(UserError, match="case=keep"):
        raw(text, header=True)
    assert len(raw(text, header=True, case="keep")[0]) == 3


@pytest.mark.parametrize(("cells", "width"), [("M m F f", 2), ("y Y N n", 1), ("No NO no unsure", 2)])
def test_initials_and_answers_are_the_same_in_capitals(cells, width):
    assert len(raw("\n".join(["kind", *cells.split() * 2]), header=True)[0]) == width


def test_a_level_named_total_is_a_participant():
    text = "surgery,height,mass\npartial,171,66.5\nhemi,158,54\npartial,190,88.5\n"
    assert [row[-2:] for row in raw(text + "total,165,71\n")] == VALUES
    assert len(raw(text + "total,165,71\nhemi,180,80\n")) == 5
    assert len(raw(text + "total,519,209\n")) == 3


@pytest.mark.parametrize(
    "body",
    [
        "Total,684,280\n" + BODY,
        BODY.replace("K3", "Total,329,120.5\nK3") + "Total,355,159.5\n",
        BODY.replace("K3", "Subtotal,329,\nK3") + "Subtotal,355,\nTotal,684,\n",
    ],
)
def test_totals_above_and_among_the_participants_get_no_sign(body):
    assert raw(HEAD + body) == VALUES


def test_a_row_of_questions_above_answers_in_words():
    text = "Q1,Q2\nAny pets?,Which hand?\nNo,Left\nYes,Right\nNo,Right\nYes,Left\n"
    assert raw(text) == [[0, 1, 0], [1, 0, 1], [0, 0, 1], [1, 1, 0]]


@pytest.mark.parametrize("cell", ["158", "190"])
def test_no_advice_cuts_participants_off(cell):
    with pytest.raises(UserError, match="is not a number") as error:
        raw(HEAD + BODY.replace(cell, "<200"))
    assert "first=" not in str(error.value)
    assert "last=" not in str(error.value)


def test_half_a_character_is_named():
    with pytest.raises(UserError, match=r"'hi .ud83d' ends in a broken character"):
        raw('{"a": 1, "b": "hi \\ud83d"}\n{"a": 3, "b": "x"}\n{"a": 2, "b": "x"}\n')
