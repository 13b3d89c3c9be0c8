"""The paper's algorithm in plain NumPy, to read and to vary. `restricted.py` is the same, compiled."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from odisc_bench import About, UserError, param
from odisc_strategies._kernels.steps import COIN, Floats, draw_sign, smaller
from odisc_strategies._literature import WENGIEL
from odisc_strategies._subclassing import HOW_TO_VARY_THE_PAPER, BuiltIn

Mask = NDArray[np.bool_]


class Restricted(BuiltIn):
    """The paper's algorithm in plain NumPy, with a method for each of its parts.

    A subclass replaces `potential`, `restriction` or `account`. As it stands, it gives the signs of
    `restricted-variable`. The first five attributes are its parameters, which a spec sets.

    Attributes
    ----------
    radius : float
        R, in norms. The paper has C·σ⁸.
    buffer : float
        The exchange restriction's δ, as a share of R. The paper has C^−½.
    exponent : float
        The regularizer's exponent, between 0 and 1. The paper has ½.
    procedure : {"exchange", "threshold"}
        The restriction procedure.
    accounting : {"capped", "variable", "fixed"}
        The account. "capped" has variable costs, and refreshes the active set when its balance passes 4R.
    R : float
        The radius in the input's units.
    active : numpy.ndarray of bool
        The active set I, as a mask.
    balance : float
        The account's balance.

    Examples
    --------
    >>> import odisc_bench
    >>> from odisc_strategies import Restricted
    >>> class EighthPower(Restricted):
    ...     name = "eighth-power"
    ...
    ...     def potential(self, y):
    ...         return (y**8).sum()
    >>> signer = odisc_bench.signer(EighthPower, 2)
    >>> first = signer.sign([3.0, 1.0])  # this makes the first coordinate active
    >>> signer.sign([2.0, 1.0]) == -first
    True
    """

    name = "restricted"
    traced = True
    about = About(family="regularization", source="Wengiel", constants="tuned", bibtex=(WENGIEL,))
    _how_to_vary = HOW_TO_VARY_THE_PAPER

    radius: float = param(
        2.0, "the regularizer's radius R, in norms", at_least=1e-9, at_most=1e15, search=(0.5, 8)
    )
    buffer: float = param(
        0.0625, "the exchange restriction's buffer δ, as a share of R", at_least=1e-9, search=(0.01, 0.5)
    )
    exponent: float = param(0.5, "the regularizer's exponent", at_least=0.01, at_most=0.99)
    procedure: Literal["exchange", "threshold"] = param("exchange", "the restriction procedure")
    accounting: Literal["capped", "variable", "fixed"] = param("capped", "how the account's costs are set")

    def setup(self) -> None:
        super().setup()
        self.R = self.radius * self.problem.norm
        self.active: Mask = np.zeros(self.problem.n, bool)
        self.balance = self._last_account = 0.0
        self._refreshes = self._floor_hits = 0

    def sign(self, v: Floats) -> int:
        """One step: choose the sign, move d, update the active set, and settle the account."""
        x = self._choose(v)
        d = self.position + x * v
        self.active = self._checked(self.restriction(d, self.active.copy()))
        self._settle(d)
        return x

    def potential(self, y: Floats) -> float:
        """The regularized sup norm Φ. The sign that makes it smaller is chosen.

        With m coordinates, exponent a and w = R·m^(a−1), it is the maximum over the simplex of
        ⟨p − q, y⟩ + (w/a)·Σ (pᵢ^a + qᵢ^a), and is computed from the Lagrange multiplier λ.

        Parameters
        ----------
        y : numpy.ndarray
            The active coordinates of d + v or d − v, in the input's units. There is at least one.

        Returns
        -------
        float
            Φ(y), in the input's units.
        """
        a, m, top = self.exponent, y.size, np.abs(y).max()
        w = self.R * m ** (a - 1)
        offsets = (top - np.append(y, -y)) / w  # λ ∓ yᵢ/w is margin + offsets, where λ = top/w + margin
        margin = brentq(lambda margin: np.sum((margin + offsets) ** (1 / (a - 1))) - 1, 1, 4 * m)
        return float(top + w * (margin + (1 - a) / a * np.sum((margin + offsets) ** (a / (a - 1)))))

    def zones(self, d: Floats) -> tuple[float, float]:
        """Where the zones begin, below M = max(‖d‖∞, R).

        Parameters
        ----------
        d : numpy.ndarray
            The signed sum.

        Returns
        -------
        L, U : float
            A coordinate is leading if |dᵢ| > U, and pre-leading if L < |dᵢ| ≤ U.
        """
        M = max(np.abs(d).max(), self.R)
        return M - self.R / 2, M - self.R / 4

    def restriction(self, d: Floats, active: Mask) -> Mask:
        """The restriction procedure.

        Parameters
        ----------
        d : numpy.ndarray
            The signed sum after this step.
        active : numpy.ndarray of bool
            The active set before it.

        Returns
        -------
        numpy.ndarray of bool
            The new active set.
        """
        (L, U), size = self.zones(d), np.abs(d)
        leading = size > U
        if self.procedure == "threshold":
            return leading | (active & (size > L))
        a = np.sum(active & (size > L) & ~leading)
        b = np.sum(active & (size <= L))
        by_size = np.argsort(-size, kind="stable")  # equal sizes rank by index
        rank = np.argsort(by_size) + 1 - leading.sum()  # from 1, among those that are not leading
        exchanged: Mask = (rank <= a) | ((rank <= a + b) & (size >= L + self.buffer * self.R))
        return leading | exchanged

    def account(self, d: Floats, active: Mask) -> float:
        """The account's closed formula. With `accounting="capped"`, the balance moves by its changes.

        Parameters
        ----------
        d : numpy.ndarray
            The signed sum after this step.
        active : numpy.ndarray of bool
            The active set after it.

        Returns
        -------
        float
            The account's value, in the input's units.
        """
        R, m = self.R, active.sum()
        exit_cost, total_cost = 4 * R, 20 * R  # at level 1; at level ℓ they are divided by ℓ
        rho = np.clip(np.abs(d[~active]) - self.zones(d)[0], 0, R / 4)  # relative positions
        if self.accounting == "fixed":
            return float(m * exit_cost + 4 / R * total_cost * rho.sum())
        costs = total_cost / np.arange(1, d.size + 1)
        return float(4 * costs[:m].sum() + 24 / R * costs[m:] @ np.sort(rho)[::-1])

    def diagnostics(self) -> dict[str, float]:
        potential = self.potential(self.position[self.active]) if self.active.any() else 0.0
        return {
            "active": self.active.sum(),
            "potential": potential,
            "balance": self.balance,
            "psi": potential + self.balance,
            "refreshes": self._refreshes,
            "floor_hits": self._floor_hits,
        }

    def _choose(self, v: Floats) -> int:
        """The sign with the smaller potential. The compiled rules' coin decides a tie, or an empty set."""
        key, chance_of_plus = self._key, COIN
        if self.active.any():
            plus, minus = (float(self.potential((self.position + x * v)[self.active])) for x in (1, -1))
            if np.isnan(plus - minus):
                raise UserError(
                    f"{self.name}: the potential is {plus} for one sign and {minus} for the other"
                )
            chance_of_plus = smaller(plus, minus)
        with np.errstate(over="ignore"):  # the coin's integers are meant to wrap around
            x = draw_sign(chance_of_plus, key, self._signed)
        self._record([x])
        return x

    def _settle(self, d: Floats) -> None:
        account = float(self.account(d, self.active))
        if not np.isfinite(account):
            raise UserError(f"{self.name}: the account is {account}, but must be a finite number")
        if self.accounting != "capped":
            self.balance = account
            return
        self.balance += account - self._last_account
        if self.balance < 0:  # the paper keeps the balance in [0, 4R]; flooring it is our reading
            self.balance = 0.0
            self._floor_hits += 1
        elif self.balance > 4 * self.R:  # a refresh activates both zones
            self.active, self.balance = np.abs(d) > self.zones(d)[0], 0.0
            account = float(self.account(d, self.active))
            self._refreshes += 1
        self._last_account = account

    def _checked(self, active: Mask) -> Mask:
        mask = np.array(active)
        if mask.dtype != bool or mask.shape != (self.problem.n,):
            raise UserError(
                f"{self.name}: restriction must return True or False for each of the n coordinates"
            )
        return mask
