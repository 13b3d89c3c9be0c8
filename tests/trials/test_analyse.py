"""The re-randomisation test, against exact enumeration, its definition, and known sizes and powers."""

import importlib
import itertools

import numpy as np
import pyreadstat
import pytest
from cohorts import begin, cohort, edited, go_on

import odisc_bench
from helpers import ROOT
from odisc_bench import UserError

ROWS = cohort(60)


def with_outcome(assigned, effects, rows=ROWS):
    noise = np.random.default_rng(1).normal(0, 0.5, len(rows))
    return rows.assign(score=rows.age / 12 + noise + assigned.arms.astype(str).map(effects).fillna(0))


def analyse(rows, **options):
    return odisc_bench.analyse(rows, **{"state": "s.json", "outcome": "score", "reruns": 399} | options)


def test_under_a_coin_the_p_value_is_that_of_all_allocations():
    rows = with_outcome(assigned := begin(ROWS[:10], "random"), {"+1": 1.5}, ROWS[:10])
    scores, real = rows.score.to_numpy(), assigned.signs.to_numpy(int) > 0
    observed = scores[real].mean() - scores[~real].mean()
    allocations = map(np.array, itertools.product([False, True], repeat=10))
    exact = np.mean(
        [
            x.all() or not x.any() or abs(scores[x].mean() - scores[~x].mean()) >= abs(observed) - 1e-12
            for x in allocations
        ]
    )
    result = analyse(rows, reruns=4000)
    assert (result.arms, result.estimate) == (("-1", "+1"), pytest.approx(observed))
    assert result.p_value == pytest.approx(exact, abs=4 * np.sqrt(exact / 4000))


def test_the_interval_is_the_effects_that_the_test_does_not_reject():
    assigned = begin(ROWS, arms="control:2,drug:1")
    rows, treated = with_outcome(assigned, {"drug": 1}), (assigned.arms == "drug").astype(float)
    result = analyse(rows[["score", "id"]][::-1])
    assert result.low < 1 < result.high
    for effect, is_kept in [(result.low, -1), (result.high, 1)]:
        inside, outside = (rows.score - (effect + is_kept * step) * treated for step in (-1e-6, 1e-6))
        assert (
            analyse(rows.assign(score=inside)).p_value > 0.05 >= analyse(rows.assign(score=outside)).p_value
        )


@pytest.mark.parametrize(
    ("rule", "t_test", "rerandomisation"),
    [
        ("random", (0.051, 0.56), (0.047, 0.55)),
        ("minimisation", (0.007, 0.58), (0.042, 0.81)),
        ("atkinson", (0.012, 0.58), (0.056, 0.80)),
    ],
)
def test_sizes_and_powers_are_the_known_ones(rule, t_test, rerandomisation, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    sizes, powers = importlib.import_module("benchmarks.ratios.trials").rejection_rates(rule, 400, 99)
    assert sizes[:2] == pytest.approx((t_test[0], rerandomisation[0]), abs=0.035)
    assert powers[:2] == pytest.approx((t_test[1], rerandomisation[1]), abs=0.09)


def test_it_says_what_it_did_with_missing_outcomes_and_when_the_design_is_deterministic(cli):
    rows = with_outcome(assigned := begin(ROWS, "greedy", id=None), {"+1": 3})
    edited(rows, 4, score=None).to_csv("t.csv", index=False, na_rep="NA")
    result = cli("analyse", "t.csv", "--state", "s.json", "--outcome", "score", "--reruns", 99)
    assert f"missing for 1 of 60 participants ({int(assigned.signs[4] > 0)} in +1" in result.err
    assert "too deterministic" in result.err
    assert "95% interval: -inf to inf" in result.out


def test_a_third_arms_effect_does_not_widen_the_interval():
    assigned = begin(ROWS, "minimisation", arms="control,low,high")
    with pytest.raises(UserError, match="name two of the arms"):
        analyse(with_outcome(assigned, {}))
    small, large = (
        analyse(with_outcome(assigned, {"low": 1, "high": x}), arms="control,low") for x in (0, 100)
    )
    assert (small.low, small.high) == pytest.approx((large.low, large.high))
    assert small.low < 1 < small.high


def test_a_rebuilt_state_and_an_amended_one_are_analysed():
    begin(edited(ROWS[:30], 2, age=99), arms="control,drug")
    assigned = go_on(ROWS, amend="a typing error")
    rows = with_outcome(assigned, {"drug": 1}).assign(arm=assigned.arms.astype(str))
    assert analyse(rows).p_value < 0.01
    begin(rows, state="new.json", arms="control,drug", assigned="arm", options={"drop": "score"})
    held, drawn = (analyse(rows, state="new.json", rerun_assigned=again) for again in (False, True))
    assert (held.p_value, "--rerun-assigned" in held.notes[0]) == (1, True)
    assert drawn.p_value < 0.01


def test_yes_and_no_are_outcomes_and_words_are_not():
    assigned = begin(ROWS)
    assert analyse(ROWS.assign(score=assigned.signs.map({1: "yes", -1: "no"})), reruns=19).estimate == 1
    assert analyse(ROWS.assign(score=assigned.signs < 0), reruns=19).estimate == -1
    for outcome, message in [("site", "is not a number"), ("scor", "scor")]:
        with pytest.raises(UserError, match=message):
            analyse(ROWS, outcome=outcome)


def test_a_labelled_code_among_the_outcomes_gets_a_warning_that_names_the_file(caplog):
    rows = edited(with_outcome(begin(ROWS), {}), 3, score=9)
    pyreadstat.write_sav(rows, "outcomes.sav", variable_value_labels={"score": {9: "Refused"}})
    caplog.clear()
    analyse("outcomes.sav", reruns=19)
    (warning,) = [message for message in caplog.messages if "labels it" in message]
    assert warning.startswith("warning: outcomes.sav: score: 9 is read as a number")


def test_a_likely_code_among_the_outcomes_gets_a_note_and_a_blank_tick_box_is_no():
    assigned = begin(ROWS)
    assert (
        "far from the rest: -99."
        in analyse(edited(with_outcome(assigned, {}), 3, score=-99), reruns=19).notes[0]
    )
    ticked = ROWS.assign(score=assigned.signs.map({1: "x", -1: None}))
    assert analyse(odisc_bench.table(ticked, ticks="score"), reruns=19).means == (0, 1)
