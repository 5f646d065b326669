"""What banks earn."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.earning import EARNING_POWER, own_loss
from depositsim.scenarios.estimation.banks.loans import size_weights
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    fitted,
    least_squares,
    mean_of,
)

_MOST_MEMORY = 0.95


def fit_earnings(banks: pd.DataFrame, elasticity: float) -> Estimates:
    """Regress income before losses on its own past, and net income on what is left after losses.

    What interest rates did to it, in the columns of ``rate_effect``, is first taken out.
    """
    last, now = (
        banks[f"{when}operating_income"].clip(*EARNING_POWER) - banks[f"{when}rate_effect"]
        for when in ("", "next_")
    )
    terms = {
        "constant": 1.0,
        "memory": last,
        "cards": banks["card_loans"],
        "drag": -banks["next_bad_loans"],
    }
    further = {
        "downturn_drag": -banks["next_bad_loans"] * banks["stress_rise"],
        "turnaround": own_loss(last + banks["rate_effect"], banks["rate_effect"]),
    }
    terms |= further
    positive = ["memory", "drag", *further]
    found = least_squares(now, terms, banks["year"], size_weights(banks), positive)
    memory = found["memory"]._replace(value=min(found["memory"].value, _MOST_MEMORY))
    # The few largest surprises are mergers and changes of accounting.
    surprise = (now - fitted(found, terms, len(banks))).clip(-0.02, 0.02) / np.exp(
        elasticity * banks["log_size"]
    )
    variance = mean_of(surprise**2, banks["year"])
    profit = now + banks["next_rate_effect"] - banks["next_loan_losses"].clip(-0.02, 0.25)
    sides = {"tax_rate": profit.clip(lower=0), "tax_relief": profit.clip(upper=0)}
    taken = profit - banks["next_net_income"].clip(-0.25, 0.1)
    volatility = np.sqrt(variance.value)
    return {
        "margin": found["constant"].times(1 / (1 - memory.value)),
        "earnings_memory": memory,
        "card_margin": found["cards"].times(1 / (1 - memory.value)),
        "bad_loan_drag": found["drag"],
        **{name: found[name] for name in further},
        "earnings_volatility": Coefficient(volatility, variance.error / max(2 * volatility, 1e-12)),
        **least_squares(taken, sides, banks["year"], positive=sides),
    }
