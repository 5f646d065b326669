"""What banks earn, what they pay out or raise, and how they grow."""

import numpy as np
import pandas as pd

from depositsim.agents.dynamics.estimated import EARNING_POWER, funding_growth
from depositsim.scenarios.estimation.banks.loans import size_weights
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    fitted,
    least_squares,
)

_TARGETS = np.arange(6, 13) / 100
_MOST_MEMORY = 0.95


def fit_earnings(banks: pd.DataFrame, elasticity: float) -> Estimates:
    """Regress income before losses on its own past, and net income on what is left after losses."""
    last, now = (banks[f"{when}operating_income"].clip(*EARNING_POWER) for when in ("", "next_"))
    terms = {
        "constant": 1.0,
        "memory": last,
        "cards": banks["card_loans"],
        "drag": -banks["next_bad_loans"],
    }
    found = least_squares(
        now, terms, banks["year"], size_weights(banks), positive=["memory", "drag"]
    )
    memory = found["memory"]._replace(value=min(found["memory"].value, _MOST_MEMORY))
    # The few largest surprises are mergers and changes of accounting.
    surprise = (now - fitted(found, terms, len(banks))).clip(-0.02, 0.02) / np.exp(
        elasticity * banks["log_size"]
    )
    variance = least_squares(surprise**2, {"mean": 1.0}, banks["year"])["mean"]
    profit = now - banks["next_loan_losses"].clip(-0.02, 0.25)
    sides = {"tax_rate": profit.clip(lower=0), "tax_relief": profit.clip(upper=0)}
    taken = profit - banks["next_net_income"].clip(-0.25, 0.1)
    volatility = np.sqrt(variance.value)
    return {
        "margin": found["constant"].times(1 / (1 - memory.value)),
        "earnings_memory": memory,
        "card_margin": found["cards"].times(1 / (1 - memory.value)),
        "bad_loan_drag": found["drag"],
        "earnings_volatility": Coefficient(volatility, variance.error / max(2 * volatility, 1e-12)),
        **least_squares(taken, sides, banks["year"], positive=sides),
    }


def fit_capital(banks: pd.DataFrame, total_assets: "pd.Series[float]") -> Estimates:
    """Fit growth, and then the dividends and new equity that give next year's capital ratios."""
    growth = least_squares(total_assets.pct_change().dropna(), {"mean": 1.0})["mean"]
    income = banks["next_net_income"].clip(-0.25, 0.1)
    grown = (banks["next_assets"] / banks["assets"] - 1).clip(-0.5, 0.5)
    terms = {"constant": 1.0, "shrinkage": income.clip(upper=0)}
    shrinkage = least_squares(grown, terms, banks["year"], positive=["shrinkage"])["shrinkage"]
    expected = funding_growth(growth.value, shrinkage.value, income.to_numpy())
    # Net of the growth that the model gives, so that its capital ratios move as real ones do.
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
    return {
        **found,
        "capital_target": Coefficient(target),
        "growth": growth,
        "shrinkage": shrinkage,
    }
