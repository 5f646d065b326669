"""Distributions of banks' sizes and of loss rates (Jarrow, Madan and Unal 2006, section 3.1)."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError
from depositsim.core.units import DOLLARS
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.failure_list import read_failures
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.document.toml_writer import fragment

COMMERCIAL_CHARTERS = ("N", "NM", "SM")
THRIFT_FUNDS = ("FSLIC", "RTC", "SAIF")
_FEWEST, _PER_BIN, _MOST_BINS = 40, 10, 50


class _Fitted(NamedTuple):
    parameters: dict[str, float]
    cdf: Callable[[Paths], Paths]
    log_density: Callable[[Paths], Paths]


@dataclass(frozen=True, eq=False)
class DistributionFit:
    """Five families fitted by maximum likelihood to one sample."""

    sample: Paths
    families: pd.DataFrame
    """By family, likeliest first: its parameters, log-likelihood and chi-square test."""
    left_out: dict[str, int]
    """How many rows were not used, by reason."""
    fragment: str
    """TOML for a scenario that extends ``jarrow-2006``, whose dynamics take one of the families."""
    log_densities: dict[str, Callable[[Paths], Paths]]


def fit_sizes(
    banks: Source, *, commercial_only: bool = False, reading: ReadOptions | None = None
) -> DistributionFit:
    """Fit banks' assets. The beta and logit-normal are fitted to shares of the total.

    Args:
        banks: A table of banks.
        commercial_only: Leave out savings institutions, by their charter class.
        reading: How to read the file.
    """
    table = read_banks(banks, reading)
    frame = table.frame
    left_out = _left_out(table.notes)
    if commercial_only:
        if frame["charter"].isna().all():
            raise InputError(f"{table.source}: there is no BKCLASS to tell commercial banks by.")
        frame = _keep(frame, frame["charter"].isin(COMMERCIAL_CHARTERS), "not commercial", left_out)
    sample = frame["assets"].to_numpy()

    def settings(fits: dict[str, _Fitted]) -> dict[str, Any]:
        shape, scale = fits["frechet"].parameters.values()
        largest = DOLLARS.show(sample.max(), 4)
        return {
            "size_shape": round(shape, 4),
            "size_scale": DOLLARS.show(scale, 4),
            "size_cap": largest,
        }

    return _fit(sample, float(sample.sum()), table.source, left_out, settings)


def fit_loss_rates(
    failures: Source,
    *,
    first_year: int | None = None,
    last_year: int | None = None,
    thrift_funds: bool = False,
    failures_only: bool = False,
    reading: ReadOptions | None = None,
) -> DistributionFit:
    """Fit the fund's cost over failed banks' assets, where that is between 0 and 1.

    Args:
        failures: A list of failures, with assets and costs.
        first_year: The first year to use.
        last_year: The last.
        thrift_funds: Also use failures that fell on the FSLIC, the RTC or the SAIF.
        failures_only: Leave out banks that the fund paid to keep open.
        reading: How to read the file.
    """
    table = read_failures(failures, reading)
    frame, left_out = table.frame, _left_out(table.notes)
    table.require("cost")
    table.require("assets")
    frame = frame.assign(rate=frame["cost"] / frame["assets"].where(frame["assets"] > 0))
    tests: dict[str, Callable[[pd.DataFrame], pd.Series[bool]]] = {
        "outside the years": lambda f: f["date"].dt.year.between(
            first_year or 0, last_year or 9999
        ),
        "not the bank fund": lambda f: ~f["fund"].isin(THRIFT_FUNDS) | thrift_funds,
        "assistance, not failure": lambda f: ~f["assistance"].astype(bool) | (not failures_only),
        "no cost or no assets given": lambda f: f["rate"].notna(),
        "no loss": lambda f: f["rate"] > 0,
        "a loss of all assets or more": lambda f: f["rate"] < 1,
    }
    for reason, passes in tests.items():
        frame = _keep(frame, passes(frame), reason, left_out)

    def settings(fits: dict[str, _Fitted]) -> dict[str, Any]:
        return {f"loss_{name}": round(x, 4) for name, x in fits["weibull"].parameters.items()}

    return _fit(frame["rate"].to_numpy(), 1.0, table.source, left_out, settings)


def _left_out(notes: Iterable[Note]) -> dict[str, int]:
    return {note.reason: note.count for note in notes if note.action == "left out"}


def _keep(
    frame: pd.DataFrame, kept: "pd.Series[bool]", reason: str, left_out: dict[str, int]
) -> pd.DataFrame:
    if not kept.all():
        left_out[reason] = int((~kept).sum())
    return frame[kept]


def _fit(
    sample: Paths,
    whole: float,
    source: str,
    left_out: dict[str, int],
    settings: Callable[[dict[str, _Fitted]], dict[str, Any]],
) -> DistributionFit:
    if len(sample) < _FEWEST:
        raise InputError(f"{source}: {len(sample)} usable rows are too few. A fit needs {_FEWEST}.")
    if np.ptp(sample) <= 1e-9 * sample.max():
        raise InputError(f"{source}: every value is the same, so there is no distribution to fit.")
    try:
        fits = {
            "frechet": _weibull(sample, inverse=True),
            "weibull": _weibull(sample, inverse=False),
            "beta": _beta(sample, whole),
            "normal": _from_scipy(
                {"mean": sample.mean(), "sd": sample.std()}, stats.norm(sample.mean(), sample.std())
            ),
            "logit_normal": _logit_normal(sample, whole),
        }
    except stats.FitError as error:
        raise InputError(
            f"{source}: the fit did not converge ({error}). Check the values."
        ) from None
    bins = min(len(sample) // _PER_BIN, _MOST_BINS)
    rows = {}
    for family, fit in fits.items():
        observed, _ = np.histogram(fit.cdf(sample), bins, range=(0, 1))
        test = stats.chisquare(observed, ddof=len(fit.parameters))
        log_likelihood = fit.log_density(sample).sum()
        rows[family] = (fit.parameters, log_likelihood, test.statistic, bins - 3, test.pvalue)
    columns = ["parameters", "log_likelihood", "chi_square", "degrees_of_freedom", "p_value"]
    families = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("family")
    keys = settings(fits)
    label = {"basis": "estimated", "note": f"from {len(sample):,} rows"}
    return DistributionFit(
        sample,
        families.sort_values("log_likelihood", ascending=False),
        left_out,
        fragment({"dynamics": keys, "inputs": {f"dynamics.{key}": label for key in keys}}),
        {family: fit.log_density for family, fit in fits.items()},
    )


def _from_scipy(parameters: dict[str, Any], law: Any) -> _Fitted:
    return _Fitted({name: float(x) for name, x in parameters.items()}, law.cdf, law.logpdf)


def _weibull(sample: Paths, inverse: bool) -> _Fitted:
    """Fit the logs, which are Gumbel. That is well conditioned, however large the sums."""
    gumbel, family = (
        (stats.gumbel_r, stats.invweibull) if inverse else (stats.gumbel_l, stats.weibull_min)
    )
    location, spread = gumbel.fit(np.log(sample))
    shape, scale = 1 / spread, np.exp(location)
    return _from_scipy({"shape": shape, "scale": scale}, family(shape, scale=scale))


def _beta(sample: Paths, whole: float) -> _Fitted:
    a, b, *_ = stats.beta.fit(sample / whole, floc=0, fscale=1)
    return _from_scipy({"alpha": a, "beta": b}, stats.beta(a, b, scale=whole))


def _logit_normal(sample: Paths, whole: float) -> _Fitted:
    log_odds = special.logit(sample / whole)
    law = stats.norm(log_odds.mean(), log_odds.std())
    return _Fitted(
        {"mean": float(log_odds.mean()), "sd": float(log_odds.std())},
        lambda x: law.cdf(special.logit(x / whole)),
        lambda x: law.logpdf(special.logit(x / whole)) - np.log(x * (1 - x / whole)),
    )
