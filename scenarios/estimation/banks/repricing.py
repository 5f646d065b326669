"""How fast changes in interest rates reach what banks pay and earn."""

from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.bank.earning import Repricing, speeds
from depositsim.agents.economy.rates import RateSettings, unpassed
from depositsim.scenarios.estimation.banks.loans import size_weights
from depositsim.scenarios.estimation.banks.regressions import Coefficient, Estimates, nonlinear

COLUMNS = ("interest_income", "interest_expense")

_KEYS = {
    "pass_through": (0.6, 0.0, 1.5),
    **dict.fromkeys(["funding", "other"], (0.5, 0.01, 1.0)),
}
"""Where the search for each starts, and its bounds."""
_LARGEST_CHANGE = 0.03
"""In a year, over assets. A larger one comes from a merger, or from a part of a year."""


def fit_repricing(banks: pd.DataFrame, macro: pd.DataFrame, rates: RateSettings) -> Estimates:
    """Fit each year's change in interest paid and earned to the history of rates.

    Funding and most assets follow the three-month rate, and mortgages and securities the ten-year.
    The widest lag of funding is the widest that these years saw.
    """
    changes = {
        c: (banks[f"next_{c}"] - banks[c]).clip(-_LARGEST_CHANGE, _LARGEST_CHANGE) for c in COLUMNS
    }
    places, weights = macro.index.get_indexer(pd.Index(banks["year"])), np.sqrt(size_weights(banks))
    mortgages, securities = banks["mortgage_loans"], banks["securities"]

    def passed(rate: str, speed: float) -> Any:
        return (macro[rate].to_numpy() - np.diff(unpassed(macro[rate], speed), prepend=0))[places]

    def misfit(x: dict[str, float]) -> Any:
        earned = (
            mortgages * passed("rate_change", speeds(rates)[0])
            + securities * passed("rate_change", speeds(rates)[1])
            + (1 - mortgages - securities) * passed("short_rate_change", x["other"])
        )
        both = zip(
            (earned, passed("short_rate_change", x["funding"])), changes.values(), strict=True
        )
        return np.concatenate([weights * (x["pass_through"] * own - real) for own, real in both])

    found = nonlinear(misfit, _KEYS, np.tile(banks["year"], 2))
    lags = np.take(unpassed(macro["short_rate_change"], found["funding"].value), places)
    return {**found, "widest_lag": Coefficient(max(float(lags.max()), 0.0))}


def rate_effects(
    banks: pd.DataFrame, changes: "pd.Series[float]", rule: Repricing, rates: RateSettings
) -> dict[str, Any]:
    """Return what a run would put down to rates in each bank's income, last year and this."""

    def effect(years: "pd.Series[int]") -> Any:
        def lag(speed: float, most: float) -> "pd.Series[float]":
            return years.map(pd.Series(unpassed(changes, speed, most), changes.index)).fillna(0)

        return rule.effect(banks["mortgage_loans"], banks["securities"], rates, lag)

    return {"rate_effect": effect(banks["year"] - 1), "next_rate_effect": effect(banks["year"])}
