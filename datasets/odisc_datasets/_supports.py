"""Random supports, at a cost that follows their size and not the dimension."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from odisc_bench import SparseBlock, block_sizes, kernel
from odisc_datasets import _draws

Floats = NDArray[np.float64]
Blocks = Iterator[Floats | SparseBlock]

# Above this share of nonzero entries, dense rows are faster than sparse ones.
_SPARSE_UP_TO = 1 / 8


def impossible_support(k: float, n: int) -> str | None:
    """The reason why no vector has `k` nonzero entries, if there is one."""
    if k <= 0:
        return f"k = {k:g} at n = {n}, but it must be positive"
    return f"k = {k:g} is more than n = {n}" if k > n else None


def masked_blocks(
    n: int, k: float, exact: bool, rng: np.random.Generator, entries: Callable[[int], Floats]
) -> Blocks:
    """Rows with `entries` on supports of exactly `k` coordinates, or of each with probability k/n."""
    sparse = k <= _SPARSE_UP_TO * n
    taken = np.zeros(n, np.bool_)
    for rows in block_sizes(2 * int(k) + 2 if sparse else n):
        # Given its size, a Bernoulli support is a uniform subset.
        sizes = np.full(rows, int(k)) if exact else _draws.binomial(rng, n, k / n, rows)
        indptr = np.concatenate([[0], np.cumsum(sizes)])
        count = int(indptr[-1])
        indices = _uniform_subsets(indptr, _draws.uniform(rng, count), taken)
        block = SparseBlock(indptr, indices, entries(count), n)
        yield block if sparse else block.toarray()


@kernel()
def _uniform_subsets(
    indptr: NDArray[np.int64], uniforms: Floats, taken: NDArray[np.bool_]
) -> NDArray[np.int64]:
    """Floyd's sampling: one draw for each member, and no rejections."""
    indices = np.empty(uniforms.size, np.int64)
    for row in range(indptr.size - 1):
        start, stop = indptr[row], indptr[row + 1]
        for entry in range(start, stop):
            last = taken.size - (stop - entry)
            pick = min(int(uniforms[entry] * (last + 1)), last)
            indices[entry] = last if taken[pick] else pick
            taken[indices[entry]] = True
        for entry in range(start, stop):
            taken[indices[entry]] = False
    return indices
