"""Turns what users and datasets hand over into blocks that kernels can rely on."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import Any, cast

import numba
import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.blocks import Block, Floats, SparseBlock, aligned_zeros, frozen
from odisc_bench._contracts.tensors import is_tensor_type, tensor_values
from odisc_bench._cores import cpu_count
from odisc_bench._errors import UserError
from odisc_bench._limits import MAX_ENTRY
from odisc_bench._plugins.jit import kernel

FLOAT64 = np.dtype(np.float64)
SURELY_SOUND = MAX_ENTRY**2
"""A sum of squares up to this shows that every entry is finite and small enough."""
_ON_THE_CPU = (1, 3, 11)
"""DLPack's kinds of device for plain and for pinned host memory."""
PART_ENTRIES = 2**16
"""A part stays in the processor's own cache."""
_TASK_ENTRIES = 2**22
"""A thread checks so many at a time, which takes about a millisecond."""


def as_floats(data: Any) -> Floats:
    if type(data) is np.ndarray and data.dtype is FLOAT64:
        return np.asarray(data, order="C")
    array = as_array(data)
    try:
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise _not_numbers(error) from None


def as_array(data: Any) -> NDArray[Any]:
    """In its own type, and if possible its own memory."""
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        raise UserError("vectors must have no masked entries")
    try:
        data = _without_tensors(data)
        array = _from_dlpack(data) if hasattr(data, "__dlpack__") else np.asarray(data)
    except UserError:
        raise
    except (TypeError, ValueError, OverflowError, RuntimeError) as error:
        raise _not_numbers(error) from None
    if array.dtype.kind not in "biufO":
        raise UserError(f"vectors must be real numbers, not {array.dtype}")
    return array


def _without_tensors(data: Any) -> Any:
    """A PyTorch tensor as an array, and likewise the tensors in a list of rows or of numbers."""
    if is_tensor_type(type(data)):
        return tensor_values(data)
    if isinstance(data, Sequence) and any(map(is_tensor_type, set(map(type, data)))):
        return list(map(_without_tensors, data))
    return data


def _not_numbers(error: Exception) -> UserError:
    return UserError(f"vectors must be real numbers in rows of equal length: {error}")


def _from_dlpack(data: Any) -> NDArray[Any]:
    if isinstance(data, np.ndarray):
        return np.asarray(data)
    try:
        if data.__dlpack_device__()[0] in _ON_THE_CPU:
            return np.from_dlpack(data)
        cause = "it is not on the CPU; move it there"
    except (BufferError, RuntimeError, TypeError, ValueError) as error:
        cause = str(error)
    if hasattr(data, "__array__"):  # which some libraries let copy from a device, or convert
        with contextlib.suppress(RuntimeError, TypeError):
            return np.asarray(data)
    raise UserError(f"cannot read this {type(data).__name__}: {cause}")


def as_rows(data: Any) -> Any:
    """A sparse matrix as it is, and anything else as an array, not yet converted or checked."""
    return data if hasattr(data, "tocsr") or isinstance(data, SparseBlock) else as_array(data)


def comes_in_parts(rows: Any, n: int) -> bool:
    return isinstance(rows, np.ndarray) and rows.shape[1:] == (n,) and rows.size > PART_ENTRIES


def checked_squares(rows: NDArray[Any]) -> float:
    """Checks a large array with no full copy, and returns the sum of its squared entries."""
    if is_plain(rows) and (squares := _squares_on_threads(frozen(rows).ravel())) <= SURELY_SOUND:
        return squares
    return sum(checked_rows(part, rows.shape[1], first)[1] for first, part in parts_of(rows))


def _squares_on_threads(values: NDArray[Any]) -> float:
    tasks = [values[at : at + _TASK_ENTRIES] for at in range(0, values.size, _TASK_ENTRIES)]
    if (threads := min(cpu_count(), len(tasks))) > 1:
        # Python refuses a pool once its main thread has ended.
        with contextlib.suppress(RuntimeError), futures.ThreadPoolExecutor(threads) as pool:
            return sum(pool.map(sum_of_squares, tasks))
    return sum(map(sum_of_squares, tasks))


def is_plain(rows: NDArray[Any]) -> bool:
    """Whether a kernel can read the array where it lies."""
    return rows.dtype in (np.float32, np.float64) and rows.flags.c_contiguous


def parts_of(rows: NDArray[Any]) -> Iterator[tuple[int, Floats]]:
    """Some rows at a time, as contiguous float64, each part with its first row's number.

    A part that had to be converted is overwritten by the next. That keeps it in the processor's cache.
    """
    step = max(1, PART_ENTRIES // rows.shape[1])
    room = None if is_plain(rows) and rows.dtype == FLOAT64 else aligned_zeros(rows[:step].size)
    for first in range(0, len(rows), step):
        part = rows[first : first + step]
        if room is not None:
            converted = room[: part.size].reshape(part.shape)
            np.copyto(converted, as_floats(part) if part.dtype == object else part)
            part = converted
        yield first, part


def as_block(data: Any, n: int, first_row: int = 0) -> Block:
    """`data` as checked rows of length `n`. Errors count rows from `first_row`."""
    return checked_rows(data, n, first_row)[0]


def checked_rows(data: Any, n: int, first_row: int = 0) -> tuple[Block, float]:
    """`as_block`, and the sum of the squared entries."""
    if hasattr(data, "tocsr"):
        if data.ndim != 2:
            raise UserError(f"expected rows of length {n}, got shape {data.shape}")
        matrix = data.tocsr(copy=True)
        matrix.sum_duplicates()
        data = SparseBlock(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])
    block = _checked_sparse(data, n) if isinstance(data, SparseBlock) else _checked_dense(data, n)
    values = block.values if isinstance(block, SparseBlock) else block.reshape(-1)
    # NaN, infinity and oversized entries all push the sum of squares out of range: one pass finds any.
    if not (squares := sum_of_squares(values)) <= SURELY_SOUND:
        _refuse_bad_entry(block, values, n, first_row)
    return block, squares


def _refuse_bad_entry(block: Block, values: Floats, n: int, first_row: int) -> None:
    bad = np.flatnonzero(~(np.abs(values) <= MAX_ENTRY))
    if not bad.size:  # only their sum of squares is large
        return
    at = bad[0]
    if isinstance(block, SparseBlock):
        row, column = np.searchsorted(block.indptr, at, side="right") - 1, block.indices[at]
    else:
        row, column = divmod(at, n)
    value = "NaN" if np.isnan(values[at]) else "infinity" if np.isinf(values[at]) else values[at]
    raise UserError(
        f"row {first_row + row}, coordinate {column} is {value}; "
        f"entries must be finite and at most {MAX_ENTRY:g} in size"
    )


def _checked_dense(data: Any, n: int) -> Floats:
    block = as_floats(data)
    if block.shape == (0,):
        return block.reshape(0, n)
    if block.ndim != 2 or block.shape[1] != n:
        raise UserError(f"expected rows of length {n}, got shape {block.shape}")
    return block


def _checked_sparse(data: SparseBlock, n: int) -> SparseBlock:
    if data.n != n:
        raise UserError(f"expected rows of length {n}, got shape {(len(data), data.n)}")
    indptr, indices = (np.ascontiguousarray(part, dtype=np.int64) for part in (data.indptr, data.indices))
    values = as_floats(data.values)
    if not (
        indptr.ndim == indices.ndim == values.ndim == 1
        and len(indptr) > 0
        and indptr[0] == 0
        and indptr[-1] == len(indices) == len(values)
        and (indptr[1:] >= indptr[:-1]).all()
    ):
        raise UserError("a sparse block's indptr must rise from 0 to the number of its indices and values")
    if (row := _first_bad_row(indptr, indices, np.zeros(n, np.bool_))) >= 0:
        raise UserError(f"row {row} of a sparse block has an index twice, or one outside 0 to {n - 1}")
    return SparseBlock(indptr, indices, values, n)


@kernel(fastmath={"reassoc", "contract"}, _nrt=False)
def sum_of_squares(values: NDArray[Any]) -> float:
    # Four streams at once keep more loads in flight than one.
    quarter = values.size // 4
    first, second, third, fourth = values, values[quarter:], values[2 * quarter :], values[3 * quarter :]
    total = 0.0
    for i in range(quarter):
        a, b, c, d = np.float64(first[i]), np.float64(second[i]), np.float64(third[i]), np.float64(fourth[i])
        total += (a * a + b * b) + (c * c + d * d)
    for value in values[4 * quarter :]:
        total += np.float64(value) ** 2
    return total


@kernel(_nrt=False, nogil=False)
def _copy_vector(v: Floats, room: Floats) -> float:
    if v.size != room.size:
        return np.nan
    for i in range(v.size):
        room[i] = v[i]
    return sum_of_squares(v)


@functools.cache
def vector_copier() -> Callable[[Floats, Floats], float]:
    """Copies a contiguous float64 vector, and returns its sum of squares, or NaN if its length differs.

    It goes past numba's dispatch, and so checks no type.
    """
    copy: Any = _copy_vector
    vectors = numba.typeof(frozen(np.zeros(2))), numba.typeof(np.zeros(2))
    return cast(
        Callable[[Floats, Floats], float], copy.compile(vectors) if hasattr(copy, "compile") else copy
    )


@kernel()
def _first_bad_row(indptr: NDArray[np.int64], indices: NDArray[np.int64], seen: NDArray[np.bool_]) -> int:
    for row in range(indptr.size - 1):
        support = indices[indptr[row] : indptr[row + 1]]
        for i in support:
            if i < 0 or i >= seen.size or seen[i]:
                return row
            seen[i] = True
        for i in support:
            seen[i] = False
    return -1
