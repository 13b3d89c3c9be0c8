"""The time that each of a task's runs has used, and how it ended."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from odisc_bench._harness.session import Session
from odisc_bench._harness.tasks import Outcome, failure, raised, timed_out
from odisc_bench._harness.watch import NOBODY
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
        return [who for who in runs if who not in self.outcomes]

    def uncharged(self, who: int, step: Callable[..., T], *arguments: Any) -> T | None:
        """One step of a run that has not ended. A step that fails ends it, and gives None."""
        if who in self.outcomes:
            return None
        self._watch.enter(who, self._session.patience)
        try:
            return step(*arguments)
        except Declined as reason:
            self.outcomes[who] = failure("skipped", str(reason))
        except BaseException as error:
            if self._session.debug:
                raise
            self.outcomes[who] = raised(error)
        return None

    def charged(self, who: int, step: Callable[..., T], *arguments: Any) -> T | None:
        """The same, on the run's own time."""

        def timed() -> T | None:
            timeout, began = self._session.timeout, self._watch.clock()
            self._watch.enter(who, timeout - self._spent[who] + _GRACE_SECONDS)
            result = step(*arguments)
            self._spent[who] += self._watch.clock() - began
            if self._spent[who] <= timeout:
                return result
            self.outcomes[who] = timed_out(timeout)
            return None

        return self.uncharged(who, timed)

    def drawing(self, items: Iterable[T], readers: list[int]) -> Iterator[T]:
        """Draws on the readers' time, for as long as one of them is still running."""
        iterator = iter(items)
        while alive := self.running(readers):
            began = self._watch.clock()
            self._watch.enter(NOBODY, self._session.timeout)
            if (item := next(iterator, None)) is None:
                return
            lasted = self._watch.clock() - began
            for who in alive:
                self._spent[who] += lasted
            yield item
