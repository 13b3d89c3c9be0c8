"""A user's potentials of the usual kinds."""

import math
from functools import partial

import numpy as np

import odisc_bench
from odisc_strategies import Potential

from . import SMOKE, each, versioned
from ._yardsticks import floor, over


class _Exp(Potential):
    name = "math.exp"

    def phi(self, w: float) -> float:
        return math.exp(2 * abs(w))


class _Cosh(Potential):
    name = "np.cosh"
    c: float = 0.45

    def phi(self, w: float) -> float:
        return float(np.cosh(w / self.c))


class _Log(Potential):
    name = "math.log"

    def phi(self, w: float) -> float:
        return -math.log(25 - w * w)


class _Power(Potential):
    name = "a power that is a parameter"
    p: float = 3.5

    def phi(self, w: float) -> float:
        return abs(w) ** self.p


POTENTIALS = {cls.name: cls for cls in (_Exp, _Cosh, _Log, _Power)}


@versioned
class OwnPotential:
    param_names, params, unit = ("phi",), each(POTENTIALS), "floors"

    def track_time(self, phi: str) -> float:
        rows = odisc_bench.sample("gaussian", 1024, 512)

        def signing() -> partial[object]:
            return partial(odisc_bench.signer(POTENTIALS[phi], 1024).sign_many, rows)

        return over(signing, floor(rows), seconds=0 if SMOKE else 0.5)
