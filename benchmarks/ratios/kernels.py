"""The kernels against a bare loop, a peer package, their dense selves, and smaller sizes."""

import contextlib
import re
from functools import partial
from typing import Any

import numba
import numpy as np
from bwd import BWD

import odisc_bench
from benchmarks.ratios.timing import Table, Trial, at_least, at_most, side_by_side
from benchmarks.suite import offered
from benchmarks.suite._yardsticks import floor
from odisc_bench._planning.inputs import load_inputs, stream
from odisc_bench._plugins.registry import registry
from odisc_bench._signing.tally import Tally
from odisc_strategies import Potential

TARGETS: dict[str, tuple[float | None, float | None]] = {
    "random": (2.5, None),
    "greedy": (2.5, 15),
    "majority": (2.5, 15),
    "cosh": (2.5, 10),
    "inverse-polynomial": (2.5, 15),
    "bansal-spencer": (2.5, 10),
    "regularized": (2.5, 15),
    "restricted-fixed": (2.5, 8),
    "restricted-variable": (4.5, 4),
    "bridge": (2.5, None),
}
"""Time over the floor at most, and speed over the peer at least."""
SPARSE = ("random", "greedy", "majority", "cosh", "inverse-polynomial", "bansal-spencer")
_PACKED = re.compile(
    r"^\s*(v?(add|sub|mul|div|max|min|fn?m(add|sub)\d+)p[sd]|f\w+.*\.(2d|4s))\b", re.MULTILINE
)


class Quartic(Potential):
    name = "quartic"
    c: float = 0.5

    def phi(self, w: float) -> float:
        return w**2 + self.c * w**4


def signing(rule: Any, vectors: Any, norm: float | None = None) -> Trial:
    horizon, n = vectors.shape
    return lambda: partial(odisc_bench.signer(rule, n, horizon, norm).sign_many, vectors)


def over_the_floor(rule: Any, vectors: Any) -> tuple[float, float]:
    """The ratio, and the nanoseconds for a vector."""
    ours, bare = side_by_side(signing(rule, vectors), floor(vectors))
    return ours / bare, 1e9 * ours / len(vectors)


def speed() -> Table:
    """Gaussian input. At n = 1024, T = 4n is 32 MB, and T = n stays in the processor's cache."""
    long, narrow = odisc_bench.sample("gaussian", 1024, "4n"), odisc_bench.sample("gaussian", 64, 4096)
    short, unit = long[:1024].copy(), narrow / 8
    yield ["strategy", "ns per vector", "over the floor", "the same, in cache", "speed over bwd, n = 64"]
    for rule, (slowest, least) in [*TARGETS.items(), (Quartic, (4, None))]:
        (ratio, nanoseconds), (cached, _) = over_the_floor(rule, long), over_the_floor(rule, short)
        small, peer = side_by_side(
            signing(rule, narrow), lambda: partial(BWD(4096, 64, intercept=False).assign_all, unit), rounds=7
        )
        name = "a quartic `Potential`" if rule is Quartic else f"`{rule}`"
        yield [
            name,
            f"{nanoseconds:.0f}",
            at_most(ratio, slowest),
            at_most(cached, None),
            at_least(peer / small, least),
        ]


def others() -> Table:
    """The other online rules that accept n = 1024, at T = 4n."""
    vectors = odisc_bench.sample("gaussian", 1024, "4n")
    yield ["strategy", "ns per vector", "over the floor"]
    for name, cls in offered("odisc_strategies").items():
        if name not in TARGETS and not cls.offline:
            with contextlib.suppress(odisc_bench.UserError):
                ratio, nanoseconds = over_the_floor(name, vectors)
                yield [f"`{name}`", f"{nanoseconds:.0f}", at_most(ratio, None)]


def sparse() -> Table:
    """n = 100,000, k = 100 and T = 2,000: the same vectors, stored sparse and dense."""
    n, horizon, spec = 100_000, 2000, "gaussian[k=100]"
    rows = odisc_bench.sample(spec, n, horizon, sparse=True)
    block = odisc_bench.SparseBlock(rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data, n)
    dense, signs = rows.toarray(), np.ones(horizon, np.int8)
    dataset = load_inputs(spec, registry())[0].dataset
    pairs: dict[str, list[Trial]] = {
        "generation": [
            lambda: lambda: list(stream(dataset, n, horizon, 0)),
            lambda: partial(odisc_bench.sample, spec, n, horizon),
        ],
        "scoring": [lambda form=form: partial(Tally(n).add, form, signs) for form in (block, dense)],
    }
    pairs |= {name: [signing(name, rows, 10), signing(name, dense, 10)] for name in SPARSE}
    yield ["step", "speed over dense"]
    for name, trials in pairs.items():
        fast, slow = side_by_side(*trials, rounds=3)
        yield [name, at_least(slow / fast, 20)]


def scaling() -> Table:
    """Time for each entry, over that at n = 1024 and T = 8n. Linear growth gives 1."""
    inputs = [odisc_bench.sample("gaussian", *size) for size in [(1024, "8n"), (1024, "64n"), (4096, "8n")]]
    yield ["strategy", "8 times T", "4 times n and T"]
    for name in TARGETS:
        times = side_by_side(*(signing(name, vectors) for vectors in inputs), rounds=3)
        base, *others = (time / vectors.size for time, vectors in zip(times, inputs, strict=True))
        yield [name, *(f"{other / base:.2f}" for other in others)]


def vector_instructions() -> Table:
    """Packed floating-point arithmetic in each dense kernel's machine code."""
    yield ["strategy", "vector instructions"]
    for name in TARGETS:
        signer = odisc_bench.signer(name, 1, 1)
        signer.sign([1])
        kernel = signer.strategy.kernels[0]
        fresh = numba.njit(_nrt=False, error_model="numpy")(kernel.py_func)  # cached code cannot be inspected
        fresh.compile(signature := kernel.signatures[0])
        yield [name, str(len(_PACKED.findall(fresh.inspect_asm(signature))))]
