"""A trial's ledger as it grows, and the size and power of its analysis."""

import itertools
import logging
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats
from sklearn.datasets import load_diabetes

import odisc_bench
from benchmarks.ratios.timing import Table, seconds, side_by_side
from odisc_bench._trials.rerandomisation import RerandomisationTest

_MANY, _FEW = 200_000, 200


def users(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    numbers = {name: rng.normal(50, 15, count).round(2) for name in ("age", "visits", "spend", "tenure")}
    levels = {"plan": rng.choice(["free", "paid"], count), "region": rng.choice(list("NESW"), count)}
    return pd.DataFrame({"id": [f"U{k}" for k in range(count)], **numbers, **levels})


def ledger() -> Table:
    """In one process, with `atkinson` on four numbers and two categories."""
    logging.disable(logging.WARNING)
    everyone, newcomers = users(_MANY), itertools.count()
    with tempfile.TemporaryDirectory() as folder:
        large, small, trial = (Path(folder, name) for name in ("large.json", "small.json", "trial.json"))
        for path, count in ((large, _MANY), (small, _FEW), (trial, 500)):
            odisc_bench.sign(everyone[:count], "atkinson", 1, id="id", state=path)
        signing, opening = side_by_side(
            lambda: lambda: odisc_bench.sign(everyone, "atkinson"),
            lambda: lambda: odisc_bench.open_trial(large).assign({"id": "U7"}),
            rounds=7,
        )
        row, (first, second) = everyone.iloc[0].to_dict(), map(odisc_bench.open_trial, (small, large))
        early, late = side_by_side(
            lambda: lambda: first.assign(row | {"id": f"N{next(newcomers)}"}),
            lambda: lambda: second.assign(row | {"id": f"N{next(newcomers)}"}),
            rounds=100,
        )
        analysing = seconds(lambda: odisc_bench.analyse(everyone[:500], state=trial, outcome="spend"))
    yield ["what", "time", "ratio"]
    yield [f"`sign` of {_MANY:,} rows, with no state", f"{signing:.2f} s", ""]
    yield [f"`open_trial` with {_MANY:,} enrolled", f"{opening:.2f} s", f"{opening / signing:.1f}×"]
    yield [f"`assign` with {_FEW} enrolled", f"{early * 1e3:.1f} ms", ""]
    yield [f"`assign` with {_MANY:,} enrolled", f"{late * 1e3:.1f} ms", f"{late / early:.2f}×"]
    yield ["`analyse`: 2,000 reruns of 500 rows", f"{analysing:.1f} s", ""]


def rejection_rates(rule: str, trials: int, reruns: int) -> Iterator[tuple[float, float, float]]:
    """Of the t-test, the re-randomisation test and a regression, at 5%: with no effect, and then with one.

    The rows and their order are fixed, so every trial can draw its reruns from one pool of allocations.
    """
    covariates, outcome = (part[:200] for part in load_diabetes(return_X_y=True))
    vectors = odisc_bench.sample(odisc_bench.table(covariates, order="file", intercept=True))
    starts = (odisc_bench.signer(rule, vectors.shape[1], seed=seed) for seed in range(trials + 2 * reruns))
    pool, rng = (
        np.array([signer.sign_many(vectors) < 0 for signer in starts], np.int64),
        np.random.default_rng(0),
    )
    for effect in (0, 0.3 * outcome.std()):
        p_values = []
        for arms in pool[:trials]:
            observed = outcome + effect * arms
            test = RerandomisationTest(observed, arms, 0, 1)
            for rerun in rng.choice(pool[trials:], reruns, replace=False):
                test.add_rerun(rerun)
            t_test = stats.ttest_ind(observed[arms == 0], observed[arms == 1]).pvalue
            p_values.append((t_test, test.inference(0.95).p_value, _regression(vectors, arms, observed)))
        yield tuple((np.array(p_values) <= 0.05).mean(axis=0))


def _regression(vectors: np.ndarray, arms: np.ndarray, observed: np.ndarray) -> float:
    design = np.column_stack([arms, vectors])
    coefficients, (squares,), rank, _ = np.linalg.lstsq(design, observed)
    freedom = len(observed) - rank
    error = np.sqrt(squares / freedom * np.linalg.inv(design.T @ design)[0, 0])
    return 2 * stats.t.sf(abs(coefficients[0]) / error, freedom)


def analysis() -> Table:
    """Size / power at 5%, on the first 200 rows of `diabetes`, with an effect of 0.3 standard deviations."""
    logging.disable(logging.WARNING)
    yield ["design", "t-test", "re-randomisation", "regression"]
    for rule in ("random", "minimisation", "atkinson"):
        sizes, powers = rejection_rates(rule, trials=2000, reruns=999)
        yield [f"`{rule}`", *(f"{size:.3f} / {power:.2f}" for size, power in zip(sizes, powers, strict=True))]
