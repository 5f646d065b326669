"""The estimators that the equations share. Standard errors allow for common shocks."""

import warnings
from collections.abc import Callable, Collection, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, sparse, special

from depositsim.core.arrays import Paths


class Coefficient(NamedTuple):
    """An estimate. The error is NaN for one that is at a bound, or that has no formula for it."""

    value: float
    error: float = float("nan")

    def times(self, factor: float) -> "Coefficient":
        """Return it in another unit."""
        return Coefficient(self.value * factor, self.error * abs(factor))


Estimates: TypeAlias = dict[str, Coefficient]
Terms: TypeAlias = Mapping[str, Any]

_SPAN, _ROUNDS = 5, 20
LOG_OF_NORMAL = SimpleNamespace(mean=-(np.euler_gamma + np.log(2)) / 2, variance=np.pi**2 / 8)
"""The moments of log |Z|, for a standard normal Z."""


def design(terms: Terms, rows: int) -> pd.DataFrame:
    """Return the terms as a table. A number stands for a constant column."""
    return pd.DataFrame(
        {name: np.broadcast_to(np.asarray(x, float), rows) for name, x in terms.items()}
    )


def least_squares(
    y: ArrayLike,
    terms: Terms,
    years: ArrayLike | None = None,
    weights: ArrayLike = 1.0,
    positive: Collection[str] = (),
) -> Estimates:
    """Fit a line, with errors clustered by year. A ``positive`` term that is not is left at 0."""
    import statsmodels.api as sm

    y = np.asarray(y, float)
    x = design(terms, len(y))
    kept, found = list(x.columns[x.any()]), {}
    clustered = years is not None and len(np.unique(years)) > 1 and len(y) > len(kept)
    covariance = (
        {"cov_type": "cluster", "cov_kwds": {"groups": np.asarray(years)}} if clustered else {}
    )
    while kept:
        model = sm.WLS(y, x[kept], np.broadcast_to(weights, len(y)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # With as many terms as years, the errors are NaN.
            fit = model.fit(**covariance)
            wrong = [name for name in kept if name in positive and fit.params[name] < 0]
            if not wrong:
                found = {name: Coefficient(fit.params[name], fit.bse[name]) for name in kept}
                break
            kept.remove(min(wrong, key=lambda name: fit.tvalues[name]))
    return {name: found.get(name, Coefficient(0.0)) for name in terms}


def fitted(estimates: Estimates, terms: Terms, rows: int) -> Paths:
    """Return the values of a fitted line."""
    values: Paths = design(terms, rows).to_numpy() @ [estimates[name].value for name in terms]
    return values


def logit(
    happened: ArrayLike, terms: Terms, prior: Mapping[str, float], offset: Paths | float = 0.0
) -> Estimates:
    """Fit a logit, with a normal prior of mean 0 and a given deviation on some slopes.

    A weak prior keeps the estimates finite where events are very few.
    """
    y = np.asarray(happened, float)
    x = design(terms, len(y)).to_numpy()
    precision = np.array([prior.get(name, 1e3) ** -2.0 for name in terms])

    def loss(b: Paths) -> tuple[float, Paths]:
        index = x @ b + offset
        misfit = np.logaddexp(0, index).sum() - y @ index + precision @ b**2 / 2
        return misfit, x.T @ (special.expit(index) - y) + precision * b

    def curvature(b: Paths) -> Paths:
        p = special.expit(x @ b + offset)
        hessian: Paths = (x.T * (p * (1 - p))) @ x + np.diag(precision)
        return hessian

    b = optimize.minimize(
        loss, np.zeros(len(terms)), jac=True, hess=curvature, method="trust-exact"
    ).x
    errors = np.sqrt(np.diag(np.linalg.inv(curvature(b))))
    return {name: Coefficient(*pair) for name, *pair in zip(terms, b, errors, strict=True)}


def median_line(y: ArrayLike, terms: Terms, years: ArrayLike) -> Estimates:
    """Fit a line by least absolute errors, as least squares that are weighted anew in turn."""
    y = np.asarray(y, float)
    x, weights = design(terms, len(y)).to_numpy(), np.ones(len(y))
    for _ in range(_ROUNDS):
        slopes = np.linalg.lstsq((x.T * weights) @ x, (x.T * weights) @ y, rcond=None)[0]
        errors = np.abs(y - x @ slopes)
        weights = 1 / np.maximum(errors, max(0.1 * np.median(errors), 1e-12))
    return least_squares(y, terms, years, weights)


def quantile_line(y: Paths, terms: Terms, level: float) -> Estimates:
    """Fit a quantile of y by a line with no constant and no negative slope, as a linear program."""
    x, rows = design(terms, len(y)).to_numpy(), sparse.identity(len(y))
    penalties = np.r_[np.zeros(len(terms)), np.full(len(y), level), np.full(len(y), 1 - level)]
    parts: list[Any] = [x, rows, -rows]
    slopes = np.asarray(optimize.linprog(penalties, A_eq=sparse.hstack(parts), b_eq=y).x)
    return {name: Coefficient(float(slope)) for name, slope in zip(terms, slopes, strict=False)}


def nonlinear(
    misfit: Callable[[dict[str, float]], Any],
    keys: Mapping[str, tuple[float, float, float]],
    groups: ArrayLike | None = None,
) -> Estimates:
    """Find the values that make some errors least, with standard errors clustered by any groups.

    ``keys`` has where the search for each starts, and its bounds.
    """
    start, low, high = np.transpose(list(keys.values()))

    def errors(values: Paths) -> Paths:
        return np.asarray(misfit(dict(zip(keys, values, strict=True))), float)

    fit = optimize.least_squares(errors, start, bounds=(low, high), x_scale=np.abs(start))
    slopes = np.asarray(fit.jac, dtype=np.float64)
    variance = sandwich(slopes.T @ slopes, slopes * fit.fun[:, np.newaxis], groups)
    found = zip(keys, fit.x, np.sqrt(np.abs(np.diag(variance))), strict=True)
    return {key: Coefficient(float(value), float(error)) for key, value, error in found}


def sandwich(curvature: Paths, scores: Paths, groups: ArrayLike | None) -> Paths:
    """Return the estimates' covariance, given each row's score. Rows in a group may move as one."""
    if groups is not None:
        scores = pd.DataFrame(scores).groupby(np.asarray(groups)).sum().to_numpy()
    bread = np.linalg.pinv(curvature)
    variance: Paths = bread @ scores.T @ scores @ bread
    return variance


def values_of(estimates: Estimates) -> dict[str, float]:
    """Return the estimates without their errors."""
    return {name: estimate.value for name, estimate in estimates.items()}


def lognormal_spread(
    y: Paths, mean: Paths, log_size: Paths, elasticity: float | None = None
) -> tuple[Coefficient, Coefficient]:
    """Fit s and e, where y / mean is lognormal with mean 1 and spread s x size^e.

    Banks fail only in the upper tail, so outcomes below the mean count only as being below it.
    """
    from statsmodels.tools.numdiff import approx_hess

    above, excess = y > mean, np.log(np.maximum(y, mean) / mean)

    def loss(p: Paths) -> float:
        s = p[0] * np.exp((p[1] if elasticity is None else elasticity) * log_size)
        z = excess / s + s / 2
        return float(
            (z[above] ** 2 / 2 + np.log(s[above])).sum() - special.log_ndtr(z[~above]).sum()
        )

    def mean_loss(p: Paths) -> float:
        return loss(p) / len(y)

    bounds = [(0.01, 3.0), (-1.0, 0.0)][: 2 if elasticity is None else 1]
    p = optimize.minimize(mean_loss, [1.0, -0.05][: len(bounds)], bounds=bounds).x
    errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(approx_hess(p, loss)))))
    found = [Coefficient(*pair) for pair in zip(p, errors, strict=True)]
    return found[0], found[1] if elasticity is None else Coefficient(elasticity)


def common_spread(counts: Paths, expected: Paths) -> Coefficient:
    """Fit the spread of a lognormal factor, of mean 1, on each year's expected Poisson count."""
    z, weights = np.polynomial.hermite_e.hermegauss(150)

    def loss(s: float) -> float:
        means = np.outer(expected, np.exp(s * z - s**2 / 2))
        each = special.xlogy(counts[:, np.newaxis], means) - means
        return -float(special.logsumexp(each, b=weights, axis=1).sum())

    s, step = optimize.minimize_scalar(loss, bounds=(0, 2), method="bounded").x, 0.01
    curvature = (loss(s + step) - 2 * loss(s) + loss(s - step)) / step**2
    return Coefficient(s, curvature**-0.5 if curvature > 0 else np.nan)


def robust_spread(values: "pd.Series[float]") -> Coefficient:
    """Return the deviation of a normal with the same quartiles, which outliers do not move."""
    low, high = values.quantile([0.25, 0.75])
    spread = float((high - low) / (2 * special.ndtri(0.75)))
    return Coefficient(spread, 1.17 * spread / np.sqrt(len(values)))


def log_sizes(shocks: "pd.Series[float]", years: "pd.Series[int]") -> "pd.Series[float]":
    """Return the log of each shock's distance from its year's median."""
    sizes = (shocks - shocks.groupby(years).transform("median")).abs()
    return pd.Series(np.log(sizes.clip(lower=max(1e-3 * sizes.median(), 1e-12))))


def usual_spread(shocks: "pd.Series[float]", years: "pd.Series[int]") -> Coefficient:
    """Return the median deviation of normal shocks whose own deviations are lognormal."""
    log, error = mean_of(log_sizes(shocks, years), years)
    spread = float(np.exp(log - LOG_OF_NORMAL.mean))
    return Coefficient(spread, spread * error)


def long_run_shocks(shocks: "pd.Series[float]", ids: "pd.Series[Any]") -> "pd.Series[float]":
    """Return five years' sums of each one's shocks, scaled to a year as if they were independent.

    Real shocks come in runs, so one year's spread would understate what a decade does.
    """
    sums = shocks.groupby(ids).rolling(_SPAN).sum().dropna()
    return sums / np.sqrt(_SPAN) if len(sums) > _SPAN else shocks


def mean_of(y: ArrayLike, years: ArrayLike | None = None, weights: ArrayLike = 1.0) -> Coefficient:
    """Return a mean or a share, with its error clustered by any years. No rows give 0."""
    return least_squares(y, {"mean": 1.0}, years, weights)["mean"]


def deviation(spread: float, count: int) -> Coefficient:
    """Return a standard deviation, with the error that it has in so many normal draws."""
    return Coefficient(spread, spread / np.sqrt(2 * count))


def under(prefix: str, estimates: Estimates) -> Estimates:
    """Return estimates as the keys of one table."""
    return {f"{prefix}.{name}": estimate for name, estimate in estimates.items()}
