"""The chance that a bank hides a loss, from the failures that its books did not foretell."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
from scipy import special

from depositsim.agents.bank.hidden_losses import odds_terms
from depositsim.agents.bank.profile import capped_log_size
from depositsim.agents.bank.stress import Stress
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    common_spread,
    design,
    fitted,
    logit,
    sandwich,
    under,
)

PRIOR = {
    "capital": 200.0,
    "bad_loans": 5.0,
    "losses": 100.0,
    "stress": 5.0,
    "construction": 20.0,
    "size": 2.5,
}
"""Each is several times any plausible slope, and matters only where there are few failures."""


def fit_hidden_odds(banks: pd.DataFrame) -> Estimates:
    """Fit the chance of failing within a year, but by a run or a fraud.

    No threshold of closure enters it, so none changes it.
    """
    b = banks[(banks["cause"] == "closure") | ~banks["failed"]]
    figures = {
        name: b[name].to_numpy() for name in ("bad_loans", "net_income", "construction_loans")
    }
    held = SimpleNamespace(**figures, log_size=capped_log_size(b["assets"].to_numpy() / 1e9))
    stress = b["stress"].to_numpy()
    terms = odds_terms(b["capital"].to_numpy(), held, Stress(stress, stress))
    found = logit(b["failed"], terms, PRIOR)
    chance, x = special.expit(fitted(found, terms, len(b))), design(terms, len(b)).to_numpy()
    by_year = b.assign(chance=chance).groupby("year")[["failed", "chance"]].sum()
    found["common_spread"] = common_spread(*by_year.to_numpy(float).T)

    # The error in the level of the odds, at the banks that were at risk in each year.
    surprise = b["failed"].to_numpy() - chance
    variance = sandwich((x.T * (chance * (1 - chance))) @ x, x * surprise[:, np.newaxis], b["year"])
    at_risk = pd.DataFrame(x * chance[:, np.newaxis]).groupby(b["year"].to_numpy()).sum()
    typical = at_risk.to_numpy() / by_year[["chance"]].to_numpy()
    found["error"] = Coefficient(
        float(np.sqrt(((typical @ variance) * typical).sum(axis=1).mean()))
    )
    return under("dynamics.hidden_odds", found)
