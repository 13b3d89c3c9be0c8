"""`odisc-bench new-plugin`."""

import json
import re
import shlex
from pathlib import Path
from string import Template
from typing import Annotated

from typer import Argument

from odisc_bench._cli.shared import finish
from odisc_bench._errors import UserError

_TEMPLATES = {
    "pyproject.toml.in": "pyproject.toml",
    "README.md.in": "README.md",
    "plugin.py.in": "$package/__init__.py",
    "test.py.in": "tests/test_$package.py",
    "asv.conf.json.in": "asv.conf.json",
    "benchmarks_init.py.in": "benchmarks/__init__.py",
    "benchmarks.py.in": "benchmarks/rule.py",
    "gitignore.in": ".gitignore",
}


def command(
    name: Annotated[str, Argument(metavar="NAME", help="The strategy's name, and the new folder's.")],
) -> None:
    """Write an installable plugin package with a strategy, a dataset, tests and asv benchmarks."""
    finish(lambda: run(name))


def run(name: str) -> int:
    from odisc_bench._plugins.registry import registry

    folder = Path(name)
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*([-_][A-Za-z0-9]+)*", folder.name):
        raise UserError(
            f"a plugin's name is letters and digits, joined by - or _, such as my-rule; not {name!r}"
        )
    if folder.name.lower() in ("all", "online", *map(str.lower, registry().entries["strategy"])):
        raise UserError(f"the strategy name {folder.name!r} is already taken")
    if f"{folder.name}-data".lower() in map(str.lower, registry().entries["dataset"]):
        raise UserError(f"the dataset name '{folder.name}-data' is already taken")
    if folder.exists():
        raise UserError(f"{folder} already exists, so it is left alone")
    words = re.split("[-_]", folder.name.lower())
    fields = {
        "name": folder.name,
        "distribution": "-".join(["odisc", "plugin", *words]),
        "package": "_".join(["odisc", *words, "plugin"]),
        "cls": "".join(map(str.capitalize, words)) + "Strategy",
        "dataset_cls": "".join(map(str.capitalize, words)) + "Dataset",
        # A word of a shell command, inside a JSON string.
        "requirement": json.dumps(shlex.quote(_our_requirement()))[1:-1],
    }
    for template, target in _TEMPLATES.items():
        path = folder / Template(target).substitute(fields)
        path.parent.mkdir(parents=True, exist_ok=True)
        text = (Path(__file__).with_name("template") / template).read_text(encoding="utf-8")
        path.write_text(Template(text).substitute(fields), encoding="utf-8")
    where = folder if folder.is_absolute() else f"./{folder}"
    print(f"Wrote {folder}. The rule is in {folder / fields['package'] / '__init__.py'}. Next:")
    print(f"  pip install -e {where}")
    print(f"  odisc-bench check {folder.name} {folder.name}-data")
    print("  odisc-bench compare --quick")
    print(f"{folder / 'README.md'} says how to track the rule from commit to commit.")
    return 0


def _our_requirement() -> str:
    """Tells pip how to install odisc-bench again, from the record that it keeps of a folder, file or URL."""
    from importlib import metadata

    from odisc_bench._plugins.installed import DISTRIBUTION

    installed = metadata.distribution(DISTRIBUTION)
    origin = json.loads(installed.read_text("direct_url.json") or "{}")
    if "url" not in origin:
        return f"{DISTRIBUTION}=={installed.version}"
    url = origin["url"]
    if repository := origin.get("vcs_info"):
        url = f"{repository['vcs']}+{url}@{repository['commit_id']}"
    if "subdirectory" in origin:
        url += f"#subdirectory={origin['subdirectory']}"
    return f"{DISTRIBUTION} @ {url}"
