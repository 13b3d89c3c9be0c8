"""The closing rows as release 79971e7 found them. It serves only the enrolments that began under it.

That release trusted the labels Total and Mean without their arithmetic, and left out every row below a
summary. Under the present rules, such an enrolment would give an arm to a total that is out of date.
"""

import numpy as np

from odisc_datasets.tables.rows.summaries import AVERAGE, STATISTICS, TOTAL, Summaries

_UNCHECKED = ("range", "iqr", "[0-9]{2}%")
"""Labels whose arithmetic that release did not know."""


class SummariesByLabel(Summaries):
    def closing_rows(self) -> list[int]:
        for k in self.candidates(self.is_remark):
            if self.is_remark(k) or self._starts_the_summaries(k):
                return list(range(k, self.count))
        return []

    def _starts_the_summaries(self, k: int) -> bool:
        label, filled, figures = self.label(k), self.filled(k), self.figures(k)
        above = np.arange(self.count) < k
        if label is None:
            return self.is_unlabelled_summary(k, above)
        if self.label_is_a_level(k) or label in _UNCHECKED:
            return False
        under_identifiers = len(self.above_its_label(k)) == k
        if label == TOTAL:
            like_the_others = figures and not self.after_a_blank_row(k) and self.filled(k - 1) == filled
            if under_identifiers or not like_the_others:
                return True
            return any(self._nearer_the_sum_than_the_largest(k, j) for j in figures)
        if label == AVERAGE and under_identifiers and k > 2:
            return True
        figures = [j for j in figures if j != filled[0]]
        return any(self.all_agree(k, figures, statistic, above) for statistic in STATISTICS[label])

    def _nearer_the_sum_than_the_largest(self, k: int, j: int) -> bool:
        values, figure = np.nan_to_num(self.column(j)[:k]), self.column(j)[k]
        return bool(abs(figure - values.sum()) < abs(figure - values.max()))
