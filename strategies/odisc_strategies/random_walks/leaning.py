"""Self-balancing walks: random signs with a bias against the signed sum. Here w = d/norm and u = v/norm."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from odisc_bench import About, param
from odisc_strategies._kernels.compiled import Compiled, CompiledSparse, kernels_for
from odisc_strategies._kernels.steps import (
    COIN,
    Floats,
    Ints,
    Signs,
    advance,
    dot,
    draw_sign,
    entry,
    inlined,
    part,
)
from odisc_strategies._literature import ALWEISS_LIU_SAWHNEY, ARBOUR_DIMMERY_MAI_RAO, DWIVEDI_MACKEY

_DELTA_HELP = "the failure probability that the theory allows"
_WALK = About(
    family="random walks",
    guarantee="prefix O(log nT)",
    assumes="input fixed in advance, with ‖u‖₂ ≤ 1",
    constants="theory",
    randomised=True,
    needs_horizon=True,
    lapses="clips",
    cost="k",
)


@inlined
def _clipped_chance(bias: float, clips: Ints) -> float:
    """(1 − bias)/2, clipped to [0, 1]. `clips` counts the steps that needed clipping."""
    if abs(bias) > 1:
        clips[0] += 1
    return min(max((1 - bias) / 2, 0.0), 1.0)


@inlined
def self_balancing_rule(d: Floats, v: Floats, t: int, state: tuple[float, Ints]) -> float:
    threshold, clips = state
    return _clipped_chance(dot(d, v) / threshold, clips)


class SelfBalancing(CompiledSparse):
    """The self-balancing walk: P(+1) = 1/2 − ⟨w,u⟩/(2c)."""

    name = "self-balancing"
    _remembers = "nothing"
    adopts_signs = True
    default = False
    kernels = kernels_for(self_balancing_rule)

    c: float | None = param(
        None,
        "the threshold; by default the theory's 30·ln(nT/delta), which needs the horizon",
        at_least=1e-9,
        at_most=1e18,
        search=(0.01, 100),
    )
    delta: float = param(0.05, _DELTA_HELP, at_least=1e-100, below=1)

    @property
    def about(self) -> About:
        source = (
            "Alweiss, Liu and Sawhney, from a secondary account. At c=30 and norm 1 it equals a restatement "
            "of GraB's code"
        )
        about = replace(_WALK, source=source, bibtex=(ALWEISS_LIU_SAWHNEY,))
        return about if self.c is None else replace(about, constants="custom", needs_horizon=False)

    def initial_state(self) -> tuple[float, Ints]:
        c = self.c or 30 * math.log(self.problem.n * (self.problem.horizon or 1) / self.delta)
        return c * self.problem.norm**2, np.zeros(1, np.int64)

    def diagnostics(self) -> dict[str, float]:
        return {"clips": self._state[1][0]}


class _Walk(NamedTuple):
    norm_squared: float
    horizon: int
    delta: float
    phi: float
    own: Floats
    """The signed sum since the last restart."""
    alpha: Floats
    counts: Ints
    """The numbers of clipped steps and of restarts."""


@entry
def _balancing_walk(block: Floats, signs: Signs, d: Floats, key: int, first: int, s: _Walk) -> None:
    for row in range(signs.size):
        v, t = block[row], first + row
        overlap = dot(s.own, v) / s.norm_squared
        if abs(overlap) > s.alpha[0]:
            s.own[:] = overlap = 0.0
            s.alpha[0] = 2 * math.log(2 * max(s.horizon - t, 1) / s.delta)
            s.counts[1] += 1
        x = signs[row] = draw_sign(_clipped_chance(s.phi * overlap / s.alpha[0], s.counts), key, t)
        advance(s.own, v, float(x))
        advance(d, v, float(x))


class BalancingWalk(Compiled):
    """The balancing walk design, with restarts: P(+1) = (1 − phi·⟨w,u⟩/α)/2."""

    name = "balancing-walk"
    default = False
    kernels = (_balancing_walk,)

    delta: float = param(0.05, _DELTA_HELP, at_least=1e-100, below=1)
    phi: float = param(
        1.0, "the strength of the bias; the proof covers up to 1", at_least=0, at_most=1e9, search=(1, 1024)
    )

    @property
    def about(self) -> About:
        source = (
            "Arbour, Dimmery, Mai and Rao, as in the bwd package with no intercept, which the tests compare "
            "it with"
        )
        about = replace(_WALK, source=source, cost="n", bibtex=(ARBOUR_DIMMERY_MAI_RAO,))
        # Up to phi = 1, it restarts where it would clip.
        return replace(about, lapses="restarts") if self.phi <= 1 else replace(about, constants="custom")

    def initial_state(self) -> _Walk:
        horizon = self.problem.horizon or 1
        alpha = np.full(1, 2 * math.log(2 * horizon / self.delta))
        own, counts = np.zeros(self.problem.n), np.zeros(2, np.int64)
        return _Walk(self.problem.norm**2, horizon, self.delta, self.phi, own, alpha, counts)

    def diagnostics(self) -> dict[str, float]:
        return {"clips": self._state.counts[0], "restarts": self._state.counts[1]}


@part
def hilbert_rule(d: Floats, v: Floats, t: int, state: tuple[float, float, Floats, Ints]) -> float:
    norm_squared, confidence, variance, clips = state
    b2, s2 = dot(v, v) / norm_squared, variance[0]
    if b2 == 0:
        return COIN
    a = max(math.sqrt(b2) * math.sqrt(s2) * confidence, b2)
    variance[0] += b2 * max(0.0, 1 + (b2 / a - 2) * s2 / a)
    return _clipped_chance(dot(d, v) / norm_squared / a, clips)


class HilbertWalk(CompiledSparse):
    """The self-balancing Hilbert walk of kernel halving, whose threshold adapts to the vectors' lengths."""

    name = "hilbert-walk"
    _remembers = "vectors"
    default = False
    kernels = kernels_for(hilbert_rule)
    about = replace(
        _WALK,
        source="Dwivedi and Mackey. At half the delta it equals a restatement of the goodpoints package's "
        "halving",
        bibtex=(DWIVEDI_MACKEY,),
    )

    delta: float = param(0.05, _DELTA_HELP, at_least=1e-100, below=1)
    scale: float = param(
        1.0, "multiplies √(2·ln(2T/delta)); the theory has 1", at_least=0, at_most=1e9, search=(0.005, 1)
    )

    def initial_state(self) -> tuple[float, float, Floats, Ints]:
        confidence = self.scale * math.sqrt(2 * math.log(2 * (self.problem.horizon or 1) / self.delta))
        return self.problem.norm**2, confidence, np.zeros(1), np.zeros(1, np.int64)

    def diagnostics(self) -> dict[str, float]:
        return {"clips": self._state[3][0]}
