"""What signing a table gives."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False)
class Assignment:
    """The arms that `sign` made of a table's rows, and how alike they are.

    Attributes
    ----------
    strategy : str
        The rule's canonical spec.
    arms : pandas.Series
        The name of each row's arm, or NA if the row has none. A DataFrame's index is kept.
    signs : pandas.Series
        Likewise +1 for the first arm, and -1 for any other.
    new : pandas.Series
        Whether the row got its arm in this call, and not in an earlier one with the same state.
    sizes : tuple of int
        Of each arm, in order; for signs, +1 comes first. With a state, this and the figures below cover
        everyone in the ledger.
    balance : pandas.DataFrame
        For each coordinate: `smd`, the standardised mean difference; `imbalance`, the difference of the arms'
        sums; and `coin`, the mean imbalance under random assignment. With more than two arms, each is that of
        the two arms that differ most, and a further column for each pair holds its `smd`.
    discrepancy : float
        The largest imbalance.
    coin_discrepancy : float
        The mean of the largest imbalance under random assignment.
    loss : float
        The participants in effect lost to imbalance. NaN above 2,048 coordinates, or unless there are two
        equal arms.
    guess_rate : float
        The share of signs that an observer gets right by expecting the balancing one. NaN unless there are
        two equal arms.
    """

    strategy: str
    signs: pd.Series = field(repr=False)
    new: pd.Series = field(repr=False)
    sizes: tuple[int, ...]
    balance: pd.DataFrame = field(repr=False)
    discrepancy: float
    coin_discrepancy: float
    loss: float
    guess_rate: float
    _table: Callable[[], pd.DataFrame] = field(repr=False)
    arms: pd.Series = field(repr=False)
    _column: pd.Series = field(repr=False)
    """The signs or the arms' names, as they are written and printed."""

    def table(self) -> pd.DataFrame:
        """The source, with the assignment.

        Returns
        -------
        pandas.DataFrame
            It has one more column: `sign`, or if the arms have names, `arm`.
        """
        return self._table()
