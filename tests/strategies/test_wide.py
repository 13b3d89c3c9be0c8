"""Very wide vectors get the ordinary kernel's signs, on any number of threads."""

import os
import subprocess
import sys
import threading
from concurrent import futures

import numpy as np
import pytest

import odisc_bench
from odisc_bench import UserError
from odisc_strategies._kernels import compiled, wide
from odisc_strategies.baselines import Greedy, Random

RULES = ["greedy", "cosh", "regularized"]
N = 2**20 + 2**19 + 7  # the last piece and the last task are both short


@pytest.fixture(scope="module")
def rows():
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((14, N), np.float32)
    rows[:2, : N // 2] = rows[2, N // 2 :] = 0  # row 2 is orthogonal to the sum before it, which is a tie
    rows[4] = 0
    rows[5] *= 1e-30
    rows[7, -1] = rows[8, -1] = 3000  # the last coordinate alone decides row 8
    rows[10:, 5] = 1e30, 0, 0, 1e30  # no screen can decide while the sum holds this
    return rows


def outcome(rule, rows, *, size=99, seed=0):
    signer = odisc_bench.signer(rule, N, seed=seed)
    signs = np.concatenate([signer.sign_many(rows[at : at + size]) for at in range(0, len(rows), size)])
    return signs.tolist(), signer.position.tobytes()


@pytest.mark.parametrize("rule", RULES)
def test_the_signs_are_those_of_the_ordinary_kernel_on_any_number_of_threads(rule, rows, monkeypatch):
    with monkeypatch.context() as narrow:
        narrow.setattr(compiled, "WIDE", N + 1)
        expected = [outcome(rule, rows.astype(np.float64), seed=seed) for seed in (0, 1)]
    monkeypatch.setattr(wide, "_TASKS_FOR_A_THREAD", 1)
    for threads, size, seed in [(1, 99, 0), (2, 1, 1), (3, 5, 0), (7, 99, 1)]:
        monkeypatch.setattr(wide, "cpu_count", lambda threads=threads: threads)
        assert outcome(rule, rows, size=size, seed=seed) == expected[seed]


@pytest.mark.parametrize("rule", RULES)
def test_ties_that_rounding_decides_go_as_in_the_ordinary_kernel(rule, monkeypatch):
    """Rows of ±1 that are orthogonal to each other tie exactly, and their long sums err by more than TIE."""
    i = np.arange(3 * 10**6)
    rows = np.array([i < 0, i >= len(i) // 2, i < 0, i % 2 > 0, i % 4 > 1], np.float32) * 2 - 1
    signs = odisc_bench.signer(rule, len(i)).sign_many(rows)
    monkeypatch.setattr(compiled, "WIDE", len(i) + 1)
    assert signs.tolist() == odisc_bench.signer(rule, len(i)).sign_many(rows).tolist()


def test_a_subclass_with_other_kernels_does_not_get_its_parents_wide_one():
    class Coin(Greedy):
        name, kernels = "coin", Random.kernels

    rows = np.ones((12, N))
    coin, greedy = outcome("random", rows), outcome("greedy", rows)
    assert outcome(Coin, rows) == coin != greedy


@pytest.mark.parametrize("rule", RULES)
def test_the_chances_are_recorded(rule):
    rows = np.random.default_rng(1).standard_normal((4, N), np.float32)
    signs, chances = odisc_bench.signer(rule, N).strategy.sign_with_chances(rows)
    assert chances.tolist() == [0.5, *(signs[1:] > 0)]


@pytest.mark.parametrize("rule", [*RULES, "self-tuning"])
def test_a_bad_entry_changes_nothing(rule, rows):
    signer, bad = odisc_bench.signer(rule, N), rows[:4].copy()
    first = signer.sign(rows[0])
    bad[3, -1] = np.inf
    with pytest.raises(UserError, match=f"row 3, coordinate {N - 1} is infinity"):
        signer.sign_many(bad)
    with pytest.raises(UserError, match="is infinity"):
        signer.sign(bad[3])
    assert ([first, *signer.sign_many(rows[1:4])], signer.position.tobytes()) == outcome(rule, rows[:4])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("cores", "limit", "threads"),
    [(1, "", 1), (2, "many", 2), (2, "8", 2), (8, "1", 1), (8, "2,1", 2), (8, "", 3)],
)
def test_threads_follow_the_cores_and_the_work_and_end_with_the_call(
    rule, cores, limit, threads, rows, monkeypatch
):
    submitted, before = [], threading.active_count()

    class Counting(futures.ThreadPoolExecutor):
        def submit(self, *call):
            submitted.append(call)
            return super().submit(*call)

    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", limit)
    monkeypatch.setattr(futures, "ThreadPoolExecutor", Counting)
    odisc_bench.signer(rule, N).sign(rows[0])
    assert len(submitted) == 2 * (threads - 1)  # one pass measures the row, and one adds it
    assert threading.active_count() == before


@pytest.mark.parametrize("start", ["threading.Thread(target=late).start()", "atexit.register(late)"])
def test_a_signer_works_after_the_main_thread_has_ended(start):
    program = f"""if True:
        import atexit, threading, numpy as np, odisc_bench
        def late():
            if threading.current_thread() is not threading.main_thread():
                threading.main_thread().join()
            signer = odisc_bench.signer("greedy", {N})
            print(signer.sign_many(np.ones((4, {N}), np.float32)).sum(), signer.discrepancy)
        {start}
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout == "0 0.0\n", done.stderr


def test_this_thread_does_the_tasks_of_helpers_that_are_refused(rows, monkeypatch):
    def refuse(*_):
        raise RuntimeError("cannot schedule new futures after interpreter shutdown")

    expected = outcome("greedy", rows)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setattr(futures.ThreadPoolExecutor, "submit", refuse)
    assert outcome("greedy", rows) == expected
