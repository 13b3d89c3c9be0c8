"""Compare online vector-balancing algorithms.

Names load on first use, so that the command line starts without numba, pandas or matplotlib.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from odisc_bench import _moved
from odisc_bench._plugins import loaded

if TYPE_CHECKING:
    from odisc_bench._contracts.about import About, Description
    from odisc_bench._contracts.blocks import SparseBlock, block_sizes
    from odisc_bench._contracts.dataset import Dataset
    from odisc_bench._contracts.design import Design
    from odisc_bench._contracts.formulas import size_at
    from odisc_bench._contracts.hookspecs import hookimpl
    from odisc_bench._contracts.metric import Metric
    from odisc_bench._contracts.parameters import param
    from odisc_bench._contracts.report import Report, Results
    from odisc_bench._contracts.strategy import Factor, Problem, Strategy
    from odisc_bench._contracts.table_dataset import TableDataset
    from odisc_bench._cores import cpu_count
    from odisc_bench._errors import UserError
    from odisc_bench._pipeline.assigning.assignment import Assignment
    from odisc_bench._pipeline.assigning.request import reading, sign
    from odisc_bench._pipeline.check import check
    from odisc_bench._pipeline.compare import compare
    from odisc_bench._pipeline.reference import load_reference
    from odisc_bench._pipeline.replay import Replay, replay
    from odisc_bench._pipeline.tune import Tuning, tune
    from odisc_bench._planning.inputs import sample, table
    from odisc_bench._plugins.descriptions import describe
    from odisc_bench._plugins.jit import kernel
    from odisc_bench._signing.signer import Signer, signer
    from odisc_bench._storage.loading import load_results
    from odisc_bench._trials.analyse import TrialAnalysis, analyse
    from odisc_bench._trials.service import Trial, open_trial

__all__ = [
    "About",
    "Assignment",
    "Dataset",
    "Description",
    "Design",
    "Factor",
    "Metric",
    "Problem",
    "Replay",
    "Report",
    "Results",
    "Signer",
    "SparseBlock",
    "Strategy",
    "TableDataset",
    "Trial",
    "TrialAnalysis",
    "Tuning",
    "UserError",
    "analyse",
    "block_sizes",
    "check",
    "compare",
    "cpu_count",
    "describe",
    "hookimpl",
    "kernel",
    "load_reference",
    "load_results",
    "open_trial",
    "param",
    "reading",
    "replay",
    "sample",
    "sign",
    "signer",
    "size_at",
    "table",
    "tune",
]

_HOMES = {
    "_contracts.about": ("About", "Description"),
    "_contracts.blocks": ("SparseBlock", "block_sizes"),
    "_contracts.dataset": ("Dataset",),
    "_contracts.design": ("Design",),
    "_contracts.formulas": ("size_at",),
    "_contracts.hookspecs": ("hookimpl",),
    "_contracts.metric": ("Metric",),
    "_contracts.parameters": ("param",),
    "_contracts.report": ("Report", "Results"),
    "_contracts.strategy": ("Factor", "Problem", "Strategy"),
    "_contracts.table_dataset": ("TableDataset",),
    "_cores": ("cpu_count",),
    "_errors": ("UserError",),
    "_pipeline.assigning.assignment": ("Assignment",),
    "_pipeline.assigning.request": ("reading", "sign"),
    "_pipeline.check": ("check",),
    "_pipeline.compare": ("compare",),
    "_pipeline.reference": ("load_reference",),
    "_pipeline.replay": ("Replay", "replay"),
    "_pipeline.tune": ("Tuning", "tune"),
    "_planning.inputs": ("sample", "table"),
    "_plugins.descriptions": ("describe",),
    "_plugins.jit": ("kernel",),
    "_signing.signer": ("Signer", "signer"),
    "_storage.loading": ("load_results",),
    "_trials.analyse": ("TrialAnalysis", "analyse"),
    "_trials.service": ("Trial", "open_trial"),
}

# Unpickling finds our moved modules and a plugin file's modules through these. They answer to no other name.
sys.meta_path[:0] = [_moved.Forwarder(), loaded.Finder()]
del loaded, sys

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("checks", "stats"):
            return import_module(f"{__name__}.{name}")
        if name == "__version__":
            return import_module("importlib.metadata").version("odisc-bench")
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "checks", "stats"]
