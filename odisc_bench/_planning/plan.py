"""From specs to the list of runs."""

import itertools
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from odisc_bench._contracts.metric import Metric
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._errors import UserError, log, unknown
from odisc_bench._limits import MAX_N, MAX_RUNS, MAX_SEED, MAX_SEEDS, whole
from odisc_bench._planning.inputs import Input, load_inputs, names_a_dataset
from odisc_bench._plugins import spec_syntax
from odisc_bench._plugins.registry import Registry
from odisc_bench._plugins.settings import Setting, resolve, strategy_settings
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_bench._storage.columns import BUILT_IN_METRICS, Identity

DEFAULT_DATASETS = ("gaussian", "rademacher")
DEFAULT_N = (64, 256, 1024)
DEFAULT_HORIZONS = ("4n",)
DEFAULT_SEEDS = 20


@dataclass(frozen=True)
class Grid:
    """Strategy × dataset × n × horizon × seed, as the user gave it. None asks for the default."""

    strategies: Any = None
    datasets: Any = None
    n: Any = None
    horizon: Any = None
    seeds: Any = None
    first_seed: Any = None
    name: str | None = None


class Case(NamedTuple):
    """An input at one size."""

    dataset: str
    problem: Problem


class Run(NamedTuple):
    case: Case
    seed: int
    strategy: str

    @property
    def identity(self) -> Identity:
        dataset, problem = self.case
        return Identity(self.strategy, dataset, problem.n, problem.horizon, self.seed)


@dataclass
class Plan:
    strategies: dict[str, Setting[Strategy]] = field(default_factory=dict)
    inputs: dict[str, Input] = field(default_factory=dict)
    metrics: dict[str, Setting[Metric]] = field(default_factory=dict)
    asked: list[str] = field(default_factory=list)
    """The metrics in the order given, with those that every run has."""
    runs: dict[Run, None] = field(default_factory=dict)
    """An ordered set."""
    grids: list[dict[str, Any]] = field(default_factory=list)
    """The grids with everything resolved, for the manifest."""

    def add(self, grid: Grid, registry: Registry) -> None:
        count = whole("seeds", DEFAULT_SEEDS if grid.seeds is None else grid.seeds, 1, MAX_SEEDS)
        first = whole("the first seed", grid.first_seed or 0, 0, MAX_SEED - count)
        dimensions = [whole("n", n, 1, MAX_N) for n in _listed("n", grid.n, DEFAULT_N, split=True)]
        horizons = _listed("horizon", grid.horizon, DEFAULT_HORIZONS, split=True)
        check_size(len(dimensions) * len(horizons))
        sizes = [(n, horizon_for(horizon, n)) for n in dimensions for horizon in horizons]
        strategies = self._add_strategies(grid.strategies, registry)
        cases: dict[Case, None] = {}
        for source in self._add_inputs(grid.datasets, registry):
            shape = source.dataset.shape()
            if shape and (grid.n is not None or grid.horizon is not None):
                log.warning("%s: n = %d and T = %d come from the table", source.label, shape[1], shape[0])
            for n, horizon in [(shape[1], shape[0])] if shape else sizes:
                cases[Case(source.label, source.problem(n, horizon))] = None
            check_size(len(self.runs) + len(cases) * count * len(strategies))
        seeds = range(first, first + count)
        self.runs |= dict.fromkeys(
            Run(case, seed, name) for case in cases for seed in seeds for name in strategies
        )
        self.grids.append(
            {
                "name": grid.name,
                "strategies": strategies,
                "datasets": list(dict.fromkeys(case.dataset for case in cases)),
                "n": dimensions,
                "horizon": [str(horizon).strip() for horizon in horizons],
                "cases": [[case.dataset, case.problem.n, case.problem.horizon] for case in cases],
                "seeds": count,
                "first_seed": first,
            }
        )

    def on_the_same_cases(self, settings: Iterable[Setting[Strategy]], first_seed: int, seeds: int) -> "Plan":
        """A plan of one grid, with other strategies and seeds."""
        strategies, cases = {s.label: s for s in settings}, dict.fromkeys(run.case for run in self.runs)
        check_size(len(cases) * seeds * len(strategies))
        runs = itertools.product(cases, range(first_seed, first_seed + seeds), strategies)
        (grid,) = self.grids
        grid = grid | {"strategies": list(strategies), "seeds": seeds, "first_seed": first_seed}
        return replace(self, strategies=strategies, runs=dict.fromkeys(map(Run._make, runs)), grids=[grid])

    def outside_code(self, run: Run) -> list[Setting[Any]]:
        """Those of a run's strategy, dataset and metrics that are not built in."""
        settings: list[Setting[Any]] = [self.strategies[run.strategy], self.inputs[run.case.dataset].setting]
        return [setting for setting in (*settings, *self.metrics.values()) if not setting.built_in]

    def add_metrics(self, given: Any, registry: Registry) -> None:
        is_empty = len(given) == 0 if is_several(given) else not given
        for spec in _listed("metrics", None if is_empty else given, ()):
            if isinstance(spec, str) and spec.lower() in BUILT_IN_METRICS:
                labels = [spec.lower()]
            else:
                if isinstance(spec, str) and (name := spec_syntax.split(spec)[0]).lower() not in map(
                    str.lower, registry.entries["metric"]
                ):
                    raise unknown("metric", name, [*BUILT_IN_METRICS, *registry.entries["metric"]])
                labels = [_held(self.metrics, one, "metrics") for one in resolve(spec, Metric, registry)]
            self.asked = list(dict.fromkeys([*self.asked, *labels]))

    def _add_strategies(self, given: Any, registry: Registry) -> list[str]:
        entries = registry.entries["strategy"]
        defaults = [name for name, entry in entries.items() if entry.item.default]
        online = [name for name, entry in entries.items() if not entry.item.offline]
        groups, labels = {"all": list(entries), "online": online}, []
        for spec in _listed("strategies", given, defaults):
            for one in groups.get(spec, [spec]) if isinstance(spec, str) and spec not in entries else [spec]:
                labels += [_held(self.strategies, s, "strategies") for s in strategy_settings(one, registry)]
        return list(dict.fromkeys(labels))

    def _add_inputs(self, given: Any, registry: Registry) -> Iterable[Input]:
        # An array, or another sequence than a list, is itself a table unless it begins with a dataset.
        may_be_a_table = is_several(given) and not isinstance(given, list | tuple | range | set)
        if may_be_a_table and not names_a_dataset(next(iter(given), None), registry):
            given = [given]
        for spec in _listed("datasets", given, DEFAULT_DATASETS):
            for source in load_inputs(spec, registry):
                if self.inputs.setdefault(source.label, source).code != source.code:
                    raise UserError(
                        f"two different datasets are called {source.label!r}; "
                        "name them with odisc_bench.table(data, name)"
                    )
                yield source


def _held(settings: dict[str, Setting[Any]], setting: Setting[Any], kinds: str) -> str:
    if settings.setdefault(setting.label, setting).cls is not setting.cls:
        raise UserError(f"two different {kinds} are called {setting.label!r}")
    return setting.label


def is_several(given: Any) -> bool:
    """Whether it stands for a list: any sequence but text, a set, or an array of one dimension."""
    if isinstance(given, str | bytes):
        return False
    return isinstance(given, Sequence | Set) or getattr(given, "ndim", 0) == 1


def _listed(name: str, given: Any, default: Sequence[Any], *, split: bool = False) -> list[Any]:
    """One value or several as a list. With `split`, text such as `64,256` is several."""
    if given is None:
        return list(default)
    values = list(itertools.islice(given, MAX_RUNS + 1)) if is_several(given) else [given]
    if split:
        values = [
            part for value in values for part in (value.split(",") if isinstance(value, str) else [value])
        ]
    if not values:
        raise UserError(f"the list of {name} is empty")
    return values


def check_size(runs: int) -> None:
    if runs > MAX_RUNS:
        raise UserError(f"a plan of {runs:,} runs or more is past the limit of {MAX_RUNS:,}")
