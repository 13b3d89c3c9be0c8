"""Numbers and names as a report spells them."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Sequence

from odisc_bench.stats import Estimate

NOTHING = "–"
STAR, UNPROVED, LAPSED = "*", "†", "‡"
MEANINGS = {
    STAR: "May be the best: the starred strategies include the true best with 95% confidence.",
    UNPROVED: "No proved bound covers it: it states none, or its constants are tuned or chosen.",
    LAPSED: "An assumption of its bound failed in some runs.",
}
_OPTION = re.compile(r"""(?:"[^"]*"|'[^']*'|\[[^\]]*\]|[^,])+""")


def number(value: float, digits: int | None = None, *, signed: bool = False) -> str:
    if not math.isfinite(value):
        return NOTHING
    sign = "+" if signed else ""
    if abs(value) >= 1e6 or (digits is None and 0 < abs(value) < 0.001):
        return f"{value:{sign}.2e}"
    return f"{value:{sign}.{_digits(value) if digits is None else digits}f}"


def _digits(value: float) -> int:
    size = abs(value)
    return (
        0 if size >= 1000 else 1 if size >= 100 else 2 if size >= 10 else 3 if size >= 0.1 or not size else 4
    )


def _bracketed(estimate: Estimate, parts: Iterable[str]) -> str:
    value, low, high = parts
    return f"{value} [{low}, {high}]" if estimate.low < estimate.high else value


def interval(estimate: Estimate, digits: int | None = None, *, signed: bool = False) -> str:
    """`value [low, high]`, or the value alone where there is no interval."""
    return _bracketed(estimate, (number(part, digits, signed=signed) for part in estimate))


def signed_interval(estimate: Estimate, unit: str = "") -> str:
    """A signed `interval`. A reader checks its ends against zero, so none is rounded to that."""

    def spelled(value: float) -> str:
        digits = (0 if abs(value) >= 100 else 1) if unit else None
        return f"{value:+.1g}" if unit and 0 < abs(value) < 0.05 else number(value, digits, signed=True)

    value, low, high = map(spelled, estimate)
    return _bracketed(estimate, (value + unit, low, high))


def duration(seconds: Estimate) -> str:
    if not math.isfinite(seconds.value):
        return NOTHING
    units = (("s", 1.0), ("ms", 1e-3), ("µs", 1e-6))
    unit, size = next(((unit, size) for unit, size in units if seconds.value >= size), ("ns", 1e-9))
    digits = 0 if seconds.value >= 100 * size or unit == "ns" else 1
    return f"{interval(Estimate(*(part / size for part in seconds)), digits)} {unit}"


def percent(share: float, digits: int = 0) -> str:
    """Only a share of exactly 0 or 1 is written as none or all."""
    if not math.isfinite(share):
        return NOTHING
    step = 10.0 ** -(digits + 2)
    if 0 < share < step:
        return f"<{step:.{digits}%}"
    return f">{1 - step:.{digits}%}" if 1 - step < share < 1 else f"{share:.{digits}%}"


def p_value(p: float) -> str:
    return NOTHING if math.isnan(p) else "<0.001" if p < 0.001 else f"{math.floor(1000 * p) / 1000:.3f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(names: Sequence[str], most: int = 4) -> str:
    if len(names) > most:
        return f"{', '.join(names[: most - 1])} and {len(names) - most + 1} others"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def seed_ranges(seeds: Iterable[int]) -> str:
    held = set(seeds)
    firsts, lasts = (sorted(seed for seed in held if seed + step not in held) for step in (-1, 1))
    spans = [f"{a:,}" if a == b else f"{a:,} to {b:,}" for a, b in zip(firsts, lasts, strict=True)]
    return f"seed{'s' * (len(held) > 1)} {listed(spans)}"


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text)


def rule_of(spec: str) -> str:
    return spec.partition("[")[0]


def options_of(spec: str) -> list[str]:
    """A canonical spec's `key=value` parts."""
    return _OPTION.findall(spec.partition("[")[2].removesuffix("]"))


def _spec(rule: str, options: Sequence[str]) -> str:
    return f"{rule}[{','.join(options)}]" if options else rule


def without(spec: str, parameter: str) -> str:
    return _spec(rule_of(spec), [part for part in options_of(spec) if not part.startswith(f"{parameter}=")])


def sets_parameter(spec: str, parameter: str) -> bool:
    return any(part.startswith(f"{parameter}=") for part in options_of(spec))


def shortened(label: str, width: int) -> str:
    return label if len(label) <= width else f"{label[: (width - 1) // 2]}…{label[-(width // 2) :]}"


def short_labels(names: Iterable[str], width: int) -> dict[str, str]:
    """Labels of about `width` characters at most, which keep whatever tells the names apart."""
    labels = {name: printable(name) for name in names}
    settings: dict[str, list[str]] = {}
    for name in labels:
        settings.setdefault(rule_of(name), []).append(name)
    for rule, specs in settings.items():
        specs = [spec for spec in specs if spec != rule]
        if len(specs) > 1 and max(map(len, specs)) > width:
            shared = set.intersection(*(set(options_of(spec)) for spec in specs))
            for spec in specs:
                own = [part for part in options_of(spec) if part not in shared] + (["…"] if shared else [])
                room = max(width - len(_spec("", own)), 9)
                labels[spec] = printable(_spec(shortened(rule, room), own))
    alike: dict[str, list[str]] = {}
    for name, label in labels.items():
        alike.setdefault(shortened(label, width + 4 if "…" in label else width), []).append(name)
    for label, group in alike.items():
        whole = [labels[name] for name in group]
        labels |= zip(group, _differing(whole, width) if len(group) > 1 else [label], strict=True)
    seen = Counter[str]()
    for name, label in labels.items():
        seen[label] += 1
        if seen[label] > 1:
            labels[name] += f" ({seen[label]})"
    return labels


def _differing(texts: list[str], width: int) -> list[str]:
    """Each text's beginning, and the stretch where they first differ."""
    head = width // 3
    start = max(len(os.path.commonprefix(texts)) - head // 2, head)  # noqa: RUF071
    end = start + width - head - 2
    skipped = "…" if start > head else ""
    return [text[:head] + skipped + text[start:end] + ("…" if end < len(text) else "") for text in texts]
