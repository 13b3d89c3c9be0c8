"""The table that users get."""

import math
from typing import Any

import pandas as pd

from odisc_bench.stats import Estimate
from odisc_reports._typesetting.content import TableContent
from odisc_reports._typesetting.latex import latex
from odisc_reports._typesetting.markdown import markdown


class Table(TableContent):
    """A table of a report. A notebook shows it as it is; its methods give the other forms.

    Attributes
    ----------
    title, note : str
        What it shows, and how to read it.
    header : list of str
        The columns' headings.
    rows : list of list
        The cells, each with its `text` and its unrounded `value`.
    warnings : list of str
        Sentences that qualify its results. Every export carries them.
    name : str
        Names its files, and its LaTeX label.
    """

    def to_frame(self) -> pd.DataFrame:
        """The unrounded numbers.

        Returns
        -------
        pandas.DataFrame
            An interval adds the columns `… low` and `… high`, and stars add `… tied`. Its `attrs` hold the
            `title` and the `warnings`.
        """
        columns: list[tuple[str, list[Any]]] = []
        for column, heading in enumerate(self.header):
            cells = [row[column] for row in self.rows]
            values = [math.nan if cell.value is None else cell.value for cell in cells]
            if any(isinstance(value, Estimate) for value in values):
                ends = zip(
                    *(x if isinstance(x, Estimate) else (x, math.nan, math.nan) for x in values), strict=True
                )
                columns += zip((heading, f"{heading} low", f"{heading} high"), map(list, ends), strict=True)
            else:
                columns.append((heading, values))
            if any(cell.tied is not None for cell in cells):
                columns.append((f"{heading} tied", [bool(cell.tied) for cell in cells]))
        frame = pd.concat([pd.Series(values, name=heading) for heading, values in columns], axis=1)
        frame.attrs.update(title=self.title, warnings=list(self.warnings))
        return frame

    def to_latex(
        self, caption: str | None = None, label: str | None = None, width: float | None = None
    ) -> str:
        """One or more floats for a paper, which need the packages booktabs and graphicx.

        Parameters
        ----------
        caption : str, optional
            LaTeX that takes the column of the title and note. Any warnings still follow it.
        label : str, optional
            By default, `tab:` and the table's name.
        width : float, optional
            The page's width in points. By default, the table takes one column of a two-column paper if it
            fits, and else both.

        Returns
        -------
        str
        """
        return latex(self, caption, label, width)

    def to_markdown(self) -> str:
        """The title, the table, its note and its warnings.

        Returns
        -------
        str
            In GitHub's Markdown.
        """
        return markdown(self)

    _repr_markdown_ = __repr__ = to_markdown
