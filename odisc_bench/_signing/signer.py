"""Signing one's own vectors, one at a time or in bulk."""

import contextlib
import math
import threading
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from odisc_bench._contracts.blocks import Block, Floats, Signs
from odisc_bench._contracts.strategy import Problem, Strategy
from odisc_bench._errors import UserError, log
from odisc_bench._limits import MAX_N, MAX_SEED, positive, whole
from odisc_bench._plugins.faults import is_raised_by_user
from odisc_bench._plugins.registry import Plugin, registry
from odisc_bench._plugins.settings import Setting, StrategySpec, only, strategy_settings
from odisc_bench._plugins.spec_syntax import horizon_for
from odisc_bench._signing import pickling
from odisc_bench._signing.driver import Driver
from odisc_bench._signing.expectations import wrong_norm
from odisc_bench._signing.short_cut import ShortCut, short_cut_past
from odisc_bench._signing.validate import (
    FLOAT64,
    PART_ENTRIES,
    SURELY_SOUND,
    as_array,
    as_floats,
    as_rows,
    checked_rows,
    checked_squares,
    comes_in_parts,
)


class Signer:
    """A strategy in mid-run, made by `signer`.

    It can be pickled, and threads may share it: their calls take turns. Rejected input changes nothing. If a
    call is cut short after some vectors were signed, as by Ctrl-C, the signer refuses to go on, since the
    caller never got those signs.

    Attributes
    ----------
    spec : str
        The strategy's canonical spec.
    problem : Problem
        What the strategy was told in advance.
    count : int
        The number of vectors signed so far.
    """

    __module__ = "odisc_bench"  # for pickles

    def __init__(self, setting: Setting[Strategy], problem: Problem, seed: int) -> None:
        self.spec = setting.label
        self.problem = problem
        self.count = 0
        self._squares = 0.0
        self._warned: set[str] = set()
        self._lock = threading.RLock()
        self._attach(Driver(setting, problem, seed, audit=False))

    def _attach(self, driver: Driver) -> None:
        self._driver = driver
        self._next_check = 0
        self._short_cut: ShortCut | None = None
        self._in_mid_call = False
        """True while the strategy is ahead of `count`. A call that is cut short leaves it so."""

    def sign(self, v: Any) -> int:
        """Signs one vector.

        Parameters
        ----------
        v : array_like
            A vector of length n: anything that NumPy reads, a PyTorch tensor, or an array with DLPack.

        Returns
        -------
        int
            +1 or -1.
        """
        if not (type(v) is np.ndarray and v.dtype is FLOAT64 and v.strides == (8,)):
            v = self._as_vector(v)
            if v.size > PART_ENTRIES:  # too wide to copy
                return self._sign_as_a_block(v)
            v = as_floats(v)
        with self._lock:
            if self._short_cut is None:
                self._short_cut = short_cut_past(self._driver)
            if (short_cut := self._short_cut) is None or self._in_mid_call:
                return self._sign_as_a_block(v)
            squares = short_cut.copy(v, short_cut.room)
            if not squares <= SURELY_SOUND:
                return self._sign_as_a_block(v)  # which names the fault, if there is one
            self._in_mid_call = True
            sign = short_cut.sign()
            self.count += 1
            self._squares += squares
            if self.count >= self._next_check:
                self._check_expectations()
            self._in_mid_call = False
            return sign

    def _as_vector(self, v: Any) -> NDArray[Any]:
        vector = as_array(v)
        if vector.shape != (self.problem.n,):
            raise UserError(f"expected a vector of length {self.problem.n}, got shape {vector.shape}")
        return vector

    def _sign_as_a_block(self, v: NDArray[Any]) -> int:
        return int(self.sign_many(self._as_vector(v)[np.newaxis])[0])

    def sign_many(self, vectors: Any) -> Signs:
        """Signs vectors in order, exactly as `sign` would one by one.

        Parameters
        ----------
        vectors : array_like or scipy.sparse matrix
            A row of length n for each vector, in any form that `sign` takes.

        Returns
        -------
        numpy.ndarray of int8
            +1 or -1 for each row.
        """
        rows = as_rows(vectors)
        with self._uninterrupted_driver() as driver:
            if comes_in_parts(rows, self.problem.n) and not driver.strategy.offline:
                squares = checked_squares(rows)
                self._in_mid_call = True
                signs = driver.feed_in_parts(rows)
            else:
                block, squares = checked_rows(rows, self.problem.n)
                signs = self._sign_block(block)
            self.count += len(signs)
            self._squares += squares
            self._check_expectations()
            self._in_mid_call = False
            return signs

    @contextlib.contextmanager
    def _uninterrupted_driver(self) -> Iterator[Driver]:
        with self._lock:
            if self._in_mid_call:
                raise UserError(
                    f"this {self.spec} signer was interrupted in a call after vector {self.count:,}, so its "
                    "sum may hold signs that were never returned; start a new one, or load an earlier pickle"
                )
            yield self._driver

    def _sign_block(self, block: Block) -> Signs:
        driver = self._driver
        if driver.strategy.offline and (self.count or len(block) != self.problem.horizon):
            raise UserError(f"{self.spec} is offline: give sign_many all the horizon's rows at once")
        self._in_mid_call = True
        try:
            return driver.feed(block)
        except Exception as error:
            # A user's rule may reject a single vector by raising. Nothing has been signed then.
            if len(block) == 1 and not driver.strategy.tracks_position and is_raised_by_user(error):
                self._in_mid_call = False
            raise

    def _check_expectations(self) -> None:
        strategy, horizon = self._driver.strategy, self.problem.horizon
        self._next_check = self.count * 9 // 8 + 1
        if horizon is not None and self.count <= horizon:
            self._next_check = min(self._next_check, horizon + 1)
        if not strategy.ignores_norm and (fault := wrong_norm(self.problem, self.count, self._squares)):
            self._warn_once(
                "norm", f"{fault}; give that as norm, or the rule may balance far worse than it can"
            )
        if (
            horizon is not None
            and self.count > horizon
            and getattr(getattr(strategy, "about", None), "needs_horizon", True)
        ):
            self._warn_once(
                "horizon", f"it has been given {self.count:,} vectors, past its horizon of {horizon:,}"
            )

    def _warn_once(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            log.warning("%s: %s", self.spec, text)

    @property
    def strategy(self) -> Strategy:
        """The running strategy, to look at. Sign through the signer, which keeps the count and the sum."""
        return self._driver.strategy

    @property
    def position(self) -> Floats:
        """A copy of the signed sum so far."""
        with self._lock:
            return self._driver.position.copy()

    @property
    def discrepancy(self) -> float:
        """The sup norm of the signed sum so far."""
        return float(np.abs(self.position).max())

    def diagnostics(self) -> dict[str, float]:
        """What the strategy reports about the run so far.

        Returns
        -------
        dict of str to float
            Each diagnostic by its name.
        """
        with self._lock:
            return self._driver.diagnostics()

    def __getstate__(self) -> dict[str, Any]:
        with self._uninterrupted_driver() as driver:
            own = {"spec": self.spec, "problem": self.problem, "count": self.count, "squares": self._squares}
            return own | {"warned": sorted(self._warned)} | pickling.pack(driver)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._lock = threading.RLock()
        self._attach(pickling.unpack(state))
        self.spec, self.problem, self.count = state["spec"], state["problem"], state["count"]
        self._squares = state.get("squares", self.count * self.problem.norm**2)
        self._warned = set(state.get("warned", ()))

    def __repr__(self) -> str:
        return f"<Signer {self.spec}, n={self.problem.n}, {self.count} signed>"


def signer(
    spec: StrategySpec,
    n: int,
    horizon: int | str | None = None,
    norm: float | None = None,
    sigma: float | None = None,
    seed: int = 0,
    *,
    plugins: Iterable[Plugin] = (),
) -> Signer:
    """Starts a strategy, to sign your own vectors with.

    Parameters
    ----------
    spec : str, Strategy class or instance
        The strategy, such as ``"cosh[c=0.5]"``.
    n : int
        The length of each vector.
    horizon : int or str, optional
        The number of vectors to come, such as 1000 or ``"4n"``. Some strategies need it.
    norm : float, optional
        The root-mean-square Euclidean length of the vectors to come. By default √n.
    sigma : float, optional
        The sub-Gaussian norm of an entry, for a strategy that takes the paper's constants.
    seed : int
        Seeds the strategy's coin.
    plugins : sequence of paths or classes
        Plugin files or classes that `spec` may name.

    Returns
    -------
    Signer

    Examples
    --------
    >>> import odisc_bench
    >>> signer = odisc_bench.signer("greedy", 2)
    >>> first, second = signer.sign([1.0, 0.5]), signer.sign([1.0, 0.0])
    >>> first == -second, signer.discrepancy
    (True, 0.5)
    """
    n = whole("n", n, 1, MAX_N)
    problem = Problem(
        n,
        None if horizon is None else horizon_for(horizon, n),
        math.sqrt(n) if norm is None else positive("norm", norm),
        None if sigma is None else positive("sigma", sigma),
    )
    setting = only(strategy_settings(spec, registry(plugins)), spec)
    return Signer(setting, problem, whole("seed", seed, 0, MAX_SEED))
