"""The contract of a source of vectors."""

import functools
import inspect
import math
from collections.abc import Callable, Iterator
from typing import ClassVar

import numpy as np

from odisc_bench._contracts.blocks import Block, Floats
from odisc_bench._contracts.parameters import Configurable
from odisc_bench._contracts.strategy import Factor


class Dataset(Configurable):
    """A source of vectors. Give it a `name` and override `blocks`, or `respond` if it is adaptive.

    One instance serves many runs, so whatever belongs to a run lives in `blocks`.

    Examples
    --------
    >>> import odisc_bench
    >>> class Positive(odisc_bench.Dataset):
    ...     name = "positive"
    ...     def blocks(self, n, horizon, rng):
    ...         yield abs(rng.standard_normal((horizon, n)))
    >>> odisc_bench.sample(Positive, 3, 5).shape
    (5, 3)
    """

    adaptive: ClassVar[bool] = False
    """If true, each vector comes from `respond`, so each strategy meets its own input."""

    def load(self) -> str | None:
        """Reads what must be read, once, before any run. May return a line to tell the user."""
        return None

    def shape(self) -> tuple[int, int] | None:
        """The number of rows and `n`, if the data fixes them."""
        return None

    def norm(self, n: int) -> float:
        """The root-mean-square Euclidean length of a vector."""
        return math.sqrt(n)

    def sigma(self, n: int, horizon: int) -> float | None:
        """The sub-Gaussian norm of an entry, if it has one."""
        return None

    def factors(self, n: int) -> tuple[Factor, ...] | None:
        """How the designs of trials should read a vector, if not as a factor for each coordinate."""
        return None

    def decline(self, n: int, horizon: int) -> str | None:
        """A reason why there is no input of this size, if there is none."""
        return None

    def fingerprint(self) -> str:
        """A digest of whatever shapes the vectors besides code and parameters, such as a file's content."""
        return ""

    def portable(self) -> "Dataset":
        """The same dataset in a form that can be pickled to a machine without this one's files."""
        return self

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Iterator[Block]:
        """Draws the vectors of one run.

        Parameters
        ----------
        n : int
            The length of a vector.
        horizon : int
            The number that is needed. Any further ones are not used.
        rng : numpy.random.Generator
            The only randomness that it may use.

        Yields
        ------
        ndarray, scipy.sparse matrix or SparseBlock
            Any number of rows of length n.
        """
        raise NotImplementedError(f"{self.name} defines no blocks")

    def respond(self, position: Floats, rng: np.random.Generator) -> Floats:
        """The next vector of an adaptive dataset, given the signed sum so far.

        An override that also has the argument `step` gets the number of vectors so far, and one that has
        `horizon` their total.

        Parameters
        ----------
        position : ndarray of shape (n,)
        rng : numpy.random.Generator

        Returns
        -------
        ndarray of shape (n,)
        """
        raise NotImplementedError(f"{self.name} defines no respond")


def responder(dataset: Dataset, horizon: int, rng: np.random.Generator) -> Callable[[Floats, int], Floats]:
    """`respond` as a function of the position and the step, whichever arguments it takes."""
    respond: Callable[..., Floats] = dataset.respond
    wanted = list(inspect.signature(respond).parameters)[2:]
    if "horizon" in wanted:
        respond = functools.partial(respond, horizon=horizon)
    if "step" in wanted:
        return lambda position, step: respond(position, rng, step=step)
    return lambda position, step: respond(position, rng)
