"""Monte Carlo estimates with 95% intervals, as pure functions of the outcomes on each path."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from depositsim.agents.arrays import Paths

CONFIDENCE = 0.95
Z = float(special.ndtri((1 + CONFIDENCE) / 2))


class Estimate(NamedTuple):
    """A value and its 95% interval. NaN stands for what the paths cannot tell."""

    value: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan)


def wilson_interval(hits: Paths, trials: float) -> tuple[Paths, Paths]:
    """Return Wilson's score interval, which stays honest when there are no hits at all."""
    p, pull = hits / trials, Z**2 / trials
    centre = (p + pull / 2) / (1 + pull)
    half = np.sqrt(pull * np.maximum(p * (1 - p), 0) + pull**2 / 4) / (1 + pull)
    return np.clip(centre - half, 0, p), np.clip(centre + half, p, np.maximum(p, 1))


def probability(happened: Paths) -> Estimate:
    """Estimate the chance of an event, from a 1 on each path where it happened."""
    low, high = wilson_interval(np.array([happened.sum()], dtype=float), len(happened))
    return Estimate(float(happened.mean()), low.item(), high.item())


def mean(outcomes: Paths) -> Estimate:
    """Estimate an expected value, with a Student's t interval. NaN outcomes are left out."""
    outcomes = outcomes[~np.isnan(outcomes)]
    if len(outcomes) < 2:
        return UNKNOWN._replace(value=outcomes.item()) if len(outcomes) else UNKNOWN
    value, n = float(outcomes.mean()), len(outcomes)
    half = float(special.stdtrit(n - 1, (1 + CONFIDENCE) / 2) * outcomes.std(ddof=1)) / math.sqrt(n)
    return Estimate(value, value - half, value + half)


def quantile(outcomes: Paths, level: float) -> Estimate:
    """Estimate a quantile, with the distribution-free interval between two order statistics."""
    from scipy.stats import binom

    ordered, n = np.sort(outcomes), len(outcomes)
    below, above = (int(rank) for rank in binom.interval(CONFIDENCE, n, level))
    return Estimate(
        float(np.quantile(ordered, level, method="inverted_cdf")),
        float(ordered[below - 1]) if below >= 1 else math.nan,
        float(ordered[above]) if above < n else math.nan,
    )


def expected_shortfall(outcomes: Paths, level: float) -> Estimate:
    """Estimate the mean of the worst ``1 - level`` of outcomes: q + E[(X - q)+] / (1 - level).

    That expression is flat in q at the true quantile, so the error in q adds nothing to first
    order, and the interval is that of a plain mean.
    """
    q = np.quantile(outcomes, level, method="inverted_cdf")
    estimate = mean(q + np.maximum(outcomes - q, 0) / (1 - level))
    enough_in_tail = len(outcomes) * (1 - level) >= 1
    return estimate if enough_in_tail else UNKNOWN
