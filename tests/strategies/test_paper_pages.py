"""The pages on the paper and on packages run, and what they say of their results is so."""

import re
import shlex
from pathlib import Path

import matplotlib
import numpy as np

import odisc_bench
from helpers import ROOT


def run_page(name, cli):
    """Returns the page's text, and the variables that its code leaves."""
    text, variables = (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8"), {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, variables)
        elif language == "sh":
            result = cli(*shlex.split(re.sub(r"--seeds \d+", "--seeds 2", code))[1:])
            assert result.status == 0, result.err
    return text, variables


def test_the_page_on_the_paper(cli, no_page):
    matplotlib.use("agg")
    text, page = run_page("paper", cli)
    page["plt"].close("all")
    assert Path("paper-run.png").exists()
    assert Path("paper-drift.png").exists()

    sizes, active, L, U = page["sizes"], page["active"], page["L"][:, None], page["U"][:, None]
    assert active[sizes > U].all()
    assert not active[sizes <= L].any()
    assert sizes[45].max() > 6

    def drifts(panel):
        return page["panels"][panel].lines[0].get_xydata().T

    discrepancy, drift = drifts(0)
    assert (drift[discrepancy > 2] > 0).tolist() == [True, True]
    assert (drifts(1)[1] < 0).all()
    discrepancy, drift = drifts(2)
    assert ((drift < 0) == (discrepancy > 1.5)).all()
    for runs in ("restricted", "unrestricted"):
        assert f"at {np.mean(page[runs], axis=(0, 2))[0]:.2f}." in text

    ranking = odisc_bench.stats.rank(page["rows"], baseline="restricted-variable").set_index("strategy")
    for name, mean in ranking["mean"].items():
        assert f"| `{name}` | {mean:.2f} |" in text
    assert (ranking["p_value"][["eighth-power", "restricted[exponent=0.75]"]] > 0.05).all()


def test_the_page_on_packages(cli, capsys):
    run_page("packages", cli)
    assert capsys.readouterr().out.endswith("4 passed, 0 failed\n")
    assert Path("my-rule/odisc_my_rule_plugin/__init__.py").exists()
