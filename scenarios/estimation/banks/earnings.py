"""What banks earn."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.appetite import YOUTH
from depositsim.agents.bank.earning import EARNING_POWER, own_loss
from depositsim.agents.bank.portfolio import traded_assets
from depositsim.agents.bank.year import StructuralDynamics
from depositsim.scenarios.estimation.banks.growth import within
from depositsim.scenarios.estimation.banks.loans import size_weights
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    fitted,
    least_squares,
    log_sizes,
    median_line,
    nonlinear,
    robust_spread,
    usual_spread,
)

_MOST_MEMORY = 0.95


def fit_yields(banks: pd.DataFrame) -> Estimates:
    """Fit what loans yield over securities, within banks. The levels are those of the last year."""
    b = banks.dropna(subset=["next_interest_income", "next_interest_expense"])
    if b.empty:
        return {}
    earned, paid = (b[f"next_interest_{side}"].clip(0, 0.2) for side in ("income", "expense"))
    paying = b["next_loans"] - b["next_bad_loans"]
    terms = {"loans": within(paying, b), "cards": within(b["next_card_loans"], b)}
    spread = least_squares(within(earned - paid, b), terms, b["year"], positive=terms)["loans"]
    last = b["year"] == b["year"].max()
    liquid = b["next_cash"], b["next_securities"]
    earning = paying + sum(liquid) + traded_assets(*liquid, b["next_loans"])
    on_securities = float(((earned - spread.value * paying) / earning)[last].median())
    return {
        "loan_yield": Coefficient(on_securities + spread.value, spread.error),
        "securities_yield": Coefficient(on_securities),
        "funding_cost": Coefficient(float((paid / (1 - b["next_equity"]))[last].median())),
    }


def fit_earnings(
    banks: pd.DataFrame, elasticity: float, rule: StructuralDynamics
) -> tuple[Estimates, "pd.Series[float]"]:
    """Regress other income on its own past, and tax on profit. Return each year's shock too.

    Other income is what the rule's interest, and the columns of ``rate_effect``, leave unexplained.
    """

    def other_income(when: str) -> "pd.Series[float]":
        held = banks[[f"{when}{n}" for n in ("loans", "cash", "securities")]]
        held = held.rename(columns=lambda name: name.removeprefix("next_"))
        earned = rule.interest_earned(held, banks[f"{when}bad_loans"])
        interest = earned - rule.interest_paid(banks["capital"]) + banks[f"{when}rate_effect"]
        return pd.Series(banks[f"{when}operating_income"].clip(*EARNING_POWER) - interest)

    last, now = other_income(""), other_income("next_")
    others = {
        "constant": 1.0,
        "cards": banks["card_loans"],
        "drag": -banks["next_bad_loans"],
        "downturn_drag": -banks["next_bad_loans"] * banks["stress_rise"],
        "turnaround": own_loss(
            banks["operating_income"].clip(*EARNING_POWER), banks["rate_effect"]
        ),
    }
    terms, further = {"memory": last, **others}, ("downturn_drag", "turnaround")
    # A few wild years would hide how steady most banks are, so the memory is that of the median.
    memory = median_line(now, terms, banks["year"])["memory"]
    memory = memory._replace(value=float(np.clip(memory.value, 0, _MOST_MEMORY)))
    rest, weights = now - memory.value * last, size_weights(banks)
    found = least_squares(rest, others, banks["year"], weights, ["drag", *further])
    found["memory"] = memory
    surprises = now - fitted(found, terms, len(banks))
    volatility, shocks = _fit_volatility(banks, surprises, elasticity)
    losses = banks["next_loan_losses"].clip(-0.02, 0.25)
    profit = banks["next_operating_income"].clip(*EARNING_POWER) - losses
    taken, taxed = profit - banks["next_net_income"].clip(-0.25, 0.1), {"tax_rate": profit.clip(0)}
    usual, error = found["constant"].times(1 / (1 - memory.value))
    return {
        "margin": Coefficient(usual + rule.usual_net_interest, error),
        "earnings_memory": memory,
        "card_margin": found["cards"].times(1 / (1 - memory.value)),
        "bad_loan_drag": found["drag"],
        **{name: found[name] for name in further},
        **volatility,
        **least_squares(taken, taxed, banks["year"], positive=taxed),
    }, shocks


def _fit_volatility(
    banks: pd.DataFrame, surprises: "pd.Series[float]", elasticity: float
) -> tuple[Estimates, "pd.Series[float]"]:
    """Fit the shock that, with what the rule explains, gives the real spread of changes."""
    banks = banks[banks["age"] > YOUTH]
    years, bad = banks["year"], banks["bad_loans"]
    change = banks["next_operating_income"] - banks["operating_income"]
    by_size = np.exp(elasticity * banks["log_size"])
    logs = log_sizes(change / by_size, years)

    def misfit(x: dict[str, float]) -> "pd.Series[float]":
        errors = logs - np.log1p(x["bad_loan_volatility"] * bad)
        return pd.Series(errors - errors.mean())

    found = nonlinear(misfit, {"bad_loan_volatility": (10.0, 0.0, 200.0)}, years)
    scale = by_size * (1 + found["bad_loan_volatility"].value * bad)
    whole = usual_spread(change / scale, years)
    explained = (change - surprises[banks.index]) / scale
    known = robust_spread(explained - explained.groupby(years).transform("median")).value
    spread = Coefficient(float(np.sqrt(max(whole.value**2 - known**2, 0))), whole.error)
    return found | {"earnings_volatility": spread}, surprises[banks.index] / scale
