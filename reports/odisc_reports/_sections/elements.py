"""What a report is made of, before it takes any format. All text in here is plain text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from odisc_reports._charts.chart import Chart
from odisc_reports._typesetting.table import Table


@dataclass(frozen=True)
class Text:
    text: str
    role: Literal["plain", "claim", "answer", "code"] = "plain"
    title: str = ""
    """If there is one, the text is folded under it."""


@dataclass(frozen=True)
class Panels:
    """Small charts that make one figure."""

    name: str
    title: str
    caption: str
    charts: Sequence[Chart]


Element = Table | Chart | Panels | Text


@dataclass(frozen=True)
class Finding:
    """What the runs say on one question, and the evidence."""

    answer: str
    """One sentence, which may serve as a headline."""
    blocks: Sequence[Element]
    detail: str = ""

    @property
    def text(self) -> str:
        return f"{self.answer} {self.detail}".strip()
