"""What a worker keeps from one task to the next."""

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

from odisc_bench._contracts.blocks import Block
from odisc_bench._harness.watch import Watch
from odisc_bench._planning.plan import Case
from odisc_bench._plugins.reads import Reads
from odisc_bench._signing.driver import Driver

# A first call may import and build things, so it gets this long even under a shorter timeout.
_WARM_UP_SECONDS = 3.0


class Session:
    def __init__(
        self,
        load: Callable[[str, str], Any],
        watch: Watch,
        timeout: float | None,
        *,
        reads: Reads | None = None,
        debug: bool = False,
    ) -> None:
        """`load(kind, label)` gives a Setting or an Input. With `debug`, no error is caught."""
        self.load, self.watch, self.debug = functools.cache(load), watch, debug
        self.worker_number, self.worker_count = 0, 1
        self.programs: Mapping[str, list[str]] = {}
        """For each strategy that runs a program: the digests that its files had where the plan was made."""
        self.timeout = math.inf if timeout is None else timeout
        self.warm_up_timeout = max(self.timeout, _WARM_UP_SECONDS)
        self.warmed_up: dict[tuple[str, int, type], tuple[Driver, Block] | None] = {}
        """By strategy, n and kind of block. An outside strategy's spare instance is kept, with its rows."""
        self.look_ahead_faults: dict[tuple[str, Case], str | None] = {}
        self.watched_inputs: set[str] = set()
        self.reads = {} if reads is None else reads
        """All that outside code has read here. It may keep what it read, so every later run depends on it."""
        self.read_on_import: list[str] = []
        """What it read while it was imported. The digest of the code covers the values that came of it."""
        self.notices: dict[str, str] = {}
        """Sentences for the log, by topic."""
        self.warnings: dict[type, dict[str, str]] = {}
        """For a strategy's or dataset's class: by topic, the sentences that go with each of its rows."""

    def warn(self, cls: type, topic: str, sentence: str) -> None:
        self.warnings.setdefault(cls, {})[topic] = sentence
