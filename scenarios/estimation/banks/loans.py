"""How loans go bad and what is lost on them, and from that each year's common conditions."""

import numpy as np
import pandas as pd
from scipy import special

from depositsim.agents.bank.lending import kinds_of_loan
from depositsim.core.arrays import Paths
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    design,
    fitted,
    least_squares,
    lognormal_spread,
    under,
)
from depositsim.scenarios.populations.missing import guaranteed_loans

_ROUNDS = 12
_LEAST_MEAN = 0.0005


def fit_bad_loans(banks: pd.DataFrame, workout: float) -> tuple[Estimates, pd.DataFrame]:
    """Return the estimates, and each year's ``stress`` and ``market_shock``.

        new = (default rate x loans + persistence x bad + stress x exposures) x level

    Each year has a stress and a level. A bank's stress is the year's, plus a loading times its
    ``state_fall``. All are fitted in turn, by least squares. The loading is among the estimates.
    """
    new, n = new_bad_loans(banks, workout), len(banks)
    years, place = np.unique(banks["year"], return_inverse=True)
    usual = {"default_rate": banks["loans"], "persistence": banks["bad_loans"]}
    exposed = {
        "construction": banks["construction_loans"],
        "property": banks["commercial_property_loans"],
        "brokered": banks["brokered_deposits"],
        "bad": banks["bad_loans"],
    }
    x, z = design(usual, n).to_numpy(), design(exposed, n).to_numpy()
    slopes, loadings = np.array([0.005, 0.4]), np.array([0.1, 0.01, 0.01, 0.0])
    mean, fall, loading = np.maximum(x @ slopes, _LEAST_MEAN), banks["state_fall"].to_numpy(), 0.0
    for _ in range(_ROUNDS):
        weights, parts = _weights(mean), np.c_[x @ slopes, z @ loadings]
        parts[:, 0] += loading * fall * parts[:, 1]
        level, stressed = np.transpose(
            [
                _solve(new[rows], parts[rows], weights[rows])
                for rows in place == np.arange(len(years))[:, None]
            ]
        )
        level = np.maximum(level, 0.1 * np.median(level))
        stress = stressed / level
        stress, level = stress / max(np.abs(stress).max(), 1e-12), level / np.median(level)
        scaled = np.c_[x, z * (stress[place] + loading * fall)[:, None]] * level[place, None]
        b = _solve(new, scaled, weights)
        slopes, loadings, mean = b[:2], np.maximum(b[2:], 0), np.maximum(scaled @ b, _LEAST_MEAN)
        by_state = z @ loadings * fall * level[place]
        left = new - scaled @ b + loading * by_state
        loading = max(_solve(left, by_state[:, None], weights).item(), 0.0)
    terms = dict(zip([*usual, *exposed], scaled.T, strict=True))
    found = least_squares(new, terms, banks["year"], _weights(mean), positive=terms)
    common = least_squares(np.log(level), {"constant": 1.0, "stress": stress})
    surprise = np.log(level) - common["constant"].value - common["stress"].value * stress
    c = float(surprise.std())
    found = {
        name: b.times(np.exp(common["constant"].value + c**2 / 2)) for name, b in found.items()
    }
    spread, elasticity = lognormal_spread(new, mean, banks["log_size"].to_numpy())
    estimates = {
        **{f"{name}.{regime}": found[name] for name in usual for regime in ("calm", "crisis")},
        **under("stressed_defaults", {name: found[name] for name in exposed}),
        "state_loading": least_squares(
            left, {"fall": by_state}, banks["year"], weights, positive=["fall"]
        )["fall"],
        "stress_loading": common["stress"],
        "market_loading": Coefficient(c, c / np.sqrt(2 * len(years))),
        "dispersion": spread,
        "dispersion_size_elasticity": elasticity,
    }
    conditions = {"stress": stress, "market_shock": -surprise / max(c, 1e-9)}
    return estimates, pd.DataFrame(conditions, index=years)


def fit_guaranteed(banks: pd.DataFrame) -> Coefficient:
    """Fit how much less a mortgage lender's past-due loans foretell of next year's losses."""
    terms = {
        "constant": 1.0,
        "late": banks["nonaccrual_loans"] + banks["past_due_loans"],
        "guaranteed": -guaranteed_loans(banks, 1.0),
        "cards": banks["card_loans"],
        "construction": banks["construction_loans"],
    }
    losses = banks["next_loan_losses"].clip(-0.02, 0.25)
    losses -= losses.groupby(banks["year"]).transform("mean")
    found = least_squares(losses, terms, banks["year"], size_weights(banks), ["late", "guaranteed"])
    return found["guaranteed"].times(1 / (found["late"].value or np.inf))


def new_bad_loans(banks: pd.DataFrame, workout: float) -> Paths:
    """Return the inflow that next year's bad loans imply, once a share of them has been settled."""
    return (banks["next_bad_loans"] / (1 - workout) - banks["bad_loans"]).to_numpy()


def fit_loan_losses(banks: pd.DataFrame, workout: float, elasticity: float) -> Estimates:
    """Regress provisions on bad loans and on each kind of loan, alone and times the stress."""
    new, kinds = new_bad_loans(banks, workout), kinds_of_loan(banks, banks["log_size"])
    terms = {
        "provisioning": new,
        "loss_given_default": (settled := workout * (banks["bad_loans"] + new)),
        "stressed_loss_given_default": settled * banks["stress"],
        **{f"loss_rates.{name}": x for name, x in kinds.items()},
        **{f"stressed_loss_rates.{name}": x * banks["stress"] for name, x in kinds.items()},
    }
    losses, x = (
        banks["next_loan_losses"].clip(-0.02, 0.25).to_numpy(),
        design(terms, len(banks)).to_numpy(),
    )
    weights = size_weights(banks)
    for _ in range(3):
        mean = np.maximum(x @ _solve(losses, x, weights), _LEAST_MEAN)
        weights = size_weights(banks) / (mean + 0.002)
    found = least_squares(losses, terms, banks["year"], weights, positive=terms)
    mean = np.maximum(fitted(found, terms, len(banks)), _LEAST_MEAN)
    spread, _ = lognormal_spread(losses, mean, banks["log_size"].to_numpy(), elasticity)
    return {**found, "loss_dispersion": spread, "loss_memory": _memory(banks, losses / mean)}


def _memory(banks: pd.DataFrame, luck: Paths) -> Coefficient:
    """Return how a bank's luck is correlated with its last year's, going by normal scores."""
    ranks = pd.Series(luck, banks.index).groupby(banks["year"]).rank(pct=True)
    scores = pd.Series(special.ndtri(ranks.clip(0.001, 0.999)), banks.index)
    last = scores.groupby(banks["id"]).shift().dropna()
    terms = {"memory": last}
    return least_squares(scores[last.index], terms, banks["year"][last.index], positive=terms)[
        "memory"
    ]


def size_weights(banks: pd.DataFrame) -> Paths:
    """Count a large bank for more than a small one, but for far less than its assets."""
    return np.exp(np.asarray(banks["log_size"] / 4, dtype=np.float64))


def _weights(mean: Paths) -> Paths:
    """The error grows with the mean, though less than in proportion."""
    return (mean + 0.004) ** -1.5


def _solve(y: Paths, x: Paths, weights: Paths) -> Paths:
    weighted = x.T * weights
    return np.linalg.lstsq(weighted @ x, weighted @ y, rcond=None)[0].astype(np.float64)
