"""`odisc-bench verify` and `odisc-bench analyse`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from odisc_bench._cli.shared import Plugins, finish, printable


def verify(
    state: Annotated[Path, Argument(metavar="STATE", help="The ledger that sign --state keeps.")],
    source: Annotated[str | None, Argument(metavar="[FILE]", help="A table to check against it.")] = None,
    plugins: Plugins = None,
) -> None:
    """Replay a trial's ledger, and print its design, amendments and checksum."""

    def run() -> int:
        from odisc_bench._trials.verify import verify

        for line in verify(state.expanduser(), source, plugins or []):
            print(printable(line), flush=True)
        return 0

    finish(run)


def analyse(
    source: Annotated[str, Argument(metavar="FILE", help="The participants, with their outcomes.")],
    state: Annotated[Path, Option(metavar="FILE.json", help="The trial's ledger.")],
    outcome: Annotated[str, Option(metavar="COLUMN", help="The column of outcomes.")],
    arms: Annotated[
        str | None, Option(metavar="A,B", help="The reference arm and the other, if there are more than two.")
    ] = None,
    reruns: Annotated[int | None, Option(metavar="N", help="Reruns of the design.  [default: 2000]")] = None,
    seed: Annotated[int, Option(metavar="N", help="Seeds the reruns.")] = 0,
    rerun_assigned: Annotated[
        bool, Option("--rerun-assigned", help="Also draw again the arms that were taken in with --assigned.")
    ] = False,
    plugins: Plugins = None,
) -> None:
    """Estimate the difference between two arms, with the re-randomisation test."""

    def run() -> int:
        from odisc_bench._trials.analyse import DEFAULT_RERUNS, LEVEL, analyse

        result = analyse(
            source,
            state=state,
            outcome=outcome,
            arms=arms,
            reruns=DEFAULT_RERUNS if reruns is None else reruns,
            seed=seed,
            rerun_assigned=rerun_assigned,
            plugins=plugins or [],
        )
        lines = [
            f"Mean {outcome} in {arm}: {mean:.5g} (n = {size:,})"
            for arm, mean, size in zip(result.arms, result.means, result.sizes, strict=True)
        ]
        lines += [
            f"Difference, {result.arms[1]} minus {result.arms[0]}: {result.estimate:.4g}",
            f"{LEVEL:.0%} interval: {result.low:.4g} to {result.high:.4g}",
            f"p = {result.p_value:.2g} (two-sided re-randomisation test, {result.reruns:,} reruns of the "
            "design)",
        ]
        print(*map(printable, lines), sep="\n")
        return 0

    finish(run)
