"""Where the modules went that the pickles of release cba4359 name.

Later pickles name no private module (see `_signing/pickling.py`), so this table never grows. An entry
changes only if its target moves again.
"""

import sys
from collections import namedtuple
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "odisc_bench._blocks": "odisc_bench._contracts.blocks",
    "odisc_bench._driver": "odisc_bench._signing.driver",
    "odisc_bench._parameters": "odisc_bench._contracts.parameters",
    "odisc_bench._signer": "odisc_bench._signing.signer",
    "odisc_bench._strategy": "odisc_bench._contracts.strategy",
    "odisc_bench._tally": "odisc_bench._signing.tally",
    "odisc_strategies._restriction": __name__,
    "odisc_strategies.barrier": "odisc_strategies.potentials.barrier",
    "odisc_strategies.biased_coin": "odisc_strategies.trials.biased_coin",
    "odisc_strategies.bridge": "odisc_strategies.horizon.bridge",
    "odisc_strategies.cosh": "odisc_strategies.potentials.cosh",
    "odisc_strategies.hybrid": "odisc_strategies.potentials.hybrid",
    "odisc_strategies.regularized": "odisc_strategies.regularization.regularized",
    "odisc_strategies.restricted": "odisc_strategies.regularization.restricted",
    "odisc_strategies.sparse_threshold": "odisc_strategies.random_walks.sparse_threshold",
    "odisc_strategies.triple_walk": "odisc_strategies.random_walks.triple_walk",
    "odisc_strategies.walks": "odisc_strategies.random_walks.leaning",
}

Ranking = namedtuple("Ranking", "order sizes found buckets reciprocal harmonic")
"""Part of the state of restricted-variable, with the fields that it had then."""


class Forwarder:
    """An import hook that answers an old name with the module at the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in _MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(_MOVED[module.__name__])


def forward_plugin(digest: str, module: ModuleType) -> None:
    """That release named a plugin file's module by the digest of its files."""
    sys.modules[f"odisc_plugin_{digest}"] = module
