"""The files of a report: each figure and table under a name of its own, written whole or not at all."""

import contextlib
import itertools
import os
import re
from collections.abc import Sequence
from pathlib import Path

from odisc_reports._charts.chart import Chart, PairwiseMatrix, Panels
from odisc_reports._charts.looks import Looks
from odisc_reports._typesetting.table import Table

_INDEX = ".report-files"
"""Lists what the last report wrote, so that the next removes that and nothing else."""


def write_whole(path: Path, content: bytes | str) -> None:
    """Writes a draft, and renames it. An error names `path`, since the draft means nothing to the user."""
    draft = path.with_name(f".draft-{os.getpid()}{path.suffix}")
    try:
        path.parent.mkdir(exist_ok=True)
        draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def file_stem(name: str) -> str:
    return re.sub(r"[^a-zA-Z0-9]+", "-", name)[:120].strip("-")


class Files:
    def __init__(self, folder: Path, looks: Looks, figure_formats: Sequence[str]) -> None:
        self._folder, self._looks, self._formats = folder, looks, list(figure_formats)
        self._stems: dict[tuple[str, str], str] = {}
        self._figures: list[tuple[str, Chart | PairwiseMatrix | Panels]] = []
        self._written: list[str] = []

    def table(self, table: Table, *, write: bool) -> dict[str, str]:
        """The text of its files, by name."""
        stem, is_new = self._stem("tables", table) if write else (f"tables/{file_stem(table.name)}", False)
        name = stem.removeprefix("tables/")
        texts = {f"{name}.md": table.to_markdown(), f"{name}.tex": table.to_latex(label=f"tab:{name}")}
        if is_new:
            for file, text in texts.items():
                self.write(f"tables/{file}", text)
        return texts

    def figure(self, figure: Chart | PairwiseMatrix | Panels) -> str:
        """Keeps it for `finish` to draw. Returns the stem of its files' names, if there are to be any."""
        if not self._formats:
            return ""
        stem, is_new = self._stem("figures", figure)
        if is_new:
            self._figures.append((stem, figure))
        return stem

    def _stem(self, folder: str, element: Table | Chart | PairwiseMatrix | Panels) -> tuple[str, bool]:
        """Elements of one name may come from different runs, so the content decides whether one is new."""
        key = element.name, element.fingerprint
        if is_new := key not in self._stems:
            stem, taken = f"{folder}/{file_stem(element.name)}", set(map(str.lower, self._stems.values()))
            choices = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
            self._stems[key] = next(choice for choice in choices if choice.lower() not in taken)
        return self._stems[key], is_new

    def write(self, name: str, content: bytes | str) -> None:
        write_whole(self._folder / name, content)
        self._written.append(name)

    def finish(self) -> list[Path]:
        """Draws the figures, and removes what only an earlier report wrote. Returns this one's paths."""
        if self._figures:
            from odisc_reports._outputs.figure_files import figure_files  # which loads matplotlib

            for name, content in figure_files(self._figures, self._looks, self._formats):
                self.write(name, content)
        index = self._folder / _INDEX
        earlier = index.read_text(encoding="utf-8").split() if index.exists() else []
        for name in set(earlier) - set(self._written):
            if re.fullmatch(r"(figures|tables)/[\w-]+\.\w+", name):
                (self._folder / name).unlink(missing_ok=True)
        self.write(_INDEX, "\n".join(sorted(self._written)))
        return [self._folder / name for name in self._written]
