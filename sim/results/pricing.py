"""What each bank costs and what it pays, as rates on its assessment base.

Its cost is the fund's loss, and the cost of protecting its uninsured depositors, which other banks
repay. That is also kept by batch of paths, so that any group of banks can have an interval.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from depositsim.agents.bank.balance_sheet import assessment_base
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.near_misses import WATCHED, NearMisses
from depositsim.agents.fund.failures import Failures
from depositsim.core.arrays import Indices, Paths, share
from depositsim.core.errors import InputError
from depositsim.results.attribution import BANDS, ByBankAndPath, band_of, bank_sums
from depositsim.results.estimates import CONFIDENCE, margins
from depositsim.world import World

BATCHES = 40
_SUMS = (
    *("assets", "insured_deposits", "base_years", "paid", "floor"),
    *("priced_cost", "priced_cost_low", "priced_cost_high", "priced_protection", "tail_cost"),
)


class _Entries(NamedTuple):
    """What adds to the fund's sampled costs: near misses, and the uninsured's protection."""

    banks: Indices
    paths: Indices
    weights: Paths
    cost: Paths
    fair_value: Paths
    protection: Paths


class PriceTally:
    """Adds up a block's premiums, bases and near misses, bank by bank."""

    def __init__(self, world: World) -> None:
        self.world, world.near_misses = world, NearMisses(WATCHED)
        self.base_years, self.premiums, self.special, self.watched = np.zeros(
            (4, len(world.config.roster.banks))
        )
        self.entries: list[_Entries] = []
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

    def record(self, losses: Paths, sampled: dict[str, ByBankAndPath]) -> dict[str, Paths]:
        """Return each bank's sums over the paths, given their losses and what it did on each."""
        world, tables = self.world, dict(sampled)
        likelihood, batch = world.economy.tilt.weight, np.array(world.sampling.paths) % BATCHES
        insured = world.config.roster.insured_deposits
        by_band = sampled["cost"] @ (np.eye(BANDS)[band_of(losses, insured)] * likelihood[:, None])
        tables["priced_cost"] = sampled["cost"]
        if self.entries:
            each = _Entries(*map(np.concatenate, zip(*self.entries, strict=True)))
            where, priced = (each.banks, each.paths), each.cost + each.protection
            added = {"cost": each.cost, "fair_value": each.fair_value, "priced_cost": priced}
            for name, x in added.items():
                more = sparse.csr_array((each.weights * x, where), shape=tables[name].shape)
                tables[name] = tables[name] + more
            # A near miss takes the place of whatever else befell the bank on that path.
            total = losses[each.paths] + (each.cost - sampled["cost"][where]) * (each.weights > 0)
            # Where a near miss stands for several failures, those drawn show the tail better.
            is_rare = ~np.isin(each.banks, each.banks[each.weights > 1])
            costs = each.weights * likelihood[each.paths] * each.cost * is_rare
            np.add.at(by_band, (each.banks, band_of(total, insured)), costs)
        return bank_sums(world, tables) | {
            "cost_by_band": by_band,
            "by_batch": tables["priced_cost"] @ (np.eye(BATCHES)[batch] * likelihood[:, None]),
            "base_years": self.base_years,
            "premiums": self.premiums,
            "special": self.special,
            "watched": self.watched,
        }

    def _enter(self, failures: Failures, weights: Paths, cost: Paths) -> None:
        estates, protection = failures.estates, failures.receivership.systemic_cost
        if (kept := weights * (cost + protection) != 0).any():
            value = cost * self.world.economy.deflator[estates.paths]
            columns = estates.banks, estates.paths, weights, cost, value, protection
            self.entries.append(_Entries(*(column[kept] for column in columns)))

    def _note_payment(self, bank: Bank, cause: str, paid: Paths) -> None:
        if cause in ("premiums", "special_assessment") and not bank.profile.rows[0].is_new:
            total = self.premiums if cause == "premiums" else self.special
            weight = self.world.economy.tilt.weight
            total[np.ravel(bank.profile.position)] += np.einsum("...p,p", paid, weight)


def cost_by_batch(sums: dict[str, Paths], paths: int) -> pd.DataFrame:
    """Return each bank's mean cost in each batch of paths."""
    sizes = np.bincount(np.arange(paths) % BATCHES)
    means = sums["by_batch"][:, : len(sizes)] / sizes
    return pd.DataFrame(means.astype(np.float32)).add_prefix("batch_")


def price_list(banks: pd.DataFrame, years: int) -> pd.DataFrame:
    """Return the price list, from a result's table of banks."""
    facts = ["id", "name", "assets", "insured_deposits", *["estimated"] * ("estimated" in banks)]
    prices = banks[facts].assign(
        **_prices(_sums(banks), years), priced_by=banks["priced_by"].astype("string")
    )
    return prices.sort_values("assets", ascending=False, kind="stable", ignore_index=True)


def prices_by_group(
    banks: pd.DataFrame, batches: pd.DataFrame | None, years: int, groups: "pd.Series[str]"
) -> pd.DataFrame:
    """Return the same with a row for each group of banks."""
    grouped = _sums(banks).groupby(groups, observed=True)
    sums = grouped.sum(min_count=1)
    if batches is not None and batches.shape[1] > 1:
        # A group of one keeps its bank's interval. In any other, one bank may have been lucky.
        below, above = _margins(batches.astype(float).groupby(groups, observed=True).sum())
        unseen = (banks["priced_cost_high"] - banks["priced_cost"])[banks["priced_by"] == "floor"]
        lucky = unseen.groupby(groups, observed=True).max().reindex(sums.index, fill_value=0.0)
        cost, several = sums["priced_cost"], grouped.size() > 1
        sums.loc[several, "priced_cost_low"] = np.maximum(cost - sums["floor"] - below, 0)
        sums.loc[several, "priced_cost_high"] = cost + np.hypot(above, lucky)
    facts = sums[["assets", "insured_deposits"]].assign(**_prices(sums, years))
    facts.insert(0, "banks", groups.value_counts())
    return facts.set_axis(facts.index.astype("string").rename("group")).reset_index()


def _sums(banks: pd.DataFrame) -> pd.DataFrame:
    """Return what adds up over banks. An earlier release kept less."""
    if "priced_cost" not in banks:
        raise InputError("This result was stored without prices. Run its scenario again.")
    return banks.assign(
        paid=banks["premiums"] + banks.get("special_assessments", 0.0),
        floor=banks["expected_cost"] * (banks["priced_by"] == "floor"),
        tail_cost=banks["priced_tail_cost"],
    ).reindex(columns=list(_SUMS))


def _prices(sums: pd.DataFrame, years: int) -> dict[str, Any]:
    paid, cost, tail = sums["paid"], sums["priced_cost"], sums["tail_cost"]
    rates = {
        "charged_bp": paid,
        "expected_loss_bp": cost,
        "expected_loss_bp_low": sums["priced_cost_low"],
        "expected_loss_bp_high": sums["priced_cost_high"],
        "uninsured_bp": sums["priced_protection"],
        "tail_bp": tail,
    }
    base = sums["base_years"].to_numpy()
    return {
        **{name: 1e4 * share(np.asarray(x), base, np.nan) for name, x in rates.items()},
        "share_of_tail": tail / (tail.sum() or np.nan),
        "subsidy": (paid.sum() * cost / (cost.sum() or np.nan) - paid) / years,
    }


def _margins(batches: pd.DataFrame) -> tuple[Paths, Paths]:
    """Return how far the interval of each row's mean reaches down and up."""
    means, n = batches.to_numpy(float), batches.shape[1]
    third = ((means - means.mean(axis=1, keepdims=True)) ** 3).mean(axis=1)
    t = float(special.stdtrit(n - 1, (1 + CONFIDENCE) / 2))
    return margins(t, means.std(axis=1, ddof=1), third, n)
