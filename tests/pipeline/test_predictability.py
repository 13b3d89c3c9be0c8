"""The metric `predictability`, against known values and against the rules' formulas."""

import json

import numpy as np
import pytest
from scipy import special

import odisc_bench
from odisc_bench import Strategy
from odisc_bench._plugins.registry import registry
from odisc_strategies import Potential

WALKERS = ["triple-walk", "compact-walk", "fixed-point-walk"]


def measured(strategies, dataset="gaussian", n=4, horizon=200, seeds=1):
    return odisc_bench.compare(strategies, dataset, n, horizon, seeds, metrics="predictability", debug=True)


def reason(rows):
    (reading,) = json.loads(rows["metrics"].iloc[0]).values()
    assert reading["declined"]
    return reading["error"]


@pytest.mark.parametrize(
    ("spec", "expected"),
    [("random", 0.5), ("greedy", 199.5 / 200), ("biased-coin[p=0.7]", (0.5 + 199 * 0.7) / 200)],
)
def test_known_values_where_only_the_first_row_is_a_tie(spec, expected):
    assert measured(spec)["predictability"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("spec", "horizon", "published"),
    [
        ("biased-coin[p=0.7]", 300, (1.783, 5.807, 0.642)),
        ("permuted-blocks[size=12]", 100, (1.702, 3.916, 0.639)),
        ("big-stick[limit=4]", 100, (2.454, 3.999, 0.558)),
    ],
)
def test_the_values_of_zhao_weng_wu_and_palesch(spec, horizon, published):
    """The final imbalance's standard deviation, the mean largest one, and the rate of correct guesses."""

    class Ones(odisc_bench.Dataset):
        name = "ones"

        def blocks(self, n, horizon, rng):
            yield np.ones((horizon, n))

    rows = measured(spec, Ones, 1, horizon, seeds=400)
    assert np.sqrt(np.mean(rows["terminal"] ** 2)) == pytest.approx(published[0], rel=0.12)
    assert rows["prefix"].mean() == pytest.approx(published[1], rel=0.04)
    assert rows["predictability"].mean() == pytest.approx(published[2], abs=0.004)


def test_it_is_the_mean_of_atkinsons_larger_probability():
    (row,) = (row for _, row in measured("atkinson").iterrows())
    run = odisc_bench.replay(row)
    F = np.c_[run.vectors, np.ones(200)]
    z = np.array([F[t] @ np.linalg.pinv(F[:t]) @ run.signs[:t] for t in range(200)])
    assert row["predictability"] == pytest.approx(np.mean((1 + abs(z)) ** 2 / (2 + 2 * z**2)), abs=1e-4)


def test_deadband_halves_atkinsons_loss_on_a_table_that_it_was_not_tuned_on():
    metrics = ["loss", "predictability"]
    rows = odisc_bench.compare(["atkinson", "deadband"], "fair", seeds=10, metrics=metrics, debug=True)
    atkinson, deadband = rows.groupby("strategy")[metrics].mean().to_dict("records")
    assert deadband["loss"] < atkinson["loss"] / 2
    assert deadband["predictability"] < atkinson["predictability"] + 0.02


def test_every_online_rule_has_a_value_unless_its_state_is_hidden():
    online = [name for name, entry in registry().entries["strategy"].items() if not entry.item.offline]
    values = measured(online, "gaussian[k=3]", 6).set_index("strategy")["predictability"]
    assert sorted(values.index[values.isna()]) == sorted(WALKERS)
    assert values.dropna().between(0.5, 1).all()
    assert values[["cosh", "bridge", "self-tuning", "eigen-cosh", "regularized"]].min() > 0.98


class Logistic(Strategy):
    name = "logistic"

    def sign(self, v):
        return 1 if self.rng.random() < special.expit(-self.position @ v) else -1


class Stated(Logistic):
    name = "stated"

    def chance_of_plus(self, v):
        return special.expit(-self.position @ v)


class Changed(Stated):
    name = "changed"

    def sign(self, v):
        return self.rng.choice([-1, 1])


class Spawning(Strategy):
    name = "spawning"

    def sign(self, v):
        return self.rng.spawn(1)[0].choice([-1, 1])


class Deterministic(Strategy):
    name = "deterministic"

    def sign(self, v):
        return -1 if self.position @ v > 0 else 1


class Square(Potential):
    name = "square"

    def phi(self, w):
        return w * w


def test_an_outside_rule_has_a_value_if_it_is_deterministic_or_states_its_chances():
    rows = measured([Stated, Deterministic, Square]).set_index("strategy", drop=False)
    run = odisc_bench.replay(rows.loc["stated"], plugins=[Stated])
    steps = run.signs[:, None] * run.vectors
    overlaps = np.sum((np.cumsum(steps, axis=0) - steps) * run.vectors, axis=1)
    assert rows.loc[["stated", "deterministic", "square"], "predictability"].tolist() == pytest.approx(
        [special.expit(abs(overlaps)).mean(), 1, 199.5 / 200]
    )


@pytest.mark.parametrize(
    ("spec", "why"),
    [
        (Logistic, "chance_of_plus"),
        (Changed, "chance_of_plus"),
        (Spawning, "chance_of_plus"),
        ("triple-walk", "walkers that no observer sees"),
        ("offline-differencing", "is offline"),
    ],
)
def test_any_other_has_no_value_and_says_why(spec, why, caplog):
    rows = measured(spec)
    assert (rows["status"].item(), rows["predictability"].isna().item()) == ("ok", True)
    assert why in reason(rows)
    assert "predictability has no value" in caplog.text


def test_an_impossible_chance_is_an_error():
    class Mistaken(Logistic):
        name = "mistaken"

        def chance_of_plus(self, v):
            return 1.0

    with pytest.raises(RuntimeError, match="0 for a sign that it gave"):
        measured(Mistaken)
