"""Study files: a whole plan in TOML, with the claims that it tests."""

import json
import re
import reprlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from odisc_bench._errors import UserError, describe, unknown
from odisc_bench._planning.plan import Grid
from odisc_bench._plugins import spec_syntax
from odisc_bench._plugins.registry import Registry

_AXES: dict[str, tuple[type, ...]] = {
    "strategies": (list, str),
    "datasets": (list, str),
    "n": (list, int, str),
    "horizon": (list, int, str),
    "seeds": (int,),
    "first_seed": (int,),
}
_GRID = _AXES | {"name": (str,), "quick": (dict,)}
_TOP = _AXES | {"title": (str,), "question": (str,), "quick": (dict,), "grid": (list,), "claim": (list,)}
_TOP |= {"metrics": (list, str), "tuned": (list, str)}
_CLAIM: dict[str, tuple[type, ...]] = {"text": (str,), "measure": (str,), "grid": (str,), "metric": (str,)}
_WORDS = {list: "a list", str: "text", int: "a whole number", dict: "a table"}
_MOST_BYTES = 2**20


@dataclass(frozen=True)
class Study:
    grids: list[Grid]
    metrics: list[str]
    tuned: list[str]
    """Specs that `tune` gave. Every grid that takes the top level's strategies has these too."""
    about: dict[str, Any]
    """Its title, question and claims, for the manifest."""


def study_file(name: str | Path) -> Path | None:
    """The file that `--study` names, or None if it names a shipped study."""
    return Path(name) if Path(name).suffix or Path(name).is_file() else None


def read_study(name: str | Path, registry: Registry, *, quick: bool) -> Study:
    """A shipped study by name, or a file."""
    path = study_file(name) or Path(registry.find("study", str(name)).item)
    try:
        return _parse(read_toml(path), path, registry, quick)
    except OSError as error:
        raise UserError(f"cannot read the study {name}: {error.strerror}") from None
    except ValueError as error:
        raise UserError(f"study {name}: {describe(error)}") from None


def read_toml(path: Path) -> dict[str, Any]:
    """Also as Windows saves it. Text in an unmarked code page is refused, as a guess would misspell names."""
    with path.open("rb") as file:
        data = file.read(_MOST_BYTES + 1)
    if len(data) > _MOST_BYTES:
        raise UserError(f"it is past the limit of {_MOST_BYTES:,} bytes for a study")
    # JSON's detection knows the byte-order marks, and UTF-16 and UTF-32 without one.
    encoding = json.detect_encoding(data)
    try:
        return tomllib.loads(re.sub(r"\r+\n?", "\n", data.decode(encoding)))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(f"line {line} is not {encoding.upper()} text; save the file as UTF-8") from None
    except RecursionError:
        raise UserError("its lists or tables are nested too deeply; a study needs three levels") from None


def _parse(document: dict[str, Any], path: Path, registry: Registry, quick: bool) -> Study:
    if not document:
        raise UserError("it is empty; a study names its strategies and datasets")
    _check(document, _TOP, "the top level")
    metrics, tuned, grids = _specs(document, "metrics"), _specs(document, "tuned"), []
    if tuned:
        document = document | {"strategies": [*_specs(document, "strategies"), *tuned]}
    for table in document.get("grid", [{}]):
        _check(table, _GRID, "[[grid]]")
        overrides = [_check(level.get("quick", {}), _AXES, "[quick]") for level in (document, table)]
        axes: dict[str, Any] = {}
        for layer in [document, table, *(overrides if quick else [])]:
            axes |= {key: value for key, value in layer.items() if key in _AXES}
        if quick and not any(overrides):
            axes["seeds"] = min(axes.get("seeds", 5), 5)
        if "strategies" in axes:
            axes["strategies"] = _specs(axes, "strategies")
        if "datasets" in axes:
            axes["datasets"] = [_beside(spec, path.parent) for spec in _specs(axes, "datasets")]
        grids.append(Grid(**axes, name=table.get("name")))
    if not grids:
        raise UserError("grid is empty")
    measures = [measure for entry in registry.entries["report"].values() for measure in entry.item.measures]
    claims = [
        {"measure": "ranking"} | _check(claim, _CLAIM, "[[claim]]") for claim in document.get("claim", [])
    ]
    for claim in claims:
        if "text" not in claim:
            raise UserError("each [[claim]] needs a text")
        if claim["measure"] not in measures:
            raise unknown("measure", claim["measure"], measures)
        if "grid" in claim and claim["grid"] not in (names := [grid.name for grid in grids if grid.name]):
            raise unknown("grid", claim["grid"], names)
    about = {
        "title": document.get("title", path.stem),
        "question": document.get("question", ""),
        "claims": claims,
    }
    of_claims = [claim["metric"] for claim in claims if "metric" in claim]
    # Only the top level chooses what ranks.
    metrics = [*(metrics or ["terminal"]), *of_claims] if metrics or of_claims else []
    return Study(grids, metrics, tuned, about)


def _specs(table: Mapping[str, Any], key: str) -> list[str]:
    specs = [table[key]] if isinstance(table.get(key), str) else table.get(key, [])
    if not all(isinstance(spec, str) for spec in specs):
        raise UserError(f"{key} must be a list of specs in quotes")
    return list(specs)


def _check(table: Any, allowed: Mapping[str, tuple[type, ...]], where: str) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise UserError(f"{where} must be a table")
    for key, value in table.items():
        if key not in allowed:
            raise UserError(f"in {where}: {unknown('key', key, allowed)}")
        if type(value) not in allowed[key]:
            expected = " or ".join(_WORDS[kind] for kind in allowed[key])
            raise UserError(f"in {where}: {key} must be {expected}, not {reprlib.repr(value)}")
    return table


def _beside(spec: str, folder: Path) -> str:
    """A table named in a study is looked for beside the study first."""
    name, _ = spec_syntax.split(spec)
    return (
        str(folder / name) + spec.strip()[len(name) :]
        if Path(name).suffix and (folder / name).is_file()
        else spec
    )
