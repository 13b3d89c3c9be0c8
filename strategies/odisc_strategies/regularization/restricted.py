"""The paper's algorithm: Φ restricted to an active set that follows the largest coordinates.

This is the fast form, with sets as bit masks. Read `plain.py` first: it takes the same steps in NumPy.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from odisc_bench import About, param
from odisc_strategies._kernels.steps import Floats, Ints, Signs, advance_to_peak, draw_sign, entry, part
from odisc_strategies._subclassing import HOW_TO_VARY_THE_PAPER
from odisc_strategies.regularization._restriction import (
    Ranking,
    exchange_restriction,
    gather,
    mark_zones,
    new_ranking,
    refresh,
    threshold_restriction,
    zone_bounds,
)
from odisc_strategies.regularization._verdict import regularizer_verdict
from odisc_strategies.regularization.regularized import WithRadius
from odisc_strategies.regularizer import value_at

_ACCOUNT, _BALANCE, _REFRESHES, _FLOOR_HITS = range(4)


class _Zones(NamedTuple):
    R: float
    active: Ints
    above_L: Ints
    leading: Ints
    gathered: Floats
    """Room for the active coordinates of `d` and `v`."""
    edge: Floats


@part
def _step(d: Floats, v: Floats, key: int, t: int, z: _Zones) -> tuple[int, float]:
    """Signs `v` by Φ on the active set, moves `d`, and marks the zones. Returns the sign and L."""
    m = gather(z.active, d, v, z.gathered[0], z.gathered[1])
    x = draw_sign(regularizer_verdict(z.gathered[0][:m], z.gathered[1][:m], z.R, z.edge), key, t)
    L, U = zone_bounds(advance_to_peak(d, v, float(x)), z.R)
    mark_zones(d, L, U, z.above_L, z.leading)
    return x, L


@entry
def _fixed(block: Floats, signs: Signs, d: Floats, key: int, first: int, state: tuple[_Zones]) -> None:
    (z,) = state
    for row in range(signs.size):
        signs[row] = _step(d, block[row], key, first + row, z)[0]
        threshold_restriction(z.active, z.above_L, z.leading)


@entry
def _variable(
    block: Floats,
    signs: Signs,
    d: Floats,
    key: int,
    first: int,
    state: tuple[_Zones, Ranking, float, bool, Floats],
) -> None:
    z, ranking, delta, cap, totals = state
    for row in range(signs.size):
        signs[row], L = _step(d, block[row], key, first + row, z)
        account = exchange_restriction(d, L, z.R, delta, z.active, z.above_L, z.leading, ranking)
        balance = totals[_BALANCE] + (account - totals[_ACCOUNT]) if cap else account
        if balance < 0:
            balance = 0.0
            totals[_FLOOR_HITS] += 1
        elif cap and balance > 4 * z.R:
            account, balance = refresh(z.active, z.above_L, z.R, ranking), 0.0
            totals[_REFRESHES] += 1
        totals[_ACCOUNT], totals[_BALANCE] = account, balance


@entry
def _inspect(d: Floats, z: _Zones) -> tuple[int, float]:
    """Gathers the active coordinates; returns their number, and Σρ over the inactive ones."""
    m = gather(z.active, d, d, z.gathered[0], z.gathered[1])
    L, _ = zone_bounds(advance_to_peak(d, d, 0.0), z.R)
    deposits = 0.0
    for i in range(d.size):
        inactive = 1 - (z.active[i >> 6] >> (i & 63) & 1)
        deposits += inactive * min(max(abs(d[i]) - L, 0.0), z.R / 4)
    return m, deposits


class _Restricted(WithRadius):
    _how_to_vary = HOW_TO_VARY_THE_PAPER

    def _new_zones(self) -> _Zones:
        n = self.problem.n
        active, above_L, leading = np.zeros((3, -(-n // 64)), np.int64)
        return _Zones(self.length(), active, above_L, leading, np.empty((2, n)), np.zeros(1))

    @property
    def active(self) -> NDArray[np.bool_]:
        """The active set, as a mask."""
        bits = np.unpackbits(self._state[0].active.view(np.uint8), count=self.problem.n, bitorder="little")
        return bits.astype(bool)

    def _balance(self, m: int, deposits: float) -> float:
        raise NotImplementedError

    def diagnostics(self) -> dict[str, float]:
        zones = self._state[0]
        m, deposits = _inspect(self.position, zones)
        potential, balance = value_at(zones.gathered[0, :m], zones.R), self._balance(m, deposits)
        return {"active": m, "potential": potential, "balance": balance, "psi": potential + balance}


class RestrictedFixed(_Restricted):
    """The paper's algorithm with threshold restriction and the fixed-cost account."""

    name = "restricted-fixed"
    kernels = (_fixed,)
    radius = 2.25

    @property
    def about(self) -> About:
        return self._from_the_paper()

    def initial_state(self) -> tuple[_Zones]:
        return (self._new_zones(),)

    def _balance(self, m: int, deposits: float) -> float:
        return 4 * self.length() * m + 80 * deposits


class RestrictedVariable(_Restricted):
    """The paper's algorithm with exchange restriction and the capped variable-cost account."""

    name = "restricted-variable"
    kernels = (_variable,)
    radius = 2.0

    buffer: float = param(
        0.0625, "δ, as a share of R; constant replaces it by C^−½", at_least=1e-9, search=(0.01, 0.5)
    )
    cap: bool = param(True, "refresh when the balance passes 4R")

    @property
    def about(self) -> About:
        about = replace(
            self._from_the_paper(),
            guarantee="terminal O(σ⁸√n) at any T, failing with chance exp(−cσ³√n); √k for √n if k ≳ (log n)²",
            assumes="independent, symmetric, sub-Gaussian entries",
            cost="n log n",
        )
        if about.constants != "theory":
            return about
        return replace(about, lapses="floor_hits") if self.cap else replace(about, constants="custom")

    def initial_state(self) -> tuple[_Zones, Ranking, float, bool, Floats]:
        buffer = self.buffer if self.constant is None else self.constant**-0.5
        return self._new_zones(), new_ranking(self.problem.n), buffer * self.length(), self.cap, np.zeros(4)

    def _balance(self, m: int, deposits: float) -> float:
        return float(self._state[-1][_BALANCE])

    def diagnostics(self) -> dict[str, float]:
        totals = self._state[-1]
        return super().diagnostics() | {"refreshes": totals[_REFRESHES], "floor_hits": totals[_FLOOR_HITS]}
