"""The ways into a signer: one vector at a time, float32, and very long vectors."""

import time
from functools import partial
from typing import Any

import numpy as np

import odisc_bench

from . import each, versioned
from ._yardsticks import Trial, blas_greedy, floor, numpy_greedy, over

WIDE_RULES = ("greedy", "cosh", "regularized", "self-tuning")


def _signing(rows: Any) -> Trial:
    return lambda: partial(odisc_bench.signer("greedy", rows.shape[1]).sign_many, rows)


def wide_signing(rule: str, rows: Any, method: str) -> Trial:
    def trial() -> Any:
        time.sleep(0.2)  # after the yardstick's turn, BLAS's threads keep the other cores busy for a while
        signer = odisc_bench.signer(rule, rows.shape[1])
        return (
            partial(signer.sign_many, rows)
            if method == "sign_many"
            else partial(list, map(signer.sign, rows))
        )

    return trial


@versioned
class OneAtATime:
    param_names, params, unit = (
        ("strategy",),
        each(["greedy", "cosh", "regularized", "bridge"]),
        "NumPy loops",
    )

    def track_time(self, strategy: str) -> float:
        rows = odisc_bench.sample("gaussian", 64, 1000)

        def ours() -> Any:
            return partial(list, map(odisc_bench.signer(strategy, 64, len(rows)).sign, rows))

        return over(ours, lambda: partial(numpy_greedy, rows), seconds=0.5)


@versioned
class Float32:
    unit = "times float64"

    def track_time(self) -> float:
        rows = odisc_bench.sample("gaussian", 1024, 4096)
        return over(_signing(rows.astype(np.float32)), _signing(rows), seconds=0.5)


@versioned
class Gradients:
    """n = 1,000,000."""

    def setup_cache(self) -> None:
        """Compiles, in another process: the compiler's memory is not the subject."""
        _signing(np.ones((1, 2**16), np.float32))()()

    def peakmem_float32(self) -> None:
        _signing(np.ones((16, 10**6), np.float32))()()

    def track_time(self) -> float:
        rows = odisc_bench.sample("gaussian", 10**6, 16)
        return over(_signing(rows), floor(rows), seconds=0.5)

    track_time.unit = "floors"  # type: ignore[attr-defined]


@versioned
class Wide:
    """float32 at n = 3,000,000."""

    param_names, unit, timeout = ("strategy", "method"), "BLAS loops", 300
    params = each(WIDE_RULES), each(["sign_many", "sign"])

    def track_time(self, strategy: str, method: str) -> float:
        rows = np.random.default_rng(0).standard_normal((16, 3 * 10**6), np.float32)
        return over(wide_signing(strategy, rows, method), blas_greedy(rows), seconds=0.5)
