"""How many of the machine's cores to use."""

import os


def allowed_cores() -> int:
    """The number of cores on which this process may run."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def cpu_count() -> int:
    """The number of cores that a plugin may keep busy.

    It is the number on which this process may run, or `OMP_NUM_THREADS` if that is less. So it is 1 in a
    worker of `compare`, which already has a worker for each core.

    Returns
    -------
    int

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> import odisc_bench
    >>> with ThreadPoolExecutor(odisc_bench.cpu_count()) as pool:
    ...     list(pool.map(abs, [-1, 2]))
    [1, 2]
    """
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()  # it may list nested levels
    return min(allowed_cores(), int(limit)) if limit.isdecimal() and int(limit) else allowed_cores()
