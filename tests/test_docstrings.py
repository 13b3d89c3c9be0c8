"""Every public function says what it takes and returns, and the examples in the docstrings run."""

import doctest
import inspect
import re

import pytest

import odisc_bench
import odisc_strategies
from odisc_reports import plots, tables, theory
from odisc_strategies import regularizer

MODULES = [
    odisc_bench,
    odisc_bench.stats,
    odisc_bench.checks,
    odisc_strategies,
    regularizer,
    plots,
    tables,
    theory,
]
PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
GLOBALS = {"__name__": "__main__", "odisc_bench": odisc_bench}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
WITH_EXAMPLES = [name for name, thing in PUBLIC.items() if callable(thing) and ">>>" in (thing.__doc__ or "")]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_parameter_and_its_result(name):
    text, signature = inspect.getdoc(PUBLIC[name]), inspect.signature(PUBLIC[name])
    section = re.split(r"\n\w+\n-+\n", text.partition("Parameters\n----------\n")[2])[0]
    headings = (line.partition(" : ")[0] for line in section.splitlines() if not line.startswith(" "))
    assert {word for heading in headings for word in re.findall(r"\w+", heading)} == set(signature.parameters)
    assert signature.return_annotation in (None, "None") or re.search(
        r"^(Returns|Yields)$", text, re.MULTILINE
    )


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_an_example_runs(name):
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, dict(GLOBALS), name, None, None)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
