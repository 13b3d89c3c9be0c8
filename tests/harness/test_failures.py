"""A strategy that goes wrong costs only its own rows."""

import os
from pathlib import Path

import pandas as pd
import pytest

import odisc_bench
from helpers import plugin_file, timeless

BAD = """
import ctypes

class Late(Strategy):
    name, count = "fine", 0
    def sign(self, v):
        self.count += 1
        return self.misbehave() if self.count == 50 else 1
    def misbehave(self):
        print("noise on standard output")
        return 1

class Raises(Late):
    name = "raises"
    def misbehave(self):
        raise KeyError("lost")

class Zero(Late):
    name = "zero"
    def misbehave(self):
        return 0

class Exits(Late):
    name = "exits"
    def misbehave(self):
        sys.exit(3)

class Segfault(Late):
    name = "segfault"
    def misbehave(self):
        ctypes.string_at(0)

class Hangs(Late):
    name = "hangs"
    def misbehave(self):
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        ctypes.PyDLL(None).sleep(1000)

class Short(Strategy):
    name = "short"
    def sign_block(self, block):
        return np.ones(len(block) + 1)

class Peeks(Strategy):
    name = "peeks"
    def sign_block(self, block):
        return np.where(np.roll(block[:, 0], -1) > 0, 1, -1)
"""
EXPECTED = {
    "raises": ("error", "KeyError: 'lost'"),
    "zero": ("error", "returned 0, not a sign"),
    "exits": ("error", "SystemExit: 3"),
    "segfault": ("crashed", "signal 11"),
    "hangs": ("timeout", "timeout of 2 s"),
    "short": ("error", "not their signs"),
    "peeks": ("error", "looks ahead"),
}


@pytest.mark.skipif(os.name != "posix", reason="the crash and the hang are made with the C library")
def test_each_kind_of_failure_gets_its_rows_and_the_others_are_whole(cli, no_page):
    names = ["greedy", *EXPECTED, "fine", "cosh"]
    words = [word for name in names for word in ("-s", name)] + ["--plugin", plugin_file(BAD)]
    result = cli("compare", *words, "-d", "gaussian", "-n", 8, "-T", 99, "--seeds", 2, "--timeout", 2)
    assert result.status == 1
    assert "peeks (2 of 2 runs failed)" in result.out
    rows = odisc_bench.load_results("odisc-results")
    assert len(rows) == 2 * len(names)
    for run in rows[rows["strategy"].isin(EXPECTED)].itertuples():
        assert run.status == EXPECTED[run.strategy][0]
        assert EXPECTED[run.strategy][1] in run.error
        assert pd.isna(run.terminal)
    alone = odisc_bench.compare(["greedy", "fine", "cosh"], "gaussian", 8, 99, 2, plugins=["plugin.py"])
    pd.testing.assert_frame_equal(timeless(rows[rows["status"] == "ok"]), timeless(alone))


def test_the_timeout_is_per_run_and_not_per_input():
    source = """
    class Slow(Strategy):
        name = "slow"
        step: int = 0
        def sign(self, v):
            time.sleep(0.05)
            return 1
    """
    plugins = [plugin_file(source)]
    rows = odisc_bench.compare("slow[step=[1,2,3,4]]", "gaussian", 2, 10, 1, 1, timeout=1.5, plugins=plugins)
    assert rows["status"].tolist() == ["ok"] * 4
    assert rows["seconds"].sum() > 1.5


def test_a_failing_dataset_costs_only_its_own_runs():
    source = """
    class Holes(Dataset):
        name = "holes"
        def blocks(self, n, horizon, rng):
            yield np.ones((5, n))
            yield np.full((horizon, n), np.nan)

    class Brief(Dataset):
        name = "brief"
        def blocks(self, n, horizon, rng):
            yield np.ones((5, n))
    """
    rows = odisc_bench.compare(
        "greedy", ["holes", "brief", "gaussian"], 3, 9, 1, plugins=[plugin_file(source)]
    )
    assert rows["status"].tolist() == ["error", "error", "ok"]
    assert "row 5, coordinate 0 is NaN" in rows["error"][0]
    assert "ended after 5 of 9" in rows["error"][1]


def test_workers_use_one_thread_each(monkeypatch):
    source = """
    class Threads(Strategy):
        name = "threads"
        def sign(self, v):
            return 1
        def diagnostics(self):
            import threadpoolctl
            from odisc_bench import cpu_count
            pools = [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]
            return {"most": max(*pools, cpu_count())}
    """
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", str(os.cpu_count()))
    rows = odisc_bench.compare("threads", "gaussian", 2, 2, 1, plugins=[Path(plugin_file(source))])
    assert rows["diagnostics"].tolist() == ['{"most": 1.0}']
