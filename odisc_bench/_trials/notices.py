"""What a coordinator must be told as participants arrive."""

import math

import numpy as np

from odisc_bench._errors import log
from odisc_bench._trials.allocate import Allocation
from odisc_bench._trials.entries import Amendment, Mask
from odisc_bench._trials.participants import Participants
from odisc_bench._trials.reconcile import describe_change

_IMPLAUSIBLE_SDS = 5
_FEWEST_TO_JUDGE = 5
_SPOILT_SCALE = 1.25
"""The factor by which one value must raise a standard deviation to count as having set it."""
_BEGIN_ANEW = "correct it, and begin a new --state, with --assigned if these arms have been given out"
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


def warn_of_implausible_values(participants: Participants, arriving: Mask, *, set_the_scale: bool) -> None:
    """One typing error, such as an age of 555, outweighs all the other rows of its column."""
    for j, covariate in enumerate(participants.encoding.covariates):
        if covariate.role != "number" or not covariate.sd[0]:
            continue
        values, (mean,), (sd,) = participants.values[:, j], covariate.mean, covariate.sd
        advice = "correct it and run again with --amend REASON"
        present = np.sort(values[participants.complete & ~np.isnan(values)])
        if set_the_scale and len(present) >= _FEWEST_TO_JUDGE and math.isclose(present.mean(), mean):
            # These rows have set the scale, which an error among them inflates. So it is judged by the
            # others.
            others = present[1:] if mean - present[0] > present[-1] - mean else present[:-1]
            if 0 < others.std() < sd / _SPOILT_SCALE:
                mean, sd = others.mean(), others.std()
                advice = f"it has also spoilt the column's scale for good, so {_BEGIN_ANEW}"
        distances = np.abs(values - mean) / sd
        if (far := np.flatnonzero(arriving & (distances > _IMPLAUSIBLE_SDS))).size:
            k = far[distances[far].argmax()]
            log.warning(
                "warning: %s has %s %s, which is %.0f standard deviations from the expected %.4g%s; if "
                "that is a mistake, %s",
                participants.name_of(k),
                covariate.name,
                covariate.shown(values[k]),
                distances[k],
                mean,
                f" ({far.size:,} new rows are more than {_IMPLAUSIBLE_SDS} from it)" if far.size > 1 else "",
                advice,
            )
