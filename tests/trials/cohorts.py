"""Made-up participants, and a design that needs no first rows."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import odisc_bench

DESIGN = {
    "intercept": True,
    "levels": {"sex": ["F", "M"], "site": ["north", "south"]},
    "scales": {"age": [60, 12]},
}


def cohort(count):
    rng = np.random.default_rng(0)
    values = {"age": rng.integers(35, 85, 1000), "sex": rng.choice(["F", "M"], 1000)}
    values["site"] = rng.choice(["north", "south"], 1000)
    return pd.DataFrame({"id": [f"P{k:03}" for k in range(1000)], **values})[:count]


def begin(rows, rule="atkinson", state="s.json", options=None, **more):
    spec = odisc_bench.table(rows, **DESIGN | (options or {}))
    return odisc_bench.sign(spec, rule, state=state, **{"seed": 7, "id": "id"} | more)


def go_on(rows, state="s.json", **more):
    return odisc_bench.sign(rows, state=state, **more)


def entries(state="s.json"):
    return [json.loads(line) for line in Path(state).read_text(encoding="utf-8").splitlines()]


def edited(rows, row, **cells):
    rows = rows.copy()
    rows.loc[row, list(cells)] = list(cells.values())
    return rows
