"""Any sequence stands for a list of specs, and a sequence of data is still a table."""

from collections import UserList, deque

import numpy as np
import pandas as pd
import pytest

import odisc_bench


@pytest.mark.parametrize(
    "kind", [UserList, deque, np.array, pd.Series, lambda items: pd.Series(items).unique()]
)
def test_any_sequence_stands_for_a_list(kind):
    lists = [["greedy", "random"], ["gaussian", "binary[k=2]"], [4, 8], ["n", "2n"]]
    rows = odisc_bench.compare(*map(kind, lists), seeds=1, metrics=kind(["l2", "prefix"]), debug=True)
    assert len(rows) == 16
    assert [list(rows[column].unique()) for column in ("strategy", "dataset", "n")] == lists[:3]
    assert rows["l2"].notna().all()


@pytest.mark.parametrize(
    ("data", "n"),
    [(np.arange(4.0), 1), (pd.Series(list("abab")), 2), (UserList([[1, 2], [3, 5], [2, 2], [0, 1]]), 2)],
)
def test_a_sequence_of_data_is_one_table(data, n):
    rows = odisc_bench.compare("greedy", data, seeds=1, debug=True)
    assert rows[["dataset", "n", "horizon"]].to_numpy().tolist() == [["table", n, 4]]
