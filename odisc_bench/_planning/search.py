"""Bayesian optimisation: minimises a noisy score over given points, in few evaluations.

A small change of a parameter changes a run completely, so the lowest observed score is mostly noise. A
Gaussian process averages over neighbouring points. It chooses the points to try next, and in the end the
winner.
"""

import itertools
import math

import numpy as np

from odisc_bench._contracts.blocks import Floats

_LENGTH_SCALES = (0.15, 0.3, 0.6, 1.2)
"""The kernel's candidate length scales, in the unit cube. The fit takes the most likely one."""
_NOISE_RATIOS = (0.001, 0.01, 0.05, 0.2, 1.0)
"""The candidate ratios of the noise's variance to the signal's."""
_EXPLORATION = 1.5
"""A point is judged by a lower confidence bound: its expected score less this many standard deviations."""


class Search:
    """The caller tries the points that `propose` returns, and records each result in `scores`."""

    def __init__(self, points: Floats) -> None:
        """The first points must cover the cube evenly, as they are tried first."""
        self._points = points
        self.scores: dict[int, float] = {}
        """By the point's index; NaN for one that failed."""

    def propose(self, count: int) -> list[int]:
        """Up to `count` untried points."""
        untried = [index for index in range(len(self._points)) if index not in self.scores]
        if len(untried) <= count or sum(map(math.isfinite, self.scores.values())) < 2:
            return untried[:count]
        mean, length, noise = self._fit()
        chosen = list(self.scores)
        for _ in range(count):
            # This batch's points have no score yet, but already make their neighbours less uncertain.
            correlations = _correlation(self._points[chosen], self._points, length)
            explained = correlations * np.linalg.solve(
                correlations[:, chosen] + noise * np.eye(len(chosen)), correlations
            )
            lower_bound = mean - _EXPLORATION * np.sqrt(np.maximum(1 - explained.sum(axis=0), 0))
            lower_bound[chosen] = math.inf
            # The bounds are rounded so that floating-point differences between machines cannot change the
            # choice.
            chosen.append(int(np.argmin(lower_bound.round(6))))
        return chosen[-count:]

    def best(self) -> int | None:
        """Of the points that have a score, the one that is expected to score least."""
        scored = [index for index, score in self.scores.items() if math.isfinite(score)]
        return scored[int(np.argmin(self._fit()[0][scored].round(6)))] if scored else None

    def _fit(self) -> tuple[Floats, float, float]:
        """The posterior mean at each point, the fitted length scale, and the fitted noise ratio.

        The mean is in standard deviations of the signal.
        """
        tried, scores = self._points[list(self.scores)], _warped(np.array(list(self.scores.values())))
        fits = []
        for length, noise in itertools.product(_LENGTH_SCALES, _NOISE_RATIOS):
            covariance = _correlation(tried, tried, length) + noise * np.eye(len(tried))
            weights = np.linalg.solve(covariance, scores)
            signal = max(float(scores @ weights) / len(tried), 1e-12)
            # Twice the negative log-likelihood, up to a constant.
            deviance = len(tried) * math.log(signal) + np.linalg.slogdet(covariance)[1]
            fits.append((round(deviance, 6), length, noise, weights / math.sqrt(signal)))
        _, length, noise, weights = min(fits, key=lambda fit: fit[:3])
        return weights @ _correlation(tried, self._points, length), length, noise


def _warped(scores: Floats) -> Floats:
    """The scores on a centred logarithmic scale, so that a few bad ones do not dominate the fit.

    A failed point gets the worst score.
    """
    finite = np.isfinite(scores)
    excess = np.where(finite, scores, scores[finite].max()) - scores[finite].min()
    warped = np.log1p(excess / (np.median(excess) or excess.max() or 1))
    return np.asarray(warped - warped.mean())


def _correlation(a: Floats, b: Floats, length: float) -> Floats:
    """The Matérn 5/2 kernel between each point of `a` and each point of `b`."""
    r = math.sqrt(5) / length * np.linalg.norm(a[:, np.newaxis] - b, axis=2)
    return np.asarray((1 + r + r * r / 3) * np.exp(-r))
