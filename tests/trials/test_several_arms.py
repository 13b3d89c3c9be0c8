"""Any arms in any ratio, from the option to the balance."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cohorts import begin, cohort
from matplotlib.text import Text

import odisc_bench
from odisc_bench import UserError
from odisc_reports import plots

ROWS = cohort(90)


@pytest.mark.parametrize(
    ("arms", "sizes"),
    [
        ("control:2,drug:1", {"control": 60, "drug": 30}),
        ({"control": 4, "drug": 2}, {"control": 60, "drug": 30}),
        ("a, b, c", {"a": 30, "b": 30, "c": 30}),
        ("9:1", {"A": 81, "B": 9}),
        ([2, 2, 1], {"A": 36, "B": 36, "C": 18}),
    ],
)
def test_blocks_give_each_arm_its_share(arms, sizes):
    one_stratum = odisc_bench.table(
        ROWS.assign(site="north")[["id", "site"]], levels={"site": ["north", "south"]}
    )
    assigned = odisc_bench.sign(one_stratum, "permuted-blocks", id="id", arms=arms)
    assert assigned.arms.value_counts().to_dict() == sizes
    assert assigned.sizes == tuple(sizes.values())


@pytest.mark.parametrize("arms", ["drug", "a:0,b:1", "a:1.5,b:1", "a,A", "a,", 2, "1:x"])
def test_bad_arms_are_refused(arms):
    with pytest.raises(UserError, match="arm"):
        odisc_bench.sign(ROWS, "random", arms=arms)


@pytest.mark.parametrize("rule", ["minimisation", "atkinson", "cosh"])
def test_two_equal_arms_are_the_signs_by_name(rule):
    signs = begin(ROWS, rule).signs
    named = begin(ROWS, rule, state="named.json", arms="drug,control").arms
    assert named.tolist() == signs.map({1: "drug", -1: "control"}).tolist()


def test_another_rule_says_that_it_makes_two_equal_arms():
    for state in (None, "s.json"):
        with pytest.raises(UserError, match="cosh makes two equal arms"):
            odisc_bench.sign(ROWS, "cosh", arms="2:1", state=state)
    assert not Path("s.json").exists()


def test_the_output_and_the_balance_cover_all_arms(cli):
    ROWS.to_csv("t.csv", index=False)
    result = cli("sign", "t.csv", "-s", "minimisation", "--arms", "a:2,b:2,c:1", "-o", "o.csv")
    table = pd.read_csv("o.csv")
    assert result.out.split() == table["arm"].tolist()
    balance = odisc_bench.sign("t.csv", "minimisation", arms="a:2,b:2,c:1").balance
    ages = ((table.age - table.age.mean()) / table.age.std(ddof=0)).groupby(table.arm)
    smds = {
        f"{a} minus {b}": (ages.mean()[a] - ages.mean()[b]) / np.sqrt((ages.var()[a] + ages.var()[b]) / 2)
        for a, b in itertools.combinations("abc", 2)
    }
    assert balance.loc["age", list(smds)].to_dict() == pytest.approx(smds)
    assert balance.loc["age", "smd"] == pytest.approx(max(smds.values(), key=abs))
    assert balance.loc["age", "imbalance"] == pytest.approx(np.ptp(ages.sum() / [0.8, 0.8, 0.4]))
    legend = plots.love(balance).figure.findobj(Text)
    assert set(smds) <= {text.get_text() for text in legend}
