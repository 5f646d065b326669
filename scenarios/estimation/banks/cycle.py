"""The law of the common conditions: how often crises come, their shape, and the economy's part."""

from functools import partial
from itertools import accumulate

import numpy as np
import pandas as pd
from scipy import optimize

from depositsim.agents.bank.appetite import appetite
from depositsim.agents.bank.profile import capped_log_size
from depositsim.agents.economy.conditions import crisis_shape, recent_fall
from depositsim.agents.economy.states import StateSettings, home_share
from depositsim.core.arrays import Paths
from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    deviation,
    fitted,
    least_squares,
    under,
)

_FIRST_MODERN_YEAR = 1980
_CRISIS_FAILURES = 0.0025
_BRIDGE = ("house_prices", "property_prices", "unemployment")
_FEWEST_YEARS = _FEWEST_STATES = 10


def years_of_many_failures(panel: Panel) -> "pd.Series[bool]":
    """Say of each year since 1980 whether its failures passed 0.25% of the panel's first banks."""
    first = min(max(int(panel.failures["year"].min()), _FIRST_MODERN_YEAR), panel.years[1])
    years = range(first, panel.last_known + 1)
    counts = panel.failures["year"].value_counts().reindex(years, fill_value=0)
    return counts > _CRISIS_FAILURES * panel.banks_at_start


def fit_transitions(panel: Panel, years: pd.DataFrame) -> Estimates:
    """Count how often years of many failures begin and end.

    The failure list reaches further back than the panel, so for the US it takes in the 1980s.
    """
    crisis = years_of_many_failures(panel).to_numpy()
    if crisis.all() or not crisis.any():
        crisis = years["crisis"].to_numpy()
    estimates = {}
    for row, before in enumerate((~crisis[:-1], crisis[:-1])):
        moves, seen = max((before & (crisis[1:] != crisis[:-1])).sum(), 1), max(before.sum(), 2)
        p = round(float(moves / seen), 3)
        error = np.sqrt(p * (1 - p) / seen)
        estimates[f"{row}.{1 - row}"] = Coefficient(p, error)
        estimates[f"{row}.{row}"] = Coefficient(1 - p, error)
    return under("economy.transitions", dict(sorted(estimates.items())))


def fit_shape(years: pd.DataFrame) -> Estimates:
    """Fit a crisis's shape to the worst one in the panel, and how its stress then faded."""
    stress, crisis = years["stress"].to_numpy(), years["crisis"].to_numpy()
    peak = int(stress.argmax())
    start = max((n + 1 for n in range(peak) if not crisis[n]), default=0)
    end = min((n + 1 for n in range(peak, len(stress)) if not crisis[n]), default=len(stress))
    seen, ages = stress[start:end], np.arange(1.0, end - start + 1)
    if len(seen) < 4:
        return {}

    def curve(age: Paths, peak_year: float, sharpness: float, severity: float) -> Paths:
        return severity * crisis_shape(age, peak_year, sharpness)

    bounds = [0.5, 0.1, 0.1], [10.0, 30.0, 5.0]
    values, covariance = optimize.curve_fit(curve, ages, seen, [2.5, 3.0, 1.0], bounds=bounds)
    shape = map(Coefficient, values, np.sqrt(np.diag(covariance)))
    found = dict(zip(("peak_year", "sharpness", "severity"), shape, strict=True))
    after = {"memory": stress[peak : end - 1]}
    found |= least_squares(stress[peak + 1 : end], after, positive=after)
    shocks = (stress[1:] - found["memory"].value * stress[:-1])[~crisis[1:]]
    spread = float(np.sqrt(np.mean(shocks**2))) if len(shocks) else 0.0
    found["calm_spread"] = deviation(spread, max(len(shocks), 1))
    return under("economy.conditions", found)


def fit_macro(years: pd.DataFrame, macro: pd.DataFrame, duration: float) -> Estimates:
    """Fit the volatility of securities and, given enough years, the bridge from the economy."""
    spread = float(macro["rate_change"].std(ddof=0))
    estimates = {"economy.securities_volatility": deviation(spread, len(macro)).times(duration)}
    if len(years) >= _FEWEST_YEARS:
        terms = {
            "constant": 1.0,
            "last_stress": years["stress"].shift(fill_value=0.0),
            **macro[list(_BRIDGE)],
        }
        for name in ("stress", "market_shock"):
            estimates |= under(f"economy.macro.{name}", least_squares(years[name], terms))
    return estimates


def fit_property_loading(years: pd.DataFrame, macro: pd.DataFrame, memory: float) -> Estimates:
    """Fit how much stress came with the recent fall in commercial property prices."""
    falls = accumulate(macro["property_prices"], partial(recent_fall, memory=memory), initial=0.0)
    terms = {"property_loading": list(falls)[1:]}
    return under("economy.conditions", least_squares(years["stress"], terms, positive=terms))


def state_falls(banks: pd.DataFrame, states: StateSettings) -> "pd.Series[float]":
    """Return the further fall in house prices where each bank lends, in its year."""
    falls = [*map(states.fall, banks["state"], banks["year"])]
    return falls * pd.Series(home_share(capped_log_size(banks["assets"] / 1e9)), banks.index)


def fit_states(
    banks: pd.DataFrame, years: pd.DataFrame, states: StateSettings, loading: Coefficient
) -> Estimates:
    """Fit how the worst crisis fell on the states, and how far their booms foretold that.

    A state's share is its stress over the nation's, through that crisis. It counts by its banks.
    """
    spell = years["crisis"].ne(years["crisis"].shift()).cumsum()
    crisis = years[spell == spell.iloc[years["stress"].argmax()]]
    first = banks[(banks["year"] == crisis.index[0]) & banks["state"].isin(states.falls)]
    lent = first["construction_loans"].clip(0, 1)
    each = pd.Series(appetite(lent, lent.mean() or 1.0), first.index).groupby(first["state"])
    counts = each.size()
    falls = np.array(
        [sum(states.fall(str(s), year) for year in crisis.index) for s in counts.index]
    )
    if len(counts) < _FEWEST_STATES or not (loading.value * falls).any():
        return {}
    shares = np.log(np.maximum(1 + loading.value * falls / crisis["stress"].sum(), 0.1))
    terms = {"constant": 1.0, "boom": each.mean()}
    found = least_squares(shares, terms, weights=counts, positive=["boom"])
    misses = shares - fitted(found, terms, len(counts))
    spread = deviation(float(np.sqrt(np.average(misses**2, weights=counts))), len(counts))
    estimates = {"loading": loading, "boom": found["boom"], "spread": spread}
    return under("economy.conditions.states", estimates)
