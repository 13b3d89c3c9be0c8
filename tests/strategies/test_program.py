"""A command as a strategy: the protocol, its failures, its processes, and its script as code."""

import json
import os
import pickle
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import odisc_bench
from helpers import ROOT, python, wait_for
from odisc_bench import UserError
from odisc_strategies import Program

SMALL = {"datasets": "gaussian", "n": 4, "seeds": 2, "jobs": 1}
START = """
import json, os, subprocess, sys, time
def record(pid):
    with open("pids.txt", "a") as file:
        print(pid, file=file)
def start_a_helper():
    record(subprocess.Popen([sys.executable, "-S", "-c", "import time; time.sleep(600)"]).pid)
record(os.getpid())
header = json.loads(input())
"""
GREEDY = """
d = [0.0] * header["n"]
for line in sys.stdin:
    v = list(map(float, line.split(",")))
    x = -1 if sum(a * b for a, b in zip(d, v)) > header["parameters"].get("bias", 0) else 1
    d = [a + x * b for a, b in zip(d, v)]
    print(x, flush=True)
"""
AFTER_TWO = """
start_a_helper()
for _ in range(2):
    input()
    print(1, flush=True)
input()
print("x" * 100_000, "last words", file=sys.stderr, flush=True)
"""


def program(script, *lines, folder="."):
    """Writes a script, and the plugin file of a rule that runs it."""
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "rule.py").write_text(START + script)
    body = ['name = "mine"', f'command = [{sys.executable!r}, "-S", "rule.py"]', *lines]
    head = "from odisc_bench import param\nfrom odisc_strategies import Program\nclass Mine(Program):\n    "
    Path(folder, "mine.py").write_text(head + "\n    ".join(body))
    return [str(Path(folder, "mine.py"))]


def living():
    def is_alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(is_alive, map(int, Path("pids.txt").read_text().split())))


def assert_none_is_left():
    wait_for(lambda: not living(), 10)


@pytest.mark.parametrize(("tool", "name"), [("Rscript", "greedy-r"), ("cc", "greedy-c")])
def test_the_manuals_programs_find_greedys_results(tool, name, cli):
    if not shutil.which(tool) or (tool == "cc" and sys.platform == "win32"):
        (pytest.fail if os.environ.get("ODISC_BENCH_REQUIRE_PROGRAMS") else pytest.skip)(f"needs {tool}")
    page = (ROOT / "docs" / "programs.md").read_text(encoding="utf-8")
    for file, text in re.findall(r"Save this as `(\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL):
        Path(file).write_text(text, encoding="utf-8")
    if tool == "cc":
        subprocess.run(shlex.split(re.search(r"^cc .*", page, re.MULTILINE)[0]), check=True)
        checked = cli("check", name, "--plugin", "programs.py")
        assert (checked.status, checked.out.count("n/a"), "5 passed" in checked.out) == (0, 1, True)
    datasets = ["gaussian", "gaussian[k=24]"]
    rows = odisc_bench.compare([name, "greedy"], datasets, 32, seeds=2, jobs=1, plugins=["programs.py"])
    ours, theirs = (rows[rows["strategy"] == rule] for rule in ("greedy", name))
    for column in ("status", "terminal", "prefix", "trajectory"):
        assert theirs[column].tolist() == ours[column].tolist()


def test_it_gets_the_header_and_the_very_same_doubles_one_vector_at_a_time():
    script = """
import select
seen = []
for line in sys.stdin.buffer.raw:
    seen.append([float(word).hex() for word in line.split(b",")])
    early = os.name == "posix" and bool(select.select([0], [], [], 0.02)[0])
    with open("seen.json", "w") as file:
        json.dump([header, seen], file)
    print("early" if early else -1, flush=True)
"""
    plugins = program(script, "c: float = 0.5", "label: str = 'a \"b\"'")
    Path("rule.py").write_text(START.replace("input()", "sys.stdin.buffer.raw.readline()") + script)
    vectors = np.array([[0.1, -1, 5e-324], [1 / 3, 1e22, -0.0], [2.5e-7, 0, np.pi]])
    seeds = []
    for seed in (1, 1, 2):
        signer = odisc_bench.signer("mine[c=2]", 3, 10, norm=1e22, seed=seed, plugins=plugins)
        assert [signer.sign(vectors[0]), *signer.sign_many(vectors[1:])] == [-1] * 3
        header, seen = json.loads(Path("seen.json").read_text())
        seeds.append(header.pop("seed"))
        assert header == {"n": 3, "horizon": 10, "norm": 1e22, "parameters": {"c": 2, "label": 'a "b"'}}
        assert seen == [[x.hex() for x in row] for row in vectors.tolist()]
    assert seeds[0] == seeds[1] != seeds[2]


def test_a_vector_longer_than_the_pipe_gets_through():
    vectors = odisc_bench.sample("gaussian", 100_000, 3)
    ours, theirs = (odisc_bench.signer(rule, 100_000, plugins=program(GREEDY)) for rule in ("greedy", "mine"))
    assert abs(ours.sign_many(vectors) @ theirs.sign_many(vectors)) == 3


FAULTS = {
    "exits": ("sys.exit(3)", "exited with status 3 before it answered vector 3"),
    "hangs": ("time.sleep(600)", "no answer to vector 3 within its answer_timeout of 2 s"),
    "babbles": ("print('maybe', flush=True); time.sleep(600)", "answered 'maybe' to vector 3"),
    "answers twice": ("os.write(1, b'1\\n1\\n'); input()", "answered '1\\n1' to vector 3"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failure_gets_a_row_with_the_end_of_standard_error(fault):
    ending, message = FAULTS[fault]
    plugins = program(AFTER_TWO + ending, "answer_timeout = 2")
    rows = odisc_bench.compare(["mine", "greedy"], plugins=plugins, **SMALL | {"seeds": 1})
    assert rows["status"].tolist() == ["error", "ok"]
    assert message in rows["error"][0]
    assert rows["error"][0].endswith("xx last words")
    assert_none_is_left()


def test_the_timeout_of_a_run_stops_it_and_tells_the_same():
    plugins = program(AFTER_TWO + "time.sleep(600)")
    rows = odisc_bench.compare(["mine", "greedy"], plugins=plugins, timeout=1, **SMALL | {"seeds": 1})
    assert rows["status"].tolist() == ["timeout", "ok"]
    assert re.search("timeout of 1 s.*vector 3.*last words$", rows["error"][0])
    assert_none_is_left()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["no-such-program", "rule.py"], "no-such-program is not on the PATH"),
        (["./absent"], "absent is missing, or is not executable"),
        (["rule.py"], "write ./rule.py"),
    ],
)
def test_a_missing_program_gets_a_row(command, message):
    rows = odisc_bench.compare("mine", plugins=program("", f"command = {command}"), **SMALL)
    assert set(rows["status"]) == {"error"}
    assert message in rows["error"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("command = 'Rscript rule.R'", "command must be a list of words"),
        ("command = []", "command must be a list of words"),
        ("files = ['absent.R']", "absent.R, which is not a file"),
        ("answer_timeout = 0", "answer_timeout must be"),
    ],
)
def test_a_faulty_class_is_refused(line, message):
    with pytest.raises(UserError, match=message):
        odisc_bench.compare("mine", plugins=program("", line), **SMALL)


def test_a_signer_leaves_no_process_when_it_is_dropped_or_fails_or_python_exits():
    plugins = program("start_a_helper()" + GREEDY + "time.sleep(600)")
    signer = odisc_bench.signer("mine", 2, plugins=plugins)
    assert [signer.sign([1, 1]), signer.sign([1, 1])] == [1, -1]
    assert len(living()) == 2
    with pytest.raises(UserError, match="cannot be pickled"):
        pickle.dumps(signer)
    del signer
    assert_none_is_left()

    python("import odisc_bench\nkept = odisc_bench.signer('mine', 2, plugins=['mine.py'])\nkept.sign([1, 1])")
    assert_none_is_left()

    signer = odisc_bench.signer("mine", 2, plugins=program(AFTER_TWO + "sys.exit(3)"))
    with pytest.raises(UserError, match=r"status 3.*last words"):
        signer.sign_many(np.ones((3, 2)))
    assert_none_is_left()


@pytest.mark.skipif(sys.platform == "win32", reason="it has no process groups")
@pytest.mark.parametrize("call", ["compare('mine', n=2, jobs=1, {})", "signer('mine', 2, {}).sign([1, 1])"])
def test_a_program_that_hangs_does_not_outlive_a_python_that_is_killed(call):
    plugins = program("start_a_helper()\ntime.sleep(600)")
    code = "import odisc_bench; odisc_bench." + call.format(f"plugins={plugins}")
    with subprocess.Popen([sys.executable, "-c", code]) as host:
        try:
            wait_for(lambda: Path("pids.txt").exists() and len(living()) == 2)
        finally:
            host.kill()
    assert_none_is_left()


def test_finished_runs_hold_no_process():
    """Each program counts those of earlier runs that are still alive."""
    count = """
def is_alive(pid):
    try:
        return os.kill(int(pid), 0) is None
    except OSError:
        return False
print(sum(map(is_alive, open("pids.txt"))), file=open("counts.txt", "a"), flush=True)
"""
    if sys.platform == "win32":
        pytest.skip("signal 0 is no probe there")
    odisc_bench.compare("mine", plugins=program(count + GREEDY), **SMALL | {"seeds": 6})
    assert Path("counts.txt").read_text().split()[2:] == ["1"] * 6  # after the warm-up's two


def test_runs_resume_until_a_script_is_edited_and_the_folder_keeps_it(cli, no_page):
    def compare(plugin):
        words = ["-s", "mine", "-d", "gaussian", "-n", 4, "--seeds", 3, "--jobs", 1]
        result = cli("compare", "--plugin", plugin, *words)
        assert result.status == 0, result.err
        return result.err, odisc_bench.load_results("odisc-results")

    (plugin,) = program(GREEDY, "files = ['patients.csv']", folder="code")
    Path("code/patients.csv").write_text("confidential")
    _, first = compare(plugin)
    assert "includes the start of its program, and the pipe" in first["warnings"][0]
    assert "3 of 3 runs are reused" in compare(plugin)[0]
    for edited in ("code/rule.py", "code/patients.csv"):
        Path(edited).write_text(Path(edited).read_text() + "# no effect\n")
        assert "computing 3 runs" in compare(plugin)[0]

    plan = json.loads(Path("odisc-results/manifest.json").read_text())["plan"]
    assert re.search(r"no copy of .*patients\.csv", " ".join(plan["needs"]))
    copy = Path("odisc-results", plan["copies"][plugin])
    assert {path.name for path in copy.parent.iterdir()} == {"mine.py", "rule.py"}
    shutil.move("code/patients.csv", copy.parent)
    shutil.rmtree("code")
    assert "3 of 3 runs are reused" in compare(copy)[0]


def test_an_edit_during_the_comparison_fails_the_later_runs():
    plugins = program("open('rule.py', 'a').write('# edited\\n')" + GREEDY)
    rows = odisc_bench.compare("mine", plugins=plugins, **SMALL)
    assert "has changed since the comparison began" in rows["error"][1]


def test_tune_searches_its_parameters():
    plugins = program(GREEDY, "bias: float = param(100.0, search=(0.1, 100))")
    tuning = odisc_bench.tune("mine", plugins=plugins, budget=4, **SMALL | {"horizon": 200, "seeds": 4})
    means = tuning.rows.groupby("strategy")["terminal"].mean()
    assert means[tuning.specs["mine"]] < means["mine"] / 2


def test_a_class_from_python_runs_in_a_worker_and_a_deterministic_one_is_predictable(tmp_path):
    script = tmp_path / "rule.py"
    script.write_text(START.replace("record(os.getpid())", "") + GREEDY)

    class Local(Program):
        name, command = "local", (sys.executable, "-S", script)

    rows = odisc_bench.compare(Local, metrics="predictability", **SMALL)
    assert rows["predictability"].tolist() == [1, 1]
