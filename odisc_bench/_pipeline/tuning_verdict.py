"""What `tune`'s final comparison shows: whether its input was held out, and which setting to recommend."""

from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple

from odisc_bench import stats
from odisc_bench._planning.plan import Plan
from odisc_bench._storage.columns import Row

if TYPE_CHECKING:
    import pandas as pd


class TuningCaveat(NamedTuple):
    """A warning that bears on the rows whose `column` holds one of the `labels`."""

    text: str
    column: str
    labels: Collection[str]


def held_out(plan: Plan, rows: Iterable[Row], searched: Collection[str]) -> tuple[str, list[TuningCaveat]]:
    """Says what the final `rows` saw that the search did not, given the digests of the `searched` inputs.

    The digests decide, since any dataset may ignore its seed.
    """
    is_repeat: dict[str, dict[tuple[int, int, int], bool]] = {}
    for row in rows:
        if row["status"] == "ok":
            # An adaptive dataset gives each strategy other vectors. One repeat among them counts.
            inputs, key = is_repeat.setdefault(row["dataset"], {}), (row["n"], row["horizon"], row["seed"])
            inputs[key] = inputs.get(key, False) or row["input_digest"] in searched
    sentences, caveats = [], []
    for label, inputs in is_repeat.items():
        repeats, is_table = sum(inputs.values()), plan.inputs[label].dataset.shape() is not None
        if repeats == len(inputs):
            sentence = (
                f"Nothing was held out on {label}: the final comparison ran on the very vectors that the "
                "search used, which flatters the tuned settings; confirm them on other input."
            )
        elif repeats:
            sentence = (
                f"On {label}, {repeats} of the final comparison's {len(inputs)} inputs also came up in the "
                "search, so they were not held out."
            )
        elif is_table:
            sentence = (
                f"On {label}, orders of arrival were held out, but no rows: the search saw the same rows in "
                "other orders."
            )
        else:
            sentence = f"On {label}, the final comparison ran on inputs that the search never saw."
        sentences.append(sentence)
        if repeats:
            caveats.append(TuningCaveat(sentence, "dataset", [label]))
    return " ".join(
        sentences
    ) or "Nothing was held out, as no run of the final comparison succeeded.", caveats


def recommend(rows: "pd.DataFrame", metric: str, given: str, best: str) -> tuple[str, list[TuningCaveat]]:
    """The `best` setting of the search, unless the final comparison rules it out and not the `given` one."""
    # An offline strategy is never ranked against others, but its own settings can be compared.
    pair = rows[rows["strategy"].isin([given, best])].assign(offline=False)
    for compared in (pair, rows):
        contenders = _contenders(compared, metric)
        if given in contenders and best not in contenders:
            text = (
                f"The final comparison rules out {best}, the best setting of the search, so {given} is "
                "recommended as given."
            )
            return given, [TuningCaveat(text, "strategy", [given, best])]
    behind = [
        f"{dataset} at n = {n} and T = {horizon}"
        for (dataset, n, horizon), case in pair.groupby(["dataset", "n", "horizon"], sort=False)
        if _contenders(case, metric) == {given}
    ]
    if not behind:
        return best, []
    text = f"{best} is recommended over all the cases, but {given} does better on {'; '.join(behind)}."
    return best, [TuningCaveat(text, "strategy", [given, best])]


def _contenders(rows: "pd.DataFrame", metric: str) -> set[str]:
    """The strategies that may be the best, by the ranking of the one case or the summary of several."""
    is_one_case = len(rows[["dataset", "n", "horizon"]].drop_duplicates()) == 1
    ranking = stats.rank(rows, metric) if is_one_case else stats.summary(rows, metric)
    return set(ranking.loc[ranking["tied"], "strategy"])
