"""The examples in the docstrings of the public names run, and print what they say."""

import doctest

import pytest

from odisc_strategies import Potential, Restricted, regularizer


@pytest.mark.parametrize(
    "documented",
    [Potential, Restricted, regularizer.potential, regularizer.gradient],
    ids=lambda x: x.__name__,
)
def test_a_docstrings_example_passes(documented):
    example = doctest.DocTestParser().get_doctest(
        documented.__doc__, {"__name__": "__main__"}, documented.__name__, None, 0
    )
    result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed
