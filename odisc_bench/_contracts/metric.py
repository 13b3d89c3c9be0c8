"""The contract of a measure of a run."""

from typing import Any, ClassVar

from odisc_bench._contracts.blocks import Floats, Signs
from odisc_bench._contracts.parameters import Configurable
from odisc_bench._contracts.strategy import Problem


class Metric(Configurable):
    """A number for each run, of which less is better. Give it a `name`, and override `value`.

    Each run has an instance of its own. Arrays are read-only.

    Examples
    --------
    >>> import odisc_bench
    >>> class L1(odisc_bench.Metric):
    ...     name, length = "l1", True
    ...     def value(self):
    ...         return abs(self.position).sum()
    >>> odisc_bench.compare("greedy", "binary[k=1]", n=1, horizon=5, seeds=1, metrics=L1)["l1"].tolist()
    [1.0]
    """

    length: ClassVar[bool] = False
    """If true, the value is in the input's units, and rankings and figures show it over `norm`."""
    takes_sparse: ClassVar[bool] = False
    """If true, a block of sparse rows arrives as a `SparseBlock`, and not as an array."""
    needs_chances: ClassVar[bool] = False
    """If true, `update` can read `chances_of_plus`. A rule whose chances are unknown gets no value."""

    problem: Problem
    position: Floats
    """The signed sum: before the block in `update`, and at the horizon in `value`."""
    summary: Any
    """In `value`, what the last call of `summarise` returned."""
    chances_of_plus: Floats
    """In `update`, the chance of +1 that each row had, given the earlier rows and their signs."""

    def decline(self, problem: Problem) -> str | None:
        """A reason not to measure this problem, if there is one. Called before `setup`."""
        return None

    def setup(self) -> None:
        """Builds the state of one run."""

    def summarise(self, summary: Any, block: Any) -> Any:
        """Adds rows to a summary of the input, which starts as None, and returns it.

        It runs once for an input, on an instance of its own, however many strategies sign that input.
        """
        return None

    def update(self, block: Any, signs: Signs) -> None:
        """Sees consecutive rows, and their signs."""

    def value(self) -> float:
        """The measure, at the horizon."""
        raise NotImplementedError(f"{self.name} defines no value")
