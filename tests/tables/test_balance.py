"""What `sign` says of the two groups, and what it warns of."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import patients, saved, signs_of

import odisc_bench
from odisc_reports import plots

ROWS = patients(60)
CSV = ROWS.to_csv(index=False)


def test_the_figures_follow_their_definitions():
    indexed = ROWS.set_index("id")
    signed = odisc_bench.sign(odisc_bench.table(indexed, intercept=True), "biased-coin", 4)
    signs = signed.signs.astype(int)
    columns = pd.get_dummies(indexed, prefix_sep="=", dtype=float)
    plus, minus = columns[signs > 0], columns[signs < 0]
    smd = (plus.mean() - minus.mean()) / np.sqrt((plus.var() + minus.var()) / 2)
    np.testing.assert_allclose(signed.balance["smd"][smd.index], smd, atol=1e-12)
    assert signed.sizes == (len(plus), len(minus))
    design = np.column_stack([columns, np.ones(60)]).astype(float)
    fitted = design @ np.linalg.lstsq(design, signs)[0]
    assert signed.loss == pytest.approx(fitted @ fitted)
    vectors = np.column_stack([(columns - columns.mean()) / columns.std(ddof=0), np.ones(60)])
    steps = vectors * signs.to_numpy()[:, np.newaxis]
    lean = np.sum((steps.cumsum(axis=0) - steps) * steps, axis=1)
    assert signed.guess_rate == pytest.approx(np.mean((1 - np.sign(lean.round(9))) / 2))
    pd.testing.assert_frame_equal(signed.table(), indexed.assign(sign=signed.signs))


def test_the_command_shows_them_and_names_the_intercept(cli):
    result = cli("sign", saved(CSV), "-s", "biased-coin")
    signed = odisc_bench.sign(ROWS, "biased-coin")
    assert signs_of(result) == signed.signs.tolist()
    assert "{} rows got +1 and {} got -1".format(*signed.sizes) in result.err
    assert f"loss {signed.loss:.3g}; guess-rate {signed.guess_rate:.3f}" in result.err
    assert f" {signed.balance.loc['age', 'smd']:.3f}\n" in result.err
    assert "intercept=true" in result.err
    assert "warning" not in cli("sign", "t.csv[intercept=true]", "-s", "biased-coin").err


def test_one_group_alone_is_not_reported_as_balance(cli):
    result = cli("sign", saved("age,mass\n34,70.5\n51,91\n47,82\n"), "-s", "greedy")
    assert len(set(signs_of(result))) == 1
    assert "the groups' sizes (0 and 3) are not among the columns balanced; intercept=true" in result.err


def test_the_love_plot_puts_each_difference_by_its_name(cli):
    balance = odisc_bench.sign(ROWS, "random").balance
    ax = plots.love(balance)
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert ax.lines[-1].get_xdata().tolist() == balance["smd"][names].tolist()
    assert sorted(names) == sorted(balance.index)
    assert cli("sign", saved(CSV), "-s", "random", "--love-plot", "love.pdf").status == 0
    assert Path("love.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("more", [[], ["--state", "s.json"]])
def test_a_wrong_norm_is_noticed(more, cli):
    saved(CSV)
    result = cli("sign", "t.csv", "-s", "cosh", "--norm", 300, *more)
    assert (
        f"norm is 300, but the root-mean-square length of the first 60 vectors is {7**0.5:.4g}" in result.err
    )
    assert "norm is" not in cli("sign", "t.csv", "-s", "cosh").err
    assert "norm is" not in cli("sign", "t.csv", "-s", "greedy", "--norm", 300).err


def test_rows_past_the_planned_total_are_signed_with_a_warning(cli):
    result = cli("sign", saved(CSV), "-s", "bridge", "--state", "s.json", "-T", 50)
    assert 0 not in signs_of(result)
    assert "60 rows are signed, past the planned total of 50" in result.err


def test_a_pipe_gives_both_warnings(cli):
    result = cli("sign", "-", "-s", "bridge", "-T", 10, stdin="0.01 -0.01\n" * 12)
    assert len(signs_of(result)) == 12
    assert "past its horizon of 10" in result.err
    assert "norm is 1.414, but" in result.err


def test_the_default_seed_and_a_deterministic_rule_are_warned_of(cli):
    saved(CSV)
    assert "secret --seed" in cli("sign", "t.csv", "-s", "minimisation").err
    assert "secret" not in cli("sign", "t.csv", "-s", "minimisation", "--state", "a.json").err
    assert "deterministic" in cli("sign", "t.csv", "-s", "self-tuning", "--seed", 81, "--state", "c.json").err
    assert "secret" not in cli("sign", "t.csv", "-s", "minimisation", "--state", "b.json", "--seed", 81).err
