import itertools

import numpy as np
import pytest

import odisc_bench
from helpers import plugin_file
from odisc_bench import Dataset, Strategy, UserError, checks
from odisc_bench._plugins.registry import registry

BUILT_IN = [name for name, entry in registry().entries["strategy"].items() if entry.built_in]


@pytest.mark.parametrize("check", checks.ALL)
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_conforms(name, check):
    check(name)


class Halves(Strategy):
    name = "halves"

    def sign(self, v):
        return 0.5


class Unseeded(Strategy):
    name = "unseeded"
    shared = np.random.default_rng(0)

    def sign(self, v):
        return self.shared.choice([-1, 1])


class StaleBlocks(Strategy):
    name = "stale-blocks"

    def sign_block(self, block):
        return np.where(block @ self.position > 0, -1, 1)


class TwoMinds(Strategy):
    name = "two-minds"

    def sign(self, v):
        return 1

    def sign_block(self, block):
        return -np.ones(len(block))


class PeeksOneRow(Strategy):
    name = "peeks-one-row"

    def sign_block(self, block):
        return np.where(np.sum(block * np.vstack([block[1:], block[-1:]]), axis=1) > 0, -1, 1)


class Scribbles(Strategy):
    name = "scribbles"

    def sign(self, v):
        v.setflags(write=True)
        v *= 2
        return 1


class Forgets(Strategy):
    name = "forgets"

    def setup(self):
        self.turns = itertools.cycle([1, 1, -1, 1, -1, -1, -1])

    def sign(self, v):
        return next(self.turns)

    def __getstate__(self):
        return vars(self) | {"turns": iter([1] * 999)}


@pytest.mark.parametrize(
    ("bad", "check", "evidence"),
    [
        (Halves, checks.check_signs, "returned 0.5"),
        (Unseeded, checks.check_repeatable, "same seed"),
        (StaleBlocks, checks.check_blocks, "blocks of 1"),
        (TwoMinds, checks.check_blocks, "sign and sign_block disagree"),
        (PeeksOneRow, checks.check_no_look_ahead, "looks ahead"),
        (Scribbles, checks.check_input_untouched, "changed its input"),
        (Forgets, checks.check_pickle, "continued differently"),
    ],
)
def test_each_check_catches_its_fault(bad, check, evidence):
    with pytest.raises(AssertionError, match=evidence):
        check(bad)


def test_the_command_survives_a_strategy_that_kills_its_process(cli):
    source = """
    class Good(Strategy):
        name = "good"
        def sign(self, v):
            return 1

    class Fragile(Good):
        name = "fragile"
        def __getstate__(self):
            os._exit(7)
    """
    result = cli("check", "--plugin", plugin_file(source))
    assert (result.status, result.out.splitlines()[-1]) == (1, "11 passed, 1 failed")
    assert "exited with status 7" in result.out
    assert cli("check", "greedy").status == 0


DATASETS = [
    name for name, entry in registry().entries["dataset"].items() if entry.built_in and name != "table"
]


@pytest.mark.parametrize("spec", [*DATASETS, "gaussian[k=log(n)^2]", "binary[k=500]"])
def test_every_built_in_dataset_conforms(spec):
    for check in checks.FOR_DATASETS:
        check(spec)


class Sound(Dataset):
    name = "sound"

    def blocks(self, n, horizon, rng):
        yield rng.standard_normal((horizon, n))


class EndsEarly(Sound):
    def blocks(self, n, horizon, rng):
        yield rng.standard_normal((horizon - 1, n))


class AnswersNan(Sound):
    adaptive = True

    def respond(self, position, rng):
        return np.full(position.size, np.nan if position.any() else 1.0)


class Drifts(Sound):
    def blocks(self, n, horizon, rng):
        self.runs = getattr(self, "runs", 0) + 1
        yield rng.standard_normal((horizon, n)) + 1e-3 * self.runs


class TooShort(Sound):
    def norm(self, n):
        return 2 * n**0.5


class LeavesSomethingBehind(Sound):
    scale: float = 1.0

    def blocks(self, n, horizon, rng):
        yield self.scale * rng.standard_normal((horizon, n))

    def portable(self):
        return type(self)(scale=1.01)


class DeclinesAll(Sound):
    def decline(self, n, horizon):
        return "never"


@pytest.mark.parametrize(
    ("bad", "check", "evidence"),
    [
        (EndsEarly, checks.check_dataset_vectors, "ended after 255 of 256"),
        (AnswersNan, checks.check_dataset_vectors, "(?i)nan|finite"),
        (Drifts, checks.check_dataset_repeatable, "same seed"),
        (TooShort, checks.check_dataset_norm, "define its norm"),
        (LeavesSomethingBehind, checks.check_dataset_pickle, "pickled copy"),
        (DeclinesAll, checks.check_dataset_vectors, "nothing could be checked: never"),
    ],
)
def test_each_check_of_a_dataset_catches_its_fault(bad, check, evidence):
    check(Sound)
    with pytest.raises(AssertionError, match=evidence):
        check(bad)


def test_the_command_takes_datasets_by_name_by_path_and_from_a_file(cli):
    np.savetxt("data.csv", np.random.default_rng(0).standard_normal((30, 3)), delimiter=",")
    assert cli("check", "gaussian", "data.csv").out.splitlines()[-1] == "8 passed, 0 failed"
    source = """
    class Long(Dataset):
        name = "long"
        def blocks(self, n, horizon, rng):
            yield 9 * rng.standard_normal((horizon, n))

    class NeedsOptions(Dataset):
        name = "needs-options"
        def __init__(self, width):
            pass
    """
    result = cli("check", "--plugin", plugin_file(source))
    assert (result.status, result.out.splitlines()[-1]) == (1, "3 passed, 1 failed")
    assert "needs-options is not checked" in result.err
    assert "did you mean 'gaussian'" in cli("check", "gausian").err
    assert "--plugin plugin.py" in cli("check", "plugin.py").err


def test_the_command_takes_a_strategy_as_compare_does(cli):
    assert cli("check", "-s", "greedy").out.splitlines()[::7] == ["greedy", "6 passed, 0 failed"]


def test_python_prints_what_the_command_does_and_raises_on_a_failure(cli, capsys):
    odisc_bench.check(["greedy", "gaussian"])
    assert capsys.readouterr().out == cli("check", "greedy", "gaussian").out
    with pytest.raises(AssertionError, match="sign and sign_block disagree"):
        odisc_bench.check(plugins=[TwoMinds, Sound])
    assert capsys.readouterr().out.endswith("9 passed, 1 failed\n")
    with pytest.raises(UserError, match="neither"):
        odisc_bench.check(int)
