"""The state file of release 79971e7, as the entries of a ledger.

It is one JSON object: the design, and under `signed` each row's position, sign and watched cells.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._errors import UserError
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.encoding import Encoding
from odisc_bench._trials.entries import Assignments, TrialDesign
from odisc_bench._trials.ledger import KIND, not_a_state
from odisc_bench._trials.participants import as_identifier, can_follow


class Format1:
    def __init__(self, path: Path) -> None:
        try:
            stored = json.loads(path.read_bytes())
        except (ValueError, RecursionError):
            stored = None
        if not (isinstance(stored, dict) and stored.pop("kind", None) == KIND):
            raise not_a_state(path)
        if (version := stored.pop("format", None)) != 1:
            raise UserError(f"{path} has format {version}, which is newer; upgrade odisc-bench")
        self.checksum = stored.pop("checksum", None)
        if self.checksum != hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()[:32]:
            raise UserError(f"{path} has been edited or damaged since it was written; restore it from a copy")
        self._stored: dict[str, Any] = stored
        self.reading = stored["reading"]
        self.positions = np.array([row["row"] for row in stored["signed"]], np.int64)

    def design(self, preferred_identifier: str | None) -> TrialDesign:
        kept = ("begun_with", "strategy", "parameters", "seed", "horizon", "norm", "reading")
        return TrialDesign(
            time=None,
            arms=Arms(),
            identifier=self._identifier(preferred_identifier),
            match_by_identifier=False,
            **{key: self._stored[key] for key in kept},
        )

    def _identifier(self, preferred: str | None) -> str | None:
        """That format stored every column that looked like one, even contacts that were dropped."""
        if not can_follow(self.reading):
            return None
        dropped = {name.casefold() for name in self.reading["options"].get("drop", ())}
        candidates = [
            name
            for name in self.reading["identifiers"]
            if name.casefold() not in dropped and self.reading["left_out"].get(name) != "an index"
        ]
        return preferred if preferred in self.reading["identifiers"] else next(iter(candidates), None)

    def assignments(self, design: TrialDesign, vectors: Floats | None = None) -> Assignments:
        """`vectors` stand in for the values if the reading is another dataset's, which we cannot follow."""
        rows = [dict(zip(self._stored["cells"], row["cells"], strict=True)) for row in self._stored["signed"]]
        if vectors is None:
            covariates = Encoding.of(self.reading).covariates
            vectors = np.array([[one.code(row[one.name]) for one in covariates] for row in rows], np.float64)
        return Assignments(
            None,
            [as_identifier(row[design.identifier]) if design.identifier else None for row in rows],
            self.positions,
            vectors,
            np.array([row["sign"] < 0 for row in self._stored["signed"]], np.int64),
            np.zeros(len(rows), bool),
        )
