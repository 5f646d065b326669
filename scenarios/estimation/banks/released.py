"""The equations that only the banks of us-banks-0.2 have, for a backtest that refits those."""

import numpy as np
import pandas as pd
from scipy import special

from depositsim.agents.bank.profile import capped_log_size
from depositsim.agents.bank.year import funding_growth
from depositsim.core.arrays import Paths
from depositsim.regulators.closure import ThresholdClosure, hazard_terms
from depositsim.scenarios.estimation.banks.costs import FEWEST_COSTS, estates_of, with_reserving
from depositsim.scenarios.estimation.banks.hidden import PRIOR
from depositsim.scenarios.estimation.banks.loans import size_weights
from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    common_spread,
    fitted,
    least_squares,
    logit,
    nonlinear,
    under,
)
from depositsim.scenarios.scenario import Scenario

_TARGETS = np.arange(6, 13) / 100
_LOSSES = {
    "liquidation_loss": (0.15, 0.0, 1.0),
    "liquidation_size_elasticity": (-0.1, -1.0, 0.0),
    "bad_loan_loss": (0.3, 0.0, 2.0),
    "construction_loss": (0.2, 0.0, 1.0),
}


def fit_capital(banks: pd.DataFrame, growth: Estimates) -> Estimates:
    """Fit the dividends and new equity that give next year's capital ratios, for one target."""
    income = banks["next_net_income"].clip(-0.25, 0.1)
    expected = funding_growth(growth["growth"].value, growth["shrinkage"].value, income.to_numpy())
    paid = (banks["capital"] + income - banks["next_capital"] * (1 + expected)).clip(-0.1, 0.1)

    def terms_at(target: float) -> dict[str, "pd.Series[float]"]:
        surplus = banks["capital"] - target + income.clip(upper=0)
        return {
            "earnings_payout": income.clip(lower=0),
            "payout": surplus.clip(lower=0),
            "new_equity.calm": surplus.clip(upper=0) * ~banks["crisis"],
            "new_equity.crisis": surplus.clip(upper=0) * banks["crisis"],
        }

    def misfit(target: float) -> float:
        x = np.column_stack(list(terms_at(target).values()))
        return float(((paid - x @ np.linalg.lstsq(x, paid, rcond=None)[0]) ** 2).sum())

    target = float(min(_TARGETS, key=misfit))
    found = least_squares(
        paid, terms_at(target), banks["year"], size_weights(banks), positive=terms_at(target)
    )
    return {**found, "capital_target": Coefficient(target)}


def fit_loan_mix(banks: pd.DataFrame) -> Estimates:
    """Fit how the share of loans that is for construction reverts to its mean."""
    banks = banks[banks["next_loans"] > 0]
    now, then = (
        banks[f"{when}construction_loans"] / banks[f"{when}loans"] for when in ("", "next_")
    )
    mean = least_squares(then, {"mean": 1.0}, banks["year"])["mean"]
    drift = least_squares(
        then - now, {"drift": mean.value - now}, banks["year"], positive=["drift"]
    )
    return {"mix_drift": drift["drift"], "long_run_construction": mean}


def fit_closure(banks: pd.DataFrame, base: Scenario) -> Estimates:
    """Fit the chance of closure within a year, among the banks that are above the threshold."""
    assert isinstance(base.closure, ThresholdClosure)
    threshold = base.closure.capital_ratio
    b = banks[banks["cause"].isin(["", "closure"]) & (banks["capital"] > threshold)]
    names = "capital", "bad_loans", "net_income", "stress", "construction_loans", "assets"
    capital, bad, income, stress, construction, assets = (b[name].to_numpy() for name in names)
    log_size = capped_log_size(assets / 1e9)
    terms = hazard_terms(capital - threshold, bad, income, stress, construction, log_size)
    found = logit(b["failed"], terms, PRIOR)
    counts = b.assign(chance=special.expit(fitted(found, terms, len(b)))).groupby("year")
    found["common_spread"] = common_spread(
        counts["failed"].sum().to_numpy(), counts["chance"].sum().to_numpy()
    )
    return under("closure.hazard", found)


def fit_costs(banks: pd.DataFrame, panel: Panel, base: Scenario) -> Estimates:
    """Fit the losses in resolution to the real costs. Empty if too few are known."""
    failed = banks[banks["failed"] & banks["cost"].notna()].reset_index(drop=True)
    usual = (failed["cause"] != "sudden").to_numpy()
    if usual.sum() < FEWEST_COSTS:
        return {}
    estates, real = estates_of(failed, panel, base), (failed["cost"] / failed["assets"]).to_numpy()

    def misfit(values: dict[str, float]) -> Paths:
        outcome = base.resolution.model_copy(update=values).resolve(estates)
        cost = (outcome.cost + outcome.systemic_cost) / estates.size
        errors: Paths = (estates.size / 1e9) ** 0.25 * usual * (cost - real)
        return errors

    found = under("resolution", nonlinear(misfit, _LOSSES))
    return with_reserving(found, failed, estates, found["resolution.liquidation_loss"].value)
