"""What each bank costs and what it pays, as rates on its assessment base.

Its cost is the fund's loss, and the cost of protecting its uninsured depositors, which other banks
repay. That is also kept by batch of paths, so that any group of banks can have an interval.
"""

from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from depositsim.agents.bank.balance_sheet import assessment_base
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.near_misses import WATCHED, NearMisses
from depositsim.agents.fund.failures import Failures
from depositsim.core.arrays import Indices, Paths, share
from depositsim.core.errors import InputError
from depositsim.results import attribution
from depositsim.results.estimates import CONFIDENCE, margins
from depositsim.world import World

BATCHES = 40
_BASIS = ("failures", "chance of failing", "floor")
_FLOORS_AT_MOST = float(2 * special.gammaincinv(0.5, (1 + CONFIDENCE) / 2))
"""The top of Jeffreys's interval for a count of none, over his estimate of a half."""
_SUMS = (
    *("assets", "insured_deposits", "base_years", "paid"),
    *("priced_cost", "priced_tail_cost", "priced_protection", "floor"),
)


class PriceTally:
    """Adds up a block's premiums, bases and near misses, bank by bank."""

    def __init__(self, world: World) -> None:
        self.world, world.near_misses = world, NearMisses(WATCHED)
        self.base_years, self.premiums, self.special, self.watched = np.zeros(
            (4, len(world.config.roster.banks))
        )
        self.entries: list[tuple[Indices, Indices, Paths, Paths, Paths]] = []
        """What is added to the sampled costs: banks, paths, weights, costs and protection."""
        world.observers.append(self._note_payment)

    def add_period(self) -> None:
        """Count the period that has just ended."""
        world, misses = self.world, self.world.near_misses
        weight, assessment = world.economy.tilt.weight * world.clock.dt, world.rules.assessment
        for bank in (bank for bank in world.banks if not bank.profile.rows[0].is_new):
            base = assessment_base(bank.balance_sheet, *assessment.base_terms(bank)) * bank.active
            self.base_years[np.ravel(bank.profile.position)] += np.einsum("...p,p", base, weight)
        for failures in world.regulator.failures:
            counts = failures.estates.banks < len(self.premiums)
            self._enter(failures, counts.astype(np.float64), 0 * failures.cost)
        if any(map(len, misses.weights)):
            failures = world.regulator.as_if_closed([e for e in misses.estates if len(e.paths)])
            self._enter(failures, np.concatenate(misses.weights), failures.cost)
            self.watched[failures.estates.banks] = 1
        misses.estates.clear()
        misses.weights.clear()

    def record(self, losses: Paths, costs: attribution.ByBankAndPath) -> dict[str, Paths]:
        """Return the sums, given each path's loss and each bank's sampled cost on it."""
        world, banks = self.world, len(self.base_years)
        likelihood, batch = world.economy.tilt.weight, np.array(world.sampling.paths) % BATCHES
        by_batch = costs @ (np.eye(BATCHES)[batch] * likelihood[:, np.newaxis])
        by_band, protection = np.zeros((banks, attribution.BANDS)), np.zeros(banks)
        for bank, path, weight, cost, protecting in self.entries:
            # A near miss takes the place of whatever else befell the bank on that path.
            total = losses[path] + (cost - costs[bank, path]) * (weight > 0) * (cost != 0)
            band = attribution.band_of(total, world.config.roster.insured_deposits)
            weight = weight * likelihood[path]
            np.add.at(by_band, (bank, band), weight * (cost + protecting))
            np.add.at(by_batch, (bank, batch[path]), weight * (cost + protecting))
            np.add.at(protection, bank, weight * protecting)
        paid = {"base_years": self.base_years, "premiums": self.premiums, "special": self.special}
        priced = {"further_by_band": by_band, "by_batch": by_batch, "protection": protection}
        return {**paid, **priced, "watched": self.watched}

    def _enter(self, failures: Failures, weights: Paths, cost: Paths) -> None:
        estates, protection = failures.estates, failures.receivership.systemic_cost
        if (kept := weights * (cost + protection) != 0).any():
            entries = estates.banks, estates.paths, weights, cost, protection
            self.entries.append(tuple(each[kept] for each in entries))

    def _note_payment(self, bank: Bank, cause: str, paid: Paths) -> None:
        if cause in ("premiums", "special_assessment") and not bank.profile.rows[0].is_new:
            total = self.premiums if cause == "premiums" else self.special
            weight = self.world.economy.tilt.weight
            total[np.ravel(bank.profile.position)] += np.einsum("...p,p", paid, weight)


def price_columns(
    sums: dict[str, Paths], banks: pd.DataFrame, paths: int, in_tail: Paths
) -> dict[str, Any]:
    """Return what a result keeps for the price list: means over the paths, for each bank.

    A bank that never failed, by rules that state no chance, is counted as having had half a failure
    (Jeffreys's prior), at the mean loss rate of those that did fail.
    """
    by_band = (sums["cost_by_band"] + sums["further_by_band"]) / paths
    cost, failures = np.maximum(by_band.sum(axis=1), 0), banks["failure_probability"].to_numpy()
    insured = banks["insured_deposits"].to_numpy()
    unseen, failed = (failures == 0) & (sums["watched"] == 0), float(failures @ insured)
    floor = insured * (banks["expected_cost"].sum() / failed if failed else np.nan) / (2 * paths)
    bands = attribution.band_of(np.nan_to_num(floor) * 2 * paths, insured.sum())
    return {
        "base_years": sums["base_years"] / paths,
        "premiums": sums["premiums"] / paths,
        "special_assessments": sums["special"] / paths,
        "priced_cost": np.maximum(np.where(unseen, floor, cost), 0),
        "priced_protection": np.clip(sums["protection"] / paths, 0, cost),
        "priced_tail_cost": np.maximum(
            np.where(unseen, floor * in_tail[bands], by_band @ in_tail), 0
        ),
        "priced_by": pd.Categorical.from_codes(
            np.where(unseen, 2, sums["watched"] > 0), pd.Index(_BASIS)
        ),
    }


def cost_by_batch(sums: dict[str, Paths], paths: int) -> pd.DataFrame:
    """Return each bank's mean cost in each batch of paths."""
    sizes = np.bincount(np.arange(paths) % BATCHES)
    means = sums["by_batch"][:, : len(sizes)] / sizes
    return pd.DataFrame(means.astype(np.float32)).add_prefix("batch_")


def price_list(banks: pd.DataFrame, batches: pd.DataFrame | None, years: int) -> pd.DataFrame:
    """Return the price list, from a result's table of banks."""
    facts = ["id", "name", "assets", "insured_deposits", *["estimated"] * ("estimated" in banks)]
    prices = banks[facts].assign(
        **_prices(_sums(banks), batches, years), priced_by=banks["priced_by"].astype("string")
    )
    return prices.sort_values("assets", ascending=False, kind="stable", ignore_index=True)


def prices_by_group(
    banks: pd.DataFrame, batches: pd.DataFrame | None, years: int, groups: "pd.Series[str]"
) -> pd.DataFrame:
    """Return the same with a row for each group of banks."""
    sums = _sums(banks).groupby(groups, observed=True).sum(min_count=1)
    if batches is not None:
        batches = batches.astype(float).groupby(groups, observed=True).sum()
    facts = sums[["assets", "insured_deposits"]].assign(**_prices(sums, batches, years))
    facts.insert(0, "banks", groups.value_counts())
    return facts.set_axis(facts.index.astype("string").rename("group")).reset_index()


def _sums(banks: pd.DataFrame) -> pd.DataFrame:
    """Return what adds up over banks. An earlier release kept less."""
    if "priced_cost" not in banks:
        raise InputError("This result was stored without prices. Run its scenario again.")
    return banks.assign(
        paid=banks["premiums"] + banks.get("special_assessments", 0.0),
        floor=banks["priced_cost"] * (banks["priced_by"] == "floor"),
    ).reindex(columns=list(_SUMS))


def _prices(sums: pd.DataFrame, batches: pd.DataFrame | None, years: int) -> dict[str, Any]:
    paid, cost, tail, floor = (
        sums[n] for n in ("paid", "priced_cost", "priced_tail_cost", "floor")
    )
    # Failures that all happened to cost nothing do not show that none ever will.
    below, above = (np.where(cost > 0, margin, np.nan) for margin in _margins(batches))
    rates = {
        "charged_bp": paid,
        "expected_loss_bp": cost,
        "expected_loss_bp_low": np.maximum(cost - floor - below, 0),
        "expected_loss_bp_high": cost + np.hypot(above, _above_floors(floor, cost)),
        "uninsured_bp": sums["priced_protection"],
        "tail_bp": tail,
    }
    base = sums["base_years"].to_numpy()
    return {
        **{name: 1e4 * share(np.asarray(x), base, np.nan) for name, x in rates.items()},
        "share_of_tail": tail / (tail.sum() or np.nan),
        "subsidy": (paid.sum() * cost / (cost.sum() or np.nan) - paid) / years,
    }


def _above_floors(floor: "pd.Series[float]", cost: "pd.Series[float]") -> "pd.Series[float]":
    """A price that is a floor and nothing else may be several times higher."""
    return (_FLOORS_AT_MOST - 1) * floor * (floor >= cost)


def _margins(batches: pd.DataFrame | None) -> tuple[Paths, Paths]:
    """Return how far the interval of each row's mean reaches down and up."""
    if batches is None or (n := batches.shape[1]) < 2:
        return np.array(np.nan), np.array(np.nan)
    means = batches.to_numpy(float)
    third = ((means - means.mean(axis=1, keepdims=True)) ** 3).mean(axis=1)
    t = float(special.stdtrit(n - 1, (1 + CONFIDENCE) / 2))
    return margins(t, means.std(axis=1, ddof=1), third, n)
