"""`python -m benchmarks.ratios [TABLE]...` prints the tables of docs/performance.md."""

import sys

from benchmarks.ratios import (
    calls,
    commands,
    harness,
    kernels,
    offline,
    potentials,
    reference,
    tables,
    trials,
)

TABLES = {
    "speed": kernels.speed,
    "potentials": potentials.potentials,
    "others": kernels.others,
    "drawing": calls.drawing,
    "single": calls.single,
    "float32": calls.float32,
    "gradients": calls.gradients,
    "wide": calls.wide,
    "commands": commands.commands,
    "sparse": kernels.sparse,
    "scaling": kernels.scaling,
    "vectors": kernels.vector_instructions,
    "overhead": harness.overhead,
    "memory": harness.memory,
    "start-up": harness.start_up,
    "store": harness.store,
    "offline": offline.offline,
    "tables": tables.tables,
    "reference": reference.reference,
    "trials": trials.ledger,
    "analysis": trials.analysis,
}

names = sys.argv[1:] or ["speed"]
if unknown := set(names) - {*TABLES, "all"}:
    sys.exit(f"unknown table {unknown.pop()!r}; known: all, {', '.join(TABLES)}")
for name in TABLES if "all" in names else names:
    print(f"{name}: {TABLES[name].__doc__}\n")
    for number, cells in enumerate(TABLES[name]()):
        print(
            f"| {' | '.join(cells)} |" + (f"\n|---{'|--:' * (len(cells) - 1)}|" * (number == 0)), flush=True
        )
    print()
