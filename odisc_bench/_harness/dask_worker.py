"""The part of a cluster's run that takes place on a Dask worker: each thread supervises one process."""

import pickle
import threading
from collections.abc import Collection

from odisc_bench._harness.shipping import Refused
from odisc_bench._harness.supervisor import Worker
from odisc_bench._plugins.digests import module_digest
from odisc_bench._plugins.ownership import CORE

_workers: dict[int, tuple[str, Worker]] = {}
"""Each thread's current job and process."""


def run_batch(
    core: str, refused: Collection[str], token: str, job: bytes, batch: bytes
) -> tuple[str, bytes | str]:
    """This Dask worker's address, and the pickled outcomes or the reason why it is refused.

    The caller may be another release. So all that passes is built-in types, and nothing is unpickled until
    the digest of the caller's `core` has been found equal to ours.
    """
    from distributed import get_worker

    address = get_worker().address
    if core != module_digest(CORE):
        return address, "its odisc-bench differs from yours; install the same version everywhere"
    if address in refused:
        return address, "it was refused before"
    thread = threading.get_ident()
    current, worker = _workers.get(thread, (None, None))
    if worker is None or current != token:
        if worker:
            worker.close()
        worker = Worker(pickle.loads(job))
        _workers[thread] = token, worker
    try:
        return address, pickle.dumps([(task, worker.run(task)) for task in pickle.loads(batch)])
    except Refused as refusal:
        return address, str(refusal)


def stop(token: str) -> None:
    for current, worker in list(_workers.values()):
        if current == token:
            worker.cancel()
