"""What a coordinator must be told as participants arrive."""

import numpy as np

from odisc_bench._errors import log
from odisc_bench._trials.allocate import Allocation
from odisc_bench._trials.entries import Amendment, Mask
from odisc_bench._trials.participants import Participants
from odisc_bench._trials.reconcile import describe_change

_IMPLAUSIBLE_SDS = 5
_CHANGES_SHOWN = 10


def describe_amendment(allocation: Allocation, amendment: Amendment) -> list[str]:
    changes = [
        f"{allocation.name_of(correction.participant - 1)}: {describe_change(correction)}"
        for correction in amendment.corrections
    ]
    changes += [f"{one.name} now has the levels {', '.join(one.levels)}" for one in amendment.covariates]
    changes += [f"the planned total is now {amendment.horizon}"] if amendment.horizon else []
    return changes + (
        [f"rows are now matched by {allocation.design.identifier}"] * amendment.match_by_identifier
    )


def tell_of_amendment(allocation: Allocation, amendment: Amendment) -> None:
    changes = describe_amendment(allocation, amendment)
    more = (
        f"; and {len(changes) - _CHANGES_SHOWN:,} more, which verify lists"
        if changes[_CHANGES_SHOWN:]
        else ""
    )
    log.warning("amended: %s%s", "; ".join(changes[:_CHANGES_SHOWN]), more)


def warn_of_implausible_values(participants: Participants, arriving: Mask) -> None:
    """One typing error, such as an age of 555, outweighs all the other rows of its column."""
    for j, covariate in enumerate(participants.encoding.covariates):
        if covariate.role != "number" or not covariate.sd[0]:
            continue
        distances = np.abs(participants.values[:, j] - covariate.mean[0]) / covariate.sd[0]
        if (far := np.flatnonzero(arriving & (distances > _IMPLAUSIBLE_SDS))).size:
            k = far[distances[far].argmax()]
            log.warning(
                "warning: %s has %s %s, which is %.0f standard deviations from the expected %.4g%s; if "
                "that is a mistake, correct it and run again with --amend REASON",
                participants.name_of(k),
                covariate.name,
                covariate.shown(participants.values[k, j]),
                distances[k],
                covariate.mean[0],
                f" ({far.size:,} new rows are more than {_IMPLAUSIBLE_SDS} from it)" if far.size > 1 else "",
            )
