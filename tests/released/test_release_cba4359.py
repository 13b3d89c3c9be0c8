"""What the release at cba4359 stored and drew. The fixtures are never regenerated."""

import hashlib
import json
import pickle
import sys

import cloudpickle
import numpy as np
import pandas as pd
import pytest

import odisc_bench
from helpers import ROOT

RELEASE = ROOT / "tests" / "fixtures" / "release-cba4359"
SIGNERS, STREAMS = (json.loads((RELEASE / f"{name}.json").read_text()) for name in ("signers", "streams"))


@pytest.mark.parametrize("again", [False, True], ids=["as stored", "pickled again"])
@pytest.mark.parametrize("spec", SIGNERS)
def test_a_pickled_signer_goes_on_with_the_same_signs(spec, again):
    if spec == "outside" and sys.version_info[:2] != (3, 11):
        pytest.skip("cloudpickle stored this class as Python 3.11's bytecode")
    if spec == "from-file":  # the release's pickles of a plugin file's class need that file loaded
        odisc_bench.signer(spec, 1, plugins=[RELEASE / "plugin.py"])
    signer, expected = pickle.loads((RELEASE / "signers" / f"{spec}.pickle").read_bytes()), SIGNERS[spec]
    if again:
        signer = pickle.loads((cloudpickle if spec == "outside" else pickle).dumps(signer))
    start, vectors = expected["from"], np.load(RELEASE / "vectors.npy")
    assert (type(signer), signer.spec, signer.count) == (odisc_bench.Signer, spec, start)
    rest, before = vectors[start : start + len(expected["signs"])], signer.position
    first = [signer.sign(v) for v in rest[: 50 if start else 0]]
    signs = np.append(first, signer.sign_many(rest[len(first) :]))
    assert "".join("+" if x > 0 else "-" for x in signs) == expected["signs"]
    np.testing.assert_allclose(signer.position, before + signs @ rest, atol=1e-9)
    assert {key: signer.diagnostics()[key] for key in expected["diagnostics"]} == pytest.approx(
        expected["diagnostics"]
    )


@pytest.mark.parametrize("stream", STREAMS, ids=lambda stream: f"{stream['spec']}-{stream['n']}")
def test_a_seed_gives_the_same_vectors(stream):
    vectors = odisc_bench.sample(*(stream[key] for key in ("spec", "n", "horizon", "seed")))
    assert hashlib.sha256(vectors.astype(stream["dtype"])).hexdigest() == stream["sha256"]


def test_a_command_gives_the_same_results():
    stored = pd.read_csv(RELEASE / "runs.csv")
    strategies, datasets = (stored[column].unique().tolist() for column in ("strategy", "dataset"))
    rows = odisc_bench.compare(strategies, datasets, [5, 300], 900, seeds=1)
    pd.testing.assert_frame_equal(rows[stored.columns], stored, check_dtype=False, rtol=1e-9)
