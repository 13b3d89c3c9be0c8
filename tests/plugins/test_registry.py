import os
from pathlib import Path

import pytest

GOOD = """
import odisc_bench
class Mine(odisc_bench.Strategy):
    '''Always plus.'''
    name = "{name}"
    width: float = odisc_bench.param(0.25, "how wide", above=0)
    def sign(self, v):
        return 1
@odisc_bench.hookimpl
def {hook}({argument}):
    return [Mine]
"""


def source(name="mine", hook="odisc_strategies", argument=""):
    return GOOD.format(name=name, hook=hook, argument=argument)


def install(distribution, code):
    """What pip would leave in a folder on the path."""
    module = distribution.replace("-", "_")
    Path(f"{module}.py").write_text(code)
    (info := Path(f"{module}-1.0.dist-info")).mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[odisc_bench]\nplugin = {module}\n")


def test_broken_plugins_are_named_and_the_rest_keep_working(start):
    broken = {
        "a-no-import": ("import absent_module", "No module named 'absent_module'"),
        "b-exits": ("raise SystemExit(1)", "SystemExit"),
        "c-misspelt": (source("mislaid", hook="odisc_strategys"), "did you mean 'odisc_strategies'"),
        "d-argument": (source("mislaid", argument="n"), "'n'"),
        "e-taken": (source("Greedy"), "already taken by odisc-bench"),
        "f-no-hook": ("", "no function marked"),
    }
    for distribution, (code, _) in broken.items():
        install(distribution, code)
    install("z-sound", source())
    process = start("list", "strategies", env=os.environ | {"PYTHONPATH": str(Path.cwd())})
    out, err = process.communicate()
    assert process.returncode == 0
    for line, (distribution, (_, cause)) in zip(err.splitlines(), broken.items(), strict=True):
        assert line.startswith(f"plugin {distribution}: ")
        assert cause in line
    assert "  mine  (from z-sound)\n      Always plus.\n      width=0.25 " in out
    assert "  greedy  (from odisc-bench)" in out
    assert "mislaid" not in out


def test_list_is_an_overview_and_gives_details_by_kind_or_name(cli):
    overview = cli("list").out.splitlines()
    assert len(overview) < 160
    assert [line.split()[0] for line in overview if "cosh(y" in line][:1] == ["cosh"]
    assert "c=0.45" not in "".join(overview)
    cosh, datasets = cli("list", "Cosh").out, cli("list", "datasets").out
    assert ("c=0.45" in cosh, "greedy" in cosh, "mask=" in datasets, "Strategies" in datasets) == (
        True,
        False,
        True,
        False,
    )
    assert "did you mean 'cosh'" in cli("list", "cush").err


def test_a_plugin_file_with_a_syntax_error_is_named(cli):
    Path("mine.py").write_text("def (")
    result = cli("check", "--plugin", "mine.py")
    assert result.status == 2
    assert "plugin mine.py: not loaded: SyntaxError" in result.err


@pytest.mark.parametrize(("name", "message"), [("greedy", "taken"), ("a b", "letters"), ("here", "exists")])
def test_new_plugin_refuses_a_bad_name(name, message, cli):
    Path("here").mkdir()
    result = cli("new-plugin", name)
    assert result.status == 2
    assert message in result.err
