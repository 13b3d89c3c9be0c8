"""Digests of files on disk, and which files make up a module."""

import ast
import functools
import hashlib
import sys
from collections.abc import Mapping
from pathlib import Path

import xxhash

CACHE_SUFFIXES = (".pyc", ".nbi", ".nbc")
_CODE_SUFFIXES = (".py", ".pyw", ".so", ".pyd")


def digest(*parts: str | bytes) -> str:
    hasher = hashlib.blake2b(digest_size=12)
    for part in parts:
        data = part.encode(errors="surrogateescape") if isinstance(part, str) else part
        hasher.update(len(data).to_bytes(8, "little") + data)
    return hasher.hexdigest()


def digest_files(files: Mapping[str, bytes]) -> str:
    """The same for a clone with Windows line ends."""
    return digest(*(part for name in sorted(files) for part in (name, files[name].replace(b"\r\n", b"\n"))))


def file_digest(path: str) -> str | None:
    """The digest of a file's content, or of a folder's listing; None if it cannot be read."""
    try:
        if Path(path).is_dir():
            return digest(*sorted(entry.name for entry in Path(path).iterdir()))
        if not Path(path).is_file():
            return None
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, xxhash.xxh3_128).hexdigest()
    except (OSError, ValueError):
        return None


def code_files(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """Those that Python can import."""
    return {name: content for name, content in files.items() if name.endswith(_CODE_SUFFIXES)}


def package_files(folder: Path) -> dict[str, bytes]:
    """Every file of a package, by its path from the package's parent."""
    return {
        path.relative_to(folder.parent).as_posix(): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
        and path.suffix not in CACHE_SUFFIXES
        and not any(part.startswith((".", "__pycache__")) for part in path.relative_to(folder).parts)
    }


def script_files(script: Path) -> dict[str, bytes]:
    """A lone module, and the modules and packages beside it that it imports, directly or not."""
    files = {script.name: script.read_bytes()}
    unread = [script.name]
    while unread:
        for name in _imported_names(files[unread.pop()]):
            beside = script.parent / name
            if beside.with_suffix(".py").is_file():
                helpers = {f"{name}.py": beside.with_suffix(".py").read_bytes()}
            else:
                helpers = package_files(beside) if name != "odisc_bench" and any(beside.glob("*.py")) else {}
            unread += [path for path in helpers if path.endswith(".py") and path not in files]
            files |= helpers
    return files


def _imported_names(source: bytes) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [
        node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module and not node.level
    ]
    return {name.partition(".")[0] for name in names}


def module_digest(module_name: str) -> str | None:
    """The digest of the whole package of a loaded module, or None if it has no source on disk.

    Cached, as the code that a process has imported does not change when the files do.
    """
    return _package_digest(module_name.partition(".")[0])


@functools.cache
def _package_digest(name: str) -> str | None:
    top = sys.modules.get(name)
    if folders := getattr(top, "__path__", None):
        return digest(*(digest_files(package_files(Path(folder))) for folder in folders))
    path = Path(getattr(top, "__file__", None) or "")
    if not path.is_file():
        return None
    # The neighbours of an installed module are other distributions, not its helpers.
    installed = path.parent.name in ("site-packages", "dist-packages")
    return digest_files({path.name: path.read_bytes()} if installed else script_files(path))
