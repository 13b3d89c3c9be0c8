"""A real scheduler and workers on loopback. They start in a folder that holds none of the plan's files."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import Client

import odisc_bench
from helpers import ROOT, plugin_file, timeless, wait_for


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        wait_for(lambda: (file := folder / "scheduler.json").exists() and file.read_text().endswith("}"))
        self.address = json.loads((folder / "scheduler.json").read_text())["address"]

    def dask(self, *words, **environment):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *words, *loopback]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=os.environ | environment))
        return self.processes[-1]

    def worker(self, **environment):
        return self.dask("worker", self.address, "--nthreads", "1", "--no-nanny", **environment)


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    started = Cluster(tmp_path / "elsewhere")
    yield started
    for process in started.processes:
        process.kill()
        process.wait()


PLUGIN = """
import helper

class Mine(Strategy):
    name = "mine"
    def setup(self):
        if "DOOMED" in os.environ:
            pathlib.Path("busy").touch()
            time.sleep(1000)
    def sign(self, v):
        return helper.sign(self.position @ v)

class Crash(Strategy):
    name = "crash"
    def sign(self, v):
        return os._exit(1) if self.problem.n == 3 and self.rng.random() < 0.004 else 1
"""


def test_rows_equal_local_ones_though_a_worker_is_killed(cluster):
    Path("mine").mkdir()
    Path("mine/helper.py").write_text("def sign(x):\n    return -1 if x > 0 else 1\n")
    np.save("mine/t.npy", np.random.default_rng(0).standard_normal((50, 3)))
    plan = {
        "strategies": ["mine", "crash", "cosh"],
        "datasets": ["gaussian", "mine/t.npy"],
        "n": 8,
        "seeds": 8,
    }
    plan["plugins"] = [plugin_file(PLUGIN, "mine/plugin.py")]
    doomed = cluster.worker(DOOMED="1")
    one, two = (timeless(odisc_bench.compare(**plan, jobs=jobs)) for jobs in (1, 2))
    with ThreadPoolExecutor() as pool:
        running = pool.submit(odisc_bench.compare, **plan, scheduler=cluster.address)
        wait_for(lambda: (cluster.folder / "busy").exists() or running.done())
        shutil.rmtree("mine")  # from here on, the files can only have come through the scheduler
        doomed.kill()
        cluster.worker()
        remote = timeless(running.result(120))
    assert set(one["status"]) == {"ok", "crashed"}
    pd.testing.assert_frame_equal(two, one)
    pd.testing.assert_frame_equal(remote, one)


def test_a_worker_with_other_code_is_refused(cluster, tmp_path, caplog):
    edited = shutil.copytree(
        ROOT / "strategies", tmp_path / "edited", ignore=shutil.ignore_patterns("__pycache__")
    )
    with (edited / "odisc_strategies" / "_kernels" / "steps.py").open("a") as file:
        file.write("TIE = 0.5\n")
    cluster.worker(PYTHONPATH=str(edited))
    with Client(cluster.address, set_as_default=False) as client:
        with pytest.raises(odisc_bench.UserError, match="its code for odisc_strategies differs"):
            odisc_bench.compare("greedy", "gaussian", 8, seeds=2, scheduler=client)
        cluster.worker()
        client.wait_for_workers(2)
        rows = odisc_bench.compare("greedy", "gaussian", 8, seeds=12, scheduler=client)
    assert "was refused" in caplog.text
    pd.testing.assert_frame_equal(
        timeless(rows), timeless(odisc_bench.compare("greedy", "gaussian", 8, seeds=12))
    )


READER = """
import tiebreak

class Reader(Strategy):
    name = "reader"
    def setup(self):
        time.sleep(0.1)  # so that each worker gets some runs
        self.side = int(os.environ["SIDE"]) * int(pathlib.Path("side.txt").read_text())
    def sign(self, v):
        return tiebreak.choose(self.side * self.position @ v)
"""


def install_library(folder, version, sign):
    """What `pip install --target` leaves."""
    (info := Path(folder, f"tiebreak-{version}.dist-info")).mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: tiebreak\nVersion: {version}\n")
    (info / "RECORD").write_text("tiebreak.py,,\n")
    source = f"__version__ = '{version}'\ndef choose(x):\n    return {sign} if x > 0 else -({sign})\n"
    Path(folder, "tiebreak.py").write_text(source)
    return str(Path(folder).resolve())


def test_workers_that_would_compute_something_else_are_refused_and_stay_up(cluster, monkeypatch, caplog):
    ours, older = install_library("ours", "2.0", -1), install_library("older", "1.0", 1)
    Path("release/odisc_bench").mkdir(parents=True)
    Path("release/odisc_bench/__init__.py").touch()
    monkeypatch.syspath_prepend(ours)
    monkeypatch.setenv("SIDE", "1")
    Path("side.txt").write_text("1")
    (cluster.folder / "side.txt").write_text("-1")
    plan = {"strategies": "reader", "datasets": "gaussian", "n": 4, "seeds": 16}
    plan["plugins"] = [plugin_file(READER)]
    with Client(cluster.address, set_as_default=False) as client:
        cluster.worker(PYTHONPATH=ours)
        with pytest.raises(odisc_bench.UserError, match=r"your code read side\.txt, which is not the same"):
            odisc_bench.compare(**plan, scheduler=client)
        (cluster.folder / "side.txt").write_text("1")
        cluster.worker(PYTHONPATH=ours, SIDE="-1")
        cluster.worker(PYTHONPATH=older)
        cluster.worker(PYTHONPATH=str(Path("release").resolve()))
        client.wait_for_workers(4)
        remote = odisc_bench.compare(**plan, scheduler=client)
        assert len(client.nthreads()) == 4
    for difference in ("read $SIDE", "tiebreak, whose version is 2.0", "another release of odisc-bench"):
        assert difference in caplog.text
    pd.testing.assert_frame_equal(timeless(remote), timeless(odisc_bench.compare(**plan)))


def test_a_cluster_that_ends_in_mid_run_gives_a_notice_and_then_one_line(cluster, start):
    source = "class Slow(Strategy):\n name = 'slow'\n def sign(self, v): return time.sleep(0.02) or 1"
    worker = cluster.worker()
    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(1)
    plan = ["-s", "slow", "-d", "gaussian", "-n", 4, "--seeds", 500, "--plugin", plugin_file(source)]
    process = start("compare", *plan, "--scheduler", cluster.address)
    wait_for(Path("odisc-results/runs.jsonl").exists)
    worker.kill()
    assert process.stderr.readline().startswith("computing 500 runs")
    assert process.stderr.readline() == "the scheduler has no workers; waiting for one\n"
    cluster.processes[0].terminate()
    (line,) = process.stderr.read().splitlines()
    assert (process.wait(), "scheduler was lost" in line) == (2, True)
