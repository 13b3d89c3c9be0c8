"""A numeric matrix made ready to balance, without ever holding a second copy of it."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from odisc_bench import Factor, SparseBlock, UserError
from odisc_datasets.tables.cells.threads import in_order

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

_CHUNK_ENTRIES = 2**21
_MAX_ENTRY = 1e100


class Matrix:
    """Rows of `values` (an array, memory map or CSR array), in the given columns."""

    def __init__(self, values: Any, columns: Ints) -> None:
        self.sparse = hasattr(values, "indptr")
        self.values = values[:, columns] if self.sparse else values
        self.columns = columns
        self.rows = np.arange(values.shape[0])
        self.empty_rows = self.rows[:0]
        self.has_missing = False
        self.missing_by_column = np.zeros(len(columns), np.int64)
        self.fill = self.centre = np.zeros(len(columns))
        self.scale = np.ones(len(columns))
        self.intercept = False
        self.norm = 0.0
        self.digest = ""
        self._mapped = _MappedFile(values) if isinstance(values, np.memmap) else None

    @property
    def n(self) -> int:
        return len(self.columns) + 1 if self.intercept else len(self.columns)

    def scan(
        self, policy: str, name_cell: Callable[[int, int], str], *, empty_at: int | None, needs_rows: bool
    ) -> None:
        """Refuses bad entries, applies the policy on missing values, and takes the content's digest.

        A row with `empty_at` missing entries has no value to balance, and is left out under any policy.
        """
        digest = xxhash.xxh3_128(self.columns.tobytes())
        incomplete, empty = np.zeros((2, len(self.rows)), bool)

        def examined(rows: Ints, chunk: Any) -> tuple[Ints, Any, Floats, Ints]:
            entries = chunk.data if self.sparse else chunk.reshape(-1)
            return rows, chunk, entries, np.flatnonzero(~(np.abs(entries) <= _MAX_ENTRY))

        for rows, chunk, entries, bad in self._each_chunk(examined):
            for part in (chunk.indptr, chunk.indices, entries) if self.sparse else (entries,):
                digest.update(part.data)
            if self.sparse:
                at, columns = np.searchsorted(chunk.indptr, bad, side="right") - 1, chunk.indices[bad]
            else:
                at, columns = np.divmod(bad, chunk.shape[1])
            missing = np.isnan(entries[bad])
            if empty_at:
                empty[rows] = np.bincount(at[missing], minlength=len(rows)) == empty_at
            counted = ~empty[rows[at]]
            refused = ~missing | (counted & (policy == "error"))
            if refused.any():
                k = refused.argmax()
                cell = name_cell(int(rows[at[k]]), int(self.columns[columns[k]]))
                if missing[k]:
                    raise UserError(
                        f"{cell} is missing (empty, NA or NaN); give missing=drop or missing=mean"
                    )
                raise UserError(
                    f"{cell} is {entries[bad[k]]}; entries must be finite and at most {_MAX_ENTRY:g} in size"
                )
            incomplete[rows[at[counted]]] = True
            np.add.at(self.missing_by_column, columns[counted], 1)
        self.digest, self.has_missing = digest.hexdigest(), bool(incomplete.any())
        self.empty_rows = self.rows[empty]
        if empty.all() and needs_rows:
            raise UserError("no row has a value to balance")
        self.rows = self.rows[~(empty | incomplete if policy == "drop" else empty)]
        if not self.rows.size and not empty.all():
            raise UserError(
                "every row has a missing value, so missing=drop leaves none; try missing=mean or drop="
            )

    def statistics(self) -> tuple[Floats, Floats]:
        """The columns' means and standard deviations over all kept rows. A constant's is exactly 0."""
        mean, deviation, constant = self._sparse_statistics() if self.sparse else self._dense_statistics()
        return mean, np.where(constant, 0, deviation)

    def prepare(self, mean: Floats, deviation: Floats, *, standardize: bool, intercept: bool) -> Ints:
        """Fixes the scaling. Returns the columns left out as constant."""
        root_mean_square = np.hypot(mean, deviation)
        keep = deviation > 0 if standardize else np.ones(len(mean), bool)
        dropped, self.columns, self.intercept = self.columns[~keep], self.columns[keep], intercept
        self.values = self.values[:, keep] if self.sparse else self.values
        self.fill = mean[keep]
        # Centring would fill a sparse matrix in, so it is only scaled.
        self.centre = self.fill if standardize and not self.sparse else np.zeros(keep.sum())
        self.scale = (
            (root_mean_square if self.sparse else deviation)[keep] if standardize else np.ones(keep.sum())
        )
        mean_square_length = keep.sum() if standardize else np.sum(root_mean_square**2)
        self.norm = math.sqrt(mean_square_length + 1 if intercept else mean_square_length)
        if self.norm == 0:
            raise UserError("every column is constant, so there is nothing to balance")
        return dropped

    def factors(self, sources: list[str], names: list[str]) -> tuple[Factor, ...]:
        """One for each source column. A number is cut at its mean."""
        by_source: dict[str, list[tuple[int, float]]] = {}
        for i, j in enumerate(self.columns):
            # An indicator is cut above its mean, so that a filled-in value is at none of the levels.
            cut = self.fill[i] if names[j] == sources[j] else (1 + self.fill[i]) / 2
            by_source.setdefault(sources[j], []).append((i, float((cut - self.centre[i]) / self.scale[i])))
        return tuple(
            Factor(tuple(i for i, _ in pairs), tuple(cut for _, cut in pairs), name)
            for name, pairs in by_source.items()
        )

    def _dense_statistics(self) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        total, count, squares = np.zeros((3, len(self.columns)))
        low, high = np.full_like(total, np.inf), np.full_like(total, -np.inf)
        add: Any = np.nansum if self.has_missing else np.sum

        def summed(_: Ints, chunk: Floats) -> tuple[Any, ...]:
            present = np.sum(~np.isnan(chunk), axis=0) if self.has_missing else len(chunk)
            return add(chunk, axis=0), present, np.fmin.reduce(chunk), np.fmax.reduce(chunk)

        for sums, present, lowest, highest in self._each_chunk(summed):
            total, count, low, high = (
                total + sums,
                count + present,
                np.fmin(low, lowest),
                np.fmax(high, highest),
            )
        mean = total / np.maximum(count, 1)
        for sums in self._each_chunk(lambda _, chunk: add((chunk - mean) ** 2, axis=0)):
            squares += sums
        return mean, np.sqrt(squares / max(len(self.rows), 1)), (low >= high) | (squares == 0)

    def _sparse_statistics(self) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        kept, width, rows = self.values[self.rows], len(self.columns), len(self.rows)
        present = ~np.isnan(kept.data)
        columns, entries = kept.indices[present], kept.data[present]
        count = rows - np.bincount(kept.indices[~present], minlength=width)
        mean = np.bincount(columns, entries, width) / np.maximum(count, 1)
        zeros = count - np.bincount(columns, minlength=width)
        deviation = np.sqrt(
            (np.bincount(columns, (entries - mean[columns]) ** 2, width) + zeros * mean**2) / rows
        )
        return mean, deviation, deviation <= 1e-12 * np.abs(mean)

    def _each_chunk(self, work: Callable[[Ints, Any], Any]) -> Iterator[Any]:
        step = max(1, _CHUNK_ENTRIES // self.row_entries)
        parts = [self.rows[at : at + step] for at in range(0, len(self.rows), step)]
        # A mapped file is read in order, and little of it is held.
        threaded = len(parts) > 1 and not self._mapped
        return in_order(lambda rows: work(rows, self._raw(rows)), parts, threaded=threaded)

    @property
    def row_entries(self) -> int:
        if self.sparse:
            return int(2 * self.values.nnz // self.values.shape[0] + 2)
        return max(1, len(self.columns)) if self.values is None else int(self.values.shape[1])

    def _raw(self, rows: Ints) -> Any:
        if self.sparse:
            return self.values[rows]
        if self.values is None and self._mapped:
            self.values = self._mapped.open()
        chunk = self.values[rows]
        whole = len(self.columns) == chunk.shape[1] and (np.diff(self.columns) > 0).all()
        return np.ascontiguousarray(chunk if whole else chunk[:, self.columns], dtype=np.float64)

    def block(self, rows: Ints) -> Floats | SparseBlock:
        """These rows of the source, as the vectors to balance."""
        chunk = self._raw(rows)
        if not self.sparse:
            chunk = (np.where(np.isnan(chunk), self.fill, chunk) if self.has_missing else chunk) - self.centre
            chunk /= self.scale
            return np.column_stack([chunk, np.ones(len(rows))]) if self.intercept else chunk
        indptr, indices = chunk.indptr.astype(np.int64), chunk.indices.astype(np.int64)
        values = np.where(np.isnan(chunk.data), self.fill[indices], chunk.data) / self.scale[indices]
        if self.intercept:
            indices, values = np.insert(indices, indptr[1:], self.n - 1), np.insert(values, indptr[1:], 1.0)
            indptr = indptr + np.arange(len(indptr))
        return SparseBlock(indptr, indices, values, self.n)

    def detached(self) -> "Matrix":
        """A copy that holds its data, not a map of this machine's file."""
        copy = Matrix.__new__(Matrix)
        vars(copy).update(
            vars(self), _mapped=None, values=np.asarray(self.values) if self._mapped else self.values
        )
        return copy

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"values": None} if self._mapped else {})


class _MappedFile:
    """Lets a worker map the file for itself."""

    def __init__(self, mapped: Any) -> None:
        self.path, self.shape = Path(mapped.filename), mapped.shape
        self.stamp = self._stamp()

    def _stamp(self) -> tuple[int, int]:
        status = self.path.stat()
        return status.st_size, status.st_mtime_ns

    def open(self) -> Any:
        if self._stamp() != self.stamp:
            raise UserError(f"{self.path} has changed since it was read")
        return np.load(self.path, mmap_mode="r", allow_pickle=False).reshape(self.shape)
