"""The designs of clinical trials."""

from odisc_bench import Strategy
from odisc_strategies.trials.atkinson import Atkinson
from odisc_strategies.trials.biased_coin import BiasedCoin
from odisc_strategies.trials.deadband import Deadband
from odisc_strategies.trials.minimisation import HuHu, Minimisation
from odisc_strategies.trials.within_strata import BigStick, PermutedBlocks

STRATEGIES: list[type[Strategy]] = [
    BiasedCoin,
    Minimisation,
    HuHu,
    PermutedBlocks,
    BigStick,
    Atkinson,
    Deadband,
]
