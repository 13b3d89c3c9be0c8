"""Offline algorithms, which see the whole input at once. They show the price of being online."""

from odisc_bench import Strategy
from odisc_strategies.offline.annealing import Annealing
from odisc_strategies.offline.curvature import RegularizedWalk, Weights
from odisc_strategies.offline.differencing import CellDifferencing, LargestDifferencing
from odisc_strategies.offline.gram_schmidt import GramSchmidt
from odisc_strategies.offline.rounds import EdgeWalk, LinearProgramme, Projection
from odisc_strategies.offline.search import OfflineExact, OfflineSearch
from odisc_strategies.offline.semidefinite import SemidefiniteWalk

STRATEGIES: list[type[Strategy]] = [
    OfflineSearch,
    OfflineExact,
    Annealing,
    SemidefiniteWalk,
    EdgeWalk,
    Projection,
    LinearProgramme,
    Weights,
    RegularizedWalk,
    GramSchmidt,
    LargestDifferencing,
    CellDifferencing,
]
