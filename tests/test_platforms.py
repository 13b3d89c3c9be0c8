"""Other systems' habits, imitated on this one."""

import errno
import os
import pathlib
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import filelock
import psutil
import pytest

import odisc_bench
from helpers import ROOT, plugin_file, python, wait_for
from odisc_bench._harness import shipping
from odisc_bench._plugins.digests import digest_files, package_files

TINY = ["compare", "-s", "greedy", "-d", "gaussian", "-n", 4, "--seeds", 2, "--jobs", 1]
posix = pytest.mark.skipif(os.name != "posix", reason="an imitation that needs POSIX")

# As in a Windows virtual environment: the worker is a launcher's child, and the system never reports a death.
AS_ON_WINDOWS = """
import os, sys, odisc_bench
del os.killpg
sys.executable = os.path.abspath("launcher")
rows = odisc_bench.compare("waits", "gaussian", 2, 2, 1, 1, plugins=["plugin.py"])
print(*rows["status"])
"""
WAITS = """
class Waits(Strategy):
    name = "waits"
    def sign(self, v):
        pathlib.Path("worker").write_text(f"{os.getpid()}.")
        while not os.path.exists("go"):
            time.sleep(0.02)
        return 1
"""


@pytest.fixture
def launched():
    """A comparison whose worker is in mid-run, and that worker."""
    Path("launcher").write_text(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n')
    Path("launcher").chmod(0o755)
    plugin_file(WAITS)
    with subprocess.Popen([sys.executable, "-c", AS_ON_WINDOWS], stdout=subprocess.PIPE, text=True) as parent:
        try:
            wait_for(lambda: Path("worker").exists() and Path("worker").read_text().endswith("."))
            yield parent, psutil.Process(int(Path("worker").read_text()[:-1]))
        finally:
            parent.kill()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix
def test_a_launched_worker_runs_and_leaves_ctrl_c_to_its_parent(launched):
    parent, worker = launched
    assert worker.ppid() != parent.pid
    worker.send_signal(signal.SIGINT)
    Path("go").touch()
    assert parent.communicate()[0] == "ok\n"
    wait_for(lambda: has_ended(worker), 20)


@posix
def test_a_launched_worker_does_not_outlive_its_parent(launched):
    parent, worker = launched
    parent.kill()
    wait_for(lambda: has_ended(worker), 20)


def test_a_table_that_is_open_in_excel_costs_only_itself(cli, monkeypatch):
    replace = Path.replace

    def held(self, target):
        if Path(target).name == "results.csv":
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", held)
        result = cli(*TINY)
    assert (result.status, "greedy" in result.out) == (0, True)
    assert "results.csv is out of date" in result.err
    assert Path("odisc-results/report.html").exists()
    cli(*TINY)
    assert Path("odisc-results/results.csv").exists()


def test_line_ends_do_not_change_the_digest_of_code():
    files = package_files(ROOT / "metrics" / "odisc_metrics")
    with_crlf = {name: b"\r\n".join(text.splitlines()) + b"\r\n" for name, text in files.items()}
    assert digest_files(with_crlf) == digest_files(files) != digest_files(files | {"__init__.py": b""})


def test_a_path_in_a_job_names_no_system():
    pickled = shipping.dumps({"source": Path("data", "trial.csv")})
    assert not any(kind.__name__.encode() in pickled for kind in (pathlib.PosixPath, pathlib.WindowsPath))
    assert shipping.loads(pickled, []) == {"source": Path("data/trial.csv")}


def test_the_quotes_that_cmd_passes_on_are_dropped():
    assert odisc_bench.signer("'cosh[c=0.3]'", 2).spec == "cosh[c=0.3]"


def test_without_the_compiler_built_in_rules_are_refused_in_a_line(start):
    process = start(*TINY, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    (line,) = process.communicate()[1].splitlines()
    assert (process.returncode, "NUMBA_DISABLE_JIT is set" in line) == (2, True)


def test_without_the_compiler_ones_own_rule_runs_on_the_same_input():
    script = """
    import odisc_bench, odisc_strategies
    class Square(odisc_strategies.Potential):
        name = "square"
        def phi(self, w):
            return w * w
    print(odisc_bench.compare(Square, "gaussian", 4, seeds=1, debug=True)["terminal"][0])
    """
    expected = odisc_bench.compare("greedy", "gaussian", 4, seeds=1, debug=True)["terminal"][0]
    assert float(python(script, NUMBA_DISABLE_JIT="1")) == pytest.approx(expected)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets the file system's encoding vary")
def test_an_accent_in_the_folder_under_an_ascii_locale(start):
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    process = start(*TINY, "--out", "résultats", env=os.environ | ascii_only, errors="replace")
    assert process.wait() == 0, process.stderr.read()
    assert Path("résultats/report.html").exists()
    assert len(odisc_bench.load_results("résultats")) == 2


def test_a_file_system_without_locks_stores_runs(cli, no_page, monkeypatch):
    def refuse(self):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(filelock.FileLock, "_acquire", refuse)
    assert cli(*TINY).status == 0
    assert "2 of 2 runs are reused" in cli(*TINY).err


@posix
def test_without_flock_a_lock_that_nobody_holds_is_no_endless_wait(cli, no_page, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    cli(*TINY)  # which leaves its lock file behind
    monkeypatch.setattr("fcntl.flock", refuse)
    monkeypatch.setattr("odisc_bench._storage.locks._SOFT_WAIT_SECONDS", 0.2)
    assert cli(*TINY).status == 0
    Path("odisc-results/.odisc-lock.soft").write_text("1\nanother-machine\n")
    result = cli(*TINY)
    assert result.status == 2
    assert result.err.endswith("delete odisc-results/.odisc-lock.soft\n")


@posix
@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_make_names_a_python_that_is_too_old_and_leaves_no_environment():
    old = Path("old-python").absolute()
    old.write_text(f'#!/bin/sh\nexec "{sys.executable}" -c "import sys; sys.version_info = (3, 9, 18); $2"\n')
    old.chmod(0o755)
    for name in ("Makefile", "pyproject.toml"):
        shutil.copy(ROOT / name, ".")
    done = subprocess.run(["make", "compare", f"PYTHON={old}"], capture_output=True, text=True)
    assert done.returncode != 0
    assert "needs Python 3.11 or later" in done.stderr
    assert not Path(".venv").exists()
