"""Draws a report's figures, sharing them with helper processes where that gives the same bytes.

matplotlib takes about half a second for each figure's files, which is most of a short comparison's time. A
helper is this module run as a program: it reads pickled figures, and answers with their pickled files.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import matplotlib

from odisc_bench import cpu_count
from odisc_reports._charts.chart import Chart, PairwiseMatrix, Panels
from odisc_reports._charts.images import COLUMN, PAGE, render
from odisc_reports._charts.looks import Looks

Named = tuple[str, Chart | PairwiseMatrix | Panels]
"""A figure, after the stem of its files' names."""

_MOST_PROCESSES = 4
_HEAD_START = 3
"""This process draws about so many figures while a helper starts."""
_LEAST_SHARE = 4


def figure_files(
    figures: Sequence[Named], looks: Looks, formats: Sequence[str]
) -> Iterator[tuple[str, bytes]]:
    """Each file's name and content."""
    first, rest = figures[:_HEAD_START], figures[_HEAD_START:]
    most = min(cpu_count(), _MOST_PROCESSES) if _settings_are_the_files() else 1
    count = max(min(most, len(rest) // _LEAST_SHARE), 1)
    own, *shares = (rest[start::count] for start in range(count))
    with ThreadPoolExecutor(count) as pool:
        answers = [pool.submit(_ask_helper, pickle.dumps((share, looks, formats))) for share in shares]
        yield from _drawn([*first, *own], looks, formats)
        for share, answer in zip(shares, answers, strict=True):
            yield from answer.result() or _drawn(share, looks, formats)


def _settings_are_the_files() -> bool:
    """Whether a new process would have these settings, as it does unless the user's program changed some."""
    now: Any = matplotlib.rcParams
    from_file: Any = matplotlib.rc_params()
    return all(
        now[key] == from_file[key] for key in now if key not in ("backend", "backend_fallback", "interactive")
    )


def _drawn(figures: Sequence[Named], looks: Looks, formats: Sequence[str]) -> Iterator[tuple[str, bytes]]:
    for stem, figure in figures:
        for kind, content in zip(formats, render(figure, looks, PAGE, formats), strict=True):
            yield f"{stem}.{kind}", content
        if "pdf" in formats:
            yield f"{stem}-column.pdf", render(figure, looks, COLUMN, ["pdf"])[0]


def _ask_helper(request: bytes) -> list[tuple[str, bytes]]:
    """Nothing, if it fails. Its share is then drawn here, where a fault shows with its traceback."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            answer = Path(folder, "answer")  # and not standard output, to which a start-up file may print
            # -P keeps a file in the working folder from hiding a library.
            command = [sys.executable, "-P", "-m", __name__, str(answer)]
            subprocess.run(command, input=request, capture_output=True, check=True)
            return list(pickle.loads(answer.read_bytes()))
    except (OSError, subprocess.CalledProcessError):
        return []


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(list(_drawn(*pickle.load(sys.stdin.buffer)))))
