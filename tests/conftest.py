import importlib
import logging
import subprocess
import sys
from types import SimpleNamespace

import pytest
import threadpoolctl
from typer.testing import CliRunner

from odisc_bench._cli import app


@pytest.fixture(autouse=True, scope="session")
def _one_blas_thread():
    """Tests run side by side, and BLAS threads that wait for a busy core take many times as long."""
    importlib.import_module("scipy.linalg")
    threadpoolctl.threadpool_limits(1)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    """Runs a command in this process. An exception that would be a traceback fails the test."""

    def run(*words, stdin=None):
        log = logging.getLogger("odisc_bench")
        before = log.handlers, log.propagate, log.level
        try:
            result = CliRunner().invoke(app, list(map(str, words)), input=stdin, catch_exceptions=False)
        finally:
            log.handlers, log.propagate = before[:2]
            log.setLevel(before[2])
        return SimpleNamespace(status=result.exit_code, out=result.stdout, err=result.stderr)

    return run


@pytest.fixture
def start():
    """Starts a command in a process of its own, which ends with the test."""
    started = []

    def run(*words, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-m", "odisc_bench", *map(str, words)]
        started.append(subprocess.Popen(command, **pipes | options))
        return started[-1]

    yield run
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def no_page(monkeypatch):
    """Saves the seconds that drawing figures takes, for tests that never look at them."""
    monkeypatch.setattr("odisc_reports.Page.write", lambda *_: None)


@pytest.fixture
def page(monkeypatch):
    """The results that the last page was written from."""
    written = []
    monkeypatch.setattr("odisc_reports.Page.write", lambda _, results, folder: written.append(results))
    return lambda: written[-1]
