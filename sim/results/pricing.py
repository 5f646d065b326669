"""What each bank costs the fund and what it pays, as rates on its assessment base."""

from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import assessment_base
from depositsim.agents.bank.near_misses import WATCHED, NearMisses
from depositsim.core.arrays import Indices, Paths, share
from depositsim.core.errors import InputError
from depositsim.results import attribution
from depositsim.world import World

_BASIS = ("failures", "chance of failing", "floor")


class PriceTally:
    """Adds up a block's premiums, bases and near misses, bank by bank."""

    def __init__(self, world: World) -> None:
        self.world, world.near_misses = world, NearMisses(WATCHED)
        self.base_years, self.premiums = np.zeros((2, len(world.config.roster.banks)))
        self.entries: list[tuple[Indices, Indices, Paths, Paths]] = []

    def add_period(self) -> None:
        """Count the period that has just ended."""
        world, misses = self.world, self.world.near_misses
        weight, assessment = world.economy.tilt.weight * world.clock.dt, world.rules.assessment
        for bank in (bank for bank in world.banks if not bank.profile.rows[0].is_new):
            base = assessment_base(bank.balance_sheet, *assessment.base_terms(bank)) * bank.active
            rows, paid = np.ravel(bank.profile.position), bank.standing.premium_rate * base
            self.base_years[rows] += np.einsum("...p,p", base, weight)
            self.premiums[rows] += np.einsum("...p,p", paid, weight)
        if any(map(len, misses.weights)):
            estates, costs = world.regulator.cost_of([e for e in misses.estates if len(e.paths)])
            self.entries.append(
                (estates.banks, estates.paths, np.concatenate(misses.weights), costs)
            )
        misses.estates.clear()
        misses.weights.clear()

    def record(self, losses: Paths, costs: attribution.ByBankAndPath) -> dict[str, Paths]:
        """Return the sums, given each path's loss and each bank's sampled cost on it."""
        world, banks = self.world, len(self.base_years)
        by_band, watched = np.zeros((banks, attribution.BANDS)), np.zeros(banks)
        for bank, path, weight, cost in self.entries:
            # A near miss takes the place of whatever else befell the bank on that path.
            total = losses[path] + (cost - costs[bank, path]) * (weight > 0)
            band = attribution.band_of(total, world.config.roster.insured_deposits)
            np.add.at(by_band, (bank, band), weight * cost * world.economy.tilt.weight[path])
            watched[bank] = 1
        paid = {"base_years": self.base_years, "premiums": self.premiums}
        return {**paid, "near_misses_by_band": by_band, "watched": watched}


def price_columns(
    sums: dict[str, Paths], banks: pd.DataFrame, paths: int, in_tail: Paths
) -> dict[str, Any]:
    """Return what a result keeps for the price list: means over the paths, for each bank.

    A bank that never failed, by rules that state no chance, is counted as having had half a failure
    (Jeffreys's prior), at the mean loss rate of those that did fail.
    """
    by_band = (sums["cost_by_band"] + sums["near_misses_by_band"]) / paths
    cost, failures = by_band.sum(axis=1), banks["failure_probability"].to_numpy()
    insured = banks["insured_deposits"].to_numpy()
    unseen, failed = (failures == 0) & (sums["watched"] == 0), float(failures @ insured)
    floor = insured * (banks["expected_cost"].sum() / failed if failed else np.nan) / (2 * paths)
    bands = attribution.band_of(np.nan_to_num(floor) * 2 * paths, insured.sum())
    return {
        "base_years": sums["base_years"] / paths,
        "premiums": sums["premiums"] / paths,
        "priced_cost": np.maximum(np.where(unseen, floor, cost), 0),
        "priced_tail_cost": np.maximum(
            np.where(unseen, floor * in_tail[bands], by_band @ in_tail), 0
        ),
        "priced_by": pd.Categorical.from_codes(
            np.where(unseen, 2, sums["watched"] > 0), pd.Index(_BASIS)
        ),
    }


def price_list(banks: pd.DataFrame, years: int) -> pd.DataFrame:
    """Return the price list, from a result's table of banks."""
    if "priced_cost" not in banks:
        raise InputError("This result was stored without prices. Run its scenario again.")
    base, premiums = banks["base_years"].to_numpy(), banks["premiums"]
    cost, tail = banks["priced_cost"], banks["priced_tail_cost"]
    rates = {"charged_bp": premiums, "expected_loss_bp": cost, "tail_bp": tail}
    facts = ["id", "name", "assets", "insured_deposits", *["estimated"] * ("estimated" in banks)]
    prices = banks[facts].assign(
        **{name: 1e4 * share(sums.to_numpy(), base, np.nan) for name, sums in rates.items()},
        share_of_tail=tail / (tail.sum() or np.nan),
        subsidy=(premiums.sum() * cost / (cost.sum() or np.nan) - premiums) / years,
        priced_by=banks["priced_by"].astype("string"),
    )
    return prices.sort_values("assets", ascending=False, kind="stable", ignore_index=True)
