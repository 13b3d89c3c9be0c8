import numpy as np
import pytest
from samples import TRIAL

import odisc_bench
from odisc_bench._planning.inputs import load_inputs
from odisc_bench._plugins.registry import registry


def levels(source, **options):
    """Each row's level of each factor, by the definition in Factor."""
    spec = odisc_bench.table(source, order="file", **options)
    vectors = odisc_bench.sample(spec)
    factors = load_inputs(spec, registry())[0].problem(*vectors.shape[::-1]).factors
    return [[[*(v[list(f.coordinates)] > f.cuts), True].index(True) for v in vectors] for f in factors]


@pytest.mark.parametrize("standardize", [True, False])
def test_factors_are_the_source_columns_whatever_the_scaling(standardize):
    numbers = [
        (TRIAL[name] <= TRIAL[name].mean()).astype(int).tolist() for name in ("age", "weight", "income")
    ]
    expected = [*numbers, [0, 1, 2, 1] * 6, [0, 1, 1] * 8]
    assert levels(TRIAL, standardize=standardize, intercept=True) == expected


def test_a_filled_in_value_is_at_no_level():
    sites = TRIAL[["age", "site"]].assign(site=np.array(["a", "a", "a", "b", None, "a"] * 4))
    assert levels(sites, missing="mean")[1] == [0, 0, 0, 1, 2, 0] * 4
