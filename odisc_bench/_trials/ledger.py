"""The state file of format 2: a line of JSON for each entry, only ever appended to.

Each line ends with `"checksum":"…"}`, the first half of the SHA-256 of all the file's bytes before that key.
So the last line vouches for the whole file, and an earlier checksum can still be found after appends.

An entry is on the disk before its arm is shown. So a last line that is unfinished was never shown: it is set
aside. Any other damage is refused. Appending in place keeps the file's owner, mode and access list.
"""

import contextlib
import hashlib
import itertools
import json
import os
import re
import shutil
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._errors import UserError, log
from odisc_bench._storage.files import replacing, writing
from odisc_bench._storage.locks import locked
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.encoding import Covariate, Encoding
from odisc_bench._trials.entries import Amendment, Assignments, Correction, Entry, TrialDesign

FORMAT = 2
KIND = "odisc-bench enrolment"
_DIGITS = 32
_ENDING = len(b'"checksum":""}\n') + _DIGITS
_OWNER_ONLY = 0o600
# Whoever is given access to the state must also be able to take its lock, which is an empty file.
_LOCK_MODE = 0o666


def locking(path: Path, *, quietly: bool = False) -> contextlib.AbstractContextManager[None]:
    return locked(path.with_name(f"{path.name}.lock"), path, mode=_LOCK_MODE, quietly=quietly)


def is_ledger(path: Path) -> bool:
    """Whether a state file is of format 2 or later. Format 1 spreads its first object over many lines."""
    with path.open("rb") as file:
        return file.read(9) == b'{"kind":"'


class Ledger:
    """A state file, and how far it has been read. Hold its lock from reading to appending."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.entry_count = 0
        self._size, self._hash, self._last_bytes = 0, hashlib.sha256(), b""
        self._arms = Arms()
        self._covariates: dict[str, Covariate] = {}

    @property
    def checksum(self) -> str:
        """The last entry's checksum."""
        return self._last_bytes[-_DIGITS - 3 : -3].decode()

    def read_new_entries(self) -> list[Entry]:
        """The entries that have been added since the last call, by whichever process."""
        with self.path.open("rb") as file:
            file.seek(self._size - len(self._last_bytes))
            if file.read(len(self._last_bytes)) != self._last_bytes:
                raise UserError(f"{self.path} was replaced by an older or another state while it was open")
            data = file.read()
        if data and not data.endswith(b"\n"):
            data, unfinished = data[: data.rfind(b"\n") + 1], data[-_ENDING:]
            # The first lines are written whole or not at all. And a line that lacks only its line end was
            # more likely saved by an editor than cut short there.
            if not (data or self._size) or re.search(rb'"checksum":"\w+"\}$', unfinished):
                raise self._damaged(self.entry_count + data.count(b"\n") + 1)
            log.warning(
                "the last line of %s is unfinished, as after a kill or a power cut, and does not count; if "
                "the file was instead cut short in copying, restore it now",
                self.path,
            )
        if not data:
            return []
        if not self._size:
            self._refuse_other_formats(data)
        self._verify(data)
        entries = list(self._parse(data))
        self._advance(data, hashed=len(data) - _ENDING)
        return entries

    def _refuse_other_formats(self, data: bytes) -> None:
        head = re.match(rb'\{"kind":"%b","format":(\d+),' % KIND.encode(), data)
        if head is None:
            raise not_a_state(self.path)
        if int(head[1]) != FORMAT:
            raise UserError(f"{self.path} has format {int(head[1])}, which is newer; upgrade odisc-bench")

    def _verify(self, data: bytes) -> None:
        """Hashes the data up to its last checksum, and checks that. On a mismatch, finds the damaged line."""
        before = self._hash.copy()
        self._hash.update(memoryview(data)[:-_ENDING])
        if data[-_ENDING:] == _ending(self._hash):
            return
        self._hash, running = before, before.copy()
        for number, line in enumerate(data.splitlines(keepends=True), self.entry_count + 1):
            running.update(line[:-_ENDING])
            if line[-_ENDING:] != _ending(running):
                raise self._damaged(number)
            running.update(line[-_ENDING:])

    def _damaged(self, line: int) -> UserError:
        return UserError(
            f"{self.path} has been edited or damaged since it was written, at line {line}; restore it from "
            "a copy"
        )

    def _advance(self, data: bytes, *, hashed: int) -> None:
        self._hash.update(data[hashed:])
        self._size, self._last_bytes = self._size + len(data), data[-_ENDING:]
        self.entry_count += data.count(b"\n")

    def _parse(self, data: bytes) -> Iterator[Entry]:
        start = 0
        while start < len(data):
            if data.startswith(b'{"entry":"assignment"', start):
                end = data.find(b'\n{"entry":"amendment"', start) + 1 or len(data)
                yield self._assignments(memoryview(data)[start:end])
            else:
                end = data.index(b"\n", start) + 1
                entry = _from_json(json.loads(data[start:end]))
                self._remember_arms_and_levels(entry)
                yield entry
            start = end

    def _remember_arms_and_levels(self, entry: Entry) -> None:
        """Assignments name their arms and levels, which the design and the amendments define."""
        if isinstance(entry, TrialDesign):
            covariates: Sequence[Covariate] = Encoding.of(entry.coordinates or entry.reading).covariates
            self._arms = entry.arms
        else:
            covariates = entry.covariates if isinstance(entry, Amendment) else ()
        self._covariates |= {covariate.name: covariate for covariate in covariates}

    def _assignments(self, lines: memoryview) -> Assignments:
        """Arrow reads many lines of JSON about ten times as fast as Python does."""
        import pyarrow as pa
        from pyarrow import compute
        from pyarrow import json as arrow_json

        covariates = self._covariates.values()
        values = pa.struct([(one.name, pa.string() if one.levels else pa.float64()) for one in covariates])
        fields = {
            "id": pa.string(),
            "row": pa.int64(),
            "arm": pa.string(),
            "given_in": pa.string(),
            "values": values,
        }
        table = arrow_json.read_json(
            pa.BufferReader(lines),
            arrow_json.ReadOptions(block_size=2**22 + 2**10 * len(covariates)),  # a line must fit in a block
            arrow_json.ParseOptions(explicit_schema=pa.schema(fields), unexpected_field_behavior="ignore"),
        )
        codes = [
            compute.index_in(column, pa.array(one.levels)).cast(pa.float64()) if one.levels else column
            for one, column in zip(covariates, table["values"].flatten(), strict=True)
        ]
        return Assignments(
            None,
            table["id"].to_numpy().tolist(),
            table["row"].fill_null(0).to_numpy(),
            np.column_stack([column.to_numpy() for column in codes]),
            compute.index_in(table["arm"], pa.array(self._arms.names)).to_numpy().astype(np.int64),
            table["given_in"].is_valid().to_numpy(),
            table["given_in"].drop_null().unique().to_pylist(),
        )

    def append(self, entries: Sequence[Entry]) -> None:
        """They are on the disk when this returns. If it raises, this object must not be used again."""
        lines = []
        for entry in entries:
            self._remember_arms_and_levels(entry)
            for record in self._records(entry):
                start = json.dumps(record, ensure_ascii=False, separators=(",", ":"))[:-1].encode() + b","
                self._hash.update(start)
                lines += [start, _ending(self._hash)]
                self._hash.update(lines[-1])
        data = b"".join(lines)
        if self._size:
            self._add_to_file(data)
        else:
            self._replace_file(data)
        self._advance(data, hashed=len(data))

    def _records(self, entry: Entry) -> Iterator[dict[str, Any]]:
        if isinstance(entry, TrialDesign):
            yield {"kind": KIND, "format": FORMAT, "entry": "design", **asdict(entry)}
        elif isinstance(entry, Amendment):
            corrections = [correction._asdict() for correction in entry.corrections]
            yield {"entry": "amendment", **asdict(entry), "corrections": corrections}
        else:
            columns = (
                entry.positions.tolist(),
                entry.arms.tolist(),
                entry.given.tolist(),
                entry.values.tolist(),
            )
            for identifier, position, arm, given, codes in zip(entry.identifiers, *columns, strict=True):
                optional = {"id": identifier, "row": position, "given_in": given and entry.given_in[0]}
                values = zip(self._covariates.values(), codes, strict=True)
                yield {
                    "entry": "assignment",
                    "time": entry.time,
                    **{key: value for key, value in optional.items() if value},
                    "arm": self._arms.names[arm],
                    "values": {covariate.name: covariate.value(code) for covariate, code in values},
                }

    def _add_to_file(self, data: bytes) -> None:
        with writing(self.path), self.path.open("r+b", buffering=0) as file:
            file.seek(self._size)
            if unfinished := file.read():
                aside = self.path.with_name(f"{self.path.name}.unfinished-{zlib.crc32(unfinished):08x}")
                _write_privately(aside, unfinished, like=self.path)
                file.seek(self._size)
                file.truncate()
            try:
                rest = memoryview(data)
                while rest:
                    rest = rest[file.write(rest) :]
                os.fsync(file.fileno())
            except OSError:
                file.truncate(self._size)
                raise

    def _replace_file(self, data: bytes) -> None:
        """Starts the file. One that is there is of format 1, and is kept beside it."""
        if self.path.exists():
            names = (
                f"{self.path.stem}.format-1{'-again' * count}{self.path.suffix}"
                for count in itertools.count()
            )
            content, copies = self.path.read_bytes(), map(self.path.with_name, names)
            copy = next(path for path in copies if not path.exists() or path.read_bytes() == content)
            _write_privately(copy, content, like=self.path)
            log.warning("%s is converted to format %d; the old file is kept as %s", self.path, FORMAT, copy)
        _write_privately(self.path, data, like=self.path)


def not_a_state(path: Path) -> UserError:
    return UserError(f"{path} is not an enrolment's state, or is damaged; restore it, or choose another name")


def _ending(hash_so_far: Any) -> bytes:
    return b'"checksum":"%b"}\n' % hash_so_far.hexdigest()[:_DIGITS].encode()


def _from_json(record: dict[str, Any]) -> Entry:
    fields = {
        key: value for key, value in record.items() if key not in ("kind", "format", "entry", "checksum")
    }
    if record["entry"] == "design":
        fields["arms"] = Arms(tuple(fields["arms"]["names"]), tuple(fields["arms"]["ratio"]))
        return TrialDesign(**fields)
    fields["corrections"] = [Correction(**correction) for correction in fields["corrections"]]
    fields["covariates"] = [Covariate(**covariate) for covariate in fields["covariates"]]
    return Amendment(**fields)


def _write_privately(path: Path, content: bytes, *, like: Path) -> None:
    """With the access that `like` has, or if there is no such file, for its owner alone."""
    with replacing(path) as draft:
        draft.touch(_OWNER_ONLY)
        draft.write_bytes(content)
        if like.exists():
            with contextlib.suppress(OSError, LookupError):  # only a member may give a file to a group
                shutil.chown(draft, group=like.stat().st_gid)
            shutil.copystat(like, draft)  # with the access list
            os.utime(draft)
    # Without this, a power cut can undo the renaming. Some systems do not offer it.
    with contextlib.suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
