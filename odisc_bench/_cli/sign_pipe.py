"""`sign -`: answers each line before it reads the next."""

import io
import math
import re
import sys
from pathlib import Path
from typing import Any, TextIO

from odisc_bench._cli.sign_stdout import printing
from odisc_bench._contracts.strategy import Problem
from odisc_bench._errors import UserError, log
from odisc_bench._limits import MAX_N, MAX_SEED, positive, whole
from odisc_bench._plugins.registry import registry
from odisc_bench._plugins.settings import only, strategy_settings
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_bench._signing.signer import Signer

_LONGEST_LINE = 32 * MAX_N


def sign_pipe(
    spec: str, seed: int, norm: float | None, horizon: str | None, plugins: list[Path], out: TextIO
) -> None:
    setting = only(strategy_settings(spec, registry(plugins)), spec)
    whole("the seed", seed, 0, MAX_SEED)
    norm = None if norm is None else positive("--norm", norm)
    if setting.cls.offline:
        raise UserError(f"{setting.label} is offline, so it cannot answer a pipe")
    if horizon is not None:
        horizon_for(horizon, 3)  # n is not known yet, and at 1 a logarithm would be 0
    signer = None
    lines = _lines()
    for number, line in enumerate(iter(lambda: lines.readline(_LONGEST_LINE), ""), 1):
        if not line.strip():
            continue
        try:
            v = _vector(line)
            if signer is None:
                total = None if horizon is None else horizon_for(horizon, len(v))
                signer = Signer(setting, Problem(len(v), total, norm or math.sqrt(len(v))), seed)
            sign = signer.sign(v)
        except UserError as error:
            given = f"; the {signer.count} signs already given stand" if signer and signer.count else ""
            raise UserError(f"line {number}: {error}{given}") from None
        with printing(out):
            print(sign, file=out)
    if signer:
        scaled = signer.discrepancy / signer.problem.norm
        log.info(
            "%d vectors signed; discrepancy %.4g (%.3g × norm)", signer.count, signer.discrepancy, scaled
        )


def _lines() -> io.TextIOWrapper:
    raw: Any = sys.stdin.buffer
    marked = hasattr(raw, "peek") and raw.peek(2)[:2] in (b"\xff\xfe", b"\xfe\xff")
    return io.TextIOWrapper(raw, encoding="utf-16" if marked else "utf-8-sig", errors="replace")


def _vector(line: str) -> list[float]:
    """Numbers between commas or spaces; between semicolons or tabs, a comma is a decimal mark."""
    line = line.strip(" \r\n").removeprefix("[").removesuffix("]").strip(" ")
    if separator := next((mark for mark in ";\t" if mark in line), None):
        cells = line.split(separator)
        if unclear := [cell for cell in cells if re.fullmatch(r"\s*[+-]?[1-9]\d{0,2},\d{3}\s*", cell)]:
            raise UserError(
                f"the comma in {unclear[0]!r} could mark decimals or thousands; write a decimal point"
            )
        cells = [cell.replace(",", ".") for cell in cells]
    else:
        cells = line.split(",") if "," in line else line.split()
    if not 0 < len(cells) <= MAX_N:
        raise UserError(f"a vector has from 1 to {MAX_N:,} entries, not {len(cells):,}")
    vector = []
    for position, cell in enumerate(cells, 1):
        try:
            vector.append(float(cell))
        except ValueError:
            vector.append(math.nan)
        if not math.isfinite(vector[-1]):
            raise UserError(f"entry {position} is {cell.strip()[:40]!r}, not a finite number")
    return vector
