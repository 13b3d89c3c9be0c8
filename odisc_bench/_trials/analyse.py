"""The result of a trial: a difference in means, tested under the trial's own design."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from odisc_bench._contracts.blocks import Floats
from odisc_bench._contracts.parameters import is_sequence
from odisc_bench._errors import UserError, log
from odisc_bench._limits import MAX_SEED, whole
from odisc_bench._plugins.randomness import seeded
from odisc_bench._plugins.registry import Plugin, Registry, registry
from odisc_bench._trials.allocate import Allocation
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.entries import Amendment, Assignments, Entry, Ints, TrialDesign
from odisc_bench._trials.participants import Participants, own_arms
from odisc_bench._trials.reconcile import NEW, match, reconcile, refuse_other_arms
from odisc_bench._trials.rerandomisation import RerandomisationTest
from odisc_bench._trials.state import StateFile, load_table, rule_of

LEVEL = 0.95
DEFAULT_RERUNS = 2000
_MOST_RERUNS = 10**6
_TOLERABLE_SHARE_ALIKE = 0.01
_EXTREME_RANGES = 6
_CELL_OPTIONS = ("missing_codes", "only_missing_codes", "gaps", "more_gaps", "decimal")


@dataclass(frozen=True)
class TrialAnalysis:
    """What `analyse` found.

    Attributes
    ----------
    arms : tuple of str
        The reference arm, and the arm that is compared with it.
    sizes, means : tuple
        For each of the two, its participants with an outcome, and their mean outcome.
    estimate : float
        The second arm's mean less the reference's.
    low, high : float
        The 95% interval: the constant effects that the test does not reject. It may be infinite.
    p_value : float
        Two-sided, for no effect on anyone.
    reruns : int
        How often the design was run again.
    notes : tuple of str
        What bears on the result, such as missing outcomes, or a design that is too deterministic.
    """

    arms: tuple[str, str]
    sizes: tuple[int, int]
    means: tuple[float, float]
    estimate: float
    low: float
    high: float
    p_value: float
    reruns: int
    notes: tuple[str, ...]


def analyse(
    table: Any,
    *,
    state: str | os.PathLike[str],
    outcome: str,
    arms: str | Sequence[str] | None = None,
    reruns: int = DEFAULT_RERUNS,
    seed: int = 0,
    rerun_assigned: bool = False,
    plugins: Iterable[Plugin] = (),
) -> TrialAnalysis:
    """Estimates the difference in means between two arms, with a re-randomisation test and its interval.

    The test holds the participants, their order and their outcomes, and runs the trial's design again with
    fresh coins. After a design that balances, a t-test is too cautious, and this test is not.

    Parameters
    ----------
    table : DataFrame, path or `table(...)`
        The participants with their outcomes. If the trial has an `id`, those two columns are enough.
    state : str or Path
        The trial's ledger.
    outcome : str
        The column of outcomes: numbers, or yes and no. Missing ones are left out of the means.
    arms : pair of str, optional
        The reference arm, and the arm to compare with it. With two named arms, the first is the reference by
        default; with signs, it is -1.
    reruns : int
        How often to run the design again.
    seed : int
        Seeds the reruns.
    rerun_assigned : bool
        If true, arms that were taken in with `assigned` are drawn again too. That is right if this same
        design made them, as in a rebuilt state. By default they are held fixed.
    plugins : sequence of paths or classes
        Those that the trial's rule needs.

    Returns
    -------
    TrialAnalysis

    Examples
    --------
    >>> import odisc_bench, pandas as pd
    >>> cohort = pd.DataFrame({"id": range(1, 41), "age": [30.5 + 7 * k % 40 for k in range(40)]})
    >>> assigned = odisc_bench.sign(cohort, "atkinson", 1, id="id", arms="control,drug", state="trial.json")
    >>> cohort["score"] = cohort["age"] / 10 + 3 * (assigned.arms == "drug").astype(float)
    >>> result = odisc_bench.analyse(cohort, state="trial.json", outcome="score")
    >>> result.low < 3 < result.high, result.p_value < 0.01
    (True, True)
    """
    reruns, seed = whole("reruns", reruns, 1, _MOST_RERUNS), whole("the seed", seed, 0, MAX_SEED)
    available, path = registry(plugins), Path(state).expanduser()
    design, *entries = StateFile(path, available).read_new_entries(source=table)
    assert isinstance(design, TrialDesign)
    allocation = Allocation(design, rule_of(design, available))
    allocation.replay(entries)
    pair = _two_arms(arms, design.arms)
    outcomes, notes = _outcomes(table, str(outcome), allocation, available, path)
    groups = [outcomes[(allocation.arms == arm) & ~np.isnan(outcomes)] for arm in pair]
    for arm, group in zip(pair, groups, strict=True):
        if not group.size:
            raise UserError(f"nobody in the arm {design.arms.names[arm]} has a value for {outcome!r}")

    test = RerandomisationTest(outcomes, allocation.arms, *pair)
    for fresh_seed in seeded(seed, "reruns").integers(MAX_SEED, size=reruns).tolist():
        test.add_rerun(_rerun(allocation, entries, fresh_seed, rerun_assigned))
    inference = test.inference(LEVEL)

    notes += _notes_on_design(allocation, inference.share_alike, rerun_assigned)
    for note in notes:
        log.warning("%s", note)
    return TrialAnalysis(
        arms=(design.arms.names[pair[0]], design.arms.names[pair[1]]),
        sizes=(len(groups[0]), len(groups[1])),
        means=(float(groups[0].mean()), float(groups[1].mean())),
        estimate=inference.estimate,
        low=inference.low,
        high=inference.high,
        p_value=inference.p_value,
        reruns=reruns,
        notes=tuple(notes),
    )


def _two_arms(given: Any, arms: Arms) -> tuple[int, int]:
    if given is None and len(arms.names) == 2:
        return (1, 0) if arms.are_signs else (0, 1)
    names = given.split(",") if isinstance(given, str) else list(given) if is_sequence(given) else []
    numbers = [arms.number(str(name)) for name in names]
    if len(numbers) != 2 or numbers[0] is None or numbers[1] is None or numbers[0] == numbers[1]:
        raise UserError(
            f"name two of the arms {', '.join(arms.names)}, the reference first, as in --arms "
            f"{','.join(arms.names[:2])}"
        )
    return numbers[0], numbers[1]


def _outcomes(
    source: Any, column: str, allocation: Allocation, available: Registry, path: Path
) -> tuple[Floats, list[str]]:
    """Each participant's outcome or NaN, in the ledger's order; and what was left out."""
    design = allocation.design
    if allocation.match_by_identifier:
        options = {
            key: value for key, value in design.reading.get("options", {}).items() if key in _CELL_OPTIONS
        }
        # Only the outcome is read, which may be constant.
        options |= {"columns": (column,), "standardize": False, "intercept": True}
        table = load_table(source, available, None, options=options, quiet=True, preview=True)
    else:
        table = load_table(source, available, allocation.reading, quiet=True, preview=True)
    if (cells := table.column(column, numeric=True)) is None:
        raise UserError(f"--outcome names {column!r}, which is no column of {table.source_name}")
    rows, values = cells.index.to_numpy(), cells.to_numpy(np.float64)
    if np.isinf(values).any():
        raise UserError(f"column {column!r}, {table.row_name(rows[np.isinf(values).argmax()])} is infinite")
    if allocation.match_by_identifier:
        numbers = match(allocation, table, rows, ~np.isnan(values), by_identifier=True)[0]
    else:
        changes = reconcile(allocation, Participants.of(table), by_identifier=False)
        if changes.corrections:
            raise UserError(f"{changes.difference}; put it back, or record that with sign --amend REASON")
        numbers = changes.numbers
    if shown := own_arms(table, rows, design.arms):
        refuse_other_arms(allocation, table, rows, numbers, shown, path)
    outcomes, notes = np.full(len(allocation), np.nan), []
    outcomes[numbers[numbers != NEW]] = values[numbers != NEW]
    if (missing := np.isnan(outcomes)).any():
        counts = np.bincount(allocation.arms[missing], minlength=len(design.arms.names))
        by_arm = ", ".join(
            f"{count:,} in {name}" for name, count in zip(design.arms.names, counts, strict=True)
        )
        notes.append(
            f"The outcome is missing for {missing.sum():,} of {len(missing):,} participants ({by_arm}). "
            "They take part in each rerun, and are left out of its means. That is sound only if the arm "
            "does not affect whose outcome is missing."
        )
    if extreme := _extreme_values(outcomes[~missing]):
        notes.append(
            f"Some outcomes lie very far from the rest: {', '.join(f'{x:g}' for x in extreme[:5])}. They "
            "count as numbers. If one is a code for a missing value, give it as missing_codes= after the "
            "file's name."
        )
    if strangers := int(((numbers == NEW) & ~np.isnan(values)).sum()):
        notes.append(f"Rows that have an outcome but were never enrolled are left out: {strangers:,}.")
    return outcomes, notes


def _extreme_values(outcomes: Floats) -> list[float]:
    """The distinct values that lie several interquartile ranges outside the quartiles, the farthest first."""
    lower, upper = np.quantile(outcomes, [0.25, 0.75]) if outcomes.size else (0, 0)
    distances = {x: max(lower - x, x - upper) for x in np.unique(outcomes).tolist()}
    far = [x for x, distance in distances.items() if distance > _EXTREME_RANGES * (upper - lower) > 0]
    return sorted(far, key=lambda x: -distances[x])


def _rerun(allocation: Allocation, entries: list[Entry], seed: int, rerun_assigned: bool) -> Ints:
    """The arms that the same entries get with other coins. Amendments come at the same points as they did."""
    rerun = Allocation(allocation.design, allocation.setting, seed)
    for entry in entries:
        if isinstance(entry, Amendment):
            rerun.amend(entry)
        elif isinstance(entry, Assignments):
            rerun.assign(replace(entry, given=np.zeros_like(entry.given)) if rerun_assigned else entry)
    return rerun.arms


def _notes_on_design(allocation: Allocation, share_alike: float, rerun_assigned: bool) -> list[str]:
    notes = []
    if allocation.given_count and not rerun_assigned:
        notes.append(
            f"The {allocation.given_count:,} arms that were taken in with --assigned are held fixed in the "
            "reruns. If this same design made them, as in a rebuilt state, give --rerun-assigned."
        )
    if share_alike > _TOLERABLE_SHARE_ALIKE:
        notes.append(
            f"The design is too deterministic for this test: {share_alike:.0%} of the reruns nearly repeat "
            "or mirror the real allocation, so the test has little power or none. Use a regression on the "
            "balanced columns."
        )
    if len(allocation.design.arms.names) > 2:
        notes.append("The test is approximate: the effects of the other arms are estimated, and taken out.")
    return notes
