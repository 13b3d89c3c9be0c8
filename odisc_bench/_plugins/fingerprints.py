"""A digest of an object as it is in memory, and of all the user's code and values that it reaches.

It is the same in every process that holds the same code: file names, line numbers, addresses and the
order of sets play no part. A library counts by its name and version alone.
"""

import contextlib
import copyreg
import ctypes
import dis
import functools
import importlib.util
import inspect
import json
import os
import sys
import uuid
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, cast

import numpy as np
import xxhash

from odisc_bench._contracts.tensors import is_tensor_type, tensor_values
from odisc_bench._plugins import loaded
from odisc_bench._plugins.digests import digest, file_digest, module_digest
from odisc_bench._plugins.ownership import is_installed, is_ours, is_users

_ATOMS = (type(None), bool, int, float, complex, str, type(...))
_CODE_PARTS = (
    "co_code",
    "co_consts",
    "co_names",
    "co_varnames",
    "co_freevars",
    "co_exceptiontable",
    "co_argcount",
)
# What Python, dataclasses and pickle write into a class or module for their own use.
_BOOKKEEPING = frozenset(
    """__dict__ __weakref__ __module__ __doc__ __firstlineno__ __static_attributes__ __slotnames__ _abc_impl
    __annotations__ __annotate__ __annotate_func__ __annotations_cache__ __dataclass_fields__
    __dataclass_params__ __orig_bases__ __parameters__ __name__ __file__ __path__ __package__ __spec__
    __loader__ __cached__ __builtins__ __warningregistry__""".split()  # noqa: SIM905
)


@dataclass
class Fingerprint:
    digest: str = ""
    libraries: dict[str, str] = field(default_factory=dict)
    """The version of each one that it uses."""
    modules: set[str] = field(default_factory=set)
    """The user's modules that it reaches."""
    imported_late: dict[str, ModuleType] = field(default_factory=dict)
    """Those of them that a function imports when it runs."""
    files: set[str] = field(default_factory=set)
    """Where its functions were compiled from."""
    kernels: list[Any] = field(default_factory=list)
    """The user's numba functions, callees first."""
    library_members: dict[str, str] = field(default_factory=dict)
    """What each function or number that it takes from a library is. They differ where one is patched."""
    has_opaque_parts: bool = False
    """Whether it holds something whose value cannot be read, such as an open file."""

    @property
    def version(self) -> str:
        """A digest of the code, its values and the versions of its libraries."""
        return digest(self.digest, json.dumps(self.libraries, sort_keys=True))


def fingerprint(thing: object) -> Fingerprint:
    walk = _Walk(Fingerprint(), {})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            walk.add(thing)
        except RecursionError:  # too deep to know again, so equal to nothing
            walk.add(uuid.uuid4().hex)
    walk.result.digest = walk.hasher.hexdigest()
    return walk.result


class _Walk:
    def __init__(self, result: Fingerprint, seen: dict[int, tuple[int, object]]) -> None:
        self.result, self.hasher, self._seen = result, xxhash.xxh3_128(), seen

    def add(self, *things: Any) -> None:
        for thing in things:
            kind = type(thing)
            if kind in _ATOMS:
                self.hasher.update(b"%a;" % (hex(thing) if kind is int else thing,))
            elif kind in (bytes, bytearray):
                self.hasher.update(b"b%d:" % len(thing) + thing)
            elif kind is tuple:
                self.add("tuple", len(thing), *thing)
            elif kind in (set, frozenset):
                self.add("set", *sorted(map(self._apart, thing)))
            elif kind is CodeType:
                self.result.files.add(thing.co_filename)
                self.add(*(getattr(thing, part) for part in _CODE_PARTS))
            elif id(thing) in self._seen:
                self.add("seen", self._seen[id(thing)][0])
            else:
                self._seen[id(thing)] = len(self._seen), thing  # held, so that its address stays its own
                self._object(thing)

    def _apart(self, thing: object) -> str:
        walk = _Walk(self.result, {} if type(thing) in _ATOMS else dict(self._seen))
        walk.add(thing)
        return walk.hasher.hexdigest()

    def _object(self, thing: Any) -> None:
        if type(thing) is list:
            self.add("list", tuple(thing))
        elif type(thing) in (dict, MappingProxyType):
            self.add("dict", tuple(thing.items()))
        elif type(thing) in (np.ndarray, np.memmap) and not thing.dtype.hasobject:
            self.add(str(thing.dtype), thing.shape)
            self.hasher.update(np.ascontiguousarray(thing).reshape(-1).view(np.uint8).data)
        elif is_tensor_type(type(thing)):  # its pickle holds a memory address
            try:
                self.add(str(thing.dtype), tensor_values(thing))
            except (RuntimeError, TypeError):  # NumPy has nothing like it
                self._instance(thing)
        elif isinstance(thing, ModuleType):
            self._module(thing)
        elif isinstance(thing, type):
            self._class(thing)
        elif isinstance(thing, FunctionType):
            self._function(thing)
        elif isinstance(thing, MethodType):
            self.add(thing.__func__, thing.__self__)
        elif isinstance(thing, staticmethod | classmethod):
            self.add(type(thing), thing.__func__)
        elif isinstance(thing, property):
            self.add(thing.fget, thing.fset)
        elif isinstance(thing, functools.cached_property):
            self.add(thing.func)
        elif isinstance(thing, ctypes.CDLL):
            self.add(file_digest(str(thing._name)))
        else:
            self._instance(thing)

    def _instance(self, thing: Any) -> None:
        kind, attributes = type(thing), getattr(thing, "__dict__", {})
        self.add(kind)
        from_numba = kind.__module__.startswith("numba.")
        if "__wrapped__" in attributes and not is_users(kind.__module__):  # a cache, or a compiled function
            self.add(attributes["__wrapped__"], attributes.get("targetoptions"))
            if from_numba and hasattr(thing, "recompile") and is_users(thing.__module__):
                self.result.kernels.append(thing)
        elif not from_numba and thing is not os.environ:
            try:
                reduce = copyreg.dispatch_table.get(kind)
                recipe = reduce(thing) if reduce else thing.__reduce_ex__(4)
                parts = (
                    (recipe,)
                    if isinstance(recipe, str)
                    else (*recipe[:3], *(x and list(x) for x in recipe[3:5]))
                )
            except Exception:  # a lock or an open file, which has no value
                self.result.has_opaque_parts = True
                parts = (attributes,) if is_users(kind.__module__) else ()
            self.add(parts)

    def _belongs_to_the_user(self, module: str) -> bool:
        top = module.partition(".")[0]
        if is_users(module):
            self.result.modules.add(module)
            return True
        if top not in sys.stdlib_module_names and top not in self.result.libraries:
            version = None if is_ours(module) else vars(sys.modules[top]).get("__version__")
            self.result.libraries[top] = str(version or module_digest(top))
        return False

    def _module(self, module: ModuleType) -> None:
        if not self._belongs_to_the_user(module.__name__) or module.__name__ == "__main__":
            self.add(module.__name__)
        elif str(file := vars(module).get("__file__")).endswith((".so", ".pyd")):
            self.add(file_digest(str(file)))
        else:
            self._namespace(vars(module), vars(module))

    def _class(self, cls: type) -> None:
        self.add(cls.__name__)
        if self._belongs_to_the_user(cls.__module__):
            self.add(cls.__bases__)
            self._namespace(vars(cls), vars(cls))
        else:
            self.add(cls.__module__)

    def _namespace(self, values: Mapping[str, Any], names: Iterable[str]) -> None:
        self.add(
            tuple(
                (name, values[name]) for name in sorted(names) if name in values and name not in _BOOKKEEPING
            )
        )

    def _function(self, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        module = str(namespace.get("__name__", "__main__"))
        users = self._belongs_to_the_user(module)
        if users:
            names, imports = _references(code)
            looks_up_by_name = bool(names & {"globals", "eval"}) and module != "__main__"
            self.add(code, vars(function), _numba_overloads(function))
            self._namespace(namespace, namespace if looks_up_by_name else names)
            for module_used in filter(inspect.ismodule, map(namespace.get, names)):
                self._note_members(module_used, _attribute_names(code))
            for name, members, level in imports:
                with loaded.searching(module):
                    self.add(self._imported(function, name, members, level))
        else:
            self.add(module, code.co_qualname)
        # A library's decorator holds the user's function, and their settings, in its closure.
        if users or "<locals>" in code.co_qualname:
            self.add(function.__defaults__, function.__kwdefaults__)
            for cell in function.__closure__ or ():
                with contextlib.suppress(ValueError):  # an empty cell
                    self.add(cell.cell_contents)

    def _note_members(self, module: ModuleType, attributes: frozenset[str]) -> None:
        if is_users(module.__name__) or module is sys:
            return
        for name in attributes & vars(module).keys():
            member, key = vars(module)[name], f"{module.__name__}.{name}"
            if isinstance(member, ModuleType) and member.__name__ == key:
                self._note_members(member, attributes)
            elif isinstance(member, int | float):
                self.result.library_members[key] = repr(member)
            elif callable(member):
                code_name = getattr(getattr(member, "__code__", None), "co_qualname", "")
                self.result.library_members[key] = f"{type(member).__name__} {code_name}"

    def _imported(self, function: FunctionType, name: str, members: Any, level: int) -> ModuleType | None:
        """The user's module that an import in a function's body gives. A library is left unloaded."""
        top = name.partition(".")[0]
        try:
            if not level and not _would_be_users(top):
                if top not in sys.stdlib_module_names and not is_ours(top):
                    self.result.libraries.setdefault(top, _installed_version(top))
                return None
            module: ModuleType = cast(Any, function).__builtins__["__import__"](
                name, function.__globals__, None, members, level
            )
        except Exception:  # the run will meet it, if it gets there
            return None
        self.result.imported_late["." * level + name] = module
        return module


def _would_be_users(package: str) -> bool:
    """Like `is_users`, for a package that need not be imported yet."""
    if package in sys.modules or package in sys.stdlib_module_names:
        return is_users(package)
    spec = importlib.util.find_spec(package)
    location = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), None))
    return bool(location and not is_installed(location))


@functools.cache
def _installed_version(package: str) -> str:
    with contextlib.suppress(metadata.PackageNotFoundError):
        return metadata.version(package)
    distributions = sorted(filter(None, metadata.packages_distributions().get(package, ())))
    return " and ".join(map(metadata.version, distributions)) or "none"


def _numba_overloads(function: FunctionType) -> tuple[Any, ...]:
    """What numba compiles in the function's place, as registered with `numba.extending.overload`."""
    templates = sys.modules.get("numba.core.typing.templates")
    registered = templates.builtin_registry.globals if templates else ()
    return tuple(
        getattr(template, "_overload_func", None)
        for stub, function_type in registered
        if stub is function
        for template in getattr(function_type, "templates", ())
    )


def _attribute_names(code: CodeType) -> frozenset[str]:
    inner = map(_attribute_names, filter(inspect.iscode, code.co_consts))
    return frozenset(code.co_names).union(*inner)


@functools.lru_cache(maxsize=4096)
def _references(code: CodeType) -> tuple[frozenset[str], tuple[tuple[str, Any, int], ...]]:
    """The globals that code reads, and the name, members and level of each import in it."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    imports = [
        (step.argval, steps[at - 1].argval, steps[at - 2].argval)
        for at, step in enumerate(steps)
        if step.opname == "IMPORT_NAME"
    ]
    for inner_names, inner_imports in map(_references, filter(inspect.iscode, code.co_consts)):
        names |= inner_names
        imports += inner_imports
    return frozenset(names), tuple(imports)
