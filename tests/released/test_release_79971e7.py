"""What the release at 79971e7 stored. The fixtures are never regenerated."""

import json
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest

import odisc_bench
from helpers import ROOT

RELEASE = ROOT / "tests" / "fixtures" / "release-79971e7"
SIGNERS, STATES = (json.loads((RELEASE / f"{name}.json").read_text()) for name in ("signers", "states"))


def as_text(signs):
    return "".join("+" if x > 0 else "-" for x in signs)


@pytest.mark.parametrize("again", [False, True], ids=["as stored", "pickled again"])
@pytest.mark.parametrize("spec", SIGNERS)
def test_a_pickled_signer_goes_on_with_the_same_signs(spec, again):
    signer, expected = pickle.loads((RELEASE / "signers" / f"{spec}.pickle").read_bytes()), SIGNERS[spec]
    if again:
        signer = pickle.loads(pickle.dumps(signer))
    assert (signer.spec, signer.count) == (spec, expected["from"])
    rest, before = np.load(RELEASE.with_name("release-cba4359") / "vectors.npy")[150:], signer.position
    signs = np.append([signer.sign(v) for v in rest[:50]], signer.sign_many(rest[50:]))
    assert as_text(signs) == expected["signs"]
    np.testing.assert_allclose(signer.position, before + signs @ rest, atol=1e-9)
    diagnostics = {key: signer.diagnostics()[key] for key in expected["diagnostics"]}
    assert diagnostics == pytest.approx(expected["diagnostics"])


@pytest.mark.parametrize("name", STATES)
def test_a_trial_goes_on_with_the_same_signs(name):
    shutil.copyfile(RELEASE / "states" / f"{name}.json", "trial.json")
    plugins = [RELEASE / "plugin" / "rules.py"]
    assigned = odisc_bench.sign(RELEASE / "cohort.csv", state="trial.json", plugins=plugins)
    assert as_text(assigned.signs) == STATES[name]
    assert np.sum(assigned.new) == 25


def test_a_results_folder_opens_whole(cli, no_page):
    shutil.copytree(RELEASE / "results", "results")
    stored = pd.read_parquet("results/results.parquet")
    pd.testing.assert_frame_equal(odisc_bench.load_results("results")[stored.columns], stored)
    assert cli("report", "results").status == 0
    pd.testing.assert_frame_equal(pd.read_parquet("results/results.parquet")[stored.columns], stored)
