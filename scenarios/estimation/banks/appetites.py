"""How banks take up risk: their construction loans, their uninsured deposits and their growth."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.appetite import YOUTH, appetite, beyond_ten, uninsured_odds
from depositsim.agents.bank.profile import capped_log_size
from depositsim.scenarios.estimation.banks.growth import MERGER, funding_growth
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    deviation,
    fitted,
    least_squares,
    robust_spread,
    under,
    usual_spread,
)

_FEWEST_IN_STATE = 30


def fit_lending(banks: pd.DataFrame) -> Estimates:
    """Fit next year's appetite for construction loans, and how each state's mean moves."""
    banks = banks[banks["age"] > 1]  # A new bank's first year is part of its opening.
    level = banks["level"].clip(lower=1e-4)
    now = appetite(banks["construction_loans"].clip(0, 1), level * np.exp(-banks["lending_change"]))
    then = appetite(banks["next_construction_loans"].clip(0, 1), level)
    both = pd.DataFrame({"now": now, "then": then})
    states = both.groupby([banks["year"], banks["state"]])
    region = states.transform("mean") - both.groupby(banks["year"]).transform("mean")
    terms = {
        "constant": 1.0,
        "memory": now - region["now"],
        "young": banks["age"] <= YOUTH,
        "large": beyond_ten(capped_log_size(banks["assets"] / 1e9)),
    }
    found = least_squares(then - region["now"], terms, banks["year"], positive=["memory"])
    surprise = then - region["now"] - fitted(found, terms, len(banks))
    found["spread"] = deviation(surprise.std(), len(banks))
    lent = {"constant": 1.0, "brokered": banks["construction_loans"]}
    funded = least_squares(
        banks["brokered_deposits"].clip(0, 1), lent, banks["year"], positive=lent
    )
    estimates = under("dynamics.appetite.lending", {**found, "brokered": funded["brokered"]})
    big = (states["now"].transform("size") >= _FEWEST_IN_STATE) & (banks["state"] != "")
    if len(each := region[big].groupby([banks["year"], banks["state"]]).first()):
        memory = least_squares(each["then"], {"region_memory": each["now"]})
        spread = (each["then"] - memory["region_memory"].value * each["now"]).std()
        estimates |= under("economy.booms", {**memory, "region_spread": Coefficient(spread)})
    return estimates


def fit_funding(banks: pd.DataFrame) -> Estimates:
    """Fit the log odds of an uninsured deposit, in the years since the cover last changed."""
    settled = banks["year"] > banks.loc[banks["deposit_boom"].notna(), "year"].min()
    b = banks[settled].dropna(subset=["insured_deposits", "next_insured_deposits"])
    if b["year"].nunique() < 3:
        return {}
    odds = {}
    for when in ("", "next_"):
        insured = b[f"{when}insured_deposits"]
        uninsured = (b[f"{when}deposits"] - b[f"{when}foreign_deposits"] - insured).clip(lower=0)
        odds[when] = uninsured_odds(insured, uninsured).clip(-4, 4)
    terms = {"constant": 1.0, "memory": odds[""], "size": capped_log_size(b["assets"] / 1e9)}
    found = least_squares(odds["next_"], terms, b["year"], positive=["memory"])
    estimates = {
        "memory": found["memory"],
        "spread": robust_spread(odds["next_"] - fitted(found, terms, len(b))),
    }
    return under("dynamics.appetite.funding", estimates)


def fit_growth(banks: pd.DataFrame, usual_capital: float, elasticity: float) -> Estimates:
    """Fit how much faster a bank's funding grows than its year and its condition explain."""
    growth = funding_growth(banks) - banks["explained_growth"]
    young = banks["age"] <= YOUTH
    growth = growth.clip(-MERGER, np.where(young, 4.0, MERGER))
    growth -= banks["year"].map(growth[~young].groupby(banks["year"]).mean())
    lent = banks["construction_loans"] - banks["level"]
    old = {"boom": lent * banks["lending_change"].clip(lower=0) * ~young}
    own = {"young": young, "levering": young * (banks["capital"] / usual_capital - 1).clip(lower=0)}
    found = least_squares(growth, old | own, banks["year"], positive=old | own)
    surprise = (growth - fitted(found, old | own, len(banks)))[~young]
    surprise /= np.exp(elasticity * banks["log_size"][~young])
    found["spread"] = usual_spread(surprise, banks["year"][~young])
    return under("dynamics.appetite.growth", found)
