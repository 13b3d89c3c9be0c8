"""A subclass of a built-in rule is refused if it cuts off part of that rule, and only then."""

import pickle

import cloudpickle
import numpy as np
import pytest

import odisc_bench
from odisc_bench import UserError
from odisc_bench._plugins.registry import registry
from odisc_strategies import Restricted

RULES = {
    name: entry.item
    for name, entry in registry().entries["strategy"].items()
    if entry.built_in and not entry.item.offline
} | {"restricted": Restricted}
VECTORS = odisc_bench.sample("gaussian", 8, 60)


def run(cls, vectors=VECTORS):
    return odisc_bench.signer(cls, 8, len(VECTORS)).sign_many(vectors).tolist()


def is_refused(cls):
    try:
        run(cls)
    except UserError as error:
        assert "cut off" in str(error)
        return True
    return False


@pytest.mark.parametrize("name", RULES)
def test_a_subclass_that_hands_every_vector_on_keeps_the_signs(name):
    class Counting(RULES[name]):
        calls = 0

        def sign(self, v):
            self.calls += 1
            return super().sign(v)

    signer = odisc_bench.signer(Counting, 8, len(VECTORS))
    first = signer.sign_many(VECTORS[:30]).tolist()
    copy = pickle.loads(cloudpickle.dumps(signer))
    assert first + copy.sign_many(VECTORS[30:]).tolist() == run(RULES[name])
    assert copy.strategy.calls == 60


@pytest.mark.parametrize("name", RULES)
def test_only_a_rule_that_remembers_something_refuses_a_sign_of_ones_own(name):
    class Own(RULES[name]):
        def sign(self, v):
            return 1

    memoryless = "random greedy majority cosh inverse-polynomial spencer-cosh p-norm regularized biased-coin"
    assert is_refused(Own) == (name not in [*memoryless.split(), "self-balancing"]), (
        "add the rule to `memoryless`, or correct its `_remembers`"
    )


@pytest.mark.parametrize(
    ("name", "refused"),
    [
        ("cosh", False),
        ("bridge", False),
        ("self-tuning", False),
        ("minimisation", True),
        ("restricted", True),
    ],
)
def test_overruling_is_refused_if_the_rule_keeps_track_of_its_signs(name, refused):
    class Noisy(RULES[name]):
        def sign(self, v):
            return super().sign(v) * (1 if self.rng.random() < 0.8 else -1)

    assert is_refused(Noisy) == refused


@pytest.mark.parametrize(
    ("name", "parent"),
    [
        ("restricted-variable", "Restricted"),
        ("restricted", "Restricted"),
        ("hu-hu", "Strategy"),
        ("atkinson", "Strategy"),
    ],
)
def test_a_late_lapse_is_caught_also_after_pickling_and_the_message_gives_the_way(name, parent):
    class Lapses(RULES[name]):
        def sign_block(self, block):
            return super().sign_block(block) if len(block) > 1 else np.ones(1)

    signer = odisc_bench.signer(Lapses, 8)
    signer.sign_many(VECTORS)
    with pytest.raises(UserError, match=rf"super\(\)\.sign_block.*subclass odisc_\w+\.{parent}"):
        pickle.loads(cloudpickle.dumps(signer)).sign(VECTORS[0])


def test_a_designs_allocate_is_watched_too():
    class HandsOn(RULES["minimisation"]):
        def allocate(self, block, given):
            return super().allocate(block, given)

    class Swaps(HandsOn):
        def allocate(self, block, given):
            return 1 - super().allocate(block, given)

    assert run(HandsOn) == run(RULES["minimisation"])
    assert is_refused(Swaps)


def test_a_sparse_override_is_watched_too():
    class Sparse(RULES["sparse-threshold"]):
        def sign_sparse(self, block):
            return np.ones(len(block))

    with pytest.raises(UserError, match="cut off"):
        run(Sparse, odisc_bench.sample("gaussian[k=1]", 8, 60, sparse=True))


@pytest.mark.parametrize("name", RULES)
def test_a_setup_that_skips_the_rules_own_is_told_so(name):
    class Forgetful(RULES[name]):
        def setup(self):
            pass

    with pytest.raises(UserError, match=r"super\(\)\.setup\(\)"):
        run(Forgetful)


def test_compare_charges_the_refusal_to_the_subclass():
    class OwnSign(RULES["restricted-variable"]):
        name = "own-sign"

        def sign(self, v):
            return -1 if (self.position * v)[self.active].sum() > 0 else 1

    rows = odisc_bench.compare([OwnSign, "greedy"], "gaussian", 8, seeds=1, jobs=1).set_index("strategy")
    assert rows["status"].to_dict() == {"own-sign": "error", "greedy": "ok"}
    assert "odisc_strategies.Restricted" in rows["error"]["own-sign"]
