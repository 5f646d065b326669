"""The score: what a way of playing costs everyone, on each path. Lower is better."""

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.profile import Profile
from depositsim.agents.fund.failures import Receivership
from depositsim.core.arrays import Figure, Paths, over_banks, positive, share
from depositsim.scenarios.case import Weights
from depositsim.world import World

PARTS = {
    "cost": "The fund",
    "depositors": "Depositors",
    "taxpayers": "Taxpayers",
    "burden": "Burden on banks",
    "lesson": "The next crisis",
}
"""The columns that add up to the score."""

_USUAL_PREMIUM = 0.001
_NEAR_THE_LIMIT = 0.9


def burden_of(premiums: Figure, rate: Figure, weights: Weights) -> Figure:
    """Return the harm that premiums do. As with any tax, it grows with the square of the rate."""
    return weights.burden * premiums * rate / _USUAL_PREMIUM


def held_back(world: World, limit: float) -> tuple[Paths, Paths]:
    """Return how many open banks are at a limit on construction loans, and those banks' loans."""
    count, loans = world.fund.on_every_path(0), world.fund.on_every_path(0)
    for bank in world.banks:
        lent = bank.portfolio.construction_loans
        is_bound = bank.active & (lent >= _NEAR_THE_LIMIT * limit * bank.observed_capital_ratio)
        count += over_banks(is_bound * 1.0)
        loans += over_banks(is_bound * lent * bank.balance_sheet.assets)
    return count, loans


class Scorer:
    """Follows a world from its start, a year at a time."""

    def __init__(self, world: World, weights: Weights) -> None:
        self._world, self._weights = world, weights
        names = (*PARTS, "failures", "premiums", "deficit")
        self._opening_share = world.fund.assets / world.fund.assessment_base
        self._sums = {name: world.fund.on_every_path(0) for name in names}

    def add_year(self) -> None:
        """Count the year that has just ended."""
        world, weights, sums = self._world, self._weights, self._sums
        fund, ledger, paths = world.fund, world.fund.ledger, len(world.sampling.paths)
        gifts = ledger.failure_losses
        for failures in world.regulator.failures:
            gifts = gifts - failures.by_path(failures.cost, paths)
            sums["failures"] += failures.by_path(failures.estates.counts, paths)
            sums["cost"] += failures.by_path(failures.receivership.systemic_cost, paths)
            lost = failures.by_path(_others_loss(failures.receivership), paths)
            sums["depositors"] += weights.depositors * lost
        wider, narrower = self._change_in_cover()
        sums["cost"] += ledger.failure_losses + ledger.examination_costs
        sums["depositors"] += weights.lost_cover * narrower
        sums["premiums"] += ledger.premiums
        rate = share(ledger.premiums, fund.assessment_base)
        sums["burden"] += burden_of(ledger.premiums, rate, weights)
        if (limit := world.rules.limits.construction) != world.config.limits.construction and limit:
            sums["burden"] += weights.restraint * held_back(world, limit)[1]
        sums["lesson"] += weights.blanket_cover * wider + weights.assistance * positive(gifts)
        np.maximum(sums["deficit"], -fund.assets, out=sums["deficit"])

    def table(self) -> pd.DataFrame:
        """Return a row for each path. Banks that are insolvent and open count as if closed."""
        world, table = self._world, pd.DataFrame(self._sums)
        funds, others = np.zeros((2, len(table)))
        for failures in world.regulator.unresolved_failures():
            funds += failures.by_path(failures.cost, len(table))
            others += failures.by_path(_others_loss(failures.receivership), len(table))
        table["cost"] += funds
        table["depositors"] += self._weights.depositors * others
        table["deficit"] = np.maximum(table["deficit"], funds - world.fund.assets)
        shortfall = self._opening_share * world.fund.assessment_base - (world.fund.assets - funds)
        table["taxpayers"] = self._weights.taxpayers * table["deficit"]
        table["taxpayers"] += self._weights.thin_fund * positive(shortfall)
        table["final_reserve_ratio"] = world.fund.reserve_ratio
        table["score"] = table[list(PARTS)].sum(axis="columns")
        return table[["failures", "premiums", "final_reserve_ratio", *PARTS, "deficit", "score"]]

    def _change_in_cover(self) -> tuple[Paths, Paths]:
        """Return the open banks' deposits that have gained cover, and those that have lost it."""
        world = self._world
        change, at_start = world.fund.on_every_path(0), world.config.roster.banks
        if world.rules.industry != world.config.industry:
            for bank in (bank for bank in world.banks if not bank.profile.rows[0].is_new):
                gain = bank.profile.each(lambda b: _covered(b) - _covered(at_start[b.position]))
                change += over_banks(gain * bank.balance_sheet.domestic_deposits * bank.active)
        return positive(change), positive(-change)


def _covered(bank: Profile) -> float:
    return bank.claims[INSURED] / (bank.claims[INSURED] + bank.claims[UNINSURED] or 1)


def _others_loss(outcome: Receivership) -> Paths:
    lost: Paths = np.delete(outcome.losses, INSURED, axis=0).sum(axis=0)
    return lost
