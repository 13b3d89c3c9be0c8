"""Notices a draw from a random generator that the whole process shares."""

import contextlib
import random
from collections.abc import Iterator

import numpy as np
from numba import _helperlib

from odisc_bench._contracts.strategy import Strategy
from odisc_bench._harness.session import Session
from odisc_bench._harness.warm_up import warn_of_shared_state
from odisc_bench._plugins.settings import Setting


def _states() -> dict[str, object]:
    """Each generator's state, by its name for a user. Some words of it do: a draw moves its position."""
    _, words, position, _, spare = np.random.get_state()  # noqa: NPY002
    pointers = (_helperlib.rnd_get_np_state_ptr(), _helperlib.rnd_get_py_state_ptr())
    return {
        "numpy.random": (words[0], position, spare),
        "the random module": random.getstate(),
        "numba's random functions": [_helperlib.rnd_get_state(pointer) for pointer in pointers],
    }


@contextlib.contextmanager
def watching(session: Session, setting: Setting[Strategy]) -> Iterator[None]:
    before = _states()
    yield
    for name, state in _states().items():
        if state != before[name]:
            warn_of_shared_state(session, setting, f"draws from the global state of {name}")
