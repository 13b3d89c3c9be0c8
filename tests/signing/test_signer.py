import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

import odisc_bench
from odisc_bench import UserError
from odisc_strategies.baselines import Greedy


def test_a_signer_keeps_the_signed_sum_and_pickles_mid_stream():
    vectors = odisc_bench.sample("gaussian", 9, 60)
    signer = odisc_bench.signer("restricted-variable[radius=1]", 9)
    signs = [signer.sign(v) for v in vectors[:30]]
    copy = pickle.loads(pickle.dumps(signer))
    rest = signer.sign_many(vectors[30:])
    assert rest.dtype == np.int8
    assert [copy.sign(v.tolist()) for v in vectors[30:]] == rest.tolist()
    np.testing.assert_allclose(signer.position, np.append(signs, rest) @ vectors)
    assert signer.discrepancy == np.abs(signer.position).max()


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, 2], [3, np.nan]], "row 1, coordinate 1 is NaN"),
        ([[1, 2], [-np.inf, 1]], "row 1, coordinate 0 is infinity"),
        ([[1, 2], [1e200, 1]], "at most 1e\\+100"),
        (sparse.csr_array([[1, 2], [0, np.nan]]), "row 1, coordinate 1 is NaN"),
        (odisc_bench.SparseBlock(np.array([0, 1]), np.array([2]), np.ones(1), 2), "outside 0 to 1"),
        ([[1, 2, 3]], r"length 2, got shape \(1, 3\)"),
        ([1, 2], "got shape"),
        ([[1, 2], [3]], "equal length"),
        ([["a", "b"]], "real numbers"),
        ([[1j, 2]], "real numbers"),
    ],
)
def test_bad_vectors_are_named_before_any_state_changes(rows, message):
    signer, twin = odisc_bench.signer("random", 2), odisc_bench.signer("random", 2)
    with pytest.raises(UserError, match=message):
        signer.sign_many(rows)
    assert (signer.sign_many(np.ones((40, 2))) == twin.sign_many(np.ones((40, 2)))).all()
    assert (signer.position == twin.position).all()


@pytest.mark.parametrize(
    ("spec", "label"),
    [
        (" COSH ", "cosh"),
        ("cosh[]", "cosh"),
        ("cosh[ C = .50 ]", "cosh[c=0.5]"),
        ("restricted-variable[cap=No,radius=3.0]", "restricted-variable[radius=3,cap=false]"),
    ],
)
def test_specs_are_made_canonical(spec, label):
    assert odisc_bench.signer(spec, 2).spec == label


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-s gredy", "did you mean 'greedy'"),
        ("-d gausian", "did you mean 'gaussian'"),
        ("-s regularized[raduis=1]", "did you mean 'radius'"),
        ("-s cosh[c=-1]", "c must be a number at least"),
        ("-s cosh[c=nan]", "c must be a number"),
        ("-s cosh[c=1", "cannot read the spec"),
        ("-s cosh[c=1,c=2]", "given twice"),
        ("-s regularized[constant=256,radius=2]", "give one or the other"),
        ("-d gaussian[k=100] -n 10", "k = 100 is more than n = 10"),
        ("-d gaussian[mask=exact]", "needs a whole number k"),
        ("-d hadamard -n 12", "power of 2"),
        ("-d absent.csv", "absent.csv: cannot read it"),
        ("-n 0", "n must be at least 1"),
        ("-n 2.5", "n must be a whole number"),
        ("-n 99999999999", "past the limit"),
        ("-T 4x", "such as 4n"),
        ("-T 1e15", "past the limit"),
        ("-T inf", "whole number"),
        ("--seeds 0", "seeds must be at least 1"),
        ("--seeds 900000", "past the limit"),
        ("--jobs 100000", "past the limit"),
        ("--timeout 0", "must be positive"),
        ("--baseline gredy", "did you mean 'greedy'"),
        ("--study dimensions", "did you mean 'dimension'"),
        ("--plugin absent.py", "cannot read the plugin file"),
    ],
)
def test_bad_usage_gets_one_line_and_leaves_nothing_behind(words, message, cli, tmp_path):
    result = cli("compare", *words.split())
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert message in result.err
    assert not list(tmp_path.iterdir())


def test_a_sample_too_large_to_hold_is_refused():
    with pytest.raises(UserError, match="past the limit"):
        odisc_bench.sample("gaussian", 10**6, 10**6)


def test_threads_that_share_a_signer_take_turns():
    vectors, signer = (
        np.random.default_rng(0).standard_normal((2000, 2048)),
        odisc_bench.signer("greedy", 2048),
    )
    with ThreadPoolExecutor(4) as pool:
        signs = np.array(list(pool.map(signer.sign, vectors)))
    assert signer.count == len(vectors)
    np.testing.assert_allclose(signer.position, signs @ vectors, atol=1e-9)


class Touchy(odisc_bench.Strategy):
    name = "touchy"

    def sign(self, v):
        if v[0] in (7, 8):
            raise KeyboardInterrupt if v[0] == 7 else ValueError
        return 1


@pytest.mark.parametrize(("rows", "error"), [([[7]], KeyboardInterrupt), ([[1], [8]], ValueError)])
def test_a_signer_that_was_cut_short_refuses_to_go_on(rows, error):
    signer = odisc_bench.signer(Touchy, 1)
    with pytest.raises(error):
        signer.sign_many(rows)
    for attempt in (lambda: signer.sign([1]), lambda: signer.sign_many([[1]]), lambda: pickle.dumps(signer)):
        with pytest.raises(UserError, match="was interrupted"):
            attempt()


def test_a_built_in_signer_that_was_cut_short_refuses_too(monkeypatch):
    signer, sign_sparse = odisc_bench.signer("greedy", 2), Greedy.sign_sparse

    def interrupted(self, block):
        sign_sparse(self, block)
        raise KeyboardInterrupt

    monkeypatch.setattr(Greedy, "sign_sparse", interrupted)
    with pytest.raises(KeyboardInterrupt):
        signer.sign_many(sparse.csr_array(np.eye(2)))
    with pytest.raises(UserError, match="was interrupted"):
        signer.sign(np.ones(2))


def test_a_rule_may_reject_one_vector_and_go_on():
    signer = odisc_bench.signer(Touchy, 1)
    with pytest.raises(ValueError, match=r"^$"):
        signer.sign([8])
    assert (signer.sign([2]), signer.count, signer.discrepancy) == (1, 1, 2)
