"""From a dataset spec to its stream of checked blocks."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Block, Floats, SparseBlock, dense, rows_per_block
from odisc_bench._contracts.dataset import Dataset
from odisc_bench._contracts.strategy import Problem
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import UserError, log
from odisc_bench._limits import MAX_HELD_ENTRIES, MAX_N, MAX_SEED, positive, whole
from odisc_bench._plugins import spec_syntax
from odisc_bench._plugins.digests import digest
from odisc_bench._plugins.faults import CodeError, located
from odisc_bench._plugins.randomness import numpy_draws, seeded
from odisc_bench._plugins.registry import Plugin, Registry, registry
from odisc_bench._plugins.settings import Setting, code_of, only, resolve, settings
from odisc_bench._signing.validate import as_block


@dataclass(frozen=True, eq=False)
class TableSpec:
    source: Any
    name: str
    options: Mapping[str, Any]


def table(source: Any, name: str | None = None, **options: Any) -> TableSpec:
    """Makes a dataset of a DataFrame, an array or a file.

    Parameters
    ----------
    source
        The table, or its path. Each row is a vector.
    name
        Its label in the results: by default the path, or "table".
    **options
        The options that a file's spec takes, such as `order="file"` or `missing="drop"`.

    Returns
    -------
    object
        It stands wherever a dataset's spec does.

    Examples
    --------
    >>> import odisc_bench, pandas as pd
    >>> frame = pd.DataFrame({"age": [61, 47, 72], "mass": [70.5, 81.2, 64.9]})
    >>> odisc_bench.sample(odisc_bench.table(frame, "patients", drop=["mass"])).shape
    (3, 1)
    """
    if isinstance(source, str | os.PathLike):
        return TableSpec(Path(source).expanduser(), name or os.fspath(source), options)
    return TableSpec(source, name or "table", options)


@dataclass(frozen=True)
class Input:
    """A loaded dataset."""

    setting: Setting[Dataset]
    dataset: Dataset
    code: str
    """Changes whenever the vectors may."""

    @property
    def label(self) -> str:
        return self.setting.label

    def problem(self, n: int, horizon: int) -> Problem:
        if reason := self.dataset.decline(n, horizon):
            raise UserError(f"{self.label}: {reason}")
        norm = positive(f"the norm of {self.label}", self.dataset.norm(n))
        sigma = self.dataset.sigma(n, horizon)
        return Problem(n, horizon, norm, sigma, self.dataset.adaptive, self.dataset.factors(n))


def load_inputs(
    spec: Any,
    plugins: Registry,
    table_defaults: Mapping[str, Any] | None = None,
    attributes: Mapping[str, Any] | None = None,
) -> list[Input]:
    """The datasets that a spec, a class, a path or a table stands for.

    They get the `attributes` before they load.
    """
    attributes = dict(attributes or {})
    if isinstance(spec, type | Dataset):
        return [_load(setting, attributes) for setting in resolve(spec, Dataset, plugins)]
    if isinstance(spec, str):
        name, options = spec_syntax.split(spec)
        named = [other for other in plugins.entries["dataset"] if other.lower() == name.lower() != "table"]
        if named or not is_path(name):
            entry = plugins.find("dataset", name)
            if entry.item.name == "table":
                raise UserError("give a table by its path, as in trial.csv[missing=drop]")
            return [_load(setting, attributes) for setting in settings(entry, entry.item.name, options)]
        spec = TableSpec(Path(name).expanduser(), name, options)
    if not isinstance(spec, TableSpec):
        spec = table(spec)
    given = {key.lower() for key in spec.options}
    defaults = {key: value for key, value in (table_defaults or {}).items() if key not in given}
    grid = settings(plugins.find("dataset", "table"), spec.name, {**defaults, **spec.options})
    return [
        _load(setting, attributes | {"source": spec.source, "source_name": spec.name}) for setting in grid
    ]


def names_a_dataset(value: Any, plugins: Registry) -> bool:
    """Whether a value is a dataset or names one, as opposed to being a cell or a row of a table."""
    if isinstance(value, str):
        name = value.partition("[")[0].strip()
        return name.lower() in map(str.lower, plugins.entries["dataset"]) or os.path.isfile(name)  # noqa: PTH113
    return isinstance(value, type | Dataset | TableSpec | os.PathLike) or getattr(value, "ndim", 0) == 2


def is_path(name: str) -> bool:
    """Whether a spec's name, which no plugin has, is meant as a file's."""
    return bool(Path(name).suffix or os.sep in name or os.path.exists(name))  # noqa: PTH110


def _load(setting: Setting[Dataset], attributes: dict[str, Any]) -> Input:
    if issubclass(setting.cls, TableDataset):
        attributes = {"source_name": setting.cls.name} | attributes
    try:
        dataset = setting.build(**attributes)
        notice = dataset.load()
    except UserError:
        raise
    except Exception as error:
        raise CodeError(f"cannot load {setting.label}: {located(error)}") from error
    if notice and not attributes.get("quiet"):
        log.warning("%s", notice)
    # An outside dataset's digest also covers what `load` has read into it.
    code = setting.code if setting.built_in else code_of(dataset, built_in=False)
    return Input(
        setting, dataset, digest(code, setting.parameters_json(), dataset.fingerprint(), numpy_draws())
    )


def input_rng(dataset: Dataset, n: int, seed: int) -> np.random.Generator:
    # A table's shuffle depends neither on what its file is called nor on the columns chosen.
    return seeded(seed, "table") if dataset.shape() else seeded(seed, "dataset", dataset.name, n)


def stream(dataset: Dataset, n: int, horizon: int, seed: int, first: int | None = None) -> Iterator[Block]:
    """Exactly `horizon` checked rows, or the `first` of them, in blocks of the dataset's choosing."""
    done, count = 0, first or horizon
    for drawn in dataset.blocks(n, horizon, input_rng(dataset, n, seed)):
        block = as_block(drawn, n, done)
        if len(block) >= count - done:
            yield block[: count - done]
            return
        done += len(block)
        if len(block):
            yield block
    raise UserError(f"{dataset.name} ended after {done} of {horizon} vectors")


def gather(blocks: Iterable[Block], n: int, horizon: int) -> Floats:
    """A whole stream as one dense array."""
    if n * horizon > MAX_HELD_ENTRIES:
        raise UserError(
            f"{horizon:,} × {n:,} entries are past the limit of {MAX_HELD_ENTRIES:,} held at once"
        )
    vectors, done, step = np.empty((horizon, n)), 0, rows_per_block(n)
    for block in blocks:
        for at in range(0, len(block), step):
            part = dense(block[at : at + step])
            vectors[done : done + len(part)] = part
            done += len(part)
    return vectors


def sample(
    spec: Any,
    n: int | None = None,
    horizon: int | str | None = None,
    seed: int = 0,
    *,
    sparse: bool = False,
    plugins: Iterable[Plugin] = (),
) -> Any:
    """Draws the vectors that `compare` feeds for a seed.

    Parameters
    ----------
    spec
        A dataset, as in `compare`.
    n, horizon
        The vectors' length and their number, which may be a formula in n. A table needs neither.
    seed
        The run's seed.
    sparse
        Whether to return a scipy CSR array.
    plugins
        Files or classes, which the spec can then name.

    Returns
    -------
    numpy.ndarray or scipy.sparse.csr_array
        A row for each vector.

    Examples
    --------
    >>> odisc_bench.sample("gaussian[k=n/4]", 64, "4n").shape
    (256, 64)
    """
    seed = whole("seed", seed, 0, MAX_SEED)
    source: Input = only(load_inputs(spec, registry(plugins)), spec)
    if source.dataset.adaptive:
        raise UserError(f"{source.label} answers each strategy's position, so it has no sample of its own")
    shape = source.dataset.shape()
    if shape is None and (n is None or horizon is None):
        raise UserError(f"{source.label} needs n and a horizon")
    rows, width = shape or (0, 0)
    n = whole("n", width if n is None else n, 1, MAX_N)
    count = spec_syntax.horizon_for(rows if horizon is None else horizon, n)
    if shape and (n != width or count > rows):
        raise UserError(f"{source.label} has {rows} rows of length {width}, not {count} of length {n}")
    source.problem(n, count)
    blocks = stream(source.dataset, n, count, seed)
    return gather_sparse(blocks, count) if sparse else gather(blocks, n, count)


def gather_sparse(blocks: Iterable[Block], horizon: int) -> Any:
    from scipy import sparse

    parts = []
    for block in blocks:
        if isinstance(block, SparseBlock):
            parts.append(sparse.csr_array((block.values, block.indices, block.indptr), (len(block), block.n)))
        else:
            parts.append(sparse.csr_array(block))
        if len(parts) == 1 and (parts[0].nnz / len(block) + 1) * horizon > MAX_HELD_ENTRIES:
            raise UserError(
                f"{horizon:,} such rows are past the limit of {MAX_HELD_ENTRIES:,} entries held at once"
            )
    return sparse.vstack(parts, format="csr").sorted_indices()
