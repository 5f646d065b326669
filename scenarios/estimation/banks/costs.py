"""What a failure costs, fitted through the model's own rules of resolution."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import BalanceSheet
from depositsim.agents.bank.estates import Estate, Estates
from depositsim.agents.economy.rates import BondPrices, RateSettings
from depositsim.core.arrays import Paths
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.estimation.banks.regressions import (
    Estimates,
    deviation,
    fitted,
    least_squares,
    mean_of,
    nonlinear,
    values_of,
)
from depositsim.scenarios.scenario import Scenario

_FEWEST_COSTS = 10

_DEPTH = {"depth": (0.1, 0.0, 1.0), "elasticity": (-0.1, -1.0, 0.0)}
"""Where the search for each starts, and its bounds."""


def fit_costs(banks: pd.DataFrame, panel: Panel, base: Scenario) -> Estimates:
    """Fit the depth of a hidden loss to the real costs, which include protecting the uninsured.

    The loss rate that the fund reserves at, and the size of any fraud, come from the same costs.
    The cost of closing is taken as the scenario assumes it.
    A bank that failed by a run is taken to have hidden nothing. Errors in cost over assets are
    weighted by the root of assets. Empty if too few costs are known.
    """
    failed = banks[banks["failed"] & banks["cost"].notna()].reset_index(drop=True)
    usual, hid = (failed["cause"] != "sudden").to_numpy(), (failed["cause"] == "closure").to_numpy()
    if hid.sum() < _FEWEST_COSTS:
        return {}
    estates, real = _estates_of(failed, panel, base), (failed["cost"] / failed["assets"]).to_numpy()
    lost_otherwise = (failed["capital"].to_numpy() - _usual_income(banks, failed)) * hid

    def depth(values: dict[str, float]) -> Paths:
        return np.asarray(values["depth"] * estates.portfolio.size_effect(values["elasticity"]))

    def cost(values: dict[str, float]) -> Paths:
        outcome = base.resolution.resolve(
            estates.less((lost_otherwise + depth(values) * hid) * estates.size)
        )
        return (outcome.cost + outcome.systemic_cost) / estates.size

    weights = (estates.size / 1e9) ** 0.25 * usual
    found = nonlinear(lambda values: weights * (cost(values) - real), _DEPTH)
    values = values_of(found)
    misses, depths = (real - cost(values))[hid], depth(values)[hid]
    variance = np.mean(misses**2) / np.maximum(np.mean(depths**2), 1e-9)
    spread = float(np.sqrt(np.log1p(variance)))
    insured = estates.balance_sheet.insured_deposits
    estimates = {
        "dynamics.hidden_depth": found["depth"],
        "dynamics.hidden_size_elasticity": found["elasticity"],
        "dynamics.hidden_dispersion": deviation(spread, hid.sum()),
        "reserving.loss_rate": mean_of(failed["cost"] / insured.clip(1), weights=np.sqrt(insured)),
    }
    if (sudden := failed["cause"] == "sudden").any():
        # It took the bank's capital, and whatever the failure cost beyond closing it.
        lost = failed["capital"] + np.maximum(real - base.resolution.liquidation_loss, 0)
        estimates["dynamics.sudden_loss"] = mean_of(lost.clip(upper=1)[sudden])
    return estimates


def _usual_income(banks: pd.DataFrame, failed: pd.DataFrame) -> Paths:
    """Return what failed banks would have earned in their last year, by those that lived."""

    def terms(rows: pd.DataFrame) -> dict[str, "pd.Series[float] | float"]:
        stressed = {
            name: rows[name] * rows["stress"] for name in ("bad_loans", "construction_loans")
        }
        return {
            "constant": 1.0,
            "last": rows["net_income"].clip(-0.05, 0.05),
            "bad": rows["bad_loans"],
            **stressed,
        }

    lived = banks[banks["next_assets"].notna() & (banks["loans"] > 0.1)]
    line = least_squares(lived["next_net_income"].clip(-0.25, 0.1), terms(lived))
    return fitted(line, terms(failed), len(failed))


def _estates_of(failed: pd.DataFrame, panel: Panel, base: Scenario) -> Estates:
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
    loss, held = failed["securities_loss"].to_numpy(), estates.portfolio
    # The fit takes each bank's securities to have fallen as the market's did.
    unrealised = held.unrealised_loss(BondPrices(loss, 0.0, 0.0, rates))
    return estates.less(unrealised * estates.size - held.capital_adjustment)
