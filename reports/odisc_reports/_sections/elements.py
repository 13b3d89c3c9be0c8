"""What a report is made of, before it takes any format. All text in here is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from odisc_reports._charts.chart import Chart, PairwiseMatrix, Panels
from odisc_reports._typesetting.table import Table


@dataclass(frozen=True)
class Text:
    text: str
    role: Literal["plain", "note", "claim", "answer", "code"] = "plain"
    title: str = ""
    """If there is one, the text is folded under it."""


Element = Table | Chart | PairwiseMatrix | Panels | Text


@dataclass(frozen=True)
class Finding:
    """What the runs say on one question."""

    answer: str
    """One sentence, which may serve as a headline."""
    evidence: Sequence[Element]
    detail: str = ""

    @property
    def text(self) -> str:
        return f"{self.answer} {self.detail}".strip()
