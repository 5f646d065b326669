"""The law of the booms, from the industry's totals in each year."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from depositsim.agents.bank.appetite import appetite
from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    deviation,
    fitted,
    least_squares,
    long_run_shocks,
    nonlinear,
    under,
)

_FEWEST_YEARS, _FEWEST_NEW_BANKS = 10, 30
_NEW_COVER = 0.3
"""A larger step in the log odds of an uninsured deposit comes from a change of cover."""
_FOUNDING = {
    "rate": (0.005, 1e-5, 0.2),
    "founding_memory": (0.5, 0.0, 0.95),
    "founding_response": (1.0, 0.0, 20.0),
}
"""Where the search for each starts, and its bounds."""


def industry_by_year(panel: Panel) -> pd.DataFrame:
    """Return each year-end's common levels. The deposit boom is NaN up to the last new cover."""
    rows = {}
    for year, table in panel.tables.items():
        banks = table.frame
        known = banks[banks["insured_deposits"].notna()]
        domestic = (known["deposits"] - known["foreign_deposits"]).sum()
        is_known = len(known) > len(banks) / 2
        rows[year] = {
            "banks": len(banks),
            "median_assets": banks["assets"].median(),
            "level": (banks["construction_loans"].fillna(0) / banks["assets"]).mean(),
            "insured": known["insured_deposits"].sum() / domestic if is_known else np.nan,
        }
    years = pd.DataFrame.from_dict(rows, orient="index")
    odds = pd.Series(-special.logit(years["insured"].clip(0.001, 0.999)), years.index)
    odds = odds.loc[odds.index[~(odds.diff().abs() < _NEW_COVER)][-1] :]
    return years.assign(
        lending_change=np.log(years["level"].clip(lower=1e-4)).diff(),
        deposits=odds - odds.mean(),
        opened=panel.new_banks["year"].value_counts().reindex(years.index, fill_value=0),
    )


def fit_lending(years: pd.DataFrame) -> Estimates:
    """Fit how the level of risky lending moves around that of calm years, which is the usual one.

    One cycle cannot show how fast a boom fades. So the reversion is that at which the shocks
    spread the level as widely as it was spread in calm years, and no further.
    """
    before = np.log(years["level"].clip(lower=1e-4)) - years["lending_change"]
    calm = before[~years["crisis"].shift(fill_value=False)]
    if len(years) < _FEWEST_YEARS or not (before > np.log(1e-3)).all():
        return {}
    terms = {"constant": 1.0, "bust": -years["stress"]}
    found = least_squares(years["lending_change"], terms, positive=["bust"])
    surprise = years["lending_change"] - fitted(found, terms, len(years))
    spread = long_run_shocks(surprise, 0 * surprise).std()
    kept = np.sqrt(max(1 - spread**2 / max(calm.var(), 1e-12), 0))
    figures = {"usual_lending": np.exp(calm.mean()), "spread": spread, "reversion": 1 - kept}
    own = {name: Coefficient(float(x)) for name, x in figures.items()}
    return under("economy.booms", {**own, "bust": found["bust"]})


def fit_deposits(years: pd.DataFrame) -> Estimates:
    """Fit the deposit boom, and how far it foretold the next year's rise in rates."""
    known = years.assign(last=years["deposits"].shift()).dropna(subset="last")
    if len(known) < _FEWEST_YEARS:
        return {}
    terms, spread = {"deposit_memory": known["last"]}, float(years["deposits"].std())
    link = (
        np.nan_to_num(known["last"].corr(known["rate_change"])) if known["rate_change"].any() else 0
    )
    return under(
        "economy.booms",
        {
            **least_squares(known["deposits"], terms, positive=terms),
            "deposit_spread": deviation(spread, len(known)),
            "rate_link": Coefficient(link, (1 - link**2) / np.sqrt(len(known) - 3)),
        },
    )


def fit_new_banks(years: pd.DataFrame, panel: Panel) -> Estimates:
    """Fit how many banks open, as a run would from the first year, and what they open with."""
    if len(new := panel.new_banks) < _FEWEST_NEW_BANKS or len(years) < _FEWEST_YEARS:
        return {}
    seen = _rates_of_founding(years)

    def misfit(x: dict[str, float]) -> Any:
        founding = [np.log(seen.iloc[0] / x["rate"])]
        for change in years["lending_change"].iloc[1:]:
            founding.append(x["founding_memory"] * founding[-1] + x["founding_response"] * change)
        return np.sqrt(x["rate"] * np.exp(founding)) - np.sqrt(seen)  # As suits a count.

    found = nonlinear(misfit, _FOUNDING)
    banks = panel.bank_years.dropna(subset="next_construction_loans")
    level = banks["year"].map(years["level"]).clip(lower=1e-4)
    appetites = appetite(banks["next_construction_loans"].clip(0, 1), level)
    medians = {
        # Weights of exp(w x appetite) move a normal's mean by w times its variance.
        "appetite": (appetites[banks["age"] == 1].mean() - appetites.mean())
        / max(appetites.var(), 0.01),
        "size": (new["assets"] / new["year"].map(years["median_assets"])).median(),
        "capital": new["capital"].median(),
        "earning_power": panel.bank_years.query("age == 1")["next_operating_income"].median(),
    }
    own = {name: Coefficient(x) for name, x in medians.items() if np.isfinite(x)}
    return under("new_banks", {"rate": found.pop("rate"), **own}) | under("economy.booms", found)


def record_of(years: pd.DataFrame, usual_rate: float | None) -> dict[str, Any]:
    """Return the table ``economy.booms.record``."""
    founding = np.log(_rates_of_founding(years) / usual_rate) if usual_rate else 0 * years["banks"]
    series = years[["lending_change", "deposits"]].assign(founding=founding).fillna(0.0)
    lists = {str(name): (column.round(3) + 0.0).tolist() for name, column in series.items()}
    return {"first_year": int(years.index[0]), **lists}


def _rates_of_founding(years: pd.DataFrame) -> "pd.Series[float]":
    return years["opened"].clip(lower=0.5) / (years["banks"] - years["opened"])
