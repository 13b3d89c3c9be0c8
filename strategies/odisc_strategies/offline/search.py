"""Searches over whole signings: a tabu search, and integer programming."""

import numpy as np

import odisc_bench
from odisc_bench import Problem, param
from odisc_strategies._kernels.steps import (
    Floats,
    Ints,
    Signs,
    advance_to_peak,
    entry,
    part,
    summing,
    sup_norm,
    uniform,
)
from odisc_strategies.offline._proof import prove
from odisc_strategies.offline._reference import Offline, offline_about

_MAX_EXACT_ROWS = 64
_STARTS = ("bridge", "regularized", "cosh", "inverse-polynomial", "greedy")


@summing
def _power_sum(d: Floats, v: Floats, x: float, scale: float) -> float:
    """Σ ((d + x·v)·scale)⁸. It guides the search, since the sup norm ignores all coordinates but one."""
    total = 0.0
    for i in range(v.size):
        square = ((d[i] + x * v[i]) * scale) ** 2
        total += (square * square) ** 2
    return total


@part
def _best_flip(
    vectors: Floats, signs: Signs, d: Floats, tabu_until: Ints, move: int, start: int, candidates: int
) -> int:
    """The row whose flip leaves the least power sum, of `candidates` rows from `start` that are not tabu."""
    scale, best, least = 1 / sup_norm(d), start, np.inf
    for offset in range(candidates):
        row = (start + offset) % signs.size
        if tabu_until[row] <= move:
            value = _power_sum(d, vectors[row], -2.0 * signs[row], scale)
            if value < least:
                best, least = row, value
    return best


@entry
def _tabu_search(
    vectors: Floats,
    signs: Signs,
    d: Floats,
    best: Signs,
    tabu_until: Ints,
    key: int,
    moves: int,
    candidates: int,
) -> int:
    """Flips a sign at each move, uphill if need be. Keeps the best signing, and counts its changes."""
    best_discrepancy, improvements = sup_norm(d), 0
    for move in range(moves):
        if best_discrepancy == 0:
            break
        row = _best_flip(
            vectors, signs, d, tabu_until, move, int(uniform(key, 2 * move) * signs.size), candidates
        )
        peak = advance_to_peak(d, vectors[row], -2.0 * signs[row])
        signs[row] = -signs[row]
        tabu_until[row] = move + 2 + int(uniform(key, 2 * move + 1) * min(10, signs.size / 2))
        if peak < best_discrepancy * (1 - 1e-9):
            best_discrepancy, improvements = peak, improvements + 1
            for t in range(signs.size):
                best[t] = signs[t]
    return improvements


class OfflineSearch(Offline):
    """Offline, so never ranked: a tabu search over the signs, from the best online start."""

    name = "offline-search"
    about = offline_about(
        rule="Offline: a tabu search over the signs, from the best online start.", source="ours",
        guarantee="never worse than its online start", assumes="any input", constants="tuned",
        randomised=True, cost="effort·n",
    )  # fmt: skip

    effort: int = param(300, "the work allowed, in passes over the input", at_least=0, at_most=10**6)

    def sign_block(self, block: Floats) -> Signs:
        rows, n = block.shape
        seed, starts = int(self.rng.integers(2**63)), []
        for name in _STARTS:
            online = odisc_bench.signer(name, n, rows, self.problem.norm, seed=seed)
            starts.append((online.sign_many(block), online.position))
        signs, d = min(starts, key=lambda start: np.abs(start[1]).max())
        self._diagnostics["online_start"] = np.abs(d).max()
        best, candidates = signs.copy(), min(rows, 4096)
        moves, tabu = self.effort * rows // candidates, np.zeros(rows, np.int64)
        self._diagnostics["improvements"] = _tabu_search(block, signs, d, best, tabu, seed, moves, candidates)
        return best


class OfflineExact(OfflineSearch):
    """Offline, so never ranked: the optimum for small T by integer programming, or the best found in time."""

    name = "offline-exact"
    about = offline_about(
        rule="Offline: integer programming, for small T.", source="the solver HiGHS, through SciPy",
        guarantee="optimal if the diagnostic `proved` is 1", assumes="any input", cost="exponential",
    )  # fmt: skip

    time_limit: float = param(
        10.0, "the seconds for the solver, and again for the proof of its result", above=0
    )

    def decline(self, problem: Problem) -> str | None:
        if (problem.horizon or 0) > _MAX_EXACT_ROWS:
            return f"T = {problem.horizon:,} is more than the {_MAX_EXACT_ROWS} vectors that it can solve for"
        return super().decline(problem)

    def sign_block(self, block: Floats) -> Signs:
        signs, is_claimed = self._solve(block, super().sign_block(block))
        signs, self._diagnostics["proved"] = (
            prove(signs, block, self.time_limit) if is_claimed else (signs, False)
        )
        return signs

    def _solve(self, block: Floats, best: Signs) -> tuple[Signs, bool]:
        """The solver's signs if they beat the `best` so far, and whether it takes the result for optimal."""
        import scipy
        from scipy.optimize import Bounds, LinearConstraint, milp

        upper_bound = np.abs(best @ block).max()
        if upper_bound == 0:
            return best, True
        # With x = 2z − 1 for z in {0, 1}: minimise D subject to |Σ x_t v_t| ≤ D. The best known
        # discrepancy is the unit, which keeps the solver's absolute tolerances small beside the answer.
        rows, n = block.shape
        # D's coefficient is not 1: HiGHS would gain one tolerance on D at the price of exactly one in the
        # rows, and then reject its own solution.
        scaled, bound = 8 * block.T / upper_bound, np.full((n, 1), 8.0)
        # On whole-number input, the presolve of earlier SciPy "proves" values that are not the optimum.
        presolve = np.lib.NumpyVersion(scipy.__version__) >= "1.17.1"
        result = milp(
            np.append(np.zeros(rows), 1.0),
            constraints=[
                LinearConstraint(np.hstack([2 * scaled, -bound]), ub=scaled.sum(axis=1)),
                LinearConstraint(np.hstack([2 * scaled, bound]), lb=scaled.sum(axis=1)),
            ],
            integrality=np.append(np.ones(rows), 0),
            # A signing and its negation have the same discrepancy, so the first sign is fixed at +1.
            bounds=Bounds(np.append(1.0, np.zeros(rows)), np.append(np.ones(rows), np.inf)),
            options={"time_limit": self.time_limit, "mip_rel_gap": 0, "presolve": presolve},
        )
        if result.x is None:
            return best, False
        solved: Signs = np.where(result.x[:rows] > 0.5, 1, -1).astype(np.int8)
        return solved if np.abs(solved @ block).max() < upper_bound else best, result.status == 0
