"""The entry points of the installed plugins. One package's faulty metadata costs only that package."""

import functools
import re
from dataclasses import dataclass
from importlib import metadata

from odisc_bench._errors import describe

DISTRIBUTION = "odisc-bench"
GROUP = "odisc_bench"


@dataclass(frozen=True)
class InstalledPlugin:
    distribution: str
    entry_points: tuple[metadata.EntryPoint, ...] = ()
    fault: str | None = None
    """Why its entry points cannot be used, if they cannot."""

    @property
    def packages(self) -> set[str]:
        return {point.module.partition(".")[0] for point in self.entry_points}


@functools.cache
def installed_plugins() -> list[InstalledPlugin]:
    """Ours come first, so that no other plugin can take a built-in name."""
    plugins: dict[str, InstalledPlugin] = {}
    for distribution in metadata.distributions():
        if plugin := _read(distribution):
            # As in an import, the first on the path hides any other of its name.
            plugins.setdefault(re.sub(r"[-_.]+", "-", plugin.distribution).lower(), plugin)
    return sorted(
        plugins.values(), key=lambda plugin: (plugin.distribution != DISTRIBUTION, plugin.distribution)
    )


def _read(distribution: metadata.Distribution) -> InstalledPlugin | None:
    try:
        if f"[{GROUP}]" not in (distribution.read_text("entry_points.txt") or ""):
            return None
    except (OSError, ValueError):
        return None
    name = getattr(getattr(distribution, "_path", None), "name", "without a name")
    try:
        if not (distribution.read_text("METADATA") or distribution.read_text("PKG-INFO")):
            return InstalledPlugin(name, fault="it has no metadata; install it again, or remove that folder")
        name = distribution.metadata["Name"] or name
        points = sorted(distribution.entry_points.select(group=GROUP), key=lambda point: point.name)
    except Exception as error:
        return InstalledPlugin(name, fault=f"its entry points cannot be read: {describe(error)}")
    for point in points:
        if not point.pattern.match(point.value):
            return InstalledPlugin(name, fault=f"its entry point {point.value!r} is not the name of a module")
    return InstalledPlugin(name, tuple(points))
