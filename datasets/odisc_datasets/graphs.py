"""The edges of a graph, as vectors."""

import math

import numpy as np

from odisc_bench import Dataset
from odisc_datasets import _draws
from odisc_datasets._supports import Blocks, Floats, masked_blocks


class Edges(Dataset):
    """e_i − e_j for a uniform pair of coordinates: orienting edges, or the carpool problem."""

    name = "edges"

    def decline(self, n: int, horizon: int) -> str | None:
        return "n must be at least 2" if n < 2 else None

    def norm(self, n: int) -> float:
        return math.sqrt(2)

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        def ends(count: int) -> Floats:
            return np.outer(_draws.signs_from_uint32(rng, count // 2), [1.0, -1.0]).ravel()

        return masked_blocks(n, 2, True, rng, ends)
