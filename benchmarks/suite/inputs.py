"""Drawing input."""

from functools import partial

import numpy as np

import odisc_bench

from . import SMOKE, by_name, offered, versioned
from ._yardsticks import over

_N, _HORIZON = 256, 1024
_GENERATED = [
    name
    for name, cls in offered("odisc_datasets").items()
    if not (issubclass(cls, odisc_bench.TableDataset) or cls.adaptive)
]


@versioned
class _Dataset:
    subject: str
    unit = "NumPy's normals"

    def setup(self) -> None:
        if not self.subject:
            raise NotImplementedError

    def track_time(self) -> float:
        ours = partial(odisc_bench.sample, self.subject, _N, _HORIZON)
        theirs = partial(np.random.default_rng(0).standard_normal, _N * _HORIZON)
        return over(lambda: ours, lambda: theirs, seconds=0 if SMOKE else 0.3)


__getattr__ = by_name(globals(), _Dataset, [*_GENERATED, "gaussian[k=16]", "gaussian[k=16,mask=exact]"])
