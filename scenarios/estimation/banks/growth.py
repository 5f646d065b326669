"""How banks grow, what they lend, and how much their steadiness differs."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.appetite import YOUTH
from depositsim.agents.bank.growth import counted_loss, excess_bad_loans, growth_terms
from depositsim.scenarios.estimation.banks.regressions import (
    LOG_OF_NORMAL,
    Coefficient,
    Estimates,
    fitted,
    least_squares,
    log_sizes,
    under,
    usual_spread,
    values_of,
)

MERGER = 0.5
"""A larger leap in a year is a merger."""


def funding_growth(banks: pd.DataFrame) -> "pd.Series[float]":
    """Return the growth of each bank's liabilities."""
    funding = (1 - banks["next_equity"]) * banks["next_assets"] / banks["assets"]
    return funding / (1 - banks["equity"]).clip(lower=0.05) - 1


def fit_growth(
    banks: pd.DataFrame, total_assets: "pd.Series[float]", line: float
) -> tuple[Estimates, "pd.Series[float]"]:
    """Return the industry's growth and what a bank's condition adds to it; and that, by bank-year.

    The slopes compare a bank with itself in other years, and with the others of the same year.
    The usual growth, and the effect of stress, are what those leave of the industry's growth.
    """
    capital = banks["capital"]
    room = capital - capital.groupby(banks["id"]).transform("mean")
    table = pd.DataFrame(growth_terms(capital - line, room, banks["bad_loans"], 0.0), banks.index)
    table = table.drop(columns="stress").add_prefix("retrenchment.")
    table["shrinkage"] = counted_loss(banks["next_net_income"])
    old = banks[banks["age"] > YOUTH]
    grown = within(funding_growth(old).clip(-MERGER, MERGER), old)
    terms = {str(name): within(term[old.index], old) for name, term in table.items()}
    found = least_squares(grown, terms, old["year"], positive=terms)
    explained = table @ pd.Series(values_of(found))
    years = banks.assign(explained=explained * banks["assets"]).groupby("year")
    rest = total_assets.pct_change() - years["explained"].sum() / years["assets"].sum()
    common = {"growth": 1.0, "retrenchment.stress": -years["last_stress"].first()}
    found |= least_squares(rest.dropna(), common, positive=["retrenchment.stress"])
    return found, explained


def fit_loan_share(banks: pd.DataFrame, elasticity: float) -> tuple[Estimates, "pd.Series[float]"]:
    """Fit the change in loans over assets. Return the estimates, and each bank-year's shock.

    A bank's own mix is its mean over the years so far.
    """
    banks = banks[(banks["age"] > YOUTH) & (banks["cash"] + banks["securities"] > 0.05)]
    if banks.empty:
        return {}, pd.Series(dtype=float)
    loans, liquid = banks["loans"], banks["cash"] + banks["securities"]
    slope = loans * liquid / (loans + liquid)  # What a unit of the log of their ratio moves.
    own = loans.groupby(banks["id"]).cumsum() / (banks.groupby("id").cumcount() + 1)
    terms = {
        "reversion": own - loans,
        "constant": slope,
        "stress": -slope * banks["last_stress"],
        "bad_loans": -slope * excess_bad_loans(banks["bad_loans"]),
        "deposit_boom": -slope * banks["deposit_rise"],
    }
    change, signed = banks["next_loans"] - loans, set(terms) - {"constant"}
    found = least_squares(change, terms, banks["year"], positive=signed)
    shocks = (change - fitted(found, terms, len(banks))) / slope
    shocks /= np.exp(elasticity * banks["log_size"])
    return under("loan_share", found | {"spread": usual_spread(shocks, banks["year"])}), shocks


def fit_wildness(banks: pd.DataFrame, *shocks: "pd.Series[float]") -> Estimates:
    """Fit how much the scale of shocks differs among bank-years, and how long that lasts.

    The log of a shock's size varies by more than a normal's would, and the excess is the scale's.
    Its memory is taken over two years, as one year's shock is often undone in the next.
    """
    excess, lasting = [], []
    for each in (each for each in shocks if len(each)):
        rows = banks.loc[each.index]
        logs = log_sizes(each, rows["year"])
        excess.append(logs.var() - LOG_OF_NORMAL.variance)
        lasting.append(np.nan_to_num(logs.cov(logs.groupby(rows["id"]).shift(2))))
    if not (variance := float(np.mean(excess))) > 0:
        return {"wildness": Coefficient(0.0), "wildness_memory": Coefficient(0.0)}
    memory = np.sqrt(np.clip(np.mean(lasting) / variance, 0, 1))
    return {"wildness": Coefficient(np.sqrt(variance)), "wildness_memory": Coefficient(memory)}


def within(values: "pd.Series[float]", banks: pd.DataFrame) -> "pd.Series[float]":
    """Return values less each year's mean, and then less each bank's."""
    values = values - values.groupby(banks["year"]).transform("mean")
    return values - values.groupby(banks["id"]).transform("mean")
