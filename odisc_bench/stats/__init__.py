"""Statistics for comparing strategies. docs/statistics.md gives the methods.

Every interval is a 95% confidence interval for a population value, and covers the randomness of the
seeds: other inputs from the same law, and other coin tosses. For a table, that means other orders of
the same rows, not other rows. Where the data cannot support an interval, its ends are NaN.
On heavy-tailed values, an interval for a mean covers less than 95%; `caveats` warns where the runs show that.
"""

from odisc_bench.stats._cases import metrics, values
from odisc_bench.stats._caveats import caveats
from odisc_bench.stats._intervals import Estimate, growth, mean, median, quantile, tail
from odisc_bench.stats._paired import holm, paired_p_value, win_rate
from odisc_bench.stats._ranking import pairwise, rank
from odisc_bench.stats._seeds import seed_sets
from odisc_bench.stats._summary import profile, summary

__all__ = [
    "Estimate",
    "caveats",
    "growth",
    "holm",
    "mean",
    "median",
    "metrics",
    "paired_p_value",
    "pairwise",
    "profile",
    "quantile",
    "rank",
    "seed_sets",
    "summary",
    "tail",
    "values",
    "win_rate",
]
