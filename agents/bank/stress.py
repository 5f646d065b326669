"""The stress and the shocks that one bank faces."""

import math
from typing import NamedTuple

import numpy as np

from depositsim.agents.bank.bank import Bank
from depositsim.agents.economy.states import home_share
from depositsim.core.arrays import Figure, Paths, Selector, everywhere, share
from depositsim.core.streams import Stream


class Stress(NamedTuple):
    """Each is 0 in a calm year, and 1 in the worst on record."""

    overall: Figure
    on_property: Figure

    def at(self, at: Selector) -> "Stress":
        """Return both at some entries."""
        return Stress(at(self.overall), at(self.on_property))


def stress_on(bank: Bank, at: Selector = everywhere) -> Stress:
    """Return the stress where a bank lends, and more if it lent on property that has fallen."""
    held, economy = bank.portfolio, bank.model.economy
    overall, on_property = economy.stress_in(bank.profile, home_share(at(held.log_size)), at)
    if on_property is overall or not np.any(further := on_property - overall):
        return Stress(overall, overall)
    lent = at(held.construction_loans) + held.of_kind("commercial_property_loans", at)
    return Stress(overall + np.minimum(share(lent, at(held.loans)), 1) * further, on_property)


def shocks_of(bank: Bank) -> Stream:
    """Return the one stream of all a bank's own shocks, as each further one costs time to make."""
    return bank.stream("year")


def lasting_shock(bank: Bank, last: Figure, memory: float) -> Paths:
    """Draw a standard normal shock that has this correlation with last year's."""
    memory *= bank.model.clock.year > 1
    return memory * last + math.sqrt(1 - memory**2) * shocks_of(bank).normal()


def lognormal(shock: Paths, spread: Figure) -> Paths:
    """Turn a standard normal shock into a factor whose mean is one: exp(s Z - s^2 / 2)."""
    return np.exp(spread * (shock - 0.5 * spread))
