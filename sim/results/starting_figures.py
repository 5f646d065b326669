"""What each bank starts with, as far as that bears on its fate under the scenario's rules."""

import math
from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.profiles import picked
from depositsim.agents.dynamics.historical import HistoricalDynamics
from depositsim.agents.dynamics.lognormal import LognormalDynamics
from depositsim.agents.dynamics.rated import RatedDynamics, chance_of, source_of
from depositsim.agents.dynamics.steady import SteadyDynamics
from depositsim.core.arrays import share
from depositsim.core.units import percent
from depositsim.scenarios.description.provenance import parents_figures
from depositsim.scenarios.scenario import Scenario

_HOLDINGS = (
    *("securities", "mortgage_loans", "construction_loans", "commercial_property_loans"),
    *("brokered_deposits", "bad_loans", "net_income"),
)


def starting_figures(scenario: Scenario) -> pd.DataFrame:
    """Return a row for each row of the roster, with its ratios and what makes it fail."""
    roster, rule = scenario.roster.banks, scenario.dynamics
    banks = picked(roster, np.arange(len(roster)))
    claims = np.asarray(banks.claims)
    ratios: dict[str, Any] = {
        "capital": banks.capital_ratio,
        "uninsured": share(claims[UNINSURED], claims[INSURED] + claims[UNINSURED]),
    }
    if rule.keeps_books:
        held = Portfolio(banks, (len(roster),))
        ratios |= {name: getattr(held, name) for name in _HOLDINGS}
    elif isinstance(rule, RatedDynamics):
        ratios["yearly_chance"] = [chance_of(rule, bank) for bank in roster]
    elif isinstance(rule, LognormalDynamics):
        ratios["volatility"] = banks.asset_volatility
    parent = scenario.holding_companies.parent
    return pd.DataFrame(ratios, dtype=np.float64).assign(
        is_drawn=isinstance(rule, SteadyDynamics),
        driver=[_driver(scenario, bank) for bank in roster],
        parents_figures=[parents_figures(bank, parent) for bank in roster],
    )


def _driver(scenario: Scenario, bank: Profile) -> str:
    """Say what makes a bank fail, unless that is the losses on its own books."""
    rule = scenario.dynamics
    if isinstance(rule, RatedDynamics):
        return _by_rating(rule, bank)
    if isinstance(rule, HistoricalDynamics):
        if bank.rank <= rule.spared_largest:
            return f"The scenario assumes that its {rule.spared_largest} largest banks never fail."
        return (
            f'It fails at the historical rates of its size class, "{bank.size_class}", whatever '
            "its own books show."
        )
    if isinstance(rule, LognormalDynamics):
        volatility = (
            "the volatility that the scenario assumes for its size"
            if bank.asset_volatility is None
            else f"a yearly volatility of {percent(bank.asset_volatility, 1)}"
        )
        capital = percent(bank.capital_ratio, 1)
        return f"Its assets move at random, with {volatility}, against capital of {capital}."
    return ""


def _by_rating(rule: RatedDynamics, bank: Profile) -> str:
    if math.isnan(chance := chance_of(rule, bank)):
        return "Its yearly chance of failing is the early-warning model's score of it at the start."
    yearly = f"chance of failing of {percent(chance)} a year"
    return {
        "rating": f"It is rated {bank.rating}, for which the scenario takes a {yearly}.",
        "default_probability": f"Its table gives it a {yearly}.",
        "risk_weighted_assets": f"Its capital and its risk-weighted assets imply a {yearly}.",
        "unrated": f"It has no rating, so the scenario assumes a {yearly}.",
    }[str(source_of(rule, bank))]
