"""What banks pay out or raise."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.core.arrays import Paths
from depositsim.scenarios.estimation.banks.growth import MERGER, funding_growth
from depositsim.scenarios.estimation.banks.loans import size_weights
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    nonlinear,
    values_of,
)

_SHARES = {"new_equity.calm": (0.3, 0.0, 1.0), "new_equity.crisis": (0.3, 0.0, 1.0)}
"""Where the search for each starts, and its bounds."""
_KEYS = {
    "earnings_payout": (0.4, 0.0, 1.0),
    "payout": (0.1, 0.0, 1.0),
    "least_buffer": (0.03, 0.0, 0.25),
    "appetite.growth.matched": (0.5, 0.0, 1.0),
    **_SHARES,
}
_INVESTORS = {**_SHARES, "wariness": (1.0, 0.0, 100.0)}


def fit_capital(banks: pd.DataFrame, base: StructuralDynamics) -> Estimates:
    """Fit the dividends and new equity that, with its income, explain the change in capital."""
    banks = banks[funding_growth(banks).abs() < MERGER]
    capital, growth = banks["capital"].to_numpy(), funding_growth(banks)
    income = banks["next_net_income"].clip(-0.25, 0.1).to_numpy()
    later = (banks["next_capital"] * banks["next_assets"] / banks["assets"]).to_numpy()
    paid = (capital + income - later).clip(-0.1, 0.1)
    for_growth = capital * (growth - growth.mean()).clip(lower=0).to_numpy()
    usual = Coefficient(max(float(np.median(capital)) - base.usual_line, 0.0))
    base = base.model_copy(update={"usual_buffer": usual.value})
    weights, crisis = np.sqrt(size_weights(banks)), banks["crisis"].to_numpy(bool)

    def misfit(values: dict[str, float]) -> Paths:
        rule = base.model_copy(update={k: x for k, x in values.items() if "." not in k})
        filled = np.where(crisis, values["new_equity.crisis"], values["new_equity.calm"])
        dividend = rule.dividend(capital, income) - values["appetite.growth.matched"] * for_growth
        errors: Paths = weights * (dividend - filled * rule.shortfall(capital, income) - paid)
        return errors

    found = nonlinear(misfit, _KEYS, banks["year"])
    rule = base.model_copy(update={k: x for k, x in values_of(found).items() if "." not in k})
    asked, raised = rule.shortfall(capital, income), rule.dividend(capital, income) - paid
    raised -= found["appetite.growth.matched"].value * for_growth
    found["usual_buffer"] = usual
    return found | _fit_investors(banks.assign(asked=asked, raised=raised), rule)


def _fit_investors(banks: pd.DataFrame, base: StructuralDynamics) -> Estimates:
    """Fit the share of their gaps that short banks fill.

    A few raise far more than their gap. That saves no other bank, so it is not counted. Nor are
    the banks that lost all their capital, since only those that found more are still in the panel.
    """
    left = banks["capital"] + banks["next_net_income"].clip(upper=0)
    short = banks[(banks["asked"] > 0) & (left > 0)]
    if short.empty:
        return {}
    asked, crisis = short["asked"].to_numpy(), short["crisis"].to_numpy(bool)
    filled, bad = short["raised"].to_numpy().clip(0, asked), short["next_bad_loans"].to_numpy()

    def misfit(values: dict[str, float]) -> Paths:
        rule = base.model_copy(update={"wariness": values["wariness"]})
        usual = np.where(crisis, values["new_equity.crisis"], values["new_equity.calm"])
        return np.asarray((rule.mean_filled(usual, bad) * asked - filled) / asked.mean())

    return nonlinear(misfit, _INVESTORS, short["year"])
