"""What a failure costs, fitted through the model's own rules of resolution."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import SECURED, BalanceSheet
from depositsim.agents.bank.estates import Estate, Estates
from depositsim.agents.bank.hidden_losses import HidingRoom
from depositsim.agents.bank.risk_choice.outlook import black
from depositsim.agents.bank.runs import UninsuredRuns
from depositsim.agents.bank.withdrawals import RUNNABLE
from depositsim.agents.economy.rates import BondPrices, RateSettings
from depositsim.core.arrays import Paths
from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.estimation.banks.regressions import (
    Estimates,
    deviation,
    fitted,
    least_squares,
    mean_of,
    nonlinear,
    quantile_line,
    under,
    values_of,
)
from depositsim.scenarios.scenario import Scenario

_FEWEST_COSTS = 10
_FRONTIER = 0.95
"""The room for a hidden loss is what holds this share of real ones."""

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
    capital, income = failed["capital"].to_numpy(), _usual_income(banks, failed)
    weights = (estates.size / 1e9) ** 0.25 * usual

    def by_size(elasticity: float) -> Paths:
        return np.asarray(estates.portfolio.size_effect(elasticity))

    def cost(depth: Paths) -> Paths:
        lost = (capital - income + depth) * hid
        outcome = base.resolution.resolve(estates.less(lost * estates.size))
        return (outcome.cost + outcome.systemic_cost) / estates.size

    # First with no limit to what loans can hide. That shows each real loss, and so the limit.
    found = nonlinear(
        lambda x: weights * (cost(x["depth"] * by_size(x["elasticity"])) - real), _DEPTH
    )
    scale = by_size(found["elasticity"].value)
    depths = found["depth"].value * scale
    misses = real - cost(depths)
    variance = np.mean(misses[hid] ** 2) / np.maximum(np.mean(depths[hid] ** 2), 1e-9)
    spread = float(np.sqrt(np.log1p(variance)))
    room = _fit_room(failed[hid], ((capital + depths + misses) / scale)[hid])
    figures = (failed[name].to_numpy() for name in ("loans", "bad_loans", "stress"))
    deepest = HidingRoom().model_copy(update=values_of(room)).of(*figures) * scale - capital

    def limited(depth: Paths) -> Paths:
        """Return the mean of the lesser of a lognormal depth and the deepest."""
        return depth * (
            1 - black(deepest / np.maximum(depth, 1e-9), np.asarray(spread), np.ones(1))
        )

    keys = {"depth": _DEPTH["depth"]}
    found |= nonlinear(lambda x: weights * (cost(limited(x["depth"] * scale)) - real), keys)
    insured = estates.balance_sheet.insured_deposits
    estimates = {
        "dynamics.hidden_depth": found["depth"],
        "dynamics.hidden_size_elasticity": found["elasticity"],
        "dynamics.hidden_dispersion": deviation(spread, hid.sum()),
        **under("dynamics.hidden_room", room),
        "reserving.loss_rate": mean_of(failed["cost"] / insured.clip(1), weights=np.sqrt(insured)),
    }
    if (sudden := failed["cause"] == "sudden").any():
        # It took the bank's capital, and whatever the failure cost beyond closing it.
        lost = failed["capital"] + np.maximum(real - base.resolution.liquidation_loss, 0)
        estimates["dynamics.sudden_loss"] = mean_of(lost.clip(upper=1)[sudden])
    return estimates


def _fit_room(failed: pd.DataFrame, holes: Paths) -> Estimates:
    """Fit a high quantile of real hidden losses to bad loans, and to loans under stress."""
    terms = {
        name: HidingRoom(**{name: 1.0}).of(failed["loans"], failed["bad_loans"], failed["stress"])
        for name in HidingRoom.model_fields
    }
    return quantile_line(holes, terms, _FRONTIER)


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
        replace(panel.tables[panel.years[-1]], frame=pd.concat(rows, ignore_index=True))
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
    if isinstance(base.runs, UninsuredRuns) and base.runs.chance is not None:
        # Those who leave a dying bank are in effect paid first, as secured creditors are.
        leaving = base.runs.flight_from(estates.size) * (failed["cause"] == "closure").to_numpy()
        mix = estates.balance_sheet.mix
        mix[SECURED] += leaving * mix[RUNNABLE].sum(axis=0)
        mix[RUNNABLE] *= 1 - leaving
    loss, held = failed["securities_loss"].to_numpy(), estates.portfolio
    # The fit takes each bank's securities to have fallen as the market's did.
    unrealised = held.unrealised_loss(BondPrices(loss, 0.0, 0.0, rates))
    return estates.less(unrealised * estates.size - held.capital_adjustment)
