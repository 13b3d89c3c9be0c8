"""Whatever form the vectors come in, they get the signs of the same numbers in float64."""

import functools
import pickle
import tracemalloc

import numpy as np
import pytest

import odisc_bench
from odisc_bench import UserError
from odisc_bench._plugins.fingerprints import fingerprint

ROWS = np.random.default_rng(0).standard_normal((3000, 64)).astype(np.float32)


class Foreign:
    """A tensor that offers DLPack and nothing else."""

    def __init__(self, array, device=1):
        self.array, self.device = array, device

    def __dlpack__(self, **options):
        return self.array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self.device, 0


class Plain(odisc_bench.Strategy):
    name = "plain"

    def sign(self, v):
        return 1 if self.rng.random() < 0.5 else -1


def signs(rows):
    return odisc_bench.signer("cosh", 64).sign_many(rows).tolist()


@pytest.mark.parametrize(
    "rows", [ROWS, ROWS.astype(np.float16), np.asfortranarray(ROWS), ROWS[::2], ROWS > 0]
)
def test_types_and_orders(rows):
    assert signs(rows) == signs(np.array(rows, np.float64, order="C"))


def test_dlpack():
    assert signs(Foreign(ROWS)) == signs(ROWS)
    signer = odisc_bench.signer("cosh", 64)
    assert [signer.sign(Foreign(v)) for v in ROWS[:50]] == signs(ROWS)[:50]
    with pytest.raises(UserError, match="not on the CPU"):
        signs(Foreign(ROWS, device=2))


def test_float32_is_not_copied_whole():
    rows = np.tile(ROWS, (6, 1))
    signs(rows)
    tracemalloc.start()
    signs(rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < rows.nbytes / 2


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
@pytest.mark.parametrize("rule", ["restricted-variable", "random", Plain])
def test_a_late_bad_entry_changes_nothing(dtype, rule):
    rows, (signer, undisturbed) = ROWS.astype(dtype), (odisc_bench.signer(rule, 64) for _ in range(2))
    signer.sign_many(rows[:9]), undisturbed.sign_many(rows[:9])
    rows[2999, 7] = np.nan
    with pytest.raises(UserError, match="row 2999, coordinate 7 is NaN"):
        signer.sign_many(rows)
    with pytest.raises(UserError, match="coordinate 7 is NaN"):
        signer.sign(rows[2999])
    assert signer.count == 9
    assert signer.sign_many(rows[:99]).tolist() == undisturbed.sign_many(rows[:99]).tolist()
    assert signer.position.tolist() == undisturbed.position.tolist()


@pytest.mark.parametrize("name", ["greedy", "bridge", "restricted-variable", "minimisation"])
def test_one_at_a_time_also_across_a_pickle_that_names_nothing_private(name):
    rows = np.asfortranarray(ROWS[:200], np.float64)
    signer = odisc_bench.signer(name, 64, 200)
    first, pickled = [signer.sign(v) for v in rows[:100]], pickle.dumps(signer)
    assert b"odisc_bench._" not in pickled
    assert b"odisc_strategies" not in pickled
    signer = pickle.loads(pickled)
    assert (
        first + [signer.sign(v) for v in rows[100:]]
        == odisc_bench.signer(name, 64, 200).sign_many(rows).tolist()
    )


def test_a_wrong_norm_and_a_passed_horizon_are_each_told_once(caplog):
    short, greedy = odisc_bench.signer("restricted-variable", 64), odisc_bench.signer("greedy", 64)
    late = odisc_bench.signer("bridge", 64, 50)
    for v in ROWS[:51]:
        short.sign(v / 100), greedy.sign(v / 100), late.sign(v)
    norm, horizon = caplog.messages
    assert norm.startswith("restricted-variable: norm is 8, but the root-mean-square length")
    assert "vectors is 0.0" in norm
    assert horizon == "bridge: it has been given 51 vectors, past its horizon of 50"


@pytest.mark.parametrize("v", [np.ones(63), np.ones(65), np.ones((1, 64)), np.ones(0), 1.0])
def test_a_vector_of_another_shape_is_refused_in_mid_stream(v):
    signer = odisc_bench.signer("greedy", 64)
    signer.sign(np.ones(64))
    with pytest.raises(UserError, match="expected a vector of length 64"):
        signer.sign(v)
    assert signer.count == 1


class Tensor:
    """The part of a PyTorch tensor that we use: `numpy` refuses until each of its traits is resolved."""

    def __init__(self, memory, *traits):
        self.memory, self.traits, self.dtype = memory, set(traits), "a dtype"

    def without(self, trait):
        return Tensor(self.memory, *self.traits - {trait})

    detach, to_dense, cpu, float, resolve_conj = (
        functools.partialmethod(without, "gradient"),
        functools.partialmethod(without, "sparse"),
        functools.partialmethod(without, "gpu"),
        functools.partialmethod(without, "bfloat16"),
        functools.partialmethod(without, "conjugated"),
    )

    def resolve_neg(self):
        return Tensor(-self.memory, *self.traits - {"negated"}) if "negated" in self.traits else self

    def is_floating_point(self):
        return True

    def element_size(self):
        return 2 if "bfloat16" in self.traits else 4

    def numpy(self):
        if self.traits:
            raise RuntimeError(self.traits)
        return self.memory

    def __reduce__(self):
        return id, (id(self),)


def test_tensors_as_a_training_loop_holds_them():
    rows = ROWS[:50]
    assert signs(Tensor(rows, "gradient", "sparse", "gpu", "bfloat16")) == signs(rows)
    assert signs([Tensor(row, "gradient") for row in rows]) == signs(rows)
    signer = odisc_bench.signer("greedy", 64)
    np.testing.assert_allclose(signer.sign_many(Tensor(-rows, "negated")) @ rows, signer.position, atol=1e-4)


def test_a_tensor_of_weights_is_known_again_by_its_values():
    one, again, other = (Tensor(ROWS[k].copy(), "gradient") for k in (0, 0, 1))
    assert fingerprint(one).digest == fingerprint(again).digest != fingerprint(other).digest


@pytest.mark.parametrize("kind", ["isotropic", "correlated"])
@pytest.mark.parametrize("n", [64, 300])
@pytest.mark.parametrize("rule", ["greedy", "cosh", "regularized", "self-tuning"])
def test_a_rule_that_reads_float32_gives_the_signs_of_float64(rule, n, kind):
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((1100, n), np.float32)
    if kind == "correlated":
        rows += 2 * rng.standard_normal((1100, 1), np.float32)
    rows[3] = rows[2] * 1e-30  # its square is too small for float32
    single, double = (odisc_bench.signer(rule, n) for _ in range(2))
    assert single.sign_many(rows).tolist() == double.sign_many(rows.astype(np.float64)).tolist()
    assert np.array_equal(single.position, double.position)


@pytest.mark.parametrize("rule", ["greedy", "cosh", "regularized", "self-tuning"])
def test_very_wide_float32_gets_the_signs_of_float64_and_a_bad_row_changes_nothing(rule):
    rows = np.random.default_rng(0).standard_normal((40, 2**18 + 7), np.float32)
    rows[3] = rows[2] * 1e-30  # its square is too small for float32
    signer, exact = (odisc_bench.signer(rule, rows.shape[1]) for _ in range(2))
    expected = exact.sign_many(rows.astype(np.float64)).tolist()
    bad = rows.copy()
    bad[-1, -1] = np.inf
    for attempt in (bad, bad[-2:], bad[-1]):
        with pytest.raises(UserError, match="is infinity"):
            signer.sign_many(attempt) if attempt.ndim == 2 else signer.sign(attempt)
    assert [*map(signer.sign, rows[:5]), *signer.sign_many(rows[5:])] == expected
    assert np.array_equal(signer.position, exact.position)


def test_a_users_design_may_keep_a_row_while_later_ones_are_converted():
    class AgainstTheLast(odisc_bench.Design):
        name, last = "against-the-last", np.zeros(64)

        def allocate(self, block, given):
            earlier, self.last = np.vstack([self.last, block[:-1]]), block[-1]
            return ((block * earlier).sum(axis=1) > 0).astype(np.int64)

    rows = np.tile(ROWS, (4, 1))
    overlaps = (rows[1:].astype(float) * rows[:-1]).sum(axis=1)
    assert (
        odisc_bench.signer(AgainstTheLast, 64).sign_many(rows)[1:].tolist() == (-np.sign(overlaps)).tolist()
    )


def test_a_large_array_of_objects_is_read_or_refused():
    rows = ROWS.astype(object)
    assert signs(rows) == signs(ROWS)
    rows[-1, -1] = "text"
    with pytest.raises(UserError, match="must be real numbers"):
        signs(rows)
