"""Large tables are read on several cores: Arrow and NumPy work without the interpreter's lock."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from odisc_bench import cpu_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4


def in_order(work: Callable[[Item], Result], items: Iterable[Item], *, threaded: bool) -> Iterator[Result]:
    """As `map`, errors included, but working a few items ahead."""
    if not threaded:
        yield from map(work, items)
        return
    threads = min(cpu_count(), _MOST_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        ahead: deque[Future[Result]] = deque()
        for item in items:
            ahead.append(pool.submit(work, item))
            if len(ahead) > threads:
                yield ahead.popleft().result()
        while ahead:
            yield ahead.popleft().result()
