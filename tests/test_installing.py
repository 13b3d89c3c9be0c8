"""pip installs, into an environment that borrows this one's dependencies but not its odisc-bench."""

import contextlib
import importlib.util
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pandas as pd
import pytest

from helpers import ROOT

SOURCES = ["pyproject.toml", "README.md", "odisc_bench", "strategies", "datasets", "metrics", "reports"]
pytestmark = pytest.mark.skipif(os.name != "posix", reason="borrowing packages needs symbolic links")


def run(*command):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def new_environment():
    """Returns its folder of commands."""
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    commands = Path("env", "bin").absolute()
    packages = run(
        commands / "python", "-c", "import sysconfig; print(sysconfig.get_path('purelib'))"
    ).strip()
    (borrowed := Path("borrowed")).mkdir()
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "odisc" not in path.name:
            (borrowed / path.name).symlink_to(path)
    Path(packages, "borrowed.pth").write_text(str(borrowed.absolute()))
    return commands


def pip(commands, *words):
    run(commands / "python", "-m", "pip", *words, "--no-deps", "--no-index", "--no-build-isolation")


def odisc_bench(commands, words):
    return run(commands / "odisc-bench", *words.split())


def copy_of_the_sources():
    Path("source").mkdir()
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, Path("source", name), ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, "source")
    return Path("source").absolute()


def asv_install_command(folder):
    text = re.sub(r"(?m)^ *//.*", "", Path(folder, "asv.conf.json").read_text())
    return json.loads(text)["install_command"][0]


def check_the_benchmarks(commands, folder):
    """The tracked value is compare's. Where asv is installed, it finds the benchmarks and accepts them."""
    script = """
import odisc_bench, benchmarks.rule as rule
speed = rule.Speed()
speed.setup("my-rule-data")
speed.time_signing("my-rule-data")
rows = odisc_bench.compare("my-rule", "my-rule-data", 64, seeds=100, jobs=1)
print(speed.signer.count, rule.Quality().track_discrepancy("my-rule-data"), rows.terminal.mean())
"""
    with contextlib.chdir(folder):
        signed, tracked, compared = map(float, run(commands / "python", "-c", script).split())
        assert (signed, tracked) == (256 * 64, pytest.approx(compared))
        if importlib.util.find_spec("asv") and shutil.which("git"):
            commit_everything(".")
            assert "No problems found" in run(commands / "python", "-m", "asv", "check", "--python=same")


def commit_everything(folder):
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Everything"]):
        run(*git, *words)


def test_a_wheel_runs_real_data_and_a_new_plugin_installs_beside_it():
    commands = new_environment()
    pip(commands, "wheel", copy_of_the_sources())
    shutil.rmtree("source")
    pip(commands, "install", *Path().glob("*.whl"))
    assert run(commands / "python", "-c", "import odisc_reports as r; print(r.__file__)").startswith(
        str(Path.cwd())
    )
    odisc_bench(commands, "new-plugin my-rule")
    pip(commands, "install", "./my-rule")
    listing = odisc_bench(commands, "list")
    assert re.search(r"^  my-rule  .*\(from odisc-plugin-my-rule\)$", listing, re.MULTILINE)
    assert "\n  field  " in listing
    assert "11 passed" in run(commands / "python", "-m", "pytest", "my-rule")
    assert "10 passed" in odisc_bench(commands, "check my-rule my-rule-data")
    assert f"'odisc-bench @ {next(Path.cwd().glob('*.whl')).as_uri()}'" in asv_install_command("my-rule")
    check_the_benchmarks(commands, "my-rule")
    odisc_bench(commands, "compare -s my-rule -s greedy -d randhie -d digits --seeds 1")
    assert pd.read_csv("odisc-results/results.csv")["status"].tolist() == ["ok"] * 4
    assert Path("odisc-results/report.html").exists()


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url_installs():
    commands, source = new_environment(), copy_of_the_sources()
    commit_everything(source)
    pip(commands, "install", f"git+{source.as_uri()}")
    odisc_bench(commands, "new-plugin my-rule")
    commit = run("git", "-C", source, "rev-parse", "HEAD").strip()
    assert f"'odisc-bench @ git+{source.as_uri()}@{commit}'" in asv_install_command("my-rule")
    shutil.rmtree(source)
    printed = odisc_bench(commands, "compare -s random -d gaussian -n 4 --seeds 1")
    assert "random reaches a terminal discrepancy" in printed
