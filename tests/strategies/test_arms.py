"""Any arms in any ratio, and arms that were given elsewhere."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import odisc_bench
from odisc_bench import Design, Problem, Strategy, UserError
from odisc_bench._contracts.strategy import StrategyError
from odisc_bench._plugins.registry import registry
from odisc_bench._plugins.settings import strategy_settings
from odisc_bench._signing.allocator import Allocator
from odisc_strategies import Potential

DESIGNS = ["random", "minimisation", "hu-hu", "permuted-blocks", "big-stick", "atkinson", "deadband"]
OF_THE_SUM = ["greedy", "majority", "cosh", "inverse-polynomial", "spencer-cosh", "p-norm", "regularized"]
OF_THE_SUM += ["bridge", "narrowing-cosh", "biased-coin", "self-balancing"]
ROWS = np.random.default_rng(0).standard_normal((300, 3)).round(1)


def setting_of(spec):
    return strategy_settings(spec, registry())[0]


def problem_of(rows, ratio=(1, 1)):
    return Problem(rows.shape[1], len(rows), rows.shape[1] ** 0.5, ratio=ratio)


def start(spec, ratio=(1, 1), seed=7, rows=ROWS):
    return Allocator(setting_of(spec), problem_of(rows, ratio), seed)


def reruns(spec, ratio, rows, count):
    setting, problem = setting_of(spec), problem_of(rows, ratio)
    return np.array([Allocator(setting, problem, seed).allocate(rows) for seed in range(count)])


class Quartic(Potential):
    name = "quartic"

    def phi(self, w):
        return w**4


class Leaning(Strategy):
    """It uses all three things that the default `adopt_signs` keeps in step."""

    name, adopts_signs, rows = "leaning", True, 0

    def sign(self, v):
        self.rows += 1
        return 1 if self.rng.logistic() * self.rows / 100 > self.position @ v else -1


class Alternating(Strategy):
    name, adopts_signs, last = "alternating", True, 1

    def sign(self, v):
        self.last = -self.last
        return self.last

    def adopt_signs(self, block, signs):
        self.last = int(signs[-1])


class EveryThirdFlipped(Quartic):
    name, rows = "every-third-flipped", 0

    def sign(self, v):
        self.rows += 1
        return int(Quartic.sign_block(self, v[None])[0]) * (-1 if self.rows % 3 == 0 else 1)


class Lottery(Design):
    name = "lottery"

    def allocate(self, block, given):
        shares = np.array(self.problem.ratio) / sum(self.problem.ratio)
        return np.where(given < 0, self.rng.choice(len(shares), len(block), p=shares), given)


@pytest.mark.parametrize("spec", [*DESIGNS, "greedy", Leaning, Lottery])
def test_two_equal_arms_are_the_signs(spec):
    signs = odisc_bench.signer(spec, 3, len(ROWS), seed=7).sign_many(ROWS)
    for ratio in [(1, 1), (3, 3)]:
        np.testing.assert_array_equal(1 - 2 * start(spec, ratio).allocate(ROWS), signs)


@pytest.mark.parametrize("ratio", [(2, 1), (1, 1, 1), (9, 1), (2, 2, 1)], ids=str)
@pytest.mark.parametrize("spec", DESIGNS)
def test_every_arrivals_chance_of_an_arm_is_its_share(spec, ratio):
    rows, runs = ROWS[:40, :1], 1000
    arms = reruns(spec, ratio, rows, runs)
    for arm, part in enumerate(ratio):
        law, counts = stats.binom(runs, part / sum(ratio)), (arms == arm).sum(axis=0)
        # Over all the cases, about 2,800 counts are tested.
        assert np.minimum(law.cdf(counts), law.sf(counts - 1)).min() > 1e-5


@pytest.mark.parametrize("ratio", [(1, 1), (2, 1), (1, 3, 2)], ids=str)
@pytest.mark.parametrize("spec", DESIGNS)
def test_a_design_goes_on_alike_however_it_came_by_the_arms(spec, ratio):
    arms = start(spec, ratio).allocate(ROWS)
    by_row = start(spec, ratio)
    np.testing.assert_array_equal([by_row.allocate(v[None])[0] for v in ROWS], arms)
    rebuilt = start(spec, ratio)
    rebuilt.allocate(ROWS[:101], arms[:101])
    np.testing.assert_array_equal(rebuilt.allocate(ROWS[101:]), arms[101:])
    assert rebuilt.allocate(ROWS[:0]).shape == (0,)
    np.testing.assert_allclose(rebuilt.strategy.position, np.where(arms == 0, 1, -1) @ ROWS, atol=1e-9)


@pytest.mark.parametrize("spec", [*DESIGNS, *OF_THE_SUM, Quartic, Leaning, Alternating, Lottery])
def test_a_rule_that_is_told_some_of_its_own_arms_goes_on_as_if_it_had_chosen_them(spec):
    arms = start(spec).allocate(ROWS)
    is_told = np.repeat(np.random.default_rng(1).random(60) < 0.5, 5)
    np.testing.assert_array_equal(start(spec).allocate(ROWS, np.where(is_told, arms, -1)), arms)


@pytest.mark.parametrize(
    ("spec", "ratio"),
    [
        *itertools.product(DESIGNS[1:], [(1, 1), (2, 1)]),
        *((spec, (1, 1)) for spec in ["greedy", "cosh", "biased-coin", "self-balancing[c=2]", Quartic]),
    ],
    ids=str,
)
def test_later_rows_make_up_for_arms_that_were_given_elsewhere(spec, ratio):
    """A rule that ignored the first 30 rows would end with a surplus of about 30 in arm 1."""
    ones, given = np.ones((600, 1)), np.r_[np.ones(30, int), np.full(570, -1)]
    surpluses = []
    for seed in range(10):
        arms = start(spec, ratio, seed, ones).allocate(ones, given)
        assert (arms[:30] == 1).all()
        surpluses.append(np.sum(arms == 1) - np.sum(arms == 0) / ratio[0])
    assert abs(np.mean(surpluses)) < 8


def test_a_corrected_value_changes_later_arms():
    mistyped = ROWS.copy()
    mistyped[5, 0] = 555
    given = np.r_[start("greedy").allocate(mistyped[:20]), np.full(280, -1)]
    imbalances = [
        abs((1 - 2 * start("greedy").allocate(rows, given)) @ ROWS[:, 0]) for rows in (mistyped, ROWS)
    ]
    assert imbalances[0] > 100 > 5 > imbalances[1]


def test_a_new_planned_total_keeps_the_earlier_arms_and_steers_the_later_ones():
    setting, problem = setting_of("deadband"), problem_of(ROWS)
    arms = Allocator(setting, replace(problem, horizon=100), 0).allocate(ROWS)
    extended = Allocator(setting, problem, 0).allocate(ROWS, np.r_[arms[:80], np.full(220, -1)])
    assert (extended[:80] == arms[:80]).all()
    assert (extended[80:] != arms[80:]).any()


def test_every_other_rule_says_what_it_cannot_do():
    online = [name for name, entry in registry().entries["strategy"].items() if not entry.item.offline]
    for spec in [*(name for name in online if name not in DESIGNS), EveryThirdFlipped]:
        with pytest.raises(UserError, match="makes two equal arms"):
            start(spec, (2, 1))
        allocator = start(spec)
        assert allocator.takes_given_arms == (spec in OF_THE_SUM)
        if not allocator.takes_given_arms:
            with pytest.raises(UserError, match="cannot take in arms"):
                allocator.allocate(ROWS[:2], np.array([-1, 0]))
    with pytest.raises(UserError, match="offline"):
        start("offline-search")


@pytest.mark.parametrize("ratio", [(1,), (1, 0), (1.5, 1), (-1, 2), (1000, 1)], ids=str)
def test_a_bad_ratio_is_refused(ratio):
    with pytest.raises(UserError, match="ratio"):
        start("random", ratio)


@pytest.mark.parametrize("given", [[0], [0, 2], [0, -2], [0.0, 1.0]], ids=str)
def test_bad_arms_are_refused(given):
    with pytest.raises(ValueError, match="from -1 to 1 for each row"):
        start("minimisation").allocate(ROWS[:2], given)


@pytest.mark.parametrize(("answer", "message"), [([0, 2], "not an arm's number"), ([0, 0], "changed an arm")])
def test_a_design_that_breaks_its_contract_is_caught(answer, message):
    class Faulty(Design):
        name = "faulty"

        def allocate(self, block, given):
            return np.array(answer)

    with pytest.raises(StrategyError, match=message):
        start(Faulty).allocate(ROWS[:2], [-1, 1])


@pytest.mark.parametrize(
    ("spec", "ratio", "size"),
    [("permuted-blocks", (2, 1), 6), ("permuted-blocks[size=3]", (4, 2), 3), ("permuted-blocks", (9, 1), 10)],
)
def test_each_block_holds_the_ratio(spec, ratio, size):
    allocator = start(spec, ratio, rows=np.ones((30_000, 1)))
    blocks = allocator.allocate(np.ones((30_000, 1))).reshape(-1, size)
    assert (blocks.sum(axis=1) == size * ratio[1] // sum(ratio)).all()
    _, counts = np.unique(blocks, axis=0, return_counts=True)
    assert len(counts) == {6: 15, 3: 3, 10: 10}[size]
    assert stats.chisquare(counts).pvalue > 0.001
    assert allocator.strategy.diagnostics().get("block_size", 3) == size


def test_a_block_size_that_cannot_hold_the_ratio_is_refused():
    with pytest.raises(UserError, match=r"a multiple of 3 .* such as 9, not 8"):
        start("permuted-blocks[size=8]", (2, 1))


@pytest.mark.parametrize("ratio", [(1, 1), (2, 1), (1, 1, 1)], ids=str)
def test_big_stick_keeps_each_stratums_sizes_over_their_parts_within_the_limit(ratio):
    rows = np.random.default_rng(2).choice([-1.0, 1.0], (4000, 2))
    arms = start("big-stick[limit=2]", ratio, rows=rows).allocate(rows)
    for stratum in np.unique(rows, axis=0):
        sizes = np.cumsum(np.eye(len(ratio))[arms[(rows == stratum).all(axis=1)]], axis=0)
        assert np.ptp(sizes / ratio, axis=1).max() == 2


@pytest.mark.parametrize("spec", DESIGNS)
def test_a_designs_pickle_names_no_private_module(spec):
    signer = odisc_bench.signer(spec, 3)
    signer.sign_many(ROWS)
    assert b"odisc_strategies" not in pickle.dumps(signer)


@pytest.mark.parametrize(
    ("spec", "ratio", "expected"),
    [
        ("minimisation", (1, 1, 1), 0.067),
        ("minimisation", (2, 1), 0.058),
        ("minimisation", (2, 2, 1), 0.078),
        ("random", (2, 1), 0.170),
    ],
    ids=str,
)
def test_the_mean_standardised_difference_is_that_of_a_separate_implementation(spec, ratio, expected):
    shares, differences = np.array([0.5, 0.5, 0.4, 0.3, 0.2, 0.1]), []
    setting, rng = setting_of(spec), np.random.default_rng(3)
    for seed in range(400):
        rows = 1.0 * (rng.random((105, 6)) < shares)
        arms = Allocator(setting, problem_of(rows, ratio), seed).allocate(rows)
        means = [rows[arms == arm].mean(axis=0) / rows.std(axis=0) for arm in range(len(ratio))]
        differences += [abs(one - other).mean() for one, other in itertools.combinations(means, 2)]
    assert np.mean(differences) == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    ("spec", "ratio", "expected"),
    [
        ("atkinson", (2, 1), 2.15),
        ("atkinson", (9, 1), 1.96),
        ("deadband", (1, 1), 0.47),
        ("deadband", (2, 1), 0.43),
        ("deadband", (9, 1), 0.69),
    ],
    ids=str,
)
def test_the_loss_on_diabetes_is_that_of_a_separate_implementation(spec, ratio, expected):
    table, share = odisc_bench.sample("diabetes[intercept=true]"), ratio[0] / sum(ratio)
    setting, rng, losses = setting_of(spec), np.random.default_rng(4), []
    for seed in range(200):
        rows = rng.permutation(table)
        arms = Allocator(setting, problem_of(rows, ratio), seed).allocate(rows)
        contrast = ((arms == 0) - share) / np.sqrt(share * (1 - share))
        losses.append(np.square(rows @ np.linalg.lstsq(rows, contrast)[0]).sum())
    assert np.mean(losses) == pytest.approx(expected, rel=0.15)
