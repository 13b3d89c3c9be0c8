"""The vectors that are balanced to choose the order of training data."""

import hashlib
import math
from typing import Literal

import numpy as np

from odisc_bench import Dataset, block_sizes, param
from odisc_datasets import _draws
from odisc_datasets._draws.pcg import Floats
from odisc_datasets._supports import Blocks
from odisc_datasets.shipped import _imported

_STEP_SIZE = 0.5
"""Descent is stable below 8/λ, where λ, the largest variance along any direction, is at most 13.3 here."""


class Gradients(Dataset):
    """Centred per-example gradients of a logistic regression on a real table, in a random order."""

    name = "gradients"

    table: Literal["digits", "breast-cancer"] = param(
        "digits", "digits predicts whether the digit is odd, and breast-cancer the diagnosis"
    )
    steps: int = param(
        100, "the steps of gradient descent before the gradients are taken", at_least=0, at_most=100_000
    )

    def load(self) -> None:
        features, labels = _examples(self.table)
        weights = np.zeros(features.shape[1])
        for _ in range(self.steps):
            weights -= _STEP_SIZE * _gradients(weights, features, labels).mean(axis=0)
        gradients = _gradients(weights, features, labels)
        self._vectors = gradients - gradients.mean(axis=0)

    def shape(self) -> tuple[int, int]:
        rows, n = self._vectors.shape
        return rows, n

    def norm(self, n: int) -> float:
        return math.sqrt(np.square(self._vectors).sum(axis=1).mean())

    def fingerprint(self) -> str:
        return hashlib.blake2b(self._vectors.tobytes(), digest_size=12).hexdigest()

    def blocks(self, n: int, horizon: int, rng: np.random.Generator) -> Blocks:
        waiting, sizes = _draws.shuffled(rng, np.arange(len(self._vectors))), block_sizes(n)
        while waiting.size:
            rows, waiting = np.split(waiting, [next(sizes)])
            yield self._vectors[rows]


def _examples(table: str) -> tuple[Floats, Floats]:
    """The standardised features that vary, then a column of ones; and labels of 0 or 1."""
    loaders = _imported("scikit-learn", "sklearn.datasets")
    features, target = getattr(loaders, f"load_{table.replace('-', '_')}")(return_X_y=True)
    features = features[:, features.std(axis=0) > 0]
    standardised = (features - features.mean(axis=0)) / features.std(axis=0)
    return np.column_stack([standardised, np.ones(len(features))]), target % 2.0


def _gradients(weights: Floats, features: Floats, labels: Floats) -> Floats:
    """Of each example's loss, log(1 + exp(z)) − y·z with z = x·w. It is (sigmoid(z) − y)·x."""
    margins = (features * weights).sum(axis=1)  # BLAS would round differently from one processor to the next
    chances = (1 + np.tanh(margins / 2)) / 2
    return np.asarray((chances - labels)[:, np.newaxis] * features)
