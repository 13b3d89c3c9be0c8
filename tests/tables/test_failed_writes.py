"""A write that fails is one line that names the file and the cause, and costs no earlier file."""

import contextlib
import os
from pathlib import Path
from unittest import mock

import pytest
from samples import patients, saved

resource = pytest.importorskip("resource")


@contextlib.contextmanager
def full_disk():
    """A limit on a file's size fails a write as a full disk does. Python ignores the signal."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, limits[1]))
    try:
        with mock.patch(
            "sys.dont_write_bytecode", True
        ):  # Python would keep a cached module that is cut short
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(
    ("option", "name"),
    [
        *(("--output", f"o.{kind}") for kind in ("csv", "xlsx", "parquet", "arrow", "jsonl")),
        *(("--love-plot", f"love.{kind}") for kind in ("pdf", "png", "svg")),
        ("--state", "s.json"),
    ],
)
def test_a_full_disk(option, name, cli):
    words = ("sign", "t.csv[intercept=true]", "-s", "greedy", option, name)
    saved(patients(400)[:300].to_csv(index=False))
    assert cli(*words).status == 0
    saved(patients(400).to_csv(index=False))
    before = {path: path.read_bytes() for path in Path().iterdir()}
    with full_disk():
        result = cli(*words)
    assert (result.status, result.out) == (2, "")
    assert result.err.splitlines()[-1] == f"error: cannot write {name}: File too large"
    assert f"wrote {name}" not in result.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_standard_output_on_a_full_disk(start):
    with Path("/dev/full").open("w") as full:
        process = start("sign", saved(patients(9).to_csv(index=False)), "--dry-run", stdout=full)
        lines = process.communicate()[1].splitlines()
    assert (process.returncode, lines[1:]) == (
        2,
        ["error: cannot write standard output: No space left on device"],
    )


def test_printing_survives_a_terminal_that_lacks_a_letter(start):
    saved("age,site\n61,Łódź\n47,Kraków\n52,Łódź\n")
    process = start("sign", "t.csv", "--dry-run", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert "??d? | Krak?w" in process.communicate()[0]
    assert process.returncode == 0
