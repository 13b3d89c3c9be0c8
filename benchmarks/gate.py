"""`python -m benchmarks.gate [--base COMMIT] [--bench REGEX]` fails if HEAD does worse than a base commit.

asv measures, and this judges. `asv continuous` has one factor for all benchmarks, and never counts a skipped
case as a loss, so a rule that stops running would pass.
"""

import argparse
import itertools
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

FACTORS = {"track_terminal": 1.03}
"""What counts as a loss. Seeded results need little slack."""
NOISY_FACTOR = 1.5
"""For times and memory."""

Measurements = dict[str, float | None]
"""By case. NaN if it was skipped, and None if it failed."""


def losses(base: Measurements, head: Measurements) -> list[str]:
    lines = []
    for case, before in base.items():
        if before is None or math.isnan(before):
            continue
        after = head.get(case)
        factor = FACTORS.get(case.partition("(")[0].rpartition(".")[2], NOISY_FACTOR)
        if after is None or math.isnan(after):
            lines.append(f"{case}: was {before:.4g}, and is no longer measured")
        elif after > factor * before:
            lines.append(
                f"{case}: was {before:.4g}, and is {after:.4g}, which is over {factor} times as much"
            )
    return lines


def measurements(results: Path) -> Measurements:
    stored, values = json.loads(results.read_text()), {}
    for name, columns in stored["results"].items():
        record = dict(zip(stored["result_columns"], columns, strict=False))
        cases = [f"{name}({', '.join(case)})" for case in itertools.product(*record.get("params", []))]
        values |= dict(zip(cases, record["result"] or [None] * len(cases), strict=True))
    return values


def commit(name: str) -> str:
    done = subprocess.run(
        ["git", "rev-parse", "--verify", f"{name}^{{commit}}"], capture_output=True, text=True
    )
    return done.stdout.strip() or sys.exit(f"there is no commit {name}")


def default_base(head: str) -> str:
    """Where HEAD left main, or on main itself, HEAD's parent."""
    fork = subprocess.run(["git", "merge-base", "main", head], capture_output=True, text=True).stdout.strip()
    return commit(f"{head}~1" if fork in ("", head) else fork)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--base", default="")
    parser.add_argument("--bench", default=".")
    arguments, head = parser.parse_args(), commit("HEAD")
    base = commit(arguments.base) if arguments.base else default_base(head)
    if base == head:
        sys.exit(f"{arguments.base} is HEAD itself; name an earlier commit, or leave BASE out")
    with tempfile.TemporaryDirectory() as scratch:
        # Results of its own, so that none is left from an earlier run. The base comes first, as asv takes the
        # list of benchmarks from the first commit: a rule that HEAD has lost must be on it.
        configuration = json.loads(Path("asv.conf.json").read_text())
        configuration |= {
            key: str(Path(configuration[key]).resolve()) for key in ("repo", "benchmark_dir", "env_dir")
        }
        Path(scratch, "asv.conf.json").write_text(json.dumps(configuration | {"results_dir": "results"}))
        Path(scratch, "commits").write_text(f"{base}\n{head}\n")
        subprocess.run(
            ["asv", "run", "--show-stderr", "--bench", arguments.bench, "HASHFILE:commits"], cwd=scratch
        )
        files = [next(Path(scratch, "results").glob(f"*/{one[:8]}-*.json"), None) for one in (base, head)]
        before, after = (measurements(file) if file else {} for file in files)
    measured = sum(value is not None and not math.isnan(value) for value in before.values())
    if not measured:
        sys.exit(f"no benchmark that matches {arguments.bench!r} gave a value at {base[:8]}")
    lost = losses(before, after)
    print(f"\n{head[:8]} against {base[:8]}: {len(lost)} of {measured} cases are worse", *lost, sep="\n")
    return bool(lost)


if __name__ == "__main__":
    sys.exit(main())
