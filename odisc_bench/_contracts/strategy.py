"""The contract of a signing rule."""

import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar

import numpy as np

from odisc_bench._contracts.blocks import Floats, Signs, SparseBlock
from odisc_bench._contracts.parameters import Configurable, declared


@dataclass(frozen=True)
class Factor:
    """A column of a table as trials see it: a category, or a number cut in two.

    A vector's level is the first `j` with `v[coordinates[j]] > cuts[j]`, or else `len(coordinates)`.

    Parameters
    ----------
    coordinates : tuple[int, ...]
        Those of a vector that encode the column.
    cuts : tuple[float, ...]
        A threshold for each.
    name : str
        The column's name, by which a design's parameters refer to it.
    """

    __module__ = "odisc_bench"  # for pickles

    coordinates: tuple[int, ...]
    cuts: tuple[float, ...]
    name: str = field(default="", compare=False)


@dataclass(frozen=True)
class Problem:
    """What a strategy may know in advance.

    Parameters
    ----------
    n : int
        The dimension.
    horizon : int | None
        The number of vectors to come, if known.
    norm : float
        The root-mean-square Euclidean length of a vector.
    sigma : float | None
        The sub-Gaussian norm of an entry, if known.
    adaptive : bool
        Whether the input answers the strategy's position.
    factors : tuple[Factor, ...] | None
        A table's factors. None means that each coordinate is one, cut at 0.
    ratio : tuple[int, ...]
        The arms' relative sizes. Only a `Design` is ever asked for other than two equal arms.
    """

    __module__ = "odisc_bench"  # for pickles

    n: int
    horizon: int | None
    norm: float
    sigma: float | None = None
    adaptive: bool = False
    factors: tuple[Factor, ...] | None = field(default=None, compare=False, repr=False)
    ratio: tuple[int, ...] = field(default=(1, 1), repr=False)


class StrategyError(RuntimeError):
    """A strategy broke its contract."""


class Strategy(Configurable):
    """A signing rule. Give it a `name`, and override `sign`, `sign_block` or both.

    It may describe itself with `about = About(...)`. Its annotated class attributes are its parameters.

    Examples
    --------
    >>> import odisc_bench
    >>> class Contrarian(odisc_bench.Strategy):
    ...     name = "contrarian"
    ...     def sign(self, v):
    ...         i = abs(self.position).argmax()
    ...         return -1 if self.position[i] * v[i] > 0 else 1
    >>> odisc_bench.signer(Contrarian, 2).sign_many([[1, 0], [2, 1], [1, 1]]).tolist()
    [1, -1, 1]
    """

    default: ClassVar[bool] = True
    """Whether `compare` includes it when no strategy is named."""
    offline: ClassVar[bool] = False
    """If true, `sign_block` gets the whole input at once, and the results are never ranked."""
    traced: ClassVar[bool] = False
    """If true, `diagnostics` is also read at each of the trajectory's sample points."""
    tracks_position: ClassVar[bool] = False
    """If true, `sign_block` leaves `position` at the signed sum, which saves a signer adding it up."""

    ignores_norm: ClassVar[bool] = False
    """If true, its signs do not depend on `problem.norm`, so a signer does not warn of a wrong one."""
    takes_float32: ClassVar[bool] = False
    """If true, a signer may give this built-in rule float32 rows as they are. It sums in float64."""
    adopts_signs: ClassVar[bool] = False
    """If true, `adopt_signs` works, so a trial can correct its rows and take in arms given elsewhere.

    Setting it is enough for a rule whose only state is `position`, the number of rows so far, and `rng`.
    """
    legacy_values: ClassVar[Mapping[str, object]] = {}
    """For a parameter that was added later, the value with which the rule signs as it did before.

    A stored trial that lacks the parameter goes on with this value, and not with the default.
    """

    runs_a_program: ClassVar[bool] = False
    """If true, another process signs for it, as for a `Program`. So it cannot be pickled in mid-run."""

    problem: Problem
    position: Floats
    """The signed sum before this call. A strategy may work in it: it is set right after each call."""
    rng: np.random.Generator

    @classmethod
    def program_files(cls) -> list[Path]:
        """If it `runs_a_program`, the files that count as its code."""
        return []

    def parameter_values(self) -> dict[str, object]:
        """Each parameter's value, by its name."""
        return {name: getattr(self, name) for name in declared(type(self)) if hasattr(self, name)}

    def decline(self, problem: Problem) -> str | None:
        """A reason not to run on this problem, if there is one. Called before `setup`."""
        return None

    def setup(self) -> None:
        """Builds the state of one run."""

    def sign(self, v: Floats) -> int:
        """Signs one vector.

        Parameters
        ----------
        v : ndarray of shape (n,)
            Read-only.

        Returns
        -------
        int
            +1 or -1.
        """
        if not overrides(type(self), "sign_block"):
            raise StrategyError(f"{self.name} defines neither sign nor sign_block")
        return int(self.sign_block(v[np.newaxis])[0])

    def _bound_to(self, v: Floats) -> Callable[[], int]:
        """A call that signs whatever `v` then holds. A built-in rule makes a quicker one."""
        return lambda: self.sign(v)

    def sign_block(self, block: Floats) -> Signs:
        """Signs consecutive rows. No sign may depend on a later row.

        Parameters
        ----------
        block : ndarray of shape (rows, n)
            Read-only.

        Returns
        -------
        ndarray of shape (rows,)
            +1 or -1 for each.
        """
        signs = np.empty(len(block), np.int8)
        total = self.position.copy()
        for t, v in enumerate(block):
            sign = self.sign(v)
            if not is_sign(sign):
                raise StrategyError(f"{self.name} returned {sign!r}, not a sign (+1 or -1)")
            signs[t] = sign
            (np.add if sign == 1 else np.subtract)(total, v, out=total)
            vars(self)["position"] = total.copy()  # a frozen dataclass allows no assignment
        return signs

    def sign_sparse(self, block: SparseBlock) -> Signs:
        """`sign_block` for sparse rows. A strategy that leaves it alone is given dense rows."""
        return self.sign_block(block.toarray())

    def adopt_signs(self, block: Floats, signs: Signs) -> None:
        """Goes on as if it had given these signs to these rows. It is called only if `adopts_signs` is true.

        This default signs each row and discards the answer, which keeps a count of rows and `rng` in step.
        Override it if the rule remembers more of its signs than their sum. The caller then sets `position`.
        """
        for v, sign in zip(block, signs, strict=True):
            after = self.position + sign * v
            self.sign(v)
            self.position[:] = after

    def chance_of_plus(self, v: Floats) -> float:
        """The chance that `sign(v)` would now be +1, given the earlier rows and their signs.

        A rule that tosses coins defines it to get the metric `predictability`. It must change nothing.
        """
        raise NotImplementedError(f"{self.name} defines no chance_of_plus")

    def sign_with_chances(self, block: Floats) -> tuple[Signs, Floats]:
        """`sign_block`, and each row's chance of +1: a quicker `chance_of_plus`, if `tracks_position` is set.

        If the chances cannot be known, it raises NotImplementedError with the reason.
        """
        raise NotImplementedError(f"{self.name} defines no sign_with_chances")

    def diagnostics(self) -> Mapping[str, float]:
        """Named numbers about the run so far. Reading them must not change any later sign."""
        return {}


def is_sign(value: object) -> bool:
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):  # an array or a tensor of one number
        value = value.item()
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) in (1.0, -1.0)


def overrides(cls: type[Strategy], method: str) -> bool:
    return getattr(cls, method) is not getattr(Strategy, method)


def defined_at(cls: type[Strategy], attribute: str) -> int:
    """How far up the class's ancestry an attribute is defined: 0 on the class itself."""
    return next(depth for depth, base in enumerate(cls.__mro__) if attribute in vars(base))
