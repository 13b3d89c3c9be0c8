"""Writes the tables of the field in README.md and docs/findings.md, from the reference runs."""

import re
from pathlib import Path

import odisc_bench
from odisc_bench import stats

ROOT = Path(__file__).parent.parent
START, END = "<!-- from docs/field_tables.py -->\n", "<!-- end -->"

HEADINGS = {
    "gaussian": "Gaussian",
    "rademacher": "±1",
    "correlated": "correlated",
    "gaussian[k=64]": "sparse Gaussian",
    "binary[k=4]": "sparse 0/1",
    "greedy-trap": "`greedy-trap`",
    "hadamard": "`hadamard`",
    "randhie": "`randhie`",
    "digits": "`digits`",
}
README_DATASETS = ["gaussian", "correlated", "gaussian[k=64]", "greedy-trap", "randhie", "digits"]
README_RULES = """bridge self-tuning narrowing-cosh regularized cosh restricted-variable greedy balancing-walk
random""".split()  # noqa: SIM905
README_NOTES = {"bridge": " (ours)", "self-tuning": " (ours)", "restricted-variable": " (the paper's)"}
FINDINGS_RULES = """inverse-polynomial bansal-spencer p-norm multiscale-majority biased-coin majority
triple-walk triple-walk[variance=28] fixed-point-walk hilbert-walk compact-walk self-balancing""".split()  # noqa: SIM905
FINDINGS_TUNED = ["narrowing-cosh[", "balancing-walk[", "self-balancing["]


def table(ranking, labels, datasets):
    """A row for each strategy, best on Gaussian input first."""
    lines = [
        f"| strategy | {' | '.join(HEADINGS[name] for name in datasets)} |",
        "|---|" + "--:|" * len(datasets),
    ]
    for spec in sorted(labels, key=lambda spec: ranking.loc[(spec, "gaussian"), "mean"]):
        standings = [ranking.loc[spec, dataset] for dataset in datasets]
        cells = [f"**{one['mean']:.2f}**" if one["tied"] else f"{one['mean']:.2f}" for one in standings]
        lines.append(f"| {labels[spec]} | {' | '.join(cells)} |")
    return "\n".join(lines)


def current_pages():
    """Each page's text, with what stands between the markers made afresh."""
    rows = odisc_bench.load_reference()
    ranking = stats.rank(rows).set_index(["strategy", "dataset"]).sort_index()
    in_readme = {spec: f"`{spec}`{README_NOTES.get(spec, '')}" for spec in README_RULES}
    in_findings = {spec: f"`{spec}`" for spec in [*README_RULES, *FINDINGS_RULES]}
    for spec in rows["strategy"].unique():
        if spec.startswith(tuple(FINDINGS_TUNED)):
            in_findings[spec] = f"`{spec.partition('[')[0]}`, tuned"
    tables = {
        ROOT / "README.md": table(ranking, in_readme, README_DATASETS),
        ROOT / "docs" / "findings.md": table(ranking, in_findings, list(HEADINGS)),
    }
    pages = {}
    for path, text in tables.items():
        before, after = re.split(
            f"{START}.*?{END}", path.read_text(encoding="utf-8"), maxsplit=1, flags=re.DOTALL
        )
        pages[path] = f"{before}{START}{text}\n\n{END}{after}"
    return pages


if __name__ == "__main__":
    for path, page in current_pages().items():
        path.write_text(page, encoding="utf-8", newline="\n")
