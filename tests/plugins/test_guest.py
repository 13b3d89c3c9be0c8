"""We leave the user's process as it was, and their code runs as it is written."""

import io
import json
import os
import pickle
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import odisc_bench
from helpers import plugin_file, python
from odisc_strategies import Potential

GUEST = """
import gc, os, pickle, sys, numba, odisc_bench
import filelock  # some of its versions add an audit hook of their own

def host():
    return (
        list(sys.path), list(sys.meta_path), list(sys.path_hooks), dict(os.environ),
        type(os.environ).__getitem__,
        gc.get_threshold(), gc.isenabled(), gc.get_freeze_count(), numba.config.CACHE_DIR, list(new_hooks),
    )

new_hooks = []
sys.addaudithook(lambda event, _: new_hooks.append(event) if event == "sys.addaudithook" else None)
before, plugins = host(), ["mine/plugin.py"]
for call in (
    lambda: pickle.loads(pickle.dumps(odisc_bench.signer("rule", 1, plugins=plugins))).sign([1]),
    lambda: odisc_bench.compare("rule", "gaussian", 2, 2, 1, 1, plugins=plugins)["terminal"][0],
    lambda: odisc_bench.compare("rule", "gaussian", 2, 2, 1, plugins=plugins, debug=True)["terminal"][0],
):
    print(bool(call()), host() == before)
"""


def test_the_host_is_left_as_it_was():
    Path("mine").mkdir()
    Path("far").mkdir()
    Path("far/distant.py").write_text("SIGN = 1")
    source = """
    sys.path.insert(0, os.path.abspath("far"))
    class Rule(Strategy):
        name = "rule"
        def sign(self, v):
            import distant
            return distant.SIGN
    """
    plugin_file(source, "mine/plugin.py")
    assert python(GUEST) == "True True\n" * 3


CARRIES_ITS_HELPER = """
from lab import tools
class Rule(Strategy):
    name = "rule"
    def setup(self):
        self.memory, self.choose = tools.Memory(), tools.choose
    def sign(self, v):
        return self.choose(self.position[0]) * FLAG
"""


@pytest.fixture
def rule_with_a_package():
    Path("lab").mkdir()
    Path("lab/__init__.py").touch()
    Path("lab/tools.py").write_text("class Memory: pass\ndef choose(x): return -1 if x > 0 else 1\n")
    Path("lab/patients.csv").write_text("name\nconfidential\n")
    Path("flag").write_text("1")
    return plugin_file("FLAG = int(pathlib.Path('flag').read_text())\n" + CARRIES_ITS_HELPER)


def test_a_pickle_holds_the_code_beside_a_plugin_and_no_data(rule_with_a_package):
    pickled = pickle.dumps(odisc_bench.signer("rule", 1, plugins=[rule_with_a_package]))
    assert b"confidential" not in pickled
    Path("signer").write_bytes(pickled)
    Path("lab").rename("gone")
    script = "import pickle; print(pickle.load(open('signer', 'rb')).sign_many([[1]] * 4).tolist())"
    assert json.loads(python(script)) == [1, -1, 1, -1]


def test_a_signer_pickles_after_its_file_has_been_run_again(rule_with_a_package):
    older = odisc_bench.signer("rule", 1, plugins=[rule_with_a_package])
    Path("flag").write_text("-1")
    assert odisc_bench.signer("rule", 1, plugins=[rule_with_a_package]).sign([1]) == -1
    assert older.sign([1]) == 1
    assert pickle.loads(pickle.dumps(older)).position.tolist() == [1]


def test_a_start_up_file_that_prints_does_not_disturb_the_workers(monkeypatch):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("print('Welcome\\nto the cluster', end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(Path("site").absolute()))
    assert odisc_bench.compare("greedy", "binary[k=1]", 1, 5, 1, 1)["terminal"].tolist() == [1]


@pytest.mark.parametrize("command", ["sign t.csv", "compare -d t.csv --seeds 1 --jobs 1 --figures none"])
def test_a_file_that_a_plugin_leaves_open_is_flushed(command):
    source = """
    class Logged(Strategy):
        name = "logged"
        def sign(self, v):
            if not hasattr(Logged, "log"):
                Logged.log = open("trace.txt", "w")
            print("signed", file=self.log)
            return 1
    """
    Path("t.csv").write_text("a,b\n1.5,2.1\n0.5,4.1\n2.5,3.3\n")
    words = [*command.split(), "-s", "logged", "--plugin", plugin_file(source)]
    subprocess.run([sys.executable, "-m", "odisc_bench", *words], check=True, capture_output=True)
    assert Path("trace.txt").read_text().count("signed") >= 3


def test_a_float_parameter_is_a_float_also_when_its_default_is_typed_as_a_whole_number():
    class Wide(Potential):
        name = "wide"
        width: float = 2

        def phi(self, w):
            return w**2 + 100 * self.width**-2 * w**4

    vectors, position = odisc_bench.sample("gaussian", 16, 100), np.zeros(16)
    for v, sign in zip(vectors, odisc_bench.signer(Wide, 16).sign_many(vectors), strict=True):
        chosen, other = (position + sign * v) / 4, (position - sign * v) / 4
        assert (chosen**2 + 25 * chosen**4).sum() <= (other**2 + 25 * other**4).sum()
        position += sign * v


@pytest.mark.parametrize("failure", ["raise ValueError", "os._exit(1)"])
def test_a_failure_on_one_seed_is_charged_to_that_seed(failure):
    first_draws = [odisc_bench.signer(Opposer, 2, seed=seed).strategy.rng.random() for seed in range(3)]
    source = f"""
    class Flaky(Strategy):
        name = "flaky"
        def setup(self):
            if self.rng.random() == {first_draws[0]!r}:
                {failure}
        def sign_block(self, block):
            return np.ones(len(block))
    """
    rows = odisc_bench.compare("flaky", "gaussian", 2, 4, 3, 1, plugins=[plugin_file(source)])
    assert (rows["status"] == "ok").tolist() == [False, True, True]


class Opposer(odisc_bench.Strategy):
    name = "opposer"

    def sign(self, v):
        return -1 if np.linalg.vecdot(self.position, v) > 0 else 1


def test_a_patched_library_that_a_worker_lacks_gets_a_warning_in_the_rows(caplog):
    with mock.patch("numpy.linalg.vecdot", lambda a, b: 1.0):
        patched = odisc_bench.compare([Opposer, "greedy"], "gaussian", 2, 2, 1, 1)
    assert ["original numpy.linalg.vecdot" in text for text in patched["warnings"]] == [True, False]
    assert "original numpy.linalg.vecdot" in caplog.text
    assert odisc_bench.compare(Opposer, "gaussian", 2, 2, 1, 1)["warnings"].tolist() == ["[]"]


def test_a_wrong_norm_stays_with_its_rows_and_is_told_again_when_they_are_reused(caplog, no_page):
    class Large(odisc_bench.Dataset):
        name = "large"

        def blocks(self, n, horizon, rng):
            yield rng.uniform(-10, 10, (horizon, n))

    for _ in range(2):
        caplog.clear()
        rows = odisc_bench.compare("cosh", [Large, "gaussian"], 16, seeds=2, jobs=1, out="out")
        assert ["define its norm(n)" in text for text in rows["warnings"]] == [True, True, False, False]
        assert caplog.text.count("define its norm(n)") == 1
    assert "runs of your code (large), in which no change was found; --force" in caplog.text


def test_a_row_that_went_through_json_is_replayed():
    rows = odisc_bench.compare("greedy", "gaussian", 16, seeds=1, debug=True)
    saved = pd.read_json(io.StringIO(rows.to_json()), dtype={"input_digest": str})
    assert odisc_bench.replay(saved).signs.tolist() == odisc_bench.replay(rows).signs.tolist()


def test_faulty_entry_points_are_named_and_an_optional_hook_is_passed_over(start):
    sound = """
    class Mine(Strategy):
        name = "two-releases"
    @odisc_bench.hookimpl(optionalhook=True)
    def odisc_later_feature():
        return []
    """
    plugin_file(sound, "sound.py")
    for name, line in {
        "hyphen": "x = my-rule",
        "garbled": "x",
        "gone": "x = y",
        "sound": "x = sound",
    }.items():
        (info := Path(f"{name}-1.0.dist-info")).mkdir()
        (info / "entry_points.txt").write_text(f"[odisc_bench]\n{line}\n")
        if name != "gone":
            (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
    process = start("list", env=os.environ | {"PYTHONPATH": str(Path.cwd())})
    out, err = process.communicate()
    assert (process.returncode, "two-releases" in out, "greedy" in out) == (0, True, True)
    named = [line.partition(":")[0] for line in err.splitlines()]
    assert named == ["plugin garbled", "plugin gone-1.0.dist-info", "plugin hyphen"]
