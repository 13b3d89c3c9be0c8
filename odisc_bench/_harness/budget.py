"""The time that each of a task's runs has used, and how it ended."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from odisc_bench._harness.session import Session
from odisc_bench._harness.tasks import Outcome, failure, raised, timed_out
from odisc_bench._harness.watch import CodeKind
from odisc_bench._signing.driver import Declined

T = TypeVar("T")

# The supervisor's kill costs a restart, so a run that is only just late gets to return.
_GRACE_SECONDS = 0.1


class TimeBudget:
    """A run is charged its own time plus that of drawing the input: what it would take alone."""

    def __init__(self, session: Session, runs: int) -> None:
        self._session, self._watch = session, session.watch
        self._spent = [0.0] * runs
        self.outcomes: dict[int, Outcome] = {}

    def running(self, runs: Iterable[int]) -> list[int]:
        return [run for run in runs if run not in self.outcomes]

    def uncharged(self, run: int, step: Callable[..., T], *arguments: Any) -> T | None:
        """One step of a run that has not ended. A step that fails ends it, and gives None."""
        if run in self.outcomes:
            return None
        self._watch.begin(CodeKind.STRATEGY, run, seconds=self._session.warm_up_timeout)
        try:
            return step(*arguments)
        except Declined as reason:
            self.outcomes[run] = failure("skipped", str(reason))
        except BaseException as error:
            if self._session.debug:
                raise
            self.outcomes[run] = raised(error)
        return None

    def charged(self, run: int, step: Callable[..., T], *arguments: Any) -> T | None:
        """Like `uncharged`, but the step's time counts towards the run's timeout."""

        def timed() -> T | None:
            timeout, began = self._session.timeout, self._watch.clock()
            self._watch.begin(CodeKind.STRATEGY, run, seconds=timeout - self._spent[run] + _GRACE_SECONDS)
            result = step(*arguments)
            self._spent[run] += self._watch.clock() - began
            if self._spent[run] <= timeout:
                return result
            self.outcomes[run] = timed_out(timeout)
            return None

        return self.uncharged(run, timed)

    def drawing(self, items: Iterable[T], readers: list[int]) -> Iterator[T]:
        """Yields the items while one of the readers is running, and charges each the time of drawing."""
        iterator = iter(items)
        while alive := self.running(readers):
            began = self._watch.clock()
            self._watch.begin(CodeKind.SHARED, seconds=self._session.timeout)
            if (item := next(iterator, None)) is None:
                return
            lasted = self._watch.clock() - began
            for run in alive:
                self._spent[run] += lasted
            yield item
