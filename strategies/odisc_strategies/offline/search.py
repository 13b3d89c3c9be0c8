"""Searches over whole signings: a tabu search, and integer programming."""

import numpy as np

import odisc_bench
from odisc_bench import Problem, param
from odisc_strategies._kernels.lanes import larger
from odisc_strategies._kernels.steps import (
    Floats,
    Ints,
    Signs,
    advance_to_peak,
    entry,
    part,
    summing,
    uniform,
)
from odisc_strategies.offline._proof import prove
from odisc_strategies.offline._reference import Offline, described

_MOST_EXACT_ROWS = 64
_STARTS = ("bridge", "regularized", "cosh", "inverse-polynomial", "greedy")


@summing
def _power_sum(d: Floats, v: Floats, x: float, scale: float) -> float:
    """Σ ((d + x·v)·scale)⁸: a smooth stand-in for the sup norm, which has no slope to follow."""
    total = 0.0
    for i in range(v.size):
        square = ((d[i] + x * v[i]) * scale) ** 2
        total += (square * square) ** 2
    return total


@summing
def _peak(d: Floats) -> float:
    top = 0.0
    for i in range(d.size):
        top = larger(top, abs(d[i]))
    return top


@part
def _best_flip(
    vectors: Floats, signs: Signs, d: Floats, free_at: Ints, move: int, start: int, looks: int
) -> int:
    """Of `looks` rows from `start` on that are not tabu, the one whose flip leaves the least power sum."""
    scale, best, least = 1 / _peak(d), start, np.inf
    for offset in range(looks):
        row = (start + offset) % signs.size
        if free_at[row] <= move:
            value = _power_sum(d, vectors[row], -2.0 * signs[row], scale)
            if value < least:
                best, least = row, value
    return best


@entry
def _tabu_search(
    vectors: Floats, signs: Signs, d: Floats, best: Signs, free_at: Ints, key: int, moves: int, looks: int
) -> int:
    """Flips a sign at each move, uphill if need be. Keeps the best signing, and counts its changes."""
    record, improvements = _peak(d), 0
    for move in range(moves):
        if record == 0:
            break
        row = _best_flip(vectors, signs, d, free_at, move, int(uniform(key, 2 * move) * signs.size), looks)
        peak = advance_to_peak(d, vectors[row], -2.0 * signs[row])
        signs[row] = -signs[row]
        free_at[row] = move + 2 + int(uniform(key, 2 * move + 1) * min(10, signs.size / 2))
        if peak < record * (1 - 1e-9):
            record, improvements = peak, improvements + 1
            for t in range(signs.size):
                best[t] = signs[t]
    return improvements


class OfflineSearch(Offline):
    """Offline, so never ranked: a tabu search over the signs, from the best online start."""

    name = "offline-search"
    about = described(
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
        self._found["online_start"] = np.abs(d).max()
        best, looks = signs.copy(), min(rows, 4096)
        moves, tabu = self.effort * rows // looks, np.zeros(rows, np.int64)
        self._found["improvements"] = _tabu_search(block, signs, d, best, tabu, seed, moves, looks)
        return best


class OfflineExact(OfflineSearch):
    """Offline, so never ranked: the optimum for small T by integer programming, or the best found in time."""

    name = "offline-exact"
    about = described(
        rule="Offline: integer programming, for small T.", source="the solver HiGHS, through SciPy",
        guarantee="optimal if the diagnostic `proved` is 1", assumes="any input", cost="exponential",
    )  # fmt: skip

    time_limit: float = param(
        10.0, "the seconds for the solver, and again for the proof of its result", above=0
    )

    def decline(self, problem: Problem) -> str | None:
        if (problem.horizon or 0) > _MOST_EXACT_ROWS:
            return f"T = {problem.horizon:,} is more than the {_MOST_EXACT_ROWS} that it can hope to solve"
        return super().decline(problem)

    def sign_block(self, block: Floats) -> Signs:
        signs, is_claimed = self._solve(block, super().sign_block(block))
        signs, self._found["proved"] = prove(signs, block, self.time_limit) if is_claimed else (signs, False)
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
        # On whole-number input, the presolve of earlier releases "proves" values that are not the optimum.
        presolve = np.lib.NumpyVersion(scipy.__version__) >= "1.17.1"
        result = milp(
            np.append(np.zeros(rows), 1.0),
            constraints=[
                LinearConstraint(np.hstack([2 * scaled, -bound]), ub=scaled.sum(axis=1)),
                LinearConstraint(np.hstack([2 * scaled, bound]), lb=scaled.sum(axis=1)),
            ],
            integrality=np.append(np.ones(rows), 0),
            # x and −x are as good, so the first sign is fixed.
            bounds=Bounds(np.append(1.0, np.zeros(rows)), np.append(np.ones(rows), np.inf)),
            options={"time_limit": self.time_limit, "mip_rel_gap": 0, "presolve": presolve},
        )
        if result.x is None:
            return best, False
        solved: Signs = np.where(result.x[:rows] > 0.5, 1, -1).astype(np.int8)
        return solved if np.abs(solved @ block).max() < upper_bound else best, result.status == 0
