"""Rows from several commands, parted into the sets of seeds that can be compared."""

import numpy as np
import pandas as pd

from odisc_bench._limits import FIRST_TUNING_SEED
from odisc_bench.stats._cases import CASE, shared_seeds


def seed_sets(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Splits runs from several commands into sets that can each be ranked.

    Tuning seeds, from 1,000,000 on, never join the others. Separate ranges of seeds join if the same
    strategies ran on them. Runs that a case's ranking cannot pair make up a further set.

    Parameters
    ----------
    rows : pandas.DataFrame
        Runs, from `compare` or `load_results`.

    Returns
    -------
    list of pandas.DataFrame
        The sets, lowest seeds first. Every run is in at least one.
    """
    return [part for block in _ranges(rows) for part in _layers(block)]


def _ranges(rows: pd.DataFrame) -> list[pd.DataFrame]:
    seeds = np.unique(rows["seed"])
    if not seeds.size:
        return []
    starts = seeds[1:][(np.diff(seeds) > 1) | (seeds[1:] == FIRST_TUNING_SEED)]
    ranges = np.searchsorted(starts, rows["seed"], side="right")
    joined: dict[tuple[bool, frozenset[str]], list[int]] = {}
    for number, own in rows[["seed", "strategy"]].groupby(ranges):
        key = (own["seed"].iloc[0] >= FIRST_TUNING_SEED, frozenset(own["strategy"].unique()))
        joined.setdefault(key, []).append(number)
    return [rows[np.isin(ranges, numbers)] for numbers in joined.values()]


def _layers(rows: pd.DataFrame) -> list[pd.DataFrame]:
    layers: dict[int, list[int]] = {}
    seeds, strategies = rows["seed"].tolist(), rows["strategy"].tolist()
    offline = set(rows.loc[rows["offline"], "strategy"]) if "offline" in rows else set()
    for positions in rows.groupby(CASE, sort=False).indices.values():
        runs: dict[str, dict[int, int]] = {}
        for position in positions:
            runs.setdefault(strategies[position], {})[seeds[position]] = position
        if sum(map(len, runs.values())) < len(positions):  # a run is there twice, which ranking will refuse
            return [rows]
        for depth, chosen in enumerate(_peel(runs, offline)):
            layers.setdefault(depth, []).extend(chosen)
    return [rows.iloc[sorted(positions)] for positions in layers.values()]


def _peel(runs: dict[str, dict[int, int]], offline: set[str]) -> list[list[int]]:
    """One case's sets, as their rows' positions. Those that rank no further strategy come last."""
    left, ranked = {name: set(own) for name, own in runs.items()}, set[str]()
    layers: list[tuple[bool, int, list[int]]] = []
    while left:
        seeds = _settled({name: own for name, own in left.items() if name not in offline} or left)
        whole = {name for name, own in runs.items() if seeds <= own.keys()}
        # The first set keeps the strategies that lack some of its seeds, so that its ranking names them.
        positions = [
            runs[name][seed] for name in (whole if layers else runs) for seed in seeds & runs[name].keys()
        ]
        layers.append((whole - offline <= ranked, min(seeds), positions))
        left = {name: rest for name, own in left.items() if (rest := own - seeds if name in whole else own)}
        ranked |= whole
    return [positions for *_, positions in sorted(layers, key=lambda layer: layer[:2])]


def _settled(held: dict[str, set[int]]) -> set[int]:
    """Shared seeds that a ranking of just their rows would choose again."""
    seeds = shared_seeds(held)
    while (fewer := shared_seeds({name: own & seeds for name, own in held.items()})) != seeds:
        seeds = fewer
    return seeds
