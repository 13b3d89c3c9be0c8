"""`odisc-bench list`."""

import inspect
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from odisc_bench._cli.shared import Plugins, finish, printable
from odisc_bench._errors import unknown

if TYPE_CHECKING:
    from odisc_bench._plugins.registry import Entry

_PLURALS = {
    "strategy": "strategies",
    "dataset": "datasets",
    "metric": "metrics",
    "report": "reports",
    "study": "studies",
}
_SUMMARY_WIDTH = 94


def command(
    subject: Annotated[
        str | None, Argument(metavar="[KIND|NAME]", help="Such as strategies or cosh, to see the details.")
    ] = None,
    plugins: Plugins = None,
) -> None:
    """Show the strategies, datasets, metrics, reports and studies at hand."""
    finish(lambda: run(subject, plugins or []))


def run(subject: str | None, plugins: Sequence[Path]) -> int:
    from odisc_bench._plugins.registry import registry

    everything = registry(plugins).entries
    for line in _overview(everything) if subject is None else _in_detail(_chosen(subject, everything)):
        print(printable(line.rstrip()))
    return 0


def _overview(everything: Mapping[str, Mapping[str, "Entry"]]) -> Iterator[str]:
    for kind, entries in everything.items():
        yield _PLURALS[kind].capitalize()
        for name, entry in entries.items():
            summary = textwrap.shorten(next(_details(entry.item), ""), _SUMMARY_WIDTH, placeholder=" ...")
            yield f"  {name:<22} {summary}" + ("" if entry.built_in else f"  (from {entry.origin})")
        yield ""
    yield "For parameters, sources and guarantees, give a kind or a name: odisc-bench list cosh"


def _chosen(subject: str, everything: Mapping[str, Mapping[str, "Entry"]]) -> dict[str, dict[str, "Entry"]]:
    """All of a kind, and whatever has this name: a strategy and a study may share one."""
    wanted = subject.partition("[")[0].strip().lower()
    chosen = {
        kind: {
            name: entry for name, entry in entries.items() if wanted in (kind, _PLURALS[kind], name.lower())
        }
        for kind, entries in everything.items()
    }
    if not any(chosen.values()):
        names = [name for entries in everything.values() for name in entries]
        raise unknown("kind or name", subject, [*_PLURALS.values(), *names])
    return {kind: entries for kind, entries in chosen.items() if entries}


def _in_detail(chosen: Mapping[str, Mapping[str, "Entry"]]) -> Iterator[str]:
    for kind, entries in chosen.items():
        yield _PLURALS[kind].capitalize()
        for name, entry in entries.items():
            yield f"  {name}  (from {entry.origin})"
            yield from (f"      {line}" for line in _details(entry.item))


def _details(item: Any) -> Iterator[str]:
    from odisc_bench._contracts.parameters import Configurable, declared, show
    from odisc_bench._contracts.strategy import Strategy
    from odisc_bench._planning.study import read_toml

    if not isinstance(item, type):
        try:
            yield str(read_toml(Path(item)).get("question", ""))
        except (OSError, ValueError) as error:
            yield f"cannot be read: {error}"
        return
    if issubclass(item, Strategy):
        yield from _description(item)
    else:
        yield from inspect.cleandoc(item.__doc__ or "").splitlines()[:1]
    if issubclass(item, Configurable):
        for name, parameter in declared(item).items():
            search = "; tune tries {:g} to {:g}".format(*parameter.search) if parameter.search else ""
            yield f"{f'{name}={show(parameter.default)}':<18} {parameter.doc} ({parameter.expects}{search})"


def _description(cls: Any) -> Iterator[str]:
    from odisc_bench._contracts.parameters import with_defaults
    from odisc_bench._plugins.descriptions import about_of

    about = about_of(cls, with_defaults(cls, {}))
    traits = {
        "offline": cls.offline,
        "randomised": about.randomised,
        "needs the horizon": about.needs_horizon,
        "tuned constants": about.constants == "tuned",
        "its theory's constants": about.constants == "theory",
    }
    facts = {
        "kind": ", ".join(filter(None, [about.family, *(trait for trait, holds in traits.items() if holds)])),
        "source": about.source,
        "guarantee": about.guarantee,
        "assumes": about.assumes,
    }
    yield from filter(None, [about.rule])
    yield from (f"{heading}: {text}" for heading, text in facts.items() if text)
