"""Real processes, stopped in mid-plan."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import psutil
import pytest

import odisc_bench
from helpers import plugin_file, timeless, wait_for

resource = pytest.importorskip("resource", reason="signals and limits need POSIX")

# It blocks, deaf to signals, in the runs after the first few, for as long as the file `gate` exists.
GATED = """
import ctypes, itertools
started = itertools.count()

class Gated(Strategy):
    name = "gated"
    def setup(self):
        if next(started) > 4 and os.path.exists("gate"):
            pathlib.Path(f"blocked-{os.getpid()}").touch()
            ctypes.PyDLL(None).sleep(1000)
    def sign(self, v):
        return 1 if self.rng.random() < 0.5 else -1
"""
WORDS = "compare -s gated -s greedy -d gaussian -n 6 --seeds 12 --jobs 2 --plugin plugin.py --out out"


@pytest.fixture
def unbroken():
    return odisc_bench.compare(["gated", "greedy"], "gaussian", 6, seeds=12, plugins=[plugin_file(GATED)])


def assert_resumes(cli, unbroken):
    stored = len(odisc_bench.load_results("out"))
    assert 0 < stored < 24
    result = cli(*WORDS.split())
    assert result.status == 0
    assert f"computing {24 - stored} runs" in result.err
    pd.testing.assert_frame_equal(timeless(odisc_bench.load_results("out")), timeless(unbroken))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_plan_resumes_and_leaves_no_worker(how, status, start, cli, unbroken, no_page):
    Path("gate").touch()
    process = start(*WORDS.split(), preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_for(lambda: len(list(Path().glob("blocked-*"))) == 2 and Path("out/runs.jsonl").exists())
    wait_for(lambda: Path("out/runs.jsonl").read_text().count("\n") == 12)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    wait_for(lambda: not any(map(is_alive, workers)), 20)
    assert "Traceback" not in process.communicate()[1]
    assert (len(workers), process.returncode) == (2, status)
    Path("gate").unlink()
    assert_resumes(cli, unbroken)


def disk_of(size):
    """Options for a process in which no file can be larger. A module that it cached would be cut short."""
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        "env": os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    }


def test_a_full_disk_loses_no_finished_run(start, cli, unbroken, no_page):
    process = start(*WORDS.split(), **disk_of(6000))
    error = process.communicate()[1]
    assert process.returncode == 2
    assert "cannot write to out/runs.jsonl: File too large" in error
    assert "Traceback" not in error
    assert_resumes(cli, unbroken)


def test_a_full_disk_under_the_report_is_one_line_and_leaves_the_earlier_page(start, cli):
    plan = ["compare", "-s", "greedy", "-d", "gaussian", "-n", 4, "--jobs", 1, "--figures", "none", "--seeds"]
    cli(*plan, 2)
    page = Path("odisc-results/report.html").read_bytes()
    process = start(*plan, 3, **disk_of(len(page) // 2))
    last_line = process.communicate()[1].splitlines()[-1]
    assert process.returncode == 2
    assert last_line.startswith("error: cannot write to odisc-results/report.html: File too large")
    assert Path("odisc-results/report.html").read_bytes() == page


@pytest.mark.parametrize(
    ("redirection", "status"), [("| true", 141), ("2>&1 | true", 141), (">&-", 0), ("> /dev/full", 2)]
)
def test_the_report_is_written_though_nobody_reads_the_ranking(redirection, status):
    if "/dev/full" in redirection and not Path("/dev/full").exists():
        pytest.skip("only Linux has /dev/full")
    words = "compare -s greedy -d gaussian -n 4 --seeds 2 --jobs 1 --figures none"
    script = f'set -o pipefail; "{sys.executable}" -m odisc_bench {words} {redirection}'
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, env=buffered)
    assert (done.returncode, "Traceback" in done.stderr, "Exception" in done.stderr) == (status, False, False)
    assert Path("odisc-results/report.html").exists()


def test_a_report_beside_a_compare_waits_and_keeps_the_new_runs(start, cli, no_page):
    rule = """
    class Rule(Strategy):
        name = "rule"
        def sign(self, v):
            pathlib.Path("started").touch()
            while os.path.exists("gate"):
                time.sleep(0.02)
            return {} if self.position[0] > 0 else 1
    """
    plan = ["compare", "-s", "rule", "-d", "binary[k=1]", "-n", 1, "-T", 6, "--seeds", 2, "--figures", "none"]
    cli(*plan, "--plugin", plugin_file(rule.format(1)))
    Path("started").unlink()
    Path("gate").touch()
    compare = start(*plan, "--plugin", plugin_file(rule.format(-1)))
    wait_for(Path("started").exists)
    report = start("report", "odisc-results", "--figures", "none")
    assert ".odisc-lock" in report.stderr.readline()
    Path("gate").unlink()
    assert "2 results were replaced by different ones (2 of rule)" in compare.communicate()[1]
    assert ("replaced" in report.communicate()[1], report.returncode) == (False, 0)
    assert odisc_bench.load_results("odisc-results")["terminal"].tolist() == [0, 0]


def test_two_processes_share_a_folder(start):
    plan = ["compare", "-s", "greedy", "-d", "gaussian", "-n", 4, "--seeds", 40, "--jobs", 1]
    processes = [start(*plan), start(*plan, "--first-seed", 20)]
    errors = [process.communicate()[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], errors
    assert pd.read_parquet("odisc-results/results.parquet")["seed"].tolist() == list(range(60))
    assert Path("odisc-results/runs.jsonl").read_text().count("\n") == 60
