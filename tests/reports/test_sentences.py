"""Each sentence that a report can write, against made-up results whose truth is known."""

import dataclasses
import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from invented import failing, headline, levels, measured, printed, results, study, text_of
from matplotlib.figure import Figure

from odisc_bench import stats
from odisc_reports import Page, plots, tables
from odisc_strategies.regularization import RestrictedVariable

ONE_CASE = {"datasets": "gaussian", "n": 16}
THREE = {"strategies": ["greedy", "cosh", "random"], **ONE_CASE}
ONE_OR_TWO_CASES = pytest.mark.parametrize("n", [16, [16, 32]], ids=["one case", "two"])


def claim(measure="ranking", text="?", **axes):
    return study(f'\n[[claim]]\ntext = "{text}"\nmeasure = "{measure}"', **THREE | axes)


@ONE_OR_TWO_CASES
def test_a_clear_winner_is_named_with_its_lead_and_its_time(n):
    line = headline(results(levels(greedy=2, cosh=1, random=5), noise=0.001, **THREE | {"n": n}))
    assert re.search(
        r"cosh has the lowest terminal discrepancy: 1.000 × norm \(.*mean\), 50.0% below greedy", line
    )
    assert line.endswith("and takes 0.5 times as long.")


def test_times_that_overlap_are_not_compared():
    outcome = results(levels(greedy=2, cosh=1, random=5), **THREE)
    outcome.rows["seconds"] = np.random.default_rng(0).uniform(1, 2, len(outcome.rows))
    assert headline(outcome).endswith("below greedy.")


@ONE_OR_TWO_CASES
@pytest.mark.parametrize("baseline", [None, "random"])
def test_a_tie_needs_an_interval_within_the_margin(n, baseline):
    def said(noise):
        outcome = results(levels(greedy=1.5, cosh=1.5, random=5), noise=noise, **THREE | {"n": n})
        return headline(dataclasses.replace(outcome, baseline=baseline))

    assert re.search("(greedy and cosh|cosh and greedy) tie for the lowest .* to within 2%", said(0.005))
    assert re.search("no clear winner.*cannot be told apart with 20 seeds.*more seeds are needed", said(0.1))
    assert not re.search(r"\btie|lowest", said(0.1))
    assert "with equal values on every seed" in said(0)


def test_rules_that_differ_by_more_than_the_margin_are_rarely_called_a_tie():
    rows = results(lambda row: 1, noise=0, strategies=["greedy", "cosh"], seeds=8, **ONE_CASE).rows
    rng, truth = np.random.default_rng(0), np.where(rows["strategy"] == "cosh", 1.021, 1)
    samples = [rows.assign(terminal=truth + rng.normal(0, 0.012, len(rows))) for _ in range(100)]
    assert sum("tie to within" in tables.ranking(sample).note for sample in samples) <= 5


def test_means_far_apart_on_few_wild_seeds_are_no_tie():
    values = {"greedy": [1, 1, 1, 1], "cosh": [0.5, 50, 0.7, 0.8], "random": [90, 91, 92, 93]}
    line = headline(results(lambda row: values[row["strategy"]][row["seed"]], noise=0, study=claim(seeds=4)))
    assert "greedy and cosh cannot be told apart with 4 seeds, at 1.000 to 13.00 × norm" in line
    assert int(re.search(r"about (\d+) seeds would identify the best", line)[1]) > 4


@ONE_OR_TWO_CASES
@pytest.mark.parametrize("random", [1, 50])
def test_one_seed_decides_nothing(n, random):
    line = headline(results(levels(greedy=1, cosh=1, random=random), noise=0, seeds=1, **THREE | {"n": n}))
    assert re.search("cannot be told apart with 1 seed,.*more seeds are needed.$", line)


def test_a_winner_at_zero_has_no_percentage():
    line = headline(results(levels(greedy=0, cosh=2, random=5), noise=0, **THREE))
    assert "greedy has the lowest terminal discrepancy: 0.000 × norm (mean), against 2.000 for cosh" in line


def test_a_case_with_a_zero_stays_in_the_summary():
    means = {"greedy": [1, 1, 1, 0.5], "cosh": [0, 0, 0, 0.9]}
    outcome = results(
        lambda row: means[row["strategy"]][row["n"] - 1],
        strategies=list(means),
        datasets="uniform",
        n=[1, 2, 3, 4],
    )
    assert re.match(
        r"Over 4 cases, cosh has the lowest.*0.22\d × norm \(arithmetic mean\)", headline(outcome)
    )
    table = tables.summary(outcome.rows)
    assert "The arithmetic mean over 4 cases" in table.note
    assert table.to_frame()["difference"][1] == pytest.approx(0.65, abs=0.02)


def test_an_arithmetic_mean_that_one_large_case_decides_names_the_leader_by_rank():
    means = {"greedy": [1, 1, 900], "cosh": [0, 0, 1200]}
    outcome = results(
        lambda row: means[row["strategy"]][row["n"] - 1],
        strategies=list(means),
        datasets="uniform",
        n=[1, 2, 3],
    )
    assert re.search("greedy has the lowest.*; cosh has a better mean rank.$", headline(outcome))


@pytest.mark.parametrize("in_study", [False, True])
def test_a_rule_that_failed_is_in_the_headline(in_study):
    outcome = results(levels(greedy=2, cosh=1, random=5), **{"study": claim()} if in_study else THREE)
    line = headline(failing(outcome, "strategy == 'cosh' and seed < 3"))
    assert "with 2 of 3 online strategies ranked, greedy has the lowest" in line
    assert line.endswith("3 runs of cosh failed, and a strategy is not ranked in a case where it failed.")


def test_a_summary_says_which_cases_it_lacks():
    outcome = results(levels(greedy=2, cosh=1, random=5), **THREE | {"n": [8, 16, 32]})
    rows = outcome.rows.query("n < 32 or strategy == 'greedy'")
    assert headline(dataclasses.replace(outcome, rows=rows)).startswith("Over the 2 of 3 cases that rank")
    assert "left out: (gaussian, n = 32, T = 128)" in tables.summary(rows).note


@pytest.mark.parametrize(
    ("greedy", "noise", "relation"),
    [
        (1.8, 0, "is 20.0% higher than"),
        (1.2, 0, "is 20.0% lower than"),
        (0, 0, "is lower than"),
        (1.5, 0, "is equal on every seed to"),
        (1.5, 0.005, "ties to within 2% with"),
        (1.55, 0.3, "cannot be told apart, with 20 seeds, from"),
    ],
)
def test_a_question_about_one_rule_is_answered_about_that_rule(greedy, noise, relation):
    file = claim(question="Does greedy keep up?")
    line = headline(results(levels(greedy=greedy, cosh=1.5, random=5), noise=noise, study=file))
    assert line.startswith(f"On gaussian, greedy {relation} the best other rule, cosh, in terminal")


def test_a_claim_says_where_the_rules_that_it_names_stand():
    file = claim(text="On random input, greedy should beat a random walk.")
    answer = measured(results(levels(greedy=2, cosh=1.5, random=5), noise=0, study=file))
    assert answer.endswith("observed mean of terminal discrepancy / norm, greedy is number 2 (2.000).")


@pytest.mark.parametrize(
    ("law", "noise", "seeds", "said"),
    [
        (lambda n: 2, 0.01, 20, "stays level (exponent within ±0.02) for"),
        (lambda n: 2, 0, 20, "stays level"),
        (lambda n: 2, 0, 2, "needs more seeds to classify"),
        (lambda n: 2, 0.4, 20, "grows more slowly than √(log n), if at all,"),
        (lambda n: n**0.04, 0.4, 4, "needs more seeds to classify"),
        (lambda n: n**0.04, 0.01, 20, "grows more slowly than √(log n) for"),
        (lambda n: np.log(n) ** 0.5, 0.03, 20, "grows at a rate consistent with √(log n) but not log n"),
        (lambda n: np.log(n) ** 0.5, 0, 20, "grows at a rate consistent with √(log n) but not log n"),
        (lambda n: np.log(n) ** 0.75, 0.03, 20, "grows faster than √(log n) but more slowly than log n"),
        (lambda n: np.log(n) ** 0.75, 0.6, 12, "grows, but needs more seeds to tell √(log n) from log n"),
        (np.log, 0.03, 20, "grows at a rate consistent with log n but not √(log n)"),
        (np.sqrt, 0.03, 20, "grows faster than log n"),
        (np.sqrt, 0.03, 1, "needs more seeds to classify"),
        (lambda n: n**-0.2, 0.03, 20, "falls"),
        (lambda n: float(n > 16), 0, 20, "has no exponent, as a mean is zero or less"),
    ],
)
def test_each_rate_of_growth_is_called_what_it_is(law, noise, seeds, said):
    file = claim("growth-n", strategies="cosh", n=[16, 32, 4096], seeds=seeds)

    def value(row):
        """The deviations cancel over the seeds, so the estimate is the true exponent."""
        return law(row["n"]) * (1 + noise * (-1) ** row["seed"] * (row["n"] == 4096))

    assert f"/ norm {said}" in headline(results(value, noise=0, study=file))


def test_a_rule_that_lacks_a_size_gets_no_verdict_over_all_sizes():
    outcome = results(lambda row: 2, study=claim("growth-n", n=[16, 256, 4096]))
    answer = measured(failing(outcome, "strategy == 'cosh' and n == 4096"))
    assert "was not measured at every size for cosh" in answer
    assert answer.count("cosh") == 1


@pytest.mark.parametrize("measure", ["limit", "perceptron", "offline"])
@pytest.mark.parametrize(
    ("noise", "said"),
    [(0, "equal on every seed to"), (0.002, r"tied with \w+ to within 2%"), (0.2, "not told apart from")],
)
def test_a_claims_leader_is_named_with_its_rivals(measure, noise, said):
    file = claim(measure, horizon=["n", "4n"], strategies=["greedy", "cosh", "offline-search"])
    answer = measured(results(lambda row: 1 if row["offline"] else 2, noise=noise, study=file))
    assert re.search(rf"\((cosh|greedy), {said}", answer)


def test_the_ratios_to_theory_are_those_of_the_means():
    def answer(measure):
        file = claim(measure, horizon=["4n", "16n"], strategies=["greedy", "offline-search"])
        return measured(
            results(lambda row: 0.5 if row["offline"] else row["horizon"] / 32, noise=0, study=file)
        )

    assert f"is {2 / 1.5922:.3f} to {8 / 1.5952:.3f} times the online limit." in answer("limit")
    assert "varies by a factor of 16.00. At α = 16 the lowest α·κ² is 64.00 (greedy)" in answer("perceptron")
    assert "offline mean is 0.500 × norm (offline-search), against 8.000 online (greedy)" in answer("offline")


def test_tails_are_counted_on_one_dataset():
    def value(row):
        return (3 if row["seed"] < 2 else 2 if row["seed"] < row["n"] else 1) + (row["dataset"] == "uniform")

    file = claim("tails", strategies="cosh", datasets=["gaussian", "uniform"], n=[4, 8])
    assert measured(results(value, noise=0, study=file)).endswith(
        "exceeds 1.75 × norm in 8 of 20 runs and 2.5 × norm in 2 of 20 runs. "
        "At n = 4 it exceeds 1.75 in 4 of 20 runs."
    )


def test_a_sweep_names_the_values_that_it_cannot_tell_from_the_best():
    file, means = claim("sweep", strategies="cosh[c=[1,2,3]]"), {"1": 5, "2": 1, "3": 1.02}
    assert "is 1.000 (cosh[c=2])." in headline(
        results(lambda row: means[row["strategy"][-2]], noise=0, study=file)
    )
    assert "not told apart from" in headline(
        results(lambda row: means[row["strategy"][-2]], noise=0.2, study=file)
    )


def test_the_frontier_names_the_best_under_each_guess_rate():
    file = claim("frontier", metrics=["terminal", "guess-rate"])
    assert headline(results(levels(greedy=1.1, cosh=2.5, random=10), noise=0, study=file)).endswith(
        "10.00 (random) at a mean guess rate up to 0.6; 2.500 (cosh) at a mean guess rate up to 0.9; "
        "1.100 (greedy) at any guess rate."
    )


def test_equal_points_are_on_the_frontier_together():
    outcome = results(
        levels(greedy=2, cosh=2, random=5), noise=0, metrics=["terminal", "guess-rate"], **THREE
    )
    assert tables.frontier(outcome.rows).to_frame()["on the frontier"].tolist() == ["yes"] * 3


def test_one_loss_in_many_runs_is_not_rounded_away():
    def value(row):
        return 1 if row["strategy"] == "cosh" else 2 if row["seed"] else 0.9

    rows = results(value, noise=0, strategies=["greedy", "cosh"], seeds=300, **ONE_CASE).rows
    assert "<1%" in [cell.text for cell in tables.ranking(rows).rows[1]]


ODD = {
    "zeros": lambda outcome: outcome.rows.assign(terminal=0.0, prefix=0.0),
    "one rule at zero": lambda outcome: outcome.rows.assign(
        terminal=outcome.rows["terminal"].where(outcome.rows["strategy"] != "greedy", 0)
    ),
    "equal values": lambda outcome: outcome.rows.assign(
        terminal=outcome.rows["norm"], prefix=outcome.rows["norm"]
    ),
    "one seed": lambda outcome: outcome.rows.query("seed == 0"),
    "missing runs": lambda outcome: outcome.rows.sample(frac=0.8, random_state=0),
    "failed runs": lambda outcome: failing(outcome, "n == 16 and horizon == 64 and not offline").rows,
    "offline alone": lambda outcome: outcome.rows.query("offline"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ODD)
def test_odd_results_give_whole_sentences_for_every_measure(kind):
    file = study(
        "".join(f'\n[[claim]]\ntext = "?"\nmeasure = "{measure}"' for measure in Page.measures),
        strategies=["greedy", "cosh[c=[1,2]]", "offline-search"],
        datasets=["gaussian", "gaussian[k=[2,4]]"],
        n=[8, 16],
        horizon=["n", "4n"],
        seeds=3,
        metrics=["terminal", "guess-rate"],
    )
    outcome = results(study=file)
    shown = printed(dataclasses.replace(outcome, rows=ODD[kind](outcome)), 4000)
    answers = re.findall("^Measured: (.*)", shown, re.M)
    assert len(answers) == len(Page.measures)
    assert not re.search(r"\b(nan|inf|None)\b|–|  |\(\)| [.,;]", " ".join(answers))
    assert len(re.findall(r"\.(?: |$)", shown.splitlines()[-1])) <= 2
    if kind in ("zeros", "equal values", "one seed"):
        assert not re.search(r"has the lowest terminal|\btie|stays level|grows", " ".join(answers))


def test_only_a_rule_with_a_proved_bound_is_without_a_dagger():
    class Mine(RestrictedVariable):
        name = "mine"

    specs = ["mine", "restricted-variable", "greedy", "self-balancing", "self-balancing[c=0.25]"]
    outcome = results(strategies=specs, plugins=[Mine], **ONE_CASE)
    for shown in (printed(outcome), tables.ranking(outcome.rows).to_markdown()):
        assert [spec for spec in specs if f" {spec} †" not in shown] == ["self-balancing"]
    assert "mine" in tables.guarantees(outcome.rows).to_frame()["strategy"].tolist()


def test_each_note_is_printed_once():
    shown = printed(results(**THREE | {"n": [8, 16]}), 2000)
    assert [shown.count(text) for text in ("* May be the best", "† No proved bound", "Times leave")] == [
        1
    ] * 3


def wrong_norm(rows):
    sentences = [json.dumps([f"gaussian: norm is 4, but the length is {40 + seed}"]) for seed in rows["seed"]]
    return rows.assign(warnings=sentences)


def two_versions_of_a_metric(rows):
    other = json.dumps({"guess-rate": {"value": 1, "length": False, "code": "other"}})
    return rows.assign(
        metrics=rows["metrics"].str.replace("false", 'false, "code": "one"').mask(rows["seed"] == 0, other)
    )


FAULTS = {
    "norm is 4, but": wrong_norm,
    "version of the code or its defaults": lambda rows: rows.assign(
        parameters=[f'{{"c": {seed % 2}}}' for seed in rows["seed"]]
    ),
    "version of the data": lambda rows: rows.assign(dataset_code=(rows["seed"] % 2).astype(str)),
    "version of the metric": two_versions_of_a_metric,
    "not paired": lambda rows: rows.assign(input_digest=rows["strategy"]),
    "extreme outliers": lambda rows: rows.assign(terminal=rows["terminal"] * np.where(rows["seed"], 1, 9)),
}


@pytest.fixture(scope="module")
def every_kind():
    specs, sizes = ["greedy", "cosh[c=[1,2]]", "offline-search"], {"n": [4, 8], "horizon": ["n", "4n"]}
    outcome = results(
        strategies=specs, datasets="gaussian", seeds=8, metrics=["terminal", "guess-rate"], **sizes
    )
    return outcome


@pytest.mark.parametrize("text", FAULTS)
def test_a_warning_reaches_the_terminal_the_page_and_python(text, every_kind, tmp_path):
    assert stats.caveats(every_kind.rows) == []
    rows = FAULTS[text](every_kind.rows)
    outcome = dataclasses.replace(every_kind, rows=rows)
    Page().write(outcome, tmp_path)
    assert printed(outcome, 2000).count(text) == text_of(tmp_path / "report.html").count(text) == 1
    for path in Path("tables").glob("*"):
        if not re.match("tuned|.*guess-rate", path.name):
            assert text in path.read_text(encoding="utf-8").replace(r"\'", "'"), path
    for frame in (stats.rank(rows), stats.summary(rows)):
        assert text in str(frame["warnings"][0])
    with pytest.warns(UserWarning, match=text) as raised:
        table = tables.summary(rows)
        plots.summary(rows, Figure().subplots())
    assert [warning.filename for warning in raised] == [__file__] * 2
    assert text in table.to_latex(caption="Mine.")
    assert text in table.to_frame().attrs["warnings"][0]


def test_a_warning_stays_with_its_own_dataset(tmp_path):
    outcome = results(strategies="greedy", datasets=["gaussian", "student-t"], n=[4, 8], seeds=3)
    outcome.plans[0]["warnings"] = ["Nothing was held out."]
    Page().write(outcome, tmp_path)
    texts = {path.stem: path.read_text(encoding="utf-8") for path in Path("tables").glob("*.md")}
    assert "heavy-tailed" in texts["growth-n-student-t-T-4n"]
    assert "heavy-tailed" in texts["summary-terminal"]
    assert "heavy-tailed" not in texts["growth-n-gaussian-T-4n"]
    assert all("Nothing was held out." in text for text in [*texts.values(), printed(outcome)])


def test_versions_that_differ_only_between_sizes_are_named():
    rows = results(**THREE | {"n": [8, 16]}).rows
    rows.loc[(rows["strategy"] == "cosh") & (rows["n"] == 8), "strategy_code"] = "older"
    with pytest.warns(UserWarning, match="runs of cosh come from more than one version"):
        assert "more than one version" in tables.growth(rows).to_latex()
    assert [bool(own) for own in stats.summary(rows).sort_values("strategy")["warnings"]] == [
        True,
        False,
        False,
    ]


def test_a_case_chosen_by_default_is_named_and_does_not_depend_on_the_order_of_rows():
    rows = results(strategies="greedy", datasets=["rademacher", "gaussian"], n=[4, 8], seeds=3).rows
    for ordered in (rows, rows[::-1]):
        with pytest.warns(UserWarning, match="gaussian, n = 8, T = 32, chosen by default from 4 cases"):
            assert "Mine. This shows gaussian" in tables.ranking(ordered).to_latex(caption="Mine.")
    with warnings.catch_warnings(action="error"):
        assert not tables.ranking(rows, dataset="gaussian", n=4).warnings
