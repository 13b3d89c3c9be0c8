"""Typed parameters, declared once on a class; parsing, validation and listing follow from that."""

import inspect
import math
import numbers
import operator
import types
import typing
from collections.abc import Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np

from odisc_bench._contracts.formulas import Formula
from odisc_bench._errors import UserError, unknown

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}
_BOUNDS = {"above": operator.gt, "at least": operator.ge, "below": operator.lt, "at most": operator.le}
_KINDS: dict[Any, str] = {
    numbers.Real: "a number",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list",
}


REQUIRED = inspect.Parameter.empty
"""The default of an argument of `__init__` that has none."""


def is_sequence(value: object) -> bool:
    """Whether a value stands for a list, as a tuple, a config's list, a generator or a 1-D array does."""
    if isinstance(value, str | bytes):
        return False
    return isinstance(value, Sequence | Set | ValuesView | Iterator) or getattr(value, "ndim", 0) == 1


@dataclass(frozen=True)
class Parameter:
    default: Any
    doc: str = ""
    bounds: tuple[tuple[str, float], ...] = ()
    kind: type = float
    optional: bool = False
    choices: tuple[str, ...] = ()
    search: tuple[float, float] | None = None
    item: type = str
    """The type of a list's items."""
    follows_n: bool = False

    @property
    def expects(self) -> str:
        """What a valid value is, in words."""
        if self.choices:
            return " or ".join(self.choices)
        limits = " and ".join(f"{word} {bound:g}" for word, bound in self.bounds)
        return f"{_KINDS[self.kind]} {limits}".strip() + ", or a formula in n such as n/4" * self.follows_n

    def parse(self, value: Any) -> Any:
        """`value`, given as text or as a Python object, in the declared type. Raises ValueError."""
        value = value.item() if isinstance(value, np.generic) else value  # a float32 prints rounded
        text = str(value).strip().lower()
        if self.optional and (value is None or (text == "none" and self.kind in (bool, int, float))):
            return None
        if self.choices:
            return self.choices[[choice.lower() for choice in self.choices].index(text)]
        if self.kind is tuple:
            parse = Parameter(None, kind=self.item).parse
            return tuple(map(parse, value if is_sequence(value) else [value]))
        if self.kind is str:
            return str(value)
        if self.kind is bool:
            if text not in _BOOLEANS:
                raise ValueError(text)
            return _BOOLEANS[text]
        try:
            number = float(text)
        except ValueError:
            if self.follows_n:
                return str(Formula(text))
            raise
        if not math.isfinite(number) or (self.kind is int and not number.is_integer()):
            raise ValueError(text)
        if not all(_BOUNDS[word](number, bound) for word, bound in self.bounds):
            raise ValueError(text)
        if self.kind is float or not number.is_integer():
            return number
        return int(text) if text.isdecimal() else int(number)


def param(
    default: Any,
    doc: str = "",
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    search: tuple[float, float] | None = None,
    follows_n: bool = False,
) -> Any:
    """Declares a parameter of a strategy, dataset or metric, with a description and bounds.

    Parameters
    ----------
    default : bool, int, float, str or None
        Its value where a spec gives none. The attribute's annotation gives its type.
    doc : str
        What it means, for `list`.
    above, at_least, below, at_most : float, optional
        Bounds on its value. A spec outside them is refused.
    search : (float, float), optional
        The range that `tune` tries, on a logarithmic scale if it is positive.
    follows_n : bool
        If true, the value may also be the text of a formula in n, which `size_at` evaluates.

    Returns
    -------
    object
        The declaration, to assign to an annotated class attribute. An instance sees the plain value.

    Examples
    --------
    >>> import odisc_bench
    >>> class Lazy(odisc_bench.Strategy):
    ...     name = "lazy"
    ...     slack: float = odisc_bench.param(0.5, "the overlap to tolerate", at_least=0, search=(0.1, 10))
    >>> Lazy().slack, Lazy(slack=2).slack
    (0.5, 2.0)
    """
    given = zip(_BOUNDS, (above, at_least, below, at_most), strict=True)
    bounds = tuple((word, bound) for word, bound in given if bound is not None)
    if search is not None:
        inside = all(_BOUNDS[word](end, bound) for word, bound in bounds for end in search)
        if not (len(search) == 2 and -math.inf < search[0] < search[1] < math.inf and inside):
            raise UserError(f"search must be (low, high), within the parameter's bounds, not {search!r}")
    return Parameter(default, doc, bounds, search=search, follows_n=follows_n)


class Configurable:
    """What strategies, datasets and metrics share: a name, and parameters.

    Those are the annotated class attributes, and the arguments of an `__init__`.
    """

    name: ClassVar[str]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        instance = super().__new__(cls)
        if arguments or keywords:  # an `__init__` may keep them in any form, or in none
            vars(instance)[CALLED_WITH] = arguments, keywords
        return instance

    def __init__(self, **parameters: Any) -> None:
        defaults = {name: parameter.default for name, parameter in declared(type(self)).items()}
        vars(self).update(defaults | vars(self) | parse_values(type(self), parameters))

    def validate(self) -> None:
        """Raises UserError if the parameters, each valid alone, do not go together."""


C = TypeVar("C", bound=Configurable)
CALLED_WITH = "_odisc_arguments"


def declared(cls: type) -> dict[str, Parameter]:
    """The parameters of a class as it is now, base classes' first."""
    parameters: dict[str, Parameter] = {}
    reserved: set[str] = set()
    for base in reversed(cls.__mro__[:-1]):
        hints = inspect.get_annotations(base)
        if base.__module__.startswith("odisc_bench._contracts."):
            reserved.update(hints)
            continue
        for name, value in vars(base).items():
            if name.startswith("_") or name in reserved or inspect.ismemberdescriptor(value):
                continue
            if name in hints or isinstance(value, Parameter):
                if parameter := _read_declaration(base, name, value, hints.get(name)):
                    parameters[name] = parameter
            elif name in parameters:
                parameters[name] = replace(parameters[name], default=value)
        for name, argument in init_arguments(base).items() if "__init__" in vars(base) else ():
            hint = hints.get(name) or _argument_type(argument)
            if name not in parameters:
                parameter = _read_declaration(base, name, argument.default, hint)
                parameters |= {name: parameter} if parameter and name not in reserved else {}
            elif argument.default is not REQUIRED and not isinstance(argument.default, Parameter):
                parameters[name] = replace(parameters[name], default=argument.default)
    return {name: _with_typed_default(parameter) for name, parameter in parameters.items()}


def _with_typed_default(parameter: Parameter) -> Parameter:
    """A `float` parameter's default as a float, also if it is typed as `2`: compiled, 2**-1 would be 0."""

    def as_float(value: Any) -> Any:
        return float(value) if isinstance(value, numbers.Real) else value

    if parameter.kind is float:
        return replace(parameter, default=as_float(parameter.default))
    if parameter.kind is tuple and parameter.item is float and isinstance(parameter.default, tuple):
        return replace(parameter, default=tuple(map(as_float, parameter.default)))
    return parameter


def init_arguments(cls: Any) -> dict[str, inspect.Parameter]:
    """The arguments of a class's `__init__` that can be given by name."""
    if cls.__init__ is Configurable.__init__:
        return {}
    _, *arguments = inspect.signature(cls.__init__).parameters.values()
    return {a.name: a for a in arguments if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)}


def _argument_type(argument: inspect.Parameter) -> Any:
    if argument.annotation is not REQUIRED:
        return argument.annotation
    if argument.default is REQUIRED or type(argument.default) is int:
        return numbers.Real  # `c=1` may be a count or a width, so whole values stay ints and others pass
    return type(argument.default)


def _read_declaration(owner: type, name: str, value: Any, hint: Any) -> Parameter | None:
    parameter = value if isinstance(value, Parameter) else Parameter(value)
    if isinstance(hint, str):
        holder = type("Holder", (), {"__annotations__": {name: hint}, "__module__": owner.__module__})
        try:
            hint = typing.get_type_hints(holder)[name]
        except NameError:
            hint = None
    hint = hint or type(parameter.default)
    is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
    options = [
        option for option in (typing.get_args(hint) if is_union else [hint]) if option is not type(None)
    ]
    kind = (typing.get_origin(options[0]) or options[0]) if len(options) == 1 else None
    parameter = replace(parameter, optional=parameter.default is None or is_union)
    if kind is Literal:
        return replace(parameter, kind=str, choices=tuple(map(str, typing.get_args(options[0]))))
    if kind is tuple:
        samples = parameter.default if isinstance(parameter.default, tuple) else ()
        item = next(iter(typing.get_args(options[0]) or map(type, samples)), str)
        return replace(parameter, kind=tuple, item=item if item in (bool, int, float) else str)
    if kind is not None and kind in _KINDS:
        return replace(parameter, kind=kind)
    if isinstance(value, Parameter):
        raise TypeError(f"parameter {name!r} of {owner.__name__} must be a bool, int, float, str or Literal")
    return None


def parse_values(cls: type[Configurable], given: Mapping[str, Any]) -> dict[str, Any]:
    """The given values, checked, typed and in the order of their declaration."""
    parameters = declared(cls)
    names = {name.lower(): name for name in parameters}
    values = {}
    for key, value in given.items():
        name = key if key in parameters else names.get(key.lower().replace("-", "_"))
        if name is None:
            raise unknown(f"{cls.name} parameter", key, parameters)
        if name in values:
            raise UserError(f"{cls.name}: {name} is given twice")
        try:
            values[name] = parameters[name].parse(value)
        except ValueError:
            raise UserError(f"{cls.name}: {name} must be {parameters[name].expects}, not {value!r}") from None
    return {name: values[name] for name in parameters if name in values}


def with_defaults(cls: type[Configurable], values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: values.get(name, parameter.default) for name, parameter in declared(cls).items()}


def blank(cls: type[C], attributes: Mapping[str, Any]) -> C:
    """An instance that has these attributes and has run none of its own code."""
    instance = cls.__new__(cls)
    for name, value in attributes.items():
        if inspect.ismemberdescriptor(getattr(cls, name, None)):  # a slot
            object.__setattr__(instance, name, value)
        else:
            vars(instance)[name] = value
    return instance


def show(value: Any) -> str:
    """A value as a spec writes it."""
    if value is REQUIRED:
        return "?"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        return str(value).removesuffix(".0")
    if isinstance(value, tuple):
        return f"[{','.join(map(show, value))}]"
    text = str(value)
    if text and text == text.strip() and not set(text) & set("[],'\""):
        return text
    return f"'{text}'" if '"' in text else f'"{text}"'
