"""Sources that hold numbers alone."""

import io
import math
import re
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from odisc_bench import UserError
from odisc_datasets.tables.cells.limits import MAX_ARRAY_COLUMNS, MAX_ARRAY_ROWS, MAX_ENTRIES, within
from odisc_datasets.tables.cells.table import Cells, Numbers
from odisc_datasets.tables.formats.frames import from_frame


def from_object(source: Any) -> Cells | Numbers:
    if hasattr(source, "tocsr"):
        return _from_sparse(source)
    try:
        if isinstance(source, np.ma.MaskedArray):
            source = np.ma.filled(source.astype(float), np.nan)
        array = np.asarray(source)
    except (TypeError, ValueError) as error:
        raise UserError(f"expected a DataFrame, an array or a path: {error}") from None
    return _from_array(array)


def read_npy(source: Path | IO[bytes]) -> Cells | Numbers:
    try:
        array = np.load(source, "r" if isinstance(source, Path) else None, allow_pickle=False)
    except ValueError as error:
        if "object" in str(error).lower():
            raise UserError("it holds pickled Python objects, which are never loaded; save numbers") from None
        raise UserError(f"the file is damaged: {error}") from None  # NumPy defines the format
    return _from_array(array)


def read_npz(file: IO[bytes]) -> Cells | Numbers:
    from scipy import sparse

    file.seek(0)
    with np.load(file, allow_pickle=False) as arrays:
        if {"format", "shape", "data"} <= set(arrays.files):
            _check_shape(*map(int, arrays["shape"]))
            within("entries", math.prod(_stated_shape(arrays.zip.open("data.npy"))), MAX_ENTRIES)
            file.seek(0)
            return _from_sparse(sparse.load_npz(file))
        if len(arrays.files) != 1:
            raise UserError(
                f"it holds {len(arrays.files)} arrays; save one, or a matrix with scipy.sparse.save_npz"
            )
        (member,) = arrays.zip.namelist()
        _check_shape(*(*_stated_shape(arrays.zip.open(member)), 1, 1)[:2])
        return read_npy(arrays.zip.open(member))


def _stated_shape(npy: IO[bytes]) -> tuple[int, ...]:
    """From the header alone. An array in an archive cannot be mapped, so loading it takes its whole size."""
    first_version = np.lib.format.read_magic(npy) == (1, 0)
    read_header = (
        np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
    )
    return tuple(read_header(npy)[0])


def read_matrix_market(data: bytes) -> Cells | Numbers:
    from scipy import io as scipy_io

    data = re.sub(rb"(?i)\s*%+ *MatrixMarket", b"%%MatrixMarket", data, count=1)
    rows, columns, entries = scipy_io.mminfo(io.BytesIO(data))[:3]
    _check_shape(rows, columns)
    within("entries", entries, MAX_ENTRIES)
    return from_object(scipy_io.mmread(io.BytesIO(data), spmatrix=False))


def read_libsvm(data: bytes) -> Numbers:
    try:
        from sklearn.datasets import load_svmlight_file
    except ImportError:
        raise UserError(
            "this is a libsvm file; to read it, install odisc-bench with its 'data' extra, or scikit-learn"
        ) from None
    matrix, targets = load_svmlight_file(io.BytesIO(data))
    return Numbers(_from_sparse(matrix).values, targets)


def _check_shape(rows: int, columns: int) -> None:
    within("columns", columns, MAX_ARRAY_COLUMNS)
    within("rows", rows, MAX_ARRAY_ROWS)


def _from_array(array: Any) -> Cells | Numbers:
    if array.dtype.names and array.ndim == 1:
        return from_frame(pd.DataFrame(array))
    if array.ndim not in (1, 2):
        raise UserError(f"expected rows and columns, but the array's shape is {array.shape}")
    array = array[:, np.newaxis] if array.ndim == 1 else array
    if array.dtype.kind in "OU":
        return from_frame(pd.DataFrame(array, columns=range(1, array.shape[1] + 1)))
    if array.dtype.kind not in "biuf":
        raise UserError(f"expected real numbers, not {array.dtype}")
    _check_shape(*array.shape)
    return Numbers(array)


def _from_sparse(matrix: Any) -> Numbers:
    from scipy import sparse

    if matrix.dtype.kind not in "biuf" or matrix.ndim != 2:
        raise UserError(
            f"expected rows and columns of real numbers, not {matrix.dtype} of shape {matrix.shape}"
        )
    _check_shape(*matrix.shape)
    within("entries", matrix.nnz, MAX_ENTRIES)
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    rows = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    return Numbers(rows)
