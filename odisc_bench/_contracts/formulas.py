"""Sizes written in terms of n, such as `4n`, `n/4` or `log(n)^2`. Horizons and parameters share the grammar:

    sum     = product {("+" | "-") product}
    product = power {["*" | "/"] power}
    power   = atom ["^" ["-"] power]
    atom    = number | "n" | [function] "(" sum ")"

The arithmetic is decimal, so that 0.29n is 29 at n = 100, and every machine gets the same size.
"""

import decimal
import math
import re
from collections.abc import Callable
from decimal import Decimal

from odisc_bench._errors import UserError

_FUNCTIONS: dict[str, Callable[[Decimal], Decimal]] = {
    "log2": lambda x: x.ln() / Decimal(2).ln(),
    "log": Decimal.ln,
    "ln": Decimal.ln,
    "sqrt": Decimal.sqrt,
}
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,3})?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{'|'.join(_FUNCTIONS)}|\S")
_LONGEST = 200
_WORKING_DIGITS, _KEPT_DIGITS = 60, 40
"""The result is rounded to fewer digits than the work has, so that n/3*3 is n."""


class Formula:
    """Raises ValueError for text that the grammar does not cover."""

    def __init__(self, text: str) -> None:
        if len(text) > _LONGEST:
            raise ValueError(text)
        self._tokens = _TOKEN.findall(text.lower().replace("**", "^"))
        self._evaluate(Decimal("NaN"))

    def __str__(self) -> str:
        return "".join(self._tokens)

    def at(self, n: int) -> Decimal:
        value = self._evaluate(Decimal(int(n)))
        if not math.isfinite(value):
            raise UserError(f"{self} has no finite value at n = {n}")
        return value

    def _evaluate(self, n: Decimal) -> Decimal:
        reader = _Reader(self._tokens, n)
        # With no traps, a division by zero or the root of a negative number gives infinity or NaN.
        with decimal.localcontext(decimal.Context(_WORKING_DIGITS, traps=[])):
            value = reader.sum()
            reader.expect("")
        return decimal.Context(_KEPT_DIGITS, traps=[]).plus(value)


class _Reader:
    """Has a method for each line of the grammar, which reads that much and returns its value."""

    def __init__(self, tokens: list[str], n: Decimal) -> None:
        self._unread, self._n = [*tokens, ""], n

    def take(self, *wanted: str) -> str | None:
        return self._unread.pop(0) if self._unread[0] in wanted else None

    def expect(self, wanted: str) -> None:
        if self.take(wanted) is None:
            raise ValueError(f"expected {wanted!r}")

    def sum(self) -> Decimal:
        value = self.product()
        while operator := self.take("+", "-"):
            value = value + self.product() if operator == "+" else value - self.product()
        return value

    def product(self) -> Decimal:
        value, operator = self.power(), None
        while True:
            # The * may be left out, but not after a division: people read 1/2n in two ways.
            is_implied = self._unread[0] in ("n", "(", *_FUNCTIONS) and operator != "/"
            operator = "*" if is_implied else self.take("*", "/")
            if operator is None:
                return value
            value = value * self.power() if operator == "*" else value / self.power()

    def power(self) -> Decimal:
        base = self.atom()
        if not self.take("^"):
            return base
        return base ** -self.power() if self.take("-") else base ** self.power()

    def atom(self) -> Decimal:
        if _NUMBER.fullmatch(self._unread[0]):
            return Decimal(self._unread.pop(0))
        if self.take("n"):
            return self._n
        function = self.take(*_FUNCTIONS)
        self.expect("(")
        value = self.sum()
        self.expect(")")
        return _FUNCTIONS[function](value) if function else value


def size_at(size: float | str, n: int, *, whole: bool = False) -> float:
    """The value of a size that may be written in terms of n, as a parameter with `follows_n=True` may.

    Parameters
    ----------
    size : float or str
        A number, or a formula of numbers, n, + - * / ^, brackets, log (natural), log2 and sqrt.
    n : int
        The dimension.
    whole : bool
        Whether to round a positive value down, to at least 1, as a horizon is.

    Returns
    -------
    float

    Examples
    --------
    >>> odisc_bench.size_at("n/4", 10)
    2.5
    >>> odisc_bench.size_at("log(n)^2", 64, whole=True)
    17
    """
    try:
        formula = Formula(size) if isinstance(size, str) else None
    except ValueError:
        raise UserError(f"{size!r} is no formula in n, such as 4n, n/4 or log(n)^2") from None
    value = formula.at(n) if formula else Decimal(float(size))
    if not whole:
        return float(value)
    return 1 if 0 < value < 1 else math.floor(value)
