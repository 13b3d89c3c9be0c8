"""What `sign FILE` prints: the signs and their balance, or the dry run."""

import math
from typing import TextIO

import numpy as np
import pandas as pd

from odisc_bench._cli.shared import printable
from odisc_bench._errors import log
from odisc_bench._pipeline.assigning.assignment import Assignment
from odisc_bench._pipeline.assigning.balance import COINS

_COLUMNS_SHOWN = 30
_LEVELS_SHOWN = 12


def print_assignment(assignment: Assignment, out: TextIO) -> None:
    out.writelines(f"{cell}\n" for cell in assignment._column.to_numpy(object, na_value="").tolist())
    out.flush()
    (first, *sizes), (name, *names) = assignment.sizes, assignment.balance.attrs["arms"]
    *middle, last = (f"{size} got {other}" for size, other in zip(sizes, names, strict=True))
    log.info("%s: %s and %s", assignment.strategy, ", ".join([f"{first} rows got {name}", *middle]), last)
    log.info(
        "largest imbalance %.4g; a coin's is %.4g (mean of %d)",
        assignment.discrepancy,
        assignment.coin_discrepancy,
        COINS,
    )
    if not math.isnan(assignment.guess_rate):
        log.info(
            "loss %s; guess-rate %.3f (a coin's is 0.5; an observer who knows the design may do better)",
            _figure(assignment.loss, ".3g"),
            assignment.guess_rate,
        )
    if len(names) > 1:
        log.info("each column's figures are those of the two arms that differ most in it")
    balance = assignment.balance[["smd", "imbalance", "coin"]]
    shown = balance.iloc[
        np.sort(np.argsort(-balance["imbalance"].to_numpy(), kind="stable")[:_COLUMNS_SHOWN])
    ]
    width = max(len("column"), *map(len, shown.index))
    log.info("  %s %10s %10s %8s", "column".ljust(width), "imbalance", "coin", "SMD")
    for name, smd, imbalance, coin in shown.itertuples():
        log.info("  %s %10.3g %10.3g %8s", name.ljust(width), imbalance, coin, _figure(smd, "z.3f"))
    if len(shown) < len(balance):
        log.info("  (the other %d columns are better balanced)", len(balance) - len(shown))


def print_reading(reading: pd.DataFrame, out: TextIO) -> None:
    rows: list[tuple[str, ...]] = [("column", "role", "missing", "mean", "sd", "levels")]
    for name, role, balanced, levels, missing, mean, deviation in reading.itertuples():
        more = f" and {len(levels) - _LEVELS_SHOWN} more" * (len(levels) > _LEVELS_SHOWN)
        figures = [str(missing), _figure(mean, ".6g"), _figure(deviation, ".6g")] if balanced else [""] * 3
        cells = (
            name,
            role if balanced else f"left out: {role}",
            *figures,
            " | ".join(levels[:_LEVELS_SHOWN]) + more,
        )
        rows.append(cells)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        aligned = (f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>><", widths, strict=True))
        print(printable("  ".join(aligned)).rstrip(), file=out)
    for reason, numbers in reading.attrs["rows_left_out"].items():
        word = reading.attrs["counted_as"] + "s" * (len(numbers) > 1)
        print(f"no sign for {word} {_ranges(numbers)} ({reason})", file=out)


def _figure(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def _ranges(numbers: list[int]) -> str:
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
