import json
import math
from pathlib import Path

import numpy as np
import pytest

import odisc_bench
from odisc_bench import Dataset, Strategy, UserError, param
from odisc_bench._pipeline.tuner import scores
from odisc_bench._planning.search import Search
from odisc_bench._planning.search_space import SearchSpace, low_discrepancy_sequence
from odisc_bench._plugins.registry import registry
from odisc_bench._plugins.settings import strategy_settings


class Aim(Strategy):
    """On ones, it ends near 100·|ln(c/2)| + 2."""

    name = "aim"
    c: float = param(0.2, search=(0.1, 10))
    steps: int = param(1, search=(1, 4))

    def goal(self):
        return 100 * abs(math.log(self.c / 2)) + 2

    def sign(self, v):
        if self.c > 8:
            raise ValueError("too large")
        return 1 if self.position[0] < self.goal() else -1


class Edge(Aim):
    name = "edge"

    def goal(self):
        return 2 + 100 * math.log(self.c / 0.05)


def test_equal_budgets_find_the_optimum_on_seeds_that_are_never_reported(caplog, no_page):
    specs, options = ["aim[steps=2]", "edge[steps=2]", "greedy"], {"plugins": [Aim, Edge], "budget": 12}
    tuning = odisc_bench.tune(specs, "binary[k=1]", 1, 600, 2, 1, "out", **options)
    assert tuning.trials["strategy"].value_counts().to_dict() == {"aim[steps=2]": 12, "edge[steps=2]": 12}
    winner = tuning.rows[tuning.rows["strategy"] == tuning.specs["aim[steps=2]"]]
    assert json.loads(winner["parameters"].iloc[0]) == {"c": pytest.approx(2, rel=0.15), "steps": 2}
    assert set(tuning.rows["strategy"]) == {*specs, *tuning.specs.values()}
    assert set(tuning.rows["seed"]) == {0, 1}
    assert set(odisc_bench.load_results("out")["seed"]) == {0, 1, 1_000_000, 1_000_001}
    assert caplog.text.count("at the edge of its range, 0.1 to 10") == 1
    assert "edge[steps=2]: c = 0.1" in caplog.text
    assert "compared untuned: greedy" in caplog.text


def test_the_command_prints_specs_resumes_and_can_be_repeated_from_its_report(cli, no_page):
    words = "tune -s cosh -d gaussian -n 16 --seeds 4 --budget 3 --metric l2 --jobs 1"
    first = cli(*words.split())
    assert first.status == 0
    assert 'Tuned specs:\n  -s "cosh[c=' in first.out
    command = json.loads(Path("odisc-results/manifest.json").read_text())["plan"]["command"]
    again = cli(*command.split()[1:])
    assert (again.out, "computing" in again.err) == (first.out, False)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategies": "greedy"}, "nothing to tune"),
        ({"strategies": "cosh[c=1]"}, "nothing to tune"),
        ({"strategies": None}, "name the strategies"),
        ({"first_seed": 999_999}, "are for the search"),
        ({"metric": ["l2", "loss"]}, "one metric"),
        ({"budget": 1}, "at least 2"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(UserError, match=message):
        odisc_bench.tune(**{"strategies": "cosh"} | options)


def test_candidates_are_distinct_typed_and_in_range():
    candidates = SearchSpace(strategy_settings(Aim(c=1), registry())[0]).candidates(4)
    assert sorted(one.label for one in candidates) == [f"aim[c=1,steps={steps}]" for steps in (1, 2, 3, 4)]


def test_the_search_beats_taking_the_luckiest_of_an_even_survey():
    points, regrets = low_discrepancy_sequence(2, 512), []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        truth = np.sum((points - rng.uniform(0.2, 0.8, 2)) ** 2, axis=1)
        noisy, search = truth + 0.03 * rng.standard_normal(len(points)), Search(points)
        for count in (12, 8, 6, 6):
            search.scores |= {index: noisy[index] for index in search.propose(count)}
        assert len(search.scores) == 32
        regrets.append([truth[search.best()], truth[np.argmin(noisy[:32])]])
    ours, survey = np.mean(regrets, axis=0)
    assert ours < 0.6 * survey


def stored_plan():
    return json.loads(Path("out/manifest.json").read_text())["plan"]


def warnings_of(rows):
    return {text for texts in rows["warnings"] for text in json.loads(texts)}


class Unseeded(Dataset):
    name = "unseeded"

    def blocks(self, n, horizon, rng):
        yield np.random.default_rng(0).standard_normal((horizon, n))


def test_input_that_the_seed_does_not_change_is_said_not_to_be_held_out(caplog, no_page):
    data = np.random.default_rng(0).standard_normal((40, 4))
    datasets = [
        odisc_bench.table(data, "a", order="file"),
        odisc_bench.table(data, "b"),
        Unseeded,
        "gaussian",
    ]
    rows = odisc_bench.tune("cosh", datasets, 4, seeds=3, jobs=1, out="out", budget=3).rows
    for label, is_repeated in {
        "a[order=file]": True,
        "b": False,
        "unseeded": True,
        "gaussian": False,
    }.items():
        sentence = f"Nothing was held out on {label}:"
        places = [warnings_of(rows[rows["dataset"] == label]), stored_plan()["warnings"], caplog.messages]
        assert [any(sentence in text for text in texts) for texts in places] == [is_repeated] * 3
    held_out = stored_plan()["tuning"]["held_out"]
    assert "On b, orders of arrival were held out, but no rows" in held_out
    assert "On gaussian, the final comparison ran on inputs that the search never saw" in held_out
    assert not warnings_of(odisc_bench.compare("cosh", Unseeded, 4, seeds=3, jobs=1, out="out"))


class Level(Strategy):
    """On T ones, it ends at 2·|c − T/10|, rounded. With `lucky`, c = 0 gets to 0, which no search tries."""

    name = "level"
    c: float = param(0.0, search=(1, 9))
    lucky: bool = False

    def sign(self, v):
        goal = 0 if self.lucky and not self.c else 2 * round(abs(self.c - self.problem.horizon / 10)) + 2
        return 1 if self.position[0] < goal else -1


def test_a_setting_that_the_final_comparison_rules_out_is_not_recommended(no_page):
    specs = ["level", "level[lucky=true]"]
    tuning = odisc_bench.tune(
        specs, "binary[k=1]", 1, 50, 8, 1, "out", budget=4, tuning_seeds=1, plugins=[Level]
    )
    assert tuning.specs["level[lucky=true]"] == "level[lucky=true]"
    assert tuning.specs["level"].startswith("level[c=")
    record = stored_plan()["tuning"]
    assert [record[key] for key in ("metric", "budget", "tuning_seeds")] == ["terminal", 4, 1]
    lucky = record["strategies"][1]
    best = lucky.pop("best_in_search")
    assert lucky == {"given": specs[1], "recommended": specs[1], "searched": {"c": [1, 9]}, "tried": 4}
    ruled_out = [text for text in stored_plan()["warnings"] if "rules out" in text]
    assert len(ruled_out) == 1
    assert best in ruled_out[0]
    assert ruled_out[0] in warnings_of(tuning.rows[tuning.rows["strategy"] == best])
    assert ruled_out[0] not in warnings_of(tuning.rows[tuning.rows["strategy"] == "level"])


def test_a_case_in_which_the_recommended_setting_loses_is_named():
    horizons = [6, 70, 72, 74]
    tuning = odisc_bench.tune(Level, "binary[k=1]", 1, horizons, 8, 1, budget=8, tuning_seeds=1)
    assert tuning.specs["level"] != "level"
    assert any(
        text.endswith("level does better on binary[k=1] at n = 1 and T = 6.")
        for text in warnings_of(tuning.rows)
    )


@pytest.mark.parametrize("search", [(0.999, 0.99999), (1e6, 1e6 + 1), (-5.001, -5), (1, 1.2)])
def test_a_narrow_range_has_as_many_settings_as_the_budget(search):
    class Narrow(Aim):
        c: float = param(search[0], search=search)

    candidates = SearchSpace(strategy_settings(Narrow(steps=1), registry())[0]).candidates(500)
    values = np.array([setting.values["c"] for setting in candidates])
    assert len(set(values)) >= 500
    assert np.histogram(values[:12], 4, search)[0].min() >= 2


def test_a_budget_that_cannot_be_spent_is_said():
    tuning = odisc_bench.tune(Aim(c=1), "binary[k=1]", 1, 4, 1, 1, budget=12)
    assert "aim[c=1]: its ranges gave only 4 valid settings, for a budget of 12." in warnings_of(tuning.rows)


@pytest.mark.parametrize("sizes", [{"seeds": 60, "tuning_seeds": 1}, {"seeds": 1, "tuning_seeds": 60}])
def test_an_oversized_job_is_refused_before_the_search(sizes, monkeypatch):
    monkeypatch.setattr("odisc_bench._planning.plan.MAX_RUNS", 100)
    with pytest.raises(UserError, match="120 runs or more is past the limit"):
        odisc_bench.tune("cosh", "gaussian", 4, out="out", budget=4, **sizes)
    assert not Path("out").exists()


@pytest.mark.parametrize("zero", [0.0, 1e-17, -0.5])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_perfect_case_counts_in_the_score_whatever_the_units_of_another(zero, unit):
    means = np.array([[zero, zero, 11], [1, 1, 10], [2, 2, 12], [np.nan, 0, 0]]) * [1, 1, unit]
    np.testing.assert_allclose(scores(means), [4 / 3, 5 / 3, 3, np.nan])


def test_the_score_of_positive_means_is_their_geometric_mean_and_of_one_case_its_mean():
    np.testing.assert_allclose(scores(np.array([[1.0, 4], [2, 8]])), [2, 4])
    np.testing.assert_allclose(scores(np.array([[0.0], [3]])), [0, 3])
