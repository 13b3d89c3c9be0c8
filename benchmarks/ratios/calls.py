"""What surrounds a kernel: drawing its input, and the ways into a signer."""

import tracemalloc
from functools import partial
from typing import Any

import numpy as np
from bwd import BWD

import odisc_bench
from benchmarks.ratios.kernels import signing
from benchmarks.ratios.timing import Table, at_least, at_most, side_by_side
from benchmarks.suite._yardsticks import blas_greedy, numpy_greedy
from benchmarks.suite.signer import WIDE_RULES, wide_signing
from odisc_datasets import _draws

_RULES = ("greedy", "cosh", "regularized", "bridge")


def drawing() -> Table:
    """A block of Gaussian entries, against NumPy's `standard_normal`."""
    count, ours, theirs = 2**18, np.random.default_rng(0), np.random.default_rng(0)
    fast, slow = side_by_side(
        lambda: partial(_draws.normal, ours, count), lambda: partial(theirs.standard_normal, count), rounds=99
    )
    same = _draws.normal(ours, count).tobytes() == theirs.standard_normal(count).tobytes()
    yield ["ns an entry", "speed over NumPy", "the same bits"]
    yield [f"{1e9 * fast / count:.1f}", at_least(slow / fast, 3, 1), "yes" if same else "no"]


def single() -> Table:
    """`signer.sign(v)` at n = 64, against `BWD.assign_next` and a greedy loop in NumPy."""
    rows = list(odisc_bench.sample("gaussian", 64, 4000))
    unit = [row / 8 for row in rows]

    def one_by_one(name: str) -> Any:
        signer = odisc_bench.signer(name, 64, len(rows) + 1)
        signer.sign(rows[-1])  # the first call loads the kernel
        return partial(list, map(signer.sign, rows))

    yield ["strategy", "µs a vector", "speed over bwd", "speed over the NumPy loop"]
    for name in _RULES:
        ours, peer, loop = side_by_side(
            partial(one_by_one, name),
            lambda: partial(list, map(BWD(len(rows), 64, intercept=False).assign_next, unit)),
            lambda: partial(numpy_greedy, rows),
        )
        yield [
            f"`{name}`",
            f"{1e6 * ours / len(rows):.1f}",
            at_least(peer / ours, 3, 1),
            at_least(loop / ours, None, 1),
        ]


def float32() -> Table:
    """`sign_many` on float32, time over that on float64. The input has 2²² entries."""
    inputs = [odisc_bench.sample("gaussian", n, 2**22 // n) for n in (64, 1024, 2**16)]
    yield ["strategy", "n = 64", "1024", "65,536"]
    for name in _RULES:
        times = [side_by_side(signing(name, rows.astype(np.float32)), signing(name, rows)) for rows in inputs]
        yield [f"`{name}`", *(at_most(single / double, 1, 2) for single, double in times)]


def gradients() -> Table:
    """float32 with 64 million entries: nanoseconds for each, and the memory that n = 1,000,000 takes."""
    sizes = (250_000, 10**6, 2 * 10**6)
    inputs = [odisc_bench.sample("gaussian", n, 64 * 10**6 // n).astype(np.float32) for n in sizes]
    yield ["strategy", *(f"n = {n:,}" for n in sizes), "memory, in vectors of float64"]
    for name in _RULES:
        times = side_by_side(*(signing(name, rows) for rows in inputs), rounds=5)
        tracemalloc.start()
        signing(name, inputs[1])()()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [f"`{name}`", *(f"{time / 0.064:.1f}" for time in times), f"{peak / 8e6:.1f}"]


def wide() -> Table:
    """16 rows of float32 at n = 3,000,000, against a greedy loop of BLAS `sdot` and `saxpy`."""
    rows = np.random.default_rng(0).standard_normal((16, 3 * 10**6), np.float32)
    # All in one alternation, as the time of BLAS varies by half from one minute to the next.
    trials = [wide_signing(name, rows, method) for name in WIDE_RULES for method in ("sign_many", "sign")]
    peer, *times = side_by_side(blas_greedy(rows), *trials, rounds=9)
    yield ["strategy", "ms a vector", "`sign_many`, over BLAS", "`sign`, over BLAS"]
    yield ["BLAS", f"{1e3 * peer / len(rows):.1f}", "", ""]
    for name, many, single in zip(WIDE_RULES, times[::2], times[1::2], strict=True):
        targets = (1.5, 3) if name == "greedy" else (None, None)
        ratios = map(at_most, (many / peer, single / peer), targets)
        yield [f"`{name}`", f"{1e3 * many / len(rows):.1f}", *ratios]
