"""Results with invented outcomes: a report needs only rows, so its tests need compile no strategy."""

import dataclasses
import html
import io
import json
import re
import zlib
from pathlib import Path

import numpy as np
from rich.console import Console

import odisc_bench
from odisc_bench._pipeline.computing import blank_rows
from odisc_bench._pipeline.request import Request, make_plan
from odisc_bench._planning.plan import Grid
from odisc_bench._plugins.registry import registry
from odisc_bench._storage.columns import frame
from odisc_reports import Terminal


def usual(row):
    """A mean from 1 to 3 for each strategy, and a third of that offline."""
    return (1 + zlib.crc32(row["strategy"].encode()) % 200 / 100) / (3 if row["offline"] else 1)


def results(mean=usual, *, noise=0.03, metrics=None, plugins=(), study=None, quick=False, figures=(), **grid):
    """`mean(row)` gives terminal / norm. Another metric is 0.5 + 0.5 / that, so it ranks the other way."""
    request = Request(Grid(**grid), study=study, quick=quick, metrics=metrics, plugins=plugins)
    plan, about = make_plan(request, registry(plugins))
    rng, rows = np.random.default_rng(0), list(blank_rows(plan).values())
    for row in rows:
        level = mean(row) * (1 + noise * rng.normal())
        end, t = level * row["norm"], np.linspace(0, row["horizon"], 5)[1:]
        path = (end * (t / t[-1]) ** 0.2).tolist()
        readings = {name: {"value": 0.5 + 0.5 / max(level, 1), "length": False} for name in plan.metrics}
        row |= {"status": "ok", "terminal": end, "prefix": 1.25 * end, "metrics": json.dumps(readings)}
        row |= {"seconds": 1e-5 + 1e-7 * level * row["horizon"], "calls": 2, "call_seconds": 1e-5}
        row["trajectory"] = json.dumps({"t": t.tolist(), "discrepancy": path, "potential": path})
        row["coordinates"] = json.dumps([-end, 0, end])
        row["diagnostics"] = json.dumps({"potential": end})
    described = {spec: odisc_bench.Description(**fields) for spec, fields in about["descriptions"].items()}
    return odisc_bench.Results(frame(rows, plan.asked), [about], None, described, plan.asked, figures)


def levels(**means):
    return lambda row: means[row["strategy"].replace("-", "_")]


def printed(outcome, width=400):
    console = Console(file=io.StringIO(), width=width)
    console.print(Terminal().show(outcome))
    return console.file.getvalue()


def text_of(page):
    """What a reader without a script can get to."""
    source = re.sub(r"<(script|style).*?</\1>", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]*>", " ", source.replace("<wbr>", "")))


def named_rule(name):
    """A user's rule with a parameter."""

    class Mine(odisc_bench.Strategy):
        """Leans on the first coordinate."""

        learning_rate: float = 0.1
        warmup_steps: int = 100

        def sign(self, v):
            return -1 if self.position[0] * v[0] > 0 else 1

    Mine.name = name
    return Mine


def study(tail, **axes):
    Path("s.toml").write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in axes.items()) + tail)
    return "s.toml"


def headline(outcome):
    return printed(outcome, 4000).splitlines()[-1]


def measured(outcome):
    """The answer to a study's first claim."""
    return re.search("^Measured: (.*)", printed(outcome, 4000), re.M)[1]


def failing(outcome, query):
    """The same results, but that the runs which match the query failed."""
    rows = outcome.rows.copy()
    rows.loc[rows.eval(query), ["status", "error", "terminal", "prefix"]] = [
        "error",
        "it broke",
        np.nan,
        np.nan,
    ]
    return dataclasses.replace(outcome, rows=rows)
