"""Monte Carlo estimates with 95% intervals, as pure functions of the outcomes on each path."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from depositsim.agents.arrays import Paths

_RESAMPLES = 200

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
    """Estimate the chance of an event, from a 1 on each path where it happened. NaN is left out."""
    happened = happened[~np.isnan(happened)]
    if not len(happened):
        return UNKNOWN
    low, high = wilson_interval(np.array([happened.sum()], dtype=float), len(happened))
    return Estimate(float(happened.mean()), low.item(), high.item())


def mean(outcomes: Paths) -> Estimate:
    """Estimate an expected value, with a Student's t interval. NaN outcomes are left out.

    The interval stops at zero if no outcome is below it.
    """
    outcomes = outcomes[~np.isnan(outcomes)]
    if len(outcomes) < 2:
        return UNKNOWN._replace(value=outcomes.item()) if len(outcomes) else UNKNOWN
    value, n = float(outcomes.mean()), len(outcomes)
    half = float(special.stdtrit(n - 1, (1 + CONFIDENCE) / 2) * outcomes.std(ddof=1)) / math.sqrt(n)
    low = value - half if outcomes.min() < 0 else max(value - half, 0.0)
    return Estimate(value, low, value + half)


def spread(outcomes: Paths) -> Estimate:
    """Estimate a standard deviation, as the root of the mean squared deviation."""
    deviations = outcomes - outcomes.mean()
    only_rounding = np.abs(deviations).max() <= 1e-12 * np.abs(outcomes).max()
    return Estimate(*map(math.sqrt, mean(deviations**2 * (not only_rounding))))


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


def paired_difference(a: Paths, b: Paths, statistic: Callable[[Paths], Estimate]) -> Estimate:
    """Estimate a statistic of ``b`` less that of ``a``, where both come from the same paths."""
    difference = statistic(b).value - statistic(a).value
    on_every_path = not np.isnan(a + b).any()
    if on_every_path and statistic is mean:
        return mean(b - a)
    if on_every_path and statistic is probability:
        # Bonett and Price (2012): count one more path each way, so the width is never zero.
        n = len(a) + 2
        up, down = ((b > a).sum() + 1) / n, ((b < a).sum() + 1) / n
        half = Z * math.sqrt((up + down - (up - down) ** 2) / n)
        low, high = max(up - down - half, -1), min(up - down + half, 1)
        return Estimate(difference, float(low), float(high))
    rng = np.random.default_rng(0)
    resamples = (rng.integers(len(a), size=len(a)) for _ in range(_RESAMPLES))
    differences = np.array([statistic(b[i]).value - statistic(a[i]).value for i in resamples])
    differences = differences[~np.isnan(differences)]
    half = Z * float(differences.std()) if len(differences) > _RESAMPLES / 2 else math.nan
    return Estimate(difference, difference - half, difference + half)
