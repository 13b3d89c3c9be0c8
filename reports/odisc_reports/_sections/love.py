"""The Love plot: each column's standardised mean difference between the two groups."""

from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

_MOST_COLUMNS = 60
_CUSTOMARY_LIMIT = 0.1


def love_plot(balance: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draws an `Assignment`'s `balance`, with the largest difference at the top."""
    known = balance["smd"].dropna()
    smd = known.iloc[np.argsort(-known.abs().to_numpy(), kind="stable")[:_MOST_COLUMNS]]
    if ax is None:
        ax = Figure((5.8, 1.7 + 0.19 * max(len(smd), 3)), layout="constrained").subplots()
    sizes = balance.attrs.get("sizes", (0, 0))
    # Between groups that a coin made, a difference is about normal, with variance 1/n₊ + 1/n₋.
    by_coin = 1.96 * np.sqrt(1 / sizes[0] + 1 / sizes[1]) if min(sizes) else 0.0
    reach = 1.1 * max(by_coin, _CUSTOMARY_LIMIT, *smd[np.isfinite(smd)].abs())
    if by_coin:
        ax.axvspan(-by_coin, by_coin, color="#e6e6e6", linewidth=0, label="95% of a coin's differences")
    for side, label in ((-1, f"±{_CUSTOMARY_LIMIT}, a customary limit"), (1, None)):
        ax.axvline(side * _CUSTOMARY_LIMIT, color="#444444", linewidth=0.8, linestyle="--", label=label)
    ax.axvline(0, color="#444444", linewidth=0.8)
    # A column that separates the groups entirely has an infinite difference.
    ax.plot(smd.clip(-reach, reach), range(len(smd)), "o", color="#0072B2", markersize=4.5, clip_on=False)
    ax.set_yticks(range(len(smd)), list(map(_label, smd.index)), parse_math=False)
    ax.set(xlim=(-reach, reach), ylim=(max(len(smd), 1) - 0.4, -0.6))
    ax.set_xlabel("standardised mean difference, group +1 less group −1")
    ax.grid(axis="y", color="#cccccc", linewidth=0.4)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(_title(balance, len(smd), len(known)), fontsize="medium", parse_math=False)
    below_label = ScaledTranslation(
        0, -3.2 * matplotlib.rcParams["font.size"] / 72, ax.figure.dpi_scale_trans
    )
    ax.legend(
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=ax.transAxes + below_label,
        ncols=2,
        frameon=False,
        fontsize="small",
    )
    return ax


def _title(balance: pd.DataFrame, shown: int, known: int) -> str:
    title = _label(balance.attrs.get("strategy", ""))
    if "sizes" in balance.attrs:
        title += ": groups of {:,} and {:,}".format(*balance.attrs["sizes"])
    if not known:
        return f"{title}\ntoo few rows to compare"
    return title if shown == known else f"{title}\nthe {shown} largest of {known:,} differences"


def _label(name: str) -> str:
    shown = "".join(character if character.isprintable() else " " for character in name)
    return shown if len(shown) <= 36 else f"{shown[:20]}…{shown[-15:]}"


def write_love_plot(balance: pd.DataFrame, path: Path) -> None:
    with matplotlib.rc_context({"font.size": 9, "pdf.fonttype": 42, "text.usetex": False}):
        figure = love_plot(balance).figure
        assert isinstance(figure, Figure)
        figure.savefig(path, dpi=200)
