"""This project's own rule: it uses the known horizon to aim at the terminal discrepancy.

In units of `norm`, a coordinate at w costs V(w) = −ln P(|w + √τ·Z| ≤ a), with Z standard normal: the
price of steering it into [−a, a] against the variance τ that is still to come. The target a follows
the state: the current sup norm plus one step's typical entry. Far from the horizon V is nearly
quadratic, and the rule is greedy; near it V is a barrier, and only the largest coordinates count.

V depends only on w/ℓ and √τ/ℓ, with ℓ = a + √τ, so one table serves every problem.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse
from odisc_strategies._kernels.linear import against_sum
from odisc_strategies._kernels.steps import (
    UNDECIDED,
    Floats,
    Ints,
    Signs,
    advance_to_peak,
    draw_sign,
    entry,
    inlined,
    part,
    smaller,
    summing,
    sup_norm,
)
from odisc_strategies.horizon._bridge_screen import MAX_N, MIN_N, fit_polynomials, moments, screen

_LEVELS, _MIN_SPREAD, _MAX_SPREAD = 128, 1 / 512, 0.95
"""The table's rows: values of √τ/ℓ, evenly spaced in their logarithm."""
_POINTS = 1024
"""The table's columns for each unit of w/ℓ."""
_LEVELS_PER_LOG = (_LEVELS - 1) / math.log(_MAX_SPREAD / _MIN_SPREAD)
_MAX_TIME_LEFT = 4.0
"""In units of n steps. More time than this changes the potential little, so it is capped."""
_LAST_STEP = 0.5
"""The variance that is left at the horizon, in steps. It keeps the barrier from becoming vertical."""
_LINEAR_UP_TO = 0.3
"""While a typical entry's square is below this share of τ, the potential is linearised."""


class _Tables(NamedTuple):
    potential: Floats
    """V − V(0), for w/ℓ from 0 to 2."""
    slope: NDArray[np.float32]
    """V′ up to a factor, for w/ℓ from −1 to 1."""
    fits: Floats
    """Each row of `slope` as a polynomial, for `_bridge_screen`."""


@functools.cache
def _tables() -> _Tables:
    from scipy.special import log_ndtr

    spread = np.geomspace(_MIN_SPREAD, _MAX_SPREAD, _LEVELS)[:, np.newaxis]
    a, w = 1 - spread, np.arange(2 * _POINTS + 1) / _POINTS
    below_top, below_bottom = log_ndtr((a - w) / spread), log_ndtr((-a - w) / spread)
    potential = -below_top - np.log1p(-np.exp(below_bottom - below_top))
    # Far inside the barrier V underflows to 0. A tiny quadratic term keeps such coordinates from drifting.
    potential = potential - potential[:, :1] + 1e-24 * w**2
    slope = potential[:, 2 : _POINTS + 2] - potential[:, :_POINTS]
    slope = np.hstack([-slope[:, ::-1], 0 * a, slope]).astype(np.float32)
    return _Tables(potential, slope, fit_polynomials(slope[:, _POINTS:], 1 - 0.97 * spread[:, 0]))


class _State(NamedTuple):
    norm: float
    horizon: int
    caution: float
    margin: float
    peak: Floats
    """The sup norm of `d`."""
    tables: _Tables


@summing
def _typical_entry(v: Floats, unit: float) -> float:
    """√(Σu⁴/Σu²) for u = v/unit: the size of the entries that carry the vector's length."""
    squares = fourths = 0.0
    inverse = 1 / unit
    for i in range(v.size):
        square = (v[i] * inverse) ** 2
        squares += square
        fourths += square * square
    return math.sqrt(fourths / squares) if 0 < fourths < math.inf else 0.0


@summing
def _by_gradient(d: Floats, v: Floats, slope: NDArray[np.float32], scale: float) -> float:
    overlap = sizes = 0.0
    for i in range(v.size):
        term = slope[np.uint32(np.int32(d[i] * scale + (_POINTS + 0.5)))] * v[i]
        overlap += term
        sizes += abs(term)
    return against_sum(overlap, sizes)


@inlined
def _interpolated(potential: Floats, column: float) -> float:
    below = int(min(column, 2 * _POINTS - 1))
    return float(potential[below] + (column - below) * (potential[below + 1] - potential[below]))


@part
def _by_potential(d: Floats, v: Floats, potential: Floats, scale: float) -> float:
    plus = minus = 0.0
    for i in range(v.size):
        if v[i] != 0:
            plus += _interpolated(potential, abs(d[i] + v[i]) * scale)
            minus += _interpolated(potential, abs(d[i] - v[i]) * scale)
    return smaller(plus, minus)


@inlined
def _table_coordinates(u: float, n: int, t: int, s: _State) -> tuple[float, float, float]:
    """For a typical entry u: τ; the table's row, before it is rounded down; and 1/ℓ in the input's units."""
    tau = s.caution * min(max(s.horizon - t - 1, 0) / n, _MAX_TIME_LEFT) + _LAST_STEP / n
    ell = s.peak[0] / s.norm + s.margin * u + math.sqrt(tau)
    level = math.log(math.sqrt(tau) / ell / _MIN_SPREAD) * _LEVELS_PER_LOG + 0.5
    return tau, min(max(level, 0.0), _LEVELS - 0.5), 1 / (ell * s.norm)


@part
def _chance_of_plus(d: Floats, v: Floats, n: int, t: int, s: _State) -> float:
    u = _typical_entry(v, s.norm)
    tau, level, scale = _table_coordinates(u, n, t, s)
    if u * u <= _LINEAR_UP_TO * tau:
        return _by_gradient(d, v, s.tables.slope[int(level)], _POINTS * scale)
    return _by_potential(d, v, s.tables.potential[int(level)], _POINTS * scale)


@part
def _screened_chance_of_plus(d: Floats, v: Floats, t: int, s: _State) -> float:
    """`_chance_of_plus`, from one float32 pass wherever its error bound allows."""
    if MIN_N <= d.size <= MAX_N and 1e-10 < s.norm < 1e10:
        odd, sizes, u = moments(d, v, 1 / s.norm)
        tau, level, scale = _table_coordinates(u, d.size, t, s)
        if u * u < 0.999 * _LINEAR_UP_TO * tau and 0.001 < level % 1 < 0.999:
            chance = screen(odd, sizes, s.peak[0] * scale, s.norm * scale, s.tables.fits[int(level)])
            if chance != UNDECIDED:
                return chance
    return _chance_of_plus(d, v, d.size, t, s)


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _State) -> None:
    # The table is indexed without bounds checks, so the stored sup norm is recomputed for each block.
    s.peak[0] = sup_norm(d)
    for row in range(signs.size):
        x = signs[row] = draw_sign(_screened_chance_of_plus(d, block[row], first + row, s), key, first + row)
        s.peak[0] = advance_to_peak(d, block[row], float(x))


@entry
def _sparse(
    indptr: Ints, indices: Ints, values: Floats, scratch: Floats,
    signs: Signs, d: Floats, key: int, first: int, s: _State,
) -> None:  # fmt: skip
    s.peak[0] = sup_norm(d)
    for row in range(signs.size):
        support, v = indices[indptr[row] : indptr[row + 1]], values[indptr[row] : indptr[row + 1]]
        y, held_peak = scratch[: v.size], False
        for j in range(v.size):
            y[j] = d[support[j]]
            held_peak |= abs(y[j]) == s.peak[0]
        x = signs[row] = draw_sign(_chance_of_plus(y, v, d.size, first + row, s), key, first + row)
        moved_peak = advance_to_peak(y, v, float(x))
        for j in range(v.size):
            d[support[j]] = y[j]
        # All of `d` is searched only when the largest coordinate shrinks: about k steps in n.
        fell = held_peak and moved_peak < s.peak[0]
        s.peak[0] = sup_norm(d) if fell else max(s.peak[0], moved_peak)


class Bridge(CompiledSparse):
    """Steers every coordinate into a narrow interval by the known horizon. No bound is proved."""

    name = "bridge"
    _remembers = "vectors"
    adopts_signs = True
    kernels = (_dense, _sparse)
    about = About(
        rule="Steers every coordinate into a narrow interval by the known horizon.",
        family="rules that aim at the horizon",
        source="This project's own",
        constants="tuned",
        needs_horizon=True,
        cost="k",
    )

    caution: float = param(
        1.8, "multiplies the variance still to come", at_least=0, at_most=1e6, search=(0.5, 6)
    )
    margin: float = param(
        1.0,
        "how far the target lies beyond the sup norm, in typical entries",
        at_least=0,
        at_most=1e6,
        search=(0.1, 4),
    )

    def initial_state(self) -> _State:
        return _State(
            self.problem.norm, self.problem.horizon or 1, self.caution, self.margin, np.zeros(1), _tables()
        )

    def __getstate__(self) -> dict[str, Any]:
        # The state is not pickled: its tables take megabytes, and the rest follows from `position`.
        return super().__getstate__() | {"_state": None}
