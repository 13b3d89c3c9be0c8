"""Bansal and Spencer's hybrid: the barrier rule at odd steps, and the majority rule at even ones.

The barrier rule sees only the *green* coordinates. When their potential passes a threshold, every nonzero
coordinate turns *red*. A red coordinate turns green again when it reaches or crosses zero.
"""

import math
from typing import NamedTuple

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import CompiledSparse
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import (
    Floats,
    Ints,
    Signs,
    advance_to_peak,
    draw_sign,
    entry,
    inlined,
    part,
    summing,
)
from odisc_strategies._literature import BANSAL_SPENCER
from odisc_strategies.baselines import majority_rule
from odisc_strategies.potentials.barrier import barrier_rule, term

_BREACHES, _RESETS, _REDS = range(3)


class _State(NamedTuple):
    b: float
    p: float
    threshold: float
    safe: float
    """While no green coordinate is larger than this, the potential is below the threshold."""
    green: Floats
    """1 for a green coordinate, 0 for a red one."""
    masked: Floats
    """Scratch space for `d` and `v` with their red coordinates zeroed."""
    counts: Ints
    ceiling: Floats
    """An upper bound on n times the potential, which sparse steps keep up without visiting all of `d`."""


@part
def _chance_of_plus(d: Floats, v: Floats, green: Floats, t: int, s: _State) -> float:
    if t % 2:  # steps count from 1, and `t` steps are done
        return majority_rule(d, v, t, None)
    if s.counts[_REDS] == 0:
        return barrier_rule(d, v, t, (s.b, s.p, s.counts))
    green_d, green_v = s.masked[0][: v.size], s.masked[1][: v.size]
    for i in range(v.size):
        green_d[i], green_v[i] = d[i] * green[i], v[i] * green[i]
    return barrier_rule(green_d, green_v, t, (s.b, s.p, s.counts))


@inlined
def _stays_red(old: float, new: float) -> bool:
    return ((old > 0) & (new > 0)) | ((old < 0) & (new < 0))


@summing
def _advance_and_recolour(d: Floats, v: Floats, x: float, green: Floats) -> tuple[float, int]:
    """The largest green coordinate's size, and the number of red ones."""
    peak = greens = 0.0
    for i in range(v.size):
        new = d[i] + x * v[i]
        colour = green[i] if _stays_red(d[i], new) else 1.0
        d[i], green[i] = new, colour
        peak = larger(peak, abs(new) * colour)
        greens += colour
    return peak, v.size - int(greens)


@inlined
def _share(y: float, s: _State) -> float:
    return term(y, s.b, s.p) if abs(y) < s.b else math.inf


@summing
def _reset_if_due(d: Floats, s: _State) -> None:
    """Turns every nonzero coordinate red if a green one is at the barrier, or the potential is too high."""
    potential = 0.0
    for i in range(d.size):
        potential += _share(d[i] * s.green[i], s)
    if potential / d.size > s.threshold:
        reds = 0
        for i in range(d.size):
            s.green[i] = d[i] == 0
            reds += int(d[i] != 0)
        s.counts[_REDS] = reds
        s.counts[_RESETS] += 1
        potential = d.size
    s.ceiling[0] = potential * (1 + 1e-8)


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _State) -> None:
    for row in range(signs.size):
        v = block[row]
        x = signs[row] = draw_sign(_chance_of_plus(d, v, s.green, first + row, s), key, first + row)
        if s.counts[_REDS] == 0:
            peak = advance_to_peak(d, v, float(x))
        else:
            peak, s.counts[_REDS] = _advance_and_recolour(d, v, float(x), s.green)
        if peak > s.safe:
            _reset_if_due(d, s)
    s.ceiling[0] = math.inf


@summing
def _green_shares(y: Floats, green: Floats, s: _State) -> tuple[float, int]:
    """These coordinates' part of n times the potential, and how many are red."""
    shares, reds = 0.0, 0
    for j in range(y.size):
        shares += _share(y[j] * green[j], s)
        reds += int(green[j] == 0)
    return shares, reds


@entry
def _sparse(
    indptr: Ints, indices: Ints, values: Floats, scratch: Floats,
    signs: Signs, d: Floats, key: int, first: int, s: _State,
) -> None:  # fmt: skip
    for row in range(signs.size):
        support, v = indices[indptr[row] : indptr[row + 1]], values[indptr[row] : indptr[row + 1]]
        y, green = scratch[: v.size], s.masked[2][: v.size]
        for j in range(v.size):
            y[j], green[j] = d[support[j]], s.green[support[j]]
        shares_before, reds_before = _green_shares(y, green, s)
        x = signs[row] = draw_sign(_chance_of_plus(y, v, green, first + row, s), key, first + row)
        _advance_and_recolour(y, v, float(x), green)
        for j in range(v.size):
            d[support[j]], s.green[support[j]] = y[j], green[j]
        shares, reds = _green_shares(y, green, s)
        s.counts[_REDS] += reds - reds_before
        # The two small factors exceed any rounding error, so `ceiling` stays an upper bound. If it is too
        # high, the only cost is an exact test.
        s.ceiling[0] = s.ceiling[0] * (1 + 1e-14) + shares * (1 + 1e-8) - shares_before
        if not s.ceiling[0] <= s.threshold * d.size:
            _reset_if_due(d, s)


class BansalSpencer(CompiledSparse):
    """Alternates inverse-polynomial on the green coordinates with majority on all."""

    name = "bansal-spencer"
    kernels = (_dense, _sparse)
    about = About(
        family="potentials",
        source="Bansal and Spencer, as Wengiel reports it",
        guarantee="terminal O(√n), at any T",
        assumes="random ±1 entries",
        constants="tuned",
        cost="k",
        bibtex=(BANSAL_SPENCER,),
    )

    c: float = param(
        16.0, "the barrier's square, in squared norms", at_least=1e-9, at_most=1e18, search=(3, 100)
    )
    p: float = param(4.0, "the exponent", above=0, at_most=64, search=(1, 16))
    threshold: float = param(
        80.0, "the potential at which all coordinates turn red", at_least=1, at_most=1e100, search=(2, 1e4)
    )

    def initial_state(self) -> _State:
        n, b = self.problem.n, math.sqrt(self.c) * self.problem.norm
        safe = b * math.sqrt(1 - self.threshold ** (-1 / self.p)) * (1 - 1e-6)
        counts, ceiling = np.zeros(3, np.int64), np.full(1, math.inf)
        return _State(b, self.p, self.threshold, safe, np.ones(n), np.empty((3, n)), counts, ceiling)

    def diagnostics(self) -> dict[str, float]:
        counts = self._state.counts
        return {"resets": counts[_RESETS], "breaches": counts[_BREACHES], "red": counts[_REDS]}
