"""The Love plot: each column's standardised mean difference between the groups."""

import itertools
import math

import numpy as np
import pandas as pd

from odisc_reports._charts.chart import Axis, Chart, Guide, Trace
from odisc_reports._wording import listed

_MOST_COLUMNS = 60
_CUSTOMARY_LIMIT = 0.1


def _comparisons(balance: pd.DataFrame) -> pd.DataFrame:
    """The differences, with a column for each pair of arms. Each column becomes a trace."""
    names = balance.attrs.get("arms", ("+1", "-1"))
    if len(names) > 2:
        return balance[[f"{a} minus {b}" for a, b in itertools.combinations(names, 2)]]
    pair = "group +1 minus group −1" if tuple(names) == ("+1", "-1") else " minus ".join(names)
    return balance[["smd"]].rename(columns={"smd": pair})


def love_chart(balance: pd.DataFrame) -> Chart:
    """Of an `Assignment`'s `balance`, with the largest difference at the top."""
    every = _comparisons(balance).dropna(how="all")
    largest_first = np.argsort(-every.abs().max(axis=1).to_numpy(), kind="stable")
    drawn = every.iloc[largest_first[:_MOST_COLUMNS]]

    guides = [Guide(f"±{_CUSTOMARY_LIMIT}, a customary limit", [-_CUSTOMARY_LIMIT, _CUSTOMARY_LIMIT])]
    sizes = sorted(balance.attrs.get("sizes", (0, 0)))
    if min(sizes):
        # Between groups made at random, a difference is about normal, with variance 1/n_a + 1/n_b.
        at_random = 1.96 * math.sqrt(1 / sizes[0] + 1 / sizes[1])
        label = "95% range under random assignment" + (" (the two smallest arms)" if len(sizes) > 2 else "")
        guides.append(Guide(label, [-at_random, at_random], shaded=True))

    # A column that separates the groups entirely has an infinite difference, which is drawn at the edge.
    values = drawn.to_numpy()
    edge = 1.1 * max([*np.abs(values[np.isfinite(values)]), *(guide.x[1] for guide in guides)])
    rows, no_range = np.arange(len(drawn), dtype=float), np.full(len(drawn), np.nan)
    traces = [
        Trace(name, rows, drawn[name].clip(-edge, edge).to_numpy(), no_range, no_range) for name in drawn
    ]
    names = [
        f"{name} (infinite)" if infinite else str(name)
        for name, infinite in zip(drawn.index, np.isinf(values).any(axis=1), strict=True)
    ]
    label = "standardised mean difference" + (f", {traces[0].name}" if len(traces) == 1 else "")
    return Chart(
        name="love-plot",
        heading="Balance",
        title=_title(balance, len(drawn), len(every)),
        caption="",
        kind="rows",
        x=Axis(categories=names),
        y=Axis(label),
        traces=traces if names else [],
        first=list(drawn) if names else [],
        guides=guides,
    )


def _title(balance: pd.DataFrame, drawn: int, count: int) -> str:
    parts = [balance.attrs.get("strategy", "")]
    if "sizes" in balance.attrs:
        parts.append("groups of " + listed([f"{size:,}" for size in balance.attrs["sizes"]], 10))
    if not count:
        parts.append("too few rows to compare")
    elif drawn < count:
        parts.append(f"the {drawn} largest of {count:,} differences")
    return "; ".join(filter(None, parts))
