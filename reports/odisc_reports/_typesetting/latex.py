"""Tables as LaTeX floats that fit a two-column paper at a size that can be read."""

import math
import re
import textwrap
from collections.abc import Sequence

from odisc_reports._typesetting.content import Cell, TableContent
from odisc_reports._typesetting.latex_text import latex_text

COLUMN, PAGE = 229.0, 469.0
"""In points: the article class with two columns, which is narrower than most journals' styles."""
_PADDING = 3
_HEIGHT, _LINE, _CAPTION_LINE = 510.0, 9.5, 12.0
"""The same page's height less a table's rules and gaps, and the heights of its lines."""
_WRAPPED_FROM, _NARROWEST_WRAP = 160, 90
"""A column of longer text is set as paragraphs, and no narrower than this."""


def _width(text: str) -> float:
    """About how wide Computer Modern sets this at 8 pt."""
    narrow, wide = len(re.findall(r"[ .,:;'()\[\]ijlft-]", text)), len(re.findall(r"[A-Zmw%=+<>√]", text))
    codes = 0 if text.isascii() else latex_text(text).count("(U+")
    return 4.25 * len(text) - 1.55 * narrow + 2.4 * wide + 34 * codes


def _cell_width(cell: Cell) -> float:
    return _width(cell.text) * (1.15 if cell.tied else 1)


class _Layout:
    """A table's columns, parted into groups that each fit the room."""

    def __init__(self, table: TableContent, room: float) -> None:
        self.table, every = table, range(len(table.header))
        cells = [max((_cell_width(row[column]) for row in table.rows), default=0) for column in every]
        self.headings = list(map(_broken, table.header, cells))
        self.natural = [max([cells[column], *map(_width, self.headings[column])]) for column in every]
        self.wraps = [table.holds_text(column) and cells[column] > _WRAPPED_FROM for column in every]
        keys, rest = list(every[: table.keys]), list(every[table.keys :])
        for count in range(1, len(rest) + 1):
            across = math.ceil(len(rest) / count)
            self.groups = [keys + rest[start : start + across] for start in range(0, len(rest), across)]
            if all(self.total(group, room) <= room for group in self.groups):
                break

    def widths(self, group: Sequence[int], room: float) -> dict[int, float]:
        """The paragraphs share what the other columns leave, the narrowest first."""
        widths = {column: self.natural[column] for column in group}
        left = room - 2 * _PADDING * (len(group) - 1) - sum(widths[p] for p in group if not self.wraps[p])
        wrapped = sorted((column for column in group if self.wraps[column]), key=widths.__getitem__)
        for done, column in enumerate(wrapped):
            widths[column] = min(widths[column] + 6, max(left // (len(wrapped) - done), _NARROWEST_WRAP))
            left -= widths[column]
        return widths

    def total(self, group: Sequence[int], room: float) -> float:
        return sum(self.widths(group, room).values()) + 2 * _PADDING * (len(group) - 1)


def _broken(heading: str, cells: float) -> list[str]:
    """A heading in as many lines as keep it about as narrow as its cells."""
    glued = re.sub(r"(?<=/) | (?==)|(?<==) ", "\xa0", heading)
    lines = textwrap.wrap(glued, max(int(cells / 4.2), 8), break_long_words=False)
    return [part for line in lines for part in re.split(r"(?<=.{8})(?=\[)", line)] or [""]


def latex(
    table: TableContent, caption: str | None = None, label: str | None = None, width: float | None = None
) -> str:
    room = width or PAGE
    layout = _Layout(table, room)
    if len(layout.groups) > 1 and len((turned := _Layout(table.transposed(), room)).groups) == 1:
        layout = turned
    parts = [(group, rows) for group in layout.groups for rows in _pages(layout, group, room)]
    label = label or "tab:" + re.sub(r"[^a-zA-Z0-9]+", "-", table.name).strip("-")
    lines = [r"% Needs \usepackage{booktabs,graphicx}", f"% {latex_text(table.title)}"]
    for number, (group, rows) in enumerate(parts, 1):
        which = f" (part {number} of {len(parts)})" if len(parts) > 1 else ""
        text = latex_text(f"{table.title}{which}. {table.footnote if number == 1 else ''}".strip())
        if caption is not None:
            text = f"{caption}{which} {latex_text(' '.join(table.warnings))}".strip()
        float_ = "table" if width or layout.total(group, room) <= COLUMN else "table*"
        lines += [
            rf"\begin{{{float_}}}[tp]",
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_PADDING}pt}}",
            rf"\caption{{{text}}}",
            rf"\label{{{label}{f'-{number}' if number > 1 else ''}}}\smallskip",
            # A last resort, for a page that is narrower than the table was made for.
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(layout, layout.widths(group, room), rows),
            rf"\end{{{float_}}}",
        ]
    return "\n".join(lines) + "\n"


def _pages(layout: _Layout, group: Sequence[int], room: float) -> list[Sequence[Sequence[Cell]]]:
    """The rows, in runs of about equal length that each fit a page."""
    table, widths = layout.table, layout.widths(group, room)
    across = COLUMN if layout.total(group, room) <= COLUMN else room
    caption = _CAPTION_LINE * math.ceil(
        1.25 * _width(f"Table 10: {table.title} {table.footnote}") / across + 0.5
    )
    free = (_HEIGHT - caption) / _LINE - max(len(layout.headings[column]) for column in group)
    wrapped = [column for column in group if layout.wraps[column]]
    lines = [
        max([1, *(math.ceil(1.15 * _width(row[column].text) / widths[column]) for column in wrapped)])
        for row in table.rows
    ]
    for count in range(1, len(lines) + 1):
        each = math.ceil(len(lines) / count)
        starts = range(0, len(lines), each)
        if each == 1 or all(sum(lines[start : start + each]) <= free for start in starts):
            return [table.rows[start : start + each] for start in starts]
    return [table.rows]


def _tabular(layout: _Layout, widths: dict[int, float], rows: Sequence[Sequence[Cell]]) -> list[str]:
    sides = {column: "l" if layout.table.holds_text(column) else "r" for column in widths}
    specification = "".join(
        f"p{{{widths[p]:.0f}pt}}" if layout.wraps[p] else side for p, side in sides.items()
    )

    def heading(column: int) -> str:
        text = r"\\".join(map(latex_text, layout.headings[column]))
        stacked = rf"\begin{{tabular}}[b]{{@{{}}{sides[column]}@{{}}}}{text}\end{{tabular}}"
        return stacked if len(layout.headings[column]) > 1 else text

    def entry(cell: Cell, column: int) -> str:
        text = latex_text(cell.text)
        if layout.wraps[column]:  # a spec has no spaces to break at
            text = r"\raggedright " + re.sub(r",(?=\S)|(?=\{\[\}|\\ifdefined)", r"\g<0>\\allowbreak{}", text)
        return rf"\textbf{{{text}}}" if cell.tied else text

    end = r" \tabularnewline" if any(layout.wraps) else r" \\"
    body = [" & ".join(entry(row[column], column) for column in widths) + end for row in rows]
    header = " & ".join(map(heading, widths)) + end
    begin = rf"\begin{{tabular}}{{@{{}}{specification}@{{}}}}"
    return [begin, r"\toprule", header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}}"]
