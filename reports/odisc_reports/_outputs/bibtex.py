"""The works to cite for a report."""

import re

import odisc_bench
from odisc_reports._analysis.analysis import Analysis
from odisc_reports._wording import printable, rule_of


def keys(entries: tuple[str, ...]) -> list[str]:
    """Each entry's citation key."""
    return [match[1] if (match := re.search(r"\{\s*([^,\s]+)", entry)) else entry for entry in entries]


def bibliography(analysis: Analysis) -> str:
    """The tool, and each work that a strategy in the results names, once."""
    versions = [plan.get("versions", {}).get("odisc-bench") for plan in analysis.results.plans]
    version = next(filter(None, reversed(versions)), None) or odisc_bench.__version__  # type: ignore[attr-defined]
    tool = (
        "@misc{odisc-bench,\n  author = {{The odisc-bench project}},\n"
        "  title = {{odisc-bench}: compare online vector-balancing algorithms},\n"
        f"  note = {{Software, version {version}}},\n}}"
    )
    works: dict[str, tuple[str, dict[str, None]]] = {}
    for spec in analysis.rules.specs:
        entries = about.bibtex if (about := analysis.rules.descriptions.get(spec)) else ()
        for key, entry in zip(keys(entries), entries, strict=True):
            # BibTeX would take an @ in a comment for the start of an entry.
            works.setdefault(key, (entry.strip(), {}))[1][printable(rule_of(spec)).replace("@", " ")] = None
    return (
        "\n\n".join([tool, *(f"% For {', '.join(rules)}\n{entry}" for entry, rules in works.values())]) + "\n"
    )
