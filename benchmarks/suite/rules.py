"""Each strategy's speed and, on fixed seeds, its discrepancy."""

from functools import partial
from typing import Any

import numpy as np

import odisc_bench

from . import SMOKE, by_name, each, offered, versioned
from ._yardsticks import floor, over

_RULES = offered("odisc_strategies")
_SECONDS = 0 if SMOKE else 20 / len(_RULES)
"""For each timed case. The total is fixed, so more rules do not make the suite much longer."""
_CASES = {
    "narrow": ("gaussian", 64, 2048),
    "wide": ("gaussian", 1024, 512),
    "sparse": ("gaussian[k=64]", 8192, 128),
}
_OFFLINE_CASE = ("gaussian", 64, 256)
_SMALLER_CASES = {"offline-exact": ("gaussian", 8, 16), "offline-cells": ("gaussian", 2, 256)}
"""An offline rule has the narrow case alone. Sizes are fixed, so a rule that declines one loses its value."""


def _warm_up() -> None:
    """asv imports the suite once and forks for each case, so what is loaded here is loaded only once."""
    rows = odisc_bench.sample("gaussian[k=2]", 4, 4, sparse=True)
    floor(odisc_bench.sample("gaussian", 4, 4))()()
    odisc_bench.signer("greedy", 4).sign_many(rows)


_warm_up()


@versioned
class _Rule:
    subject: str
    param_names, params, timeout = ("input",), each(_CASES), 300

    def setup(self, case: str) -> None:
        # NotImplementedError is asv's word for a skip.
        if self.subject not in _RULES or (_RULES[self.subject].offline and case != "narrow"):
            raise NotImplementedError
        offline_case = _SMALLER_CASES.get(self.subject, _OFFLINE_CASE)
        self.dataset, self.n, self.horizon = offline_case if _RULES[self.subject].offline else _CASES[case]
        self.norm = (64 if case == "sparse" else self.n) ** 0.5
        try:
            self._signer(0)
        except odisc_bench.UserError:
            raise NotImplementedError from None

    def _signer(self, seed: int) -> Any:
        return odisc_bench.signer(self.subject, self.n, self.horizon, self.norm, seed=seed)

    def track_time(self, case: str) -> float:
        dense = odisc_bench.sample(self.dataset, self.n, self.horizon)
        rows = odisc_bench.sample(self.dataset, self.n, self.horizon, sparse=case == "sparse")
        return over(lambda: partial(self._signer(0).sign_many, rows), floor(dense), seconds=_SECONDS)

    def track_terminal(self, case: str) -> float:
        finals = []
        for seed in range(2 if SMOKE or _RULES[self.subject].offline else 24):
            signer = self._signer(seed)
            signer.sign_many(
                odisc_bench.sample(self.dataset, self.n, self.horizon, seed, sparse=case == "sparse")
            )
            finals.append(signer.discrepancy)
        return float(np.mean(finals) / self.norm)

    track_time.unit, track_terminal.unit = "floors", "norms"  # type: ignore[attr-defined]


__getattr__ = by_name(globals(), _Rule, _RULES)
