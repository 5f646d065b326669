"""What a failure costs, fitted through the model's own rules of resolution."""

import numpy as np
import pandas as pd
from scipy import optimize

from depositsim.agents.books.balance_sheet import BalanceSheet
from depositsim.agents.books.estates import Estate, Estates
from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.rates import RateSettings
from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    least_squares,
    under,
)
from depositsim.scenarios.scenario import Scenario
from depositsim.scenarios.sources.bank_table import BankTable

_KEYS = {
    "liquidation_loss": (0.15, 0.0, 1.0),
    "liquidation_size_elasticity": (-0.1, -1.0, 0.0),
    "bad_loan_loss": (0.3, 0.0, 2.0),
    "construction_loss": (0.2, 0.0, 1.0),
}
"""Each key, with where the search starts and its bounds."""

_FEWEST_COSTS = 10


def fit_costs(banks: pd.DataFrame, panel: Panel, base: Scenario) -> Estimates:
    """Fit the losses in resolution to the real costs, which include protecting the uninsured.

    Errors in cost over assets are weighted by the root of assets. Empty if too few are known.
    """
    failed = banks[banks["failed"] & banks["cost"].notna()].reset_index(drop=True)
    usual = (failed["cause"] != "sudden").to_numpy()
    if usual.sum() < _FEWEST_COSTS:
        return {}
    estates, real = _estates(failed, panel, base), (failed["cost"] / failed["assets"]).to_numpy()

    def cost(values: Paths) -> Paths:
        rule = base.resolution.model_copy(update=dict(zip(_KEYS, values, strict=True)))
        outcome = rule.resolve(estates)
        return (outcome.cost + outcome.systemic_cost) / estates.size

    start, low, high = np.transpose(list(_KEYS.values()))
    weights = (estates.size / 1e9) ** 0.25 * usual

    def misfit(values: Paths) -> Paths:
        errors: Paths = weights * (cost(values) - real)
        return errors

    fit = optimize.least_squares(misfit, start, bounds=(low, high))
    slopes = np.asarray(fit.jac, dtype=np.float64)
    bread, scores = np.linalg.pinv(slopes.T @ slopes), slopes * fit.fun[:, np.newaxis]
    errors = np.sqrt(np.abs(np.diag(bread @ scores.T @ scores @ bread)))
    found = {key: Coefficient(*pair) for key, *pair in zip(_KEYS, fit.x, errors, strict=True)}
    insured = estates.balance_sheet.insured_deposits
    estimates = under("resolution", found)
    estimates["reserving.loss_rate"] = least_squares(
        failed["cost"] / insured.clip(1), {"mean": 1.0}, weights=np.sqrt(insured)
    )["mean"]
    if not usual.all():
        # The loss took the bank's capital, and whatever it cost beyond a usual failure.
        lost = (failed["capital"] + np.maximum(real - fit.x[0], 0)).clip(upper=1)[~usual]
        estimates["dynamics.sudden_loss"] = least_squares(lost, {"mean": 1.0})["mean"]
    return estimates


def _estates(failed: pd.DataFrame, panel: Panel, base: Scenario) -> Estates:
    """Return each failed bank as at the year-end before, at the rates of its last year."""
    rows = [
        panel.tables[int(str(year)) - 1].frame.set_index("id").loc[group["id"]].reset_index()
        for year, group in failed.groupby("year")
    ]
    roster = base.industry.roster(
        BankTable(pd.concat(rows, ignore_index=True), "failed banks")
    ).banks
    each = [
        Estate(
            b.position,
            np.array([b.position]),
            BalanceSheet.of(np.array([b.assets]), np.array(b.claims)[:, np.newaxis]),
        )
        for b in roster
    ]
    estates, rates = Estates.join(each, roster), base.economy.rates or RateSettings()
    exposed = estates.securities + estates.size * rates.long_loans(estates.portfolio)
    adjustment = estates.portfolio.capital_adjustment
    return estates.less(exposed * failed["securities_loss"].to_numpy() - adjustment)
