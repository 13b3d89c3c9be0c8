"""Plugins given as a file, and their passage to processes that cannot see that file."""

import os
import sys
import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType

from odisc_bench import _moved
from odisc_bench._errors import UserError
from odisc_bench._plugins import loaded
from odisc_bench._plugins.digests import code_files, digest, digest_files, file_digest, script_files
from odisc_bench._plugins.fingerprints import fingerprint
from odisc_bench._plugins.ownership import is_users


@dataclass(frozen=True)
class _Import:
    file: "PluginFile"
    module: ModuleType
    distant_helpers: dict[str, str | None]
    """The user's modules that it was the first to import through `sys.path`, with their files' digests.

    The digest is None once the module has been unloaded.
    """


_imports: dict[str, _Import] = {}
"""By the name of the subpackage."""
_loading = threading.RLock()


@dataclass(frozen=True)
class PluginFile:
    path: str
    """As text, which loads on any system."""
    name: str
    files: dict[str, bytes]
    """Its own source, and the modules and packages beside it that it imports."""

    @classmethod
    def read(cls, path: str | Path) -> "PluginFile":
        resolved = Path(path).expanduser().resolve()
        try:
            return cls(str(resolved), resolved.name, script_files(resolved))
        except OSError as error:
            raise UserError(f"cannot read the plugin file {path}: {error.strerror}") from None

    @classmethod
    def holding(cls, module: str) -> "PluginFile | None":
        """The plugin file that a module was imported for."""
        imported = _imports.get(loaded.split(module)[0])
        return imported.file if imported else None

    @property
    def package(self) -> str:
        return loaded.package_name(self.path, self.files)

    def without_data(self) -> "PluginFile":
        """The same, less the files in its helper packages that are not code, such as a table of patients."""
        return replace(self, files={self.name: self.files[self.name]} | code_files(self.files))

    def load(self, scratch: Path | None = None) -> ModuleType:
        """Runs the file afresh, as the data that it reads may have changed.

        If this machine lacks the file, a copy under `scratch` is run. If the run gives a module that equals
        the last one, the last one is kept, and with it the kernels that are already compiled.
        """
        with _loading:
            helpers = self._unchanged_distant_helpers()
            package, earlier = self.package, _imports.get(self.package)
            earlier_modules, others = _take_out([package]), set(sys.modules)
            try:
                module = loaded.import_file(package, self._on_this_machine(scratch))
            except BaseException:
                _take_out([package])
                sys.modules.update(earlier_modules)
                raise
            if earlier and earlier.distant_helpers == helpers and _are_equal(earlier.module, module):
                _take_out([package])
                sys.modules.update(earlier_modules)
                module = earlier.module
            for name in sys.modules.keys() - others:
                if not loaded.split(name)[0] and is_users(name) and (source := _source_digest(name)):
                    helpers[name] = source
            _imports[package] = _Import(self, module, helpers)
            _moved.forward_plugin(
                digest(*(part for item in sorted(self.files.items()) for part in item)), module
            )
            return module

    def _unchanged_distant_helpers(self) -> dict[str, str | None]:
        """Python imports a module only once. So if one of them was edited, all are unloaded here."""
        own = [imported for imported in _imports.values() if imported.file.path == self.path]
        helpers: dict[str, str | None] = {
            name: source for imported in own for name, source in imported.distant_helpers.items() if source
        }
        if all(_source_digest(name) == source for name, source in helpers.items()):
            return helpers
        _take_out(helpers)
        for imported in own:
            imported.distant_helpers.update(dict.fromkeys(imported.distant_helpers))
        return {}

    def _on_this_machine(self, scratch: Path | None) -> Path:
        path = Path(self.path)
        if scratch is None or (path.is_file() and script_files(path).items() >= self.files.items()):
            return path
        folder = scratch / digest_files(self.files)
        for name, content in self.files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / self.name


def _are_equal(earlier: ModuleType, fresh: ModuleType) -> bool:
    old, new = fingerprint(earlier), fingerprint(fresh)
    return earlier.__file__ == fresh.__file__ and old.digest == new.digest and not new.has_opaque_parts


def _source_digest(module: str) -> str | None:
    file = str(getattr(sys.modules.get(module), "__file__", ""))
    return file_digest(file) if file.endswith(".py") else None


def _take_out(packages: Iterable[str]) -> dict[str, ModuleType]:
    """Removes these packages and their modules from `sys.modules`, and returns them."""
    prefixes = tuple(f"{package}." for package in packages)
    return {name: sys.modules.pop(name) for name in list(sys.modules) if f"{name}.".startswith(prefixes)}


def original_path(path: str) -> str:
    """For a path in the copy of a plugin's folder, that path where the plugin came from; else itself."""
    for package, imported in _imports.items():
        copy = f"{loaded.locations[package].file.parent}{os.sep}"
        if path.startswith(copy):
            return imported.file.path.removesuffix(imported.file.name) + path.removeprefix(copy)
    return path


def refuse_shared_names(file: PluginFile) -> None:
    """A helper that is found through `sys.path` has one plain name, which only one module can hold."""
    search_path, source = loaded.locations[file.package].search_path, b"".join(file.files.values())
    for other in (imported for imported in _imports.values() if imported.file.path != file.path):
        for name in other.distant_helpers:
            if "." in name or name.encode() not in source or f"{file.package}.{name}" in sys.modules:
                continue
            wanted = PathFinder.find_spec(name, search_path)
            held = getattr(sys.modules.get(name), "__file__", None)
            if wanted and held and wanted.origin != held:
                raise UserError(
                    f"the plugin {file.path} wants {wanted.origin}, but {other.file.path} has imported "
                    f"{held} as {name!r}; rename one, or put each beside its plugin and import it"
                )
