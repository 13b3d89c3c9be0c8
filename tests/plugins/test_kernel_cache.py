"""A kernel never runs old code, and a bad cache is only a miss."""

import os
import shutil
from pathlib import Path

import numba
import numpy as np
import pytest

import odisc_bench
from helpers import ROOT, plugin_file, python

ONES = np.ones((4, 1))
ALTERNATING, ALL_PLUS = [1, -1, 1, -1], [1, 1, 1, 1]

BUILT_IN = """
import odisc_bench
from odisc_metrics.guessing import _dense as kernel
rows = odisc_bench.compare("greedy", "binary[k=1]", 1, 5, 1, metrics="guess-rate", debug=True)
print(rows["guess-rate"][0], len(kernel.stats.cache_hits))
"""


@pytest.fixture
def own_copy_of_metrics():
    """The environment in which a built-in kernel has a cache that no other test shares."""
    shutil.copytree(ROOT / "metrics", "copy", ignore=shutil.ignore_patterns("__pycache__"))
    return {"PYTHONPATH": "copy"}


def test_a_built_in_kernel_is_cached_and_damage_is_a_miss(own_copy_of_metrics):
    assert [python(BUILT_IN, **own_copy_of_metrics) for _ in range(2)] == ["0.7 0\n", "0.7 1\n"]
    for cached in Path("copy").rglob("*.nbc"):
        cached.write_bytes(cached.read_bytes()[:-99] + bytes(99))
    assert python(BUILT_IN, **own_copy_of_metrics) == "0.7 0\n"


def test_built_in_kernels_run_where_no_cache_folder_is_writable(own_copy_of_metrics):
    """A file in place of each folder stops root too."""
    (blocker := Path("copy/odisc_metrics/__pycache__")).touch()
    blocked = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], str(blocker.absolute()))
    assert python(BUILT_IN, **own_copy_of_metrics, **blocked) == "0.7 0\n"


LEAN = 1.0


@odisc_bench.kernel()
def leaning(overlap):
    return -1 if LEAN * overlap > 0 else 1


@numba.njit
def plainly_leaning(overlap):
    return -1 if LEAN * overlap > 0 else 1


class Leaning(odisc_bench.Strategy):
    name = "leaning"

    def sign(self, v):
        return leaning(self.position @ v)


class PlainlyLeaning(odisc_bench.Strategy):
    name = "plainly-leaning"

    def sign(self, v):
        return plainly_leaning(self.position @ v)


def signs(rule, **options):
    return odisc_bench.signer(rule, 1, **options).sign_many(ONES).tolist()


def test_a_global_that_changes_in_memory_reaches_a_compiled_kernel(monkeypatch):
    assert signs(Leaning) == ALTERNATING
    monkeypatch.setitem(globals(), "LEAN", -1.0)
    assert signs(Leaning) == ALL_PLUS
    monkeypatch.undo()
    assert signs(Leaning) == ALTERNATING


def test_a_plain_numba_function_gets_a_warning_and_keeps_its_cache(monkeypatch, caplog):
    cache = plainly_leaning._cache
    assert signs(PlainlyLeaning) == signs(PlainlyLeaning) == ALTERNATING
    assert not caplog.messages
    monkeypatch.setitem(globals(), "LEAN", -1.0)
    signs(PlainlyLeaning)
    assert "numba may run an old version of plainly_leaning" in caplog.text
    assert plainly_leaning._cache is cache


RULE = """
import numba, odisc_bench
from helper import verdict

@{decorator}
def step(d, v, low, high):
    if high - low == 1:
        return d[low] * v[low]
    return step(d, v, low, (low + high) // 2) + step(d, v, (low + high) // 2, high)

@{decorator}
def sign(d, v):
    return verdict({overlap})

class Rule(odisc_bench.Strategy):
    name = "rule"
    def sign(self, v):
        return sign(self.position, v)
"""
CALLEE = "import numba\n@numba.njit\ndef verdict(x):\n    return {} if x > 0 else 1\n"
OVERLOAD = """
from numba.extending import overload
def verdict(x):
    raise NotImplementedError
@overload(verdict)
def _verdict(x):
    return lambda x: {} if x > 0 else 1
"""


@pytest.mark.parametrize("helper", [CALLEE, OVERLOAD], ids=["callee", "overload"])
@pytest.mark.parametrize(
    ("decorator", "overlap"),
    [
        ("odisc_bench.kernel()", "step(d, v, 0, v.size)"),
        ("odisc_bench.kernel(reuse=True)", "d[0] * v[0]"),
        ("numba.njit(cache=True)", "d[0] * v[0]"),
    ],
)
def test_an_edit_to_a_helper_reaches_a_plugins_compiled_code(decorator, overlap, helper):
    Path("rule.py").write_text(RULE.format(decorator=decorator, overlap=overlap))
    for answer, expected in [(-1, ALTERNATING), (1, ALL_PLUS)]:
        Path("helper.py").write_text(helper.format(answer))
        assert signs("rule", plugins=["rule.py"]) == expected


def test_a_module_that_numba_cached_before_its_helper_was_edited_gets_a_warning():
    Path("rule.py").write_text(RULE.format(decorator="numba.njit(cache=True)", overlap="d[0] * v[0]"))
    Path("helper.py").write_text(CALLEE.format(-1))
    script = """
    import logging, sys, odisc_bench, rule
    logging.basicConfig(stream=sys.stdout)
    odisc_bench.signer(rule.Rule, 1).sign([1])
    """
    assert python(script) == ""
    os.utime("helper.py")
    assert "numba may run an old version of sign" in python(script)


def test_an_unchanged_plugin_file_is_compiled_once():
    source = """
    @odisc_bench.kernel()
    def plus():
        return 1
    class Rule(Strategy):
        name = "rule"
        compiled = staticmethod(plus)
        def sign(self, v):
            return plus()
    """
    first, second = (odisc_bench.signer("rule", 1, plugins=[plugin_file(source)]) for _ in range(2))
    first.sign([1])
    assert second.strategy.compiled.signatures == [()]
