"""A strategy's description of itself, at one setting of its parameters."""

import inspect
from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from odisc_bench._contracts.about import About, Description
from odisc_bench._contracts.parameters import blank, with_defaults
from odisc_bench._contracts.strategy import Strategy
from odisc_bench._plugins.registry import Registry, registry
from odisc_bench._plugins.settings import Setting, StrategySpec, only, strategy_settings


def describe(strategy: StrategySpec, *, plugins: Iterable[Any] = ()) -> Description:
    """Tells what a strategy says about itself: its source, its guarantee and its constants.

    Parameters
    ----------
    strategy : str, Strategy class or instance
    plugins : sequence of paths or classes
        Plugin files or classes that `strategy` may name.

    Returns
    -------
    Description

    Examples
    --------
    >>> import odisc_bench
    >>> odisc_bench.describe("cosh").constants, odisc_bench.describe("cosh[c=1]").constants
    ('tuned', 'custom')
    """
    available = registry(plugins)
    return description(only(strategy_settings(strategy, available), strategy), available)


def description(setting: Setting[Strategy], available: Registry) -> Description:
    cls, defaults = setting.cls, with_defaults(setting.cls, {})
    about = about_of(cls, setting.values)
    # A description that does not answer to a change of parameters cannot vouch for the new values.
    if setting.values != defaults and about == about_of(cls, defaults):
        about = replace(about, constants="custom")
    entries = sorted(available.entries["strategy"].values(), key=lambda entry: not entry.item.default)
    index = next((index for index, entry in enumerate(entries) if entry.item is cls), None)
    origin = cls.__module__ if index is None else entries[index].origin
    return Description(**asdict(about), origin=origin, place=index if setting.built_in else None)


def about_of(cls: type[Strategy], values: dict[str, Any]) -> About:
    about = getattr(blank(cls, values), "about", None)
    if not isinstance(about, About):
        about = About()
    elif "about" not in vars(cls):
        about = About(family=about.family, randomised=about.randomised, needs_horizon=about.needs_horizon)
    return replace(about, rule=about.rule or inspect.cleandoc(cls.__doc__ or "").partition("\n")[0])
