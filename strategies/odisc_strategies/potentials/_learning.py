"""A potential that is a sum of cosh over linear tests, which are chosen from the rows already seen.

The tests are updated after n, 2n, 4n, … rows. The estimate of the second moment starts as if the n unit
vectors had been seen, so it misses no direction.
"""

from typing import NamedTuple

import numpy as np

from odisc_strategies._kernels.elementary import exp, expm1
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.linear import against_sum
from odisc_strategies._kernels.quadratic import Quadratic
from odisc_strategies._kernels.steps import (
    Floats,
    Ints,
    Signs,
    advance,
    dot,
    draw_sign,
    entry,
    on_support,
    part,
    summing,
)

MAX_SCALES = 40
"""An eigenvalue more than this many powers of two below the largest is mostly rounding."""


class Seen(NamedTuple):
    """What the rule keeps of the rows so far."""

    moment: Floats
    """The lower triangle of Σ vvᵀ."""
    pool: Floats
    """The last 2n rows."""
    longest: Floats
    """The largest squared length."""


class Tests(NamedTuple):
    """The potential is Σ_k Σ_j weights[j]·cosh(Σ_{i at scale k} ⟨basis[i], y⟩·loadings[i, j])."""

    basis: Floats
    scales: Ints
    """Each eigenvector's scale, numbered from 0 in rising order."""
    loadings: Floats
    weights: Floats
    of_d: Floats
    """The arguments of cosh at `d`, a row for each scale."""
    of_v: Floats


@part
def _apply(tests: Tests, y: Floats, into: Floats) -> None:
    """Writes the arguments of cosh at `y` to `into`, a row for each scale."""
    for k in range(tests.scales[-1] + 1):
        for j in range(tests.weights.size):
            into[k, j] = 0.0
    for i in range(y.size):
        advance(into[tests.scales[i]], tests.loadings[i], dot(tests.basis[i], y))


@summing
def _chance_of_plus(tests: Tests) -> float:
    """Compares the potentials through cosh(a + h) − cosh(a − h) = 2·sinh a·sinh h.

    At the theory's large widths, subtracting the two potentials would leave only rounding error.
    """
    top = total = sizes = 0.0
    for k in range(tests.scales[-1] + 1):
        a, h = tests.of_d[k], tests.of_v[k]
        for j in range(a.size):
            top = larger(top, on_support(abs(a[j]) + abs(h[j]), h[j]))
    for k in range(tests.scales[-1] + 1):
        a, h = tests.of_d[k], tests.of_v[k]
        for j in range(a.size):
            size = expm1(-2 * abs(a[j])) * expm1(-2 * abs(h[j])) * tests.weights[j]
            size *= exp(abs(a[j]) + abs(h[j]) - top)
            total += size if (a[j] > 0) == (h[j] > 0) else -size
            sizes += size
    return against_sum(total, sizes)


@entry
def _dense(block: Floats, signs: Signs, d: Floats, key: int, first: int, state: tuple[Seen, Tests]) -> None:
    seen, tests = state
    for row in range(signs.size):
        v, t = block[row], first + row
        if t % d.size == 0:  # every update of the tests falls on such a step
            _apply(tests, d, tests.of_d)
        _apply(tests, v, tests.of_v)
        x = signs[row] = draw_sign(_chance_of_plus(tests), key, t)
        advance(d, v, float(x))
        for k in range(tests.scales[-1] + 1):
            advance(tests.of_d[k], tests.of_v[k], float(x))
        seen.longest[0] = max(seen.longest[0], dot(v, v))
        for i in range(v.size):
            advance(seen.moment[i], v[: i + 1], v[i])
            seen.pool[t % (2 * v.size), i] = v[i]


class Learning(Quadratic):
    """The base of the rules that choose their tests from the input's second moment."""

    kernels = (_dense,)

    def _shape(self) -> tuple[int, int]:
        """The largest number of scales, and the number of tests at each."""
        raise NotImplementedError

    def _choose(self, eigenvalues: Floats, seen: Seen, tests: Tests) -> None:
        """Fills in the scales, loadings and weights. The eigenvalues rise, and are those of E vvᵀ."""
        raise NotImplementedError

    def initial_state(self) -> tuple[Seen, Tests]:
        n, norm, (scales, count) = self.problem.n, self.problem.norm, self._shape()
        seen = Seen(np.eye(n) * norm**2, np.tile(np.eye(n) * norm, (2, 1)), np.full(1, norm**2))
        basis, loadings, arguments = np.zeros((n, n)), np.zeros((n, count)), np.zeros((2, scales, count))
        tests = Tests(basis, np.zeros(n, np.int64), loadings, np.zeros(count), arguments[0], arguments[1])
        self._update_tests(0, seen, tests)
        return seen, tests

    def _update_tests(self, rows: int, seen: Seen, tests: Tests) -> None:
        n = self.problem.n
        moment = seen.moment / (n + rows)
        # With equal eigenvalues, rounding in LAPACK would decide the basis, and machines would differ. This
        # small perturbation of the diagonal decides it instead.
        moment[np.diag_indices(n)] *= 1 + 1e-6 * np.sqrt(np.arange(1, n + 1) / n)
        eigenvalues, vectors = np.linalg.eigh(moment)
        tests.basis[:] = vectors.T
        self._choose(np.maximum(eigenvalues, eigenvalues[-1] / 2 ** (MAX_SCALES - 1)), seen, tests)

    def sign_block(self, block: Floats) -> Signs:
        n, parts = self.problem.n, [np.empty(0, np.int8)]
        while len(block):
            next_update = n << (self._signed // n).bit_length()
            until = next_update - self._signed
            parts.append(super().sign_block(block[:until]))
            if self._signed == next_update:
                self._update_tests(next_update, *self._state)
            block = block[until:]
        return np.concatenate(parts)
