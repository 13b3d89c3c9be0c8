"""Tables as Markdown."""

import re

from odisc_reports._typesetting.content import TableContent
from odisc_reports._wording import printable


def _text(text: str) -> str:
    return re.sub(r"([\\`*_|$~&<>]|\](?=[(\[:]))", r"\\\1", printable(text))


def markdown(table: TableContent) -> str:
    rule = [":--" if table.holds_text(column) else "--:" for column in range(len(table.header))]
    grid = [list(map(_text, table.header)), rule, *([_text(cell.text) for cell in row] for row in table.rows)]
    lines = [f"**{_text(table.title)}**", "", *(f"| {' | '.join(cells)} |" for cells in grid)]
    return "\n".join(lines + (["", _text(table.footnote)] if table.footnote else [])) + "\n"
