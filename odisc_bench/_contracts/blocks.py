"""Blocks of vectors, one a row: dense arrays, or SparseBlock."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Signs = NDArray[np.int8]

# 2 MB: large enough to hide Python's overhead, small enough to stay in cache between strategies.
BLOCK_ENTRIES = 2**18


@dataclass(frozen=True, eq=False)
class SparseBlock:
    """Rows in compressed form.

    Row `t` holds `values[indptr[t]:indptr[t + 1]]` at the same slice of `indices`, as in SciPy's CSR format.

    Parameters
    ----------
    indptr : ndarray of int64
        Where each row starts, from 0, and then where the last one ends.
    indices : ndarray of int64
        The entries' coordinates. Within a row they are distinct, and in any order.
    values : ndarray of float64
        The entries.
    n : int
        The length of a row.
    """

    indptr: NDArray[np.int64]
    indices: NDArray[np.int64]
    values: Floats
    n: int

    def __len__(self) -> int:
        return len(self.indptr) - 1

    def __getitem__(self, rows: slice | NDArray[np.int64]) -> "SparseBlock":
        entries: slice | NDArray[np.int64]
        if isinstance(rows, slice) and rows.step is None:
            start, stop, _ = rows.indices(len(self))
            entries = slice(self.indptr[start], self.indptr[stop])
            indptr = self.indptr[start : stop + 1] - self.indptr[start]
        else:
            starts, lengths = self.indptr[:-1][rows], np.diff(self.indptr)[rows]
            indptr = np.concatenate([[0], np.cumsum(lengths)])
            entries = np.repeat(starts - indptr[:-1], lengths) + np.arange(indptr[-1])
        return SparseBlock(indptr, self.indices[entries], self.values[entries], self.n)

    def toarray(self) -> Floats:
        """The same rows as a dense array."""
        dense = np.zeros((len(self), self.n))
        dense[np.repeat(np.arange(len(self)), np.diff(self.indptr)), self.indices] = self.values
        return dense


Block = Floats | SparseBlock


def rows_per_block(width: int) -> int:
    return max(1, BLOCK_ENTRIES // max(1, width))


def block_sizes(width: int) -> Iterator[int]:
    """Endless row counts for a dataset's blocks of `width` entries a row.

    They double up to a size that fits the processor's cache, so that short runs draw little that they do
    not use.

    Parameters
    ----------
    width : int
        The entries that a row stores: n, or for sparse rows their usual number of nonzero entries.

    Yields
    ------
    int
        The number of rows to draw next.
    """
    most, drawn = rows_per_block(width), 0
    while True:
        size = min(most, max(256, drawn))
        drawn += size
        yield size


def dense(block: Block) -> Floats:
    return block.toarray() if isinstance(block, SparseBlock) else block


def read_only(block: Block) -> Block:
    if isinstance(block, SparseBlock):
        return SparseBlock(frozen(block.indptr), frozen(block.indices), frozen(block.values), block.n)
    return frozen(block)


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view


def private_copy(block: Block) -> Block:
    if isinstance(block, SparseBlock):
        return SparseBlock(block.indptr.copy(), block.indices.copy(), block.values.copy(), block.n)
    return block.copy()


def aligned_zeros(n: int) -> Floats:
    """Zeros that start on a cache line, so that no vector store straddles two."""
    padded = np.zeros(n + 8)
    start = -padded.__array_interface__["data"][0] % 64 // 8
    return padded[start : start + n]
