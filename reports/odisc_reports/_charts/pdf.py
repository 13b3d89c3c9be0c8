"""Charts as PDF and PNG files, at the size at which a paper prints them.

ReportLab draws a figure in a hundredth of a second, where matplotlib would take most of a report's time.
"""

import contextlib
import functools
import importlib.util
import io
import math
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pypdfium2
from reportlab import rl_config
from reportlab.pdfbase import pdfmetrics, ttfonts
from reportlab.pdfgen.canvas import Canvas

from odisc_reports._analysis.rules import Rules
from odisc_reports._charts.chart import Chart, Floats
from odisc_reports._charts.plot import INK, Mark, Pen, Plot, plot
from odisc_reports._wording import printable, shortened

COLUMN, PAGE = 228.0, 467.0
"""In points: one column and two of the article class, which is narrower than most journals' styles."""
SIZE = 7.5
"""Of all text, so that it keeps 7 pt in a column of 3 inches."""
_FONT = "odisc-bench"
_LINE, _LEADING, _KEY = 0.9, 9.5, 21.0
_DPI = 170
_FAR = 10_000
"""Viewers mishandle a point that is much further off the page."""


def _star(corners: int, radii: Sequence[float], turn: float = 90) -> Floats:
    angles = np.radians(turn) + np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.asarray(
        np.resize(radii, corners)[:, np.newaxis] * np.transpose([np.cos(angles), np.sin(angles)])
    )


_PLUS = np.array([(3, 1), (1, 1), (1, 3), (-1, 3), (-1, 1), (-3, 1)]) / 2.7
SHAPES = {
    "o": _star(14, [0.9]),
    "s": _star(4, [1.15], 45),
    "^": _star(3, [1.25]),
    "v": _star(3, [1.25], -90),
    "D": _star(4, [1.2]),
    "*": _star(10, [1.4, 0.6]),
    "P": np.vstack([_PLUS, -_PLUS]),
    "X": np.vstack([_PLUS, -_PLUS]) @ np.array([[1, 1], [-1, 1]]) / math.sqrt(2),
}
"""Each marker as a polygon."""


@functools.cache
def font() -> ttfonts.TTFont:
    """DejaVu Sans has Greek, Cyrillic and accents. matplotlib brings it along, and need not be imported."""
    package = importlib.util.find_spec("matplotlib")
    assert package is not None and package.origin is not None
    found = ttfonts.TTFont(
        _FONT, Path(package.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf", asciiReadable=False
    )
    pdfmetrics.registerFont(found)
    rl_config.useA85 = 0  # spelling each stream in ASCII would take longer than drawing it
    return found


@functools.lru_cache(maxsize=4096)
def _spelled(text: str) -> str:
    """A letter that the font lacks becomes its number, so that names stay distinct."""
    known = font().face.charToGlyph
    return "".join(letter if ord(letter) in known else f"[{ord(letter):X}]" for letter in printable(text))


@functools.lru_cache(maxsize=4096)
def _width(text: str) -> float:
    return float(font().stringWidth(_spelled(text), SIZE))


def _cut(text: str, room: float) -> str:
    return next((cut for n in range(len(text), 2, -1) if _width(cut := shortened(text, n)) <= room), text)


class _Box(NamedTuple):
    left: float
    bottom: float
    width: float
    height: float


def pdf(charts: Sequence[Chart], rules: Rules, width: float) -> bytes:
    """One chart, or several as panels over one legend."""
    wide, several = width > COLUMN, len(charts) > 1
    letters = 44
    if not wide and charts[0].kind in ("rows", "matrix"):
        letters = 26 if charts[0].kind == "rows" else max(int(46 - 2.7 * len(charts[0].first)), 12)
    plots = [plot(chart, rules, letters) for chart in charts]
    legend = {label: pen for found in plots for label, pen in found.legend.items()}
    across = min(len(plots), 3 if wide else 2)
    rows = len(plots[0].y.names)
    each = (
        40 + _LEADING * rows * (1.3 if plots[0].x.names else 1.05)
        if rows
        else 95
        if several
        else 165 + 25 * wide
    )
    height = each * math.ceil(len(plots) / across) + 13

    beside = wide and not several and bool(legend)
    columns = _columns(list(legend), 0 if beside else width)
    legend_height = _LEADING * len(columns[0]) + 3 * bool(legend)
    room = width - (_span(columns) if beside else 0)
    below = 0 if beside else legend_height
    height = max(height, legend_height + 16) if beside else height
    canvas = Canvas(None, (width, height + below), invariant=True, initialFontName=font().fontName)
    canvas.setTitle(printable(charts[0].title))
    canvas.setFont(_FONT, SIZE)
    canvas.setLineJoin(1)
    _text(canvas, room / 2, height + below - 6, _cut(plots[0].title, room), 0.5)
    for place, found in enumerate(plots):
        own = (height - 13) / math.ceil(len(plots) / across)
        top = below + height - 13 - place // across * own
        _panel(canvas, found, _Box(place % across * room / across, top - own, room / across, own), several)
    left = room + 3 if beside else max((width - _span(columns)) / 2 + 3, 0)
    _legend(canvas, legend, columns, left, height - 19 if beside else legend_height - 7)
    return bytes(canvas.getpdfdata())


def png(document: bytes) -> bytes:
    picture = io.BytesIO()
    with contextlib.closing(pypdfium2.PdfDocument(document)) as opened:
        image = opened[0].render(scale=_DPI / 72, rev_byteorder=True).to_pil()
        image.save(picture, "png", compress_level=1, compress_type=zlib.Z_RLE, dpi=(_DPI, _DPI))
    return picture.getvalue()


def _span(columns: Sequence[Sequence[str]]) -> float:
    return sum(_KEY + 6 + max(map(_width, column), default=0) for column in columns)


def _columns(labels: Sequence[str], room: float) -> list[Sequence[str]]:
    """As many as fit."""
    for rows in range(1, len(labels)):
        columns = [labels[start : start + rows] for start in range(0, len(labels), rows)]
        if _span(columns) <= room + 6:
            return columns
    return [labels]


def _legend(
    canvas: Canvas, pens: Mapping[str, Pen], columns: Sequence[Sequence[str]], left: float, top: float
) -> None:
    for column in columns:
        for place, label in enumerate(column):
            y = top - place * _LEADING
            points = np.array([[left, y], [left + 8.5, y], [left + 17, y]])
            _line(canvas, points, points[1:2], pens[label])
            _text(canvas, left + _KEY, y, label, 0)
        left += _span([column])


def _text(canvas: Canvas, x: float, y: float, text: str, anchor: float) -> None:
    """`y` is the middle of the letters, and `anchor` the share of the text that lies left of `x`."""
    canvas.setFillAlpha(1)
    canvas.addLiteral("0 g")
    canvas.drawString(x - anchor * _width(text), y - 0.35 * SIZE, _spelled(text))


def _path(points: Floats) -> str:
    """In PDF's own operators. A NaN lifts the pen."""
    steps, lifted = [], True
    for x, y in points.tolist():
        if math.isfinite(x + y):
            steps.append(f"{x:.2f} {y:.2f} {'m' if lifted else 'l'}")
        lifted = not math.isfinite(x + y)
    return " ".join(steps)


@functools.cache
def _rgb(colour: str) -> str:
    return " ".join(f"{part / 255:.3f}" for part in bytes.fromhex(colour[1:]))


def _fill(canvas: Canvas, polygons: Sequence[Floats], pen: Pen) -> None:
    if outline := " ".join(map(_path, polygons)).strip():
        canvas.setFillAlpha(round(pen.opacity, 2))
        canvas.addLiteral(f"{_rgb(pen.colour)} rg {outline} f")


def _line(canvas: Canvas, points: Floats, marked: Floats, pen: Pen) -> None:
    if pen.width and (path := _path(points)):
        canvas.setStrokeAlpha(pen.opacity)
        dash = " ".join(f"{_LINE * length:.2f}" for length in pen.dash)
        canvas.addLiteral(f"{_rgb(pen.colour)} RG {_LINE * pen.width:.2f} w [{dash}] 0 d {path} S")
    if pen.marker:
        _fill(canvas, [point + (2 if pen.width else 2.5) * SHAPES[pen.marker] for point in marked], pen)


def _segments(starts: Sequence[tuple[float, float]], dx: float, dy: float) -> Floats:
    return np.array([end for x, y in starts for end in ((x, y), (x + dx, y + dy), (np.nan, np.nan))]).reshape(
        -1, 2
    )


def _panel(canvas: Canvas, found: Plot, outer: _Box, small: bool) -> None:
    """A `small` panel has its y label on top, as there is no room along its side."""
    bottom = 13 + 10 * bool(found.x.label)
    height = outer.height - bottom - (13 if small else 2)
    y_ticks = found.y.ticks(max(int(height / 17), 4))
    left = 5 + max(map(_width, y_ticks.values()), default=0) + 12 * bool(found.y.label and not small)
    box = _Box(outer.left + left, outer.bottom + bottom, outer.width - left - 8, height)
    x_ticks = found.x.ticks(min(max(int(box.width / 28), 4 - small), 9))

    def placed(x: Floats, y: Floats) -> Floats:
        points = np.empty((len(x), 2))
        points[:, 0], points[:, 1] = box.width * found.x.share(x), box.height * found.y.share(y)
        return np.clip(points + box[:2], -_FAR, _FAR)

    xs = (box.left + box.width * found.x.share(list(x_ticks))).tolist()
    ys = (box.bottom + box.height * found.y.share(list(y_ticks))).tolist()
    for x, label in zip(xs, x_ticks.values(), strict=True):
        _text(canvas, min(x, outer.left + outer.width - _width(label) / 2), box.bottom - 8, label, 0.5)
    for y, label in zip(ys, y_ticks.values(), strict=True):
        _text(canvas, box.left - 4, y, label, 1)
    half = _width(label := _cut(found.x.label, outer.width)) / 2
    _text(
        canvas, min(box.left + box.width / 2, outer.left + outer.width - half), outer.bottom + 5, label, 0.5
    )
    if small:
        _text(
            canvas,
            outer.left + outer.width / 2,
            box.bottom + height + 6,
            _cut(found.y.label, outer.width),
            0.5,
        )
    else:
        canvas.saveState()
        canvas.rotate(90)
        _text(canvas, box.bottom + height / 2, -outer.left - 5, _cut(found.y.label, height + 20), 0.5)
        canvas.restoreState()

    if not found.x.names:
        grid = np.vstack(
            [
                _segments([(x, box.bottom) for x in xs], 0, height),
                _segments([(box.left, y) for y in ys], box.width, 0),
            ]
        )
        _line(canvas, grid, grid, Pen("#e4e4e4", 0.5))
        frame = np.array([(0, height), (0, 0), (box.width, 0)]) + np.array(box[:2])
        _line(canvas, frame, frame, Pen(INK, 0.6))
        for corner in _compressed(found):  # two slashes mark the break in the axis
            (x, y), upright = placed(corner.x, corner.y)[0], found.y.knee is not None
            slashes = _segments(
                [(x - 2 + (not upright) * gap, y - 2 + upright * gap) for gap in (-1.2, 1.2)], 4, 4
            )
            _line(canvas, slashes, slashes, Pen(INK, 0.6))
    canvas.saveState()
    canvas.addLiteral(f"{box.left:.2f} {box.bottom:.2f} {box.width + 3:.2f} {height + 3:.2f} re W n")
    for mark in [*_compressed(found), *found.marks]:
        points = placed(mark.x, mark.y)
        if mark.kind == "text":
            _text(canvas, points[0, 0], points[0, 1], mark.label, 0.5)
        elif mark.kind == "area":
            _fill(canvas, [points], mark.pen)
        else:
            _line(canvas, points, points[mark.markers], mark.pen)
    canvas.restoreState()


def _compressed(found: Plot) -> list[Mark]:
    """A shade over the stretch of an axis that is compressed."""
    x, y = found.x, found.y
    corners = [(x.knee, y.low)] * (x.knee is not None) + [(x.low, y.knee)] * (y.knee is not None)
    return [
        Mark(
            "area", np.array([a, x.high, x.high, a]), np.array([b, b, y.high, y.high]), Pen(INK, opacity=0.07)
        )
        for a, b in corners
    ]
