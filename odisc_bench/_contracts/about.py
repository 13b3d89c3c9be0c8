"""What a strategy says about itself."""

from dataclasses import dataclass
from typing import Literal

from odisc_bench._errors import unknown

_CONSTANTS = ("none", "theory", "tuned", "custom")


@dataclass(frozen=True, kw_only=True)
class About:
    """A strategy's description, for `list`, the reports and their bibliography.

    Set it as the class attribute `about`, or as a property if it depends on the parameters. A subclass is
    another rule, so of its parent's description it keeps only `family`, `randomised` and `needs_horizon`.

    Parameters
    ----------
    rule : str
        The rule in a line. By default, the first line of the class's docstring.
    family : str
        The heading that it is listed under. Crowded figures keep one of the family "baselines".
    source : str
        Whose rule it is, and what this description rests on.
    guarantee : str
        What is proved of it, if anything.
    assumes : str
        The input that the guarantee needs.
    constants : {"none", "theory", "tuned", "custom"}
        Where its constants come from. `describe` gives "custom" for a spec that changes them.
    randomised : bool
        Whether it tosses coins other than to break ties.
    needs_horizon : bool
        If true, it declines a problem without one.
    lapses : str
        The diagnostic that counts the steps on which an assumption of the guarantee failed.
    cost : str
        The order of its time for one vector, such as "n". A rule that follows sparse supports has "k".
    bibtex : tuple[str, ...]
        An entry for each work to cite.
    """

    rule: str = ""
    family: str = ""
    source: str = ""
    guarantee: str = ""
    assumes: str = ""
    constants: Literal["none", "theory", "tuned", "custom"] = "none"
    randomised: bool = False
    needs_horizon: bool = False
    lapses: str = ""
    cost: str = ""
    bibtex: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.constants not in _CONSTANTS:
            raise unknown("kind of constants", str(self.constants), _CONSTANTS)
        entries = (self.bibtex,) if isinstance(self.bibtex, str) else tuple(self.bibtex)
        object.__setattr__(self, "bibtex", entries)


@dataclass(frozen=True, kw_only=True)
class Description(About):
    """A strategy's `About` at one setting of its parameters, and where the strategy came from.

    Attributes
    ----------
    origin : str
        The distribution, file or module.
    place : int | None
        A built-in strategy's position in the list of them, from 0, with the default ones first. Otherwise
        None.
    """

    origin: str = ""
    place: int | None = None
