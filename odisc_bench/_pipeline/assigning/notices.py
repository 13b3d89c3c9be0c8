"""What a user must know about an assignment, on the command line and in Python alike."""

import numpy as np

from odisc_bench._contracts.design import NOT_GIVEN
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._contracts.table_dataset import TableDataset
from odisc_bench._errors import log
from odisc_bench._pipeline.assigning.balance import Balance
from odisc_bench._plugins.descriptions import about_of
from odisc_bench._plugins.randomness import seeded
from odisc_bench._plugins.settings import Setting
from odisc_bench._signing.driver import signs_with_our_code
from odisc_bench._signing.expectations import wrong_norm
from odisc_bench._trials.arms import Arms
from odisc_bench._trials.entries import Ints


def signed_afresh(table: TableDataset, by_row: Ints, arms: Arms) -> None:
    if arms.are_signs and (earlier := table.earlier_signs()):
        name, written = earlier
        signs = np.where(by_row == NOT_GIVEN, 0, 1 - 2 * by_row)
        log.warning(
            "warning: the column %r already holds an assignment; this one is made afresh, and changes %d of "
            "its %d signs",
            name,
            ((written != 0) & (written != signs)).sum(),
            (written != 0).sum(),
        )
    elif not arms.are_signs and table.column(arms.column) is not None:
        log.warning("warning: the table already has a column %r; this assignment is made afresh", arms.column)
    log.warning(
        "these signs hold for this table alone: more rows would change them; to enrol more, use --state"
    )


def tell_of_coin(setting: Setting[Strategy], rule: Strategy, seed: int, *, is_default: bool) -> None:
    """Two experiments on the same people must not get the same split, or their effects are confounded."""
    # A compiled rule draws from its generator even if it only breaks ties, so there its own word counts.
    has_drawn = rule.rng.bit_generator.state != seeded(seed, "strategy").bit_generator.state
    if not (
        about_of(setting.cls, setting.values).randomised
        or (has_drawn and not signs_with_our_code(setting.cls))
    ):
        log.warning(
            "%s is deterministic, apart from ties: whatever the seed, anyone with the table can foresee "
            "the split, and another experiment on these rows gets the same one or its mirror image",
            setting.label,
        )
    elif is_default:
        log.warning(
            "the seed is 0, so anyone with the table can foresee the split, and another experiment on "
            "these rows gets a similar one; give each its own secret --seed"
        )
    if block_size := rule.diagnostics().get("block_size"):
        log.info("%s uses blocks of %d", setting.label, block_size)


def warn_of_design(
    table: TableDataset, setting: Setting[Strategy], problem: Problem, balance: Balance
) -> None:
    count = int(balance.sizes.sum())
    if getattr(table, "intercept", None) is False:
        when = "" if table.enrolment is None else ", if it is given at the first run"
        log.warning(
            "warning: the groups' sizes (%s) are not among the columns balanced; intercept=true adds them%s",
            " and ".join(map(str, balance.sizes)),
            when,
        )
    if not setting.cls.ignores_norm and (fault := wrong_norm(problem, count, balance.squared_lengths)):
        log.warning("warning: %s, so %s may balance far worse than it can", fault, setting.label)
    if problem.horizon is not None and count > problem.horizon:
        log.warning("warning: %d rows are signed, past the planned total of %d", count, problem.horizon)
