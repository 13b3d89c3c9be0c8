"""Refuses a subclass that would bypass part of a built-in rule.

Many rules keep state, such as an active set, and update it as they sign. A subclass that signs in their place
would leave that state out of date, with no error. Its code cannot show whether it does so. Therefore the
result of each call of an overriding method is compared with the signs that the rule itself chose during that
call.
"""

from typing import Any, ClassVar, Literal

import numpy as np

from odisc_bench import Design, Strategy, UserError
from odisc_strategies._kernels.steps import Signs

HOW_TO_VARY_THE_PAPER = (
    "To vary the paper's algorithm, subclass odisc_strategies.Restricted and replace its potential, "
    "restriction or account"
)
_SIGNING_METHODS = ("sign", "sign_block", "sign_sparse")
_OUR_PACKAGES = ("odisc_bench", "odisc_strategies")


class SetBySetup:
    """Stands in for an attribute that `setup` sets, and explains its absence."""

    def __get__(self, rule: Strategy | None, owner: type) -> Any:
        if rule is None:
            return self
        raise UserError(f"{rule.name}: the rule was never set up; begin your setup with super().setup()")


class BuiltIn(Strategy):
    """The base of the built-in online rules. It seeds their coin, counts steps and checks subclasses."""

    _remembers: ClassVar[Literal["nothing", "vectors", "signs"]] = "signs"
    """What it keeps besides the signed sum and counts for its diagnostics.

    With "vectors", if only their number, it must see every one. With "signs", its own signs must also stand.
    """
    _how_to_vary: ClassVar[str] = "To write a whole rule of your own, subclass odisc_bench.Strategy"

    _key: Any = SetBySetup()
    """Seeds the coin."""
    _signed: Any = SetBySetup()
    """The number of vectors that the rule has signed."""
    _signs_in_call: list[int] | None = None

    def setup(self) -> None:
        self._key = int(self.rng.bit_generator.random_raw()) >> 1
        self._signed = 0
        self._watch_overrides()

    def _record(self, signs: Signs | list[int]) -> None:
        """The rule calls this with the signs that it has just chosen."""
        self._signed += len(signs)
        if self._signs_in_call is not None:
            self._signs_in_call.extend(signs)

    def _watch_overrides(self) -> None:
        if self._remembers != "nothing":
            for name in (*_SIGNING_METHODS, "allocate") if isinstance(self, Design) else _SIGNING_METHODS:
                if not _is_ours(getattr(type(self), name)):
                    vars(self)[name] = _Watched(self, name)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not isinstance(value, _Watched)}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self._watch_overrides()


class _Watched:
    """A subclass's signing method. It is set on the instance, so the user's class stays as written."""

    def __init__(self, rule: BuiltIn, name: str) -> None:
        self._rule, self._name = rule, name

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        rule = self._rule
        method = getattr(type(rule), self._name)
        # This is a nested call, and the outermost one does the check.
        if rule._signs_in_call is not None:
            return method(rule, *arguments, **keywords)
        own_signs = rule._signs_in_call = []
        try:
            answer = method(rule, *arguments, **keywords)
        finally:
            del rule._signs_in_call
        signs = np.where(np.ravel(answer) == 0, 1, -1) if self._name == "allocate" else np.ravel(answer)
        if len(own_signs) < len(signs):
            raise self._refusal("signs a vector without", "keeps track of every vector")
        if rule._remembers == "signs" and not np.array_equal(own_signs, signs):
            raise self._refusal("returns another sign than", "keeps track of the signs that it chose")
        return answer

    def _refusal(self, fault: str, reason: str) -> UserError:
        rule = self._rule
        parent = next(filter(_is_ours, type(rule).__mro__)).__name__
        return UserError(
            f"{rule.name}: its {self._name} {fault} {parent}, which {reason}, so part of that rule would be "
            f"cut off. Return super().{self._name}(...) for every vector. {rule._how_to_vary}"
        )


def _is_ours(definition: Any) -> bool:
    return str(getattr(definition, "__module__", "")).partition(".")[0] in _OUR_PACKAGES
