"""Monte Carlo estimates with 95% intervals, as pure functions of the outcomes on each path.

Weights, where there are any, are each path's true likelihood over the one that it was drawn with.
A NaN outcome marks a path that is not counted, such as a solvent one in the depth of insolvency.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from depositsim.core.arrays import Indices, Paths, positive, share

_RESAMPLES, _FOR_SKEW = 200, 30

CONFIDENCE = 0.95
Z = float(special.ndtri((1 + CONFIDENCE) / 2))


class Estimate(NamedTuple):
    """A value and its 95% interval. NaN stands for what the paths cannot tell."""

    value: float
    low: float
    high: float


UNKNOWN = Estimate(math.nan, math.nan, math.nan)

Statistic: TypeAlias = Callable[[Paths, Paths | None], Estimate]
Sample: TypeAlias = tuple[Paths, Paths | None]
"""Outcomes and their weights."""


def wilson_interval(hits: Paths, trials: float) -> tuple[Paths, Paths]:
    """Return Wilson's score interval, which stays honest when there are no hits at all."""
    p, pull = hits / trials, Z**2 / trials
    centre = (p + pull / 2) / (1 + pull)
    half = np.sqrt(pull * np.maximum(p * (1 - p), 0) + pull**2 / 4) / (1 + pull)
    return np.clip(centre - half, 0, p), np.clip(centre + half, p, np.maximum(p, 1))


def effective_paths(weights: Paths) -> float:
    """Return how many unweighted paths would estimate a typical mean as well."""
    return float(weights.sum() ** 2 / (weights**2).sum())


def probability(happened: Paths, weights: Paths | None = None) -> Estimate:
    """Estimate the chance of an event, from a 1 on each path where it happened."""
    counted = ~np.isnan(happened)
    if not counted.any():
        return UNKNOWN
    chance = float(happened[counted].mean())
    if weights is not None and 0 < chance < 1:
        return Estimate(*(min(max(x, 0.0), 1.0) for x in mean(happened, weights)))
    trials = int(counted.sum()) if weights is None else effective_paths(weights[counted])
    low, high = wilson_interval(np.array([chance * trials]), trials)
    return Estimate(chance, min(low.item(), chance), max(high.item(), chance))


def mean(outcomes: Paths, weights: Paths | None = None) -> Estimate:
    """Estimate an expected value, with a Student's t interval that is longer on a skewed side.

    The interval stops at zero if no outcome is below it.
    """
    counted = ~np.isnan(outcomes)
    terms, n = outcomes[counted], int(counted.sum())
    if n < 2:
        return UNKNOWN._replace(value=terms.item()) if n else UNKNOWN
    never_negative = terms.min() >= 0
    if weights is not None:
        terms = _weighted_terms(terms, weights[counted], of_all_paths=bool(counted.all()))
    value = float(terms.mean())
    t, deviation = float(special.stdtrit(n - 1, (1 + CONFIDENCE) / 2)), float(terms.std(ddof=1))
    third = float(((terms - value) ** 3).mean())
    below, above = (float(x) for x in margins(t, np.array(deviation), np.array(third), n))
    estimate = Estimate(value, value - below, value + above)
    return Estimate(*(max(x, 0.0) for x in estimate)) if never_negative else estimate


def margins(t: float, deviation: Paths, third_moment: Paths, n: int) -> tuple[Paths, Paths]:
    """Return how far a mean's interval reaches down and up: t errors, and more on a skewed side.

    A few dear paths make a mean, so a run that lacks them is both too low and too sure. The further
    reach is the first term of the Cornish-Fisher expansion (Johnson 1978).
    """
    skew = share(third_moment, deviation**3).clip(-math.sqrt(n), math.sqrt(n)) * (n >= _FOR_SKEW)
    further, error = skew * (2 * t**2 + 1) / (6 * math.sqrt(n)), deviation / math.sqrt(n)
    return (t + positive(-further)) * error, (t + positive(further)) * error


def _weighted_terms(outcomes: Paths, weights: Paths, of_all_paths: bool) -> Paths:
    """Return terms whose plain mean and spread are those of the weighted estimate.

    Over all paths the weights are known to average 1, so they serve as a control variate. That
    keeps their noise out of a steady outcome, at no cost to a rare one. Over some paths, the
    estimate is a ratio, and the terms are its first-order expansion.
    """
    if not of_all_paths:
        ratio = np.average(outcomes, weights=weights)
        terms: Paths = ratio + weights / weights.mean() * (outcomes - ratio)
        return terms
    weighted, variance = weights * outcomes, weights.var(ddof=1)
    slope = np.cov(weighted, weights)[0, 1] / variance if variance > 0 else 0.0
    return weighted - slope * (weights - 1)


def spread(outcomes: Paths, weights: Paths | None = None) -> Estimate:
    """Estimate a standard deviation, as the root of the mean squared deviation."""
    deviations = outcomes - np.average(outcomes, weights=weights)
    only_rounding = np.abs(deviations).max() <= 1e-12 * np.abs(outcomes).max()
    return Estimate(*map(math.sqrt, mean(deviations**2 * (not only_rounding), weights)))


def quantile(outcomes: Paths, weights: Paths | None = None, *, level: float) -> Estimate:
    """Estimate a quantile, with an interval between two of the outcomes."""
    if weights is not None and level < 0.5:
        # From its own tail, or the error in the weights' sum would swamp it.
        value, low, high = quantile(-outcomes, weights, level=1 - level)
        return Estimate(-value, -high, -low)
    order, n = np.argsort(outcomes, kind="stable"), len(outcomes)
    if weights is None:
        # Binomial quantiles. SciPy's own take a second to import.
        below, above = (
            bisect_left(range(n), chance, key=lambda k: float(special.bdtr(k, n, level)))
            for chance in ((1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2)
        )
        places = [math.ceil(round(level * n, 9)) - 1, below - 1, above]
    else:
        # The weight above each outcome estimates its tail, and the tail's interval is inverted.
        ordered = weights[order]
        tails = (ordered.sum() - np.cumsum(ordered)) / n
        middle = int(np.searchsorted(-tails, level - 1))
        half = Z * float((ordered * (np.arange(n) >= middle)).std()) / math.sqrt(n)
        places = [middle, *np.searchsorted(-tails, [level - 1 - half, level - 1 + half])]
    return Estimate(*(float(outcomes[order[i]]) if 0 <= i < n else math.nan for i in places))


def expected_shortfall(outcomes: Paths, weights: Paths | None = None, *, level: float) -> Estimate:
    """Estimate the mean of the worst ``1 - level`` of outcomes: q + E[(X - q)+] / (1 - level).

    That expression is flat in q at the true quantile, so the error in q adds nothing to first
    order, and the interval is that of a plain mean.
    """
    if weights is None and len(outcomes) * (1 - level) < 1:
        return UNKNOWN
    q = quantile(outcomes, weights, level=level).value
    excess = np.maximum(outcomes - q, 0) * (1 if weights is None else weights)
    return mean(q + excess / (1 - level))


def paired_difference(a: Sample, b: Sample, statistic: Statistic) -> Estimate:
    """Estimate a statistic of ``b`` less that of ``a``, where both come from the same paths."""
    (x, x_weights), (y, y_weights), n = a, b, len(a[0])
    plain = x_weights is None and y_weights is None and not np.isnan(x + y).any()
    if plain and statistic is probability:
        # Bonett and Price (2012): count one more path each way, so the width is never zero.
        up, down = ((y > x).sum() + 1) / (n + 2), ((y < x).sum() + 1) / (n + 2)
        half = Z * math.sqrt((up + down - (up - down) ** 2) / (n + 2))
        low, high = max(up - down - half, -1), min(up - down + half, 1)
        return Estimate(float(y.mean() - x.mean()), float(low), float(high))

    return contrast([b, a], (1, -1), statistic)


def contrast(samples: Sequence[Sample], signs: Sequence[int], statistic: Statistic) -> Estimate:
    """Estimate a signed sum of one statistic of several samples, all from the same paths."""
    total = sum(sign * outcomes for sign, (outcomes, _) in zip(signs, samples, strict=True))
    plain = all(weights is None for _, weights in samples) and not np.isnan(total).any()
    if plain and statistic in (mean, probability):
        return mean(np.asarray(total))

    def signed_sum(picked: Indices) -> float:
        each = (statistic(x[picked], w if w is None else w[picked]).value for x, w in samples)
        return float(np.dot(signs, [*each]))

    rng, n = np.random.default_rng(0), len(samples[0][0])
    resampled = np.array([signed_sum(rng.integers(n, size=n)) for _ in range(_RESAMPLES)])
    resampled, value = resampled[~np.isnan(resampled)], signed_sum(np.arange(n))
    half = Z * float(resampled.std()) if len(resampled) > _RESAMPLES / 2 else math.nan
    return Estimate(value, value - half, value + half)
