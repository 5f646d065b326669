"""The one estimate of what each bank costs, which every table, price and page then reads.

It is the mean over the paths. Where a rule states a large bank's chance of failing, each year
counts that chance times the cost, in place of the failures that the rule drew. A bank that cost
nothing on any path is given a floor. Its price adds the cost of protecting its uninsured deposits.
"""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from depositsim.core.arrays import Paths, share
from depositsim.results.attribution import tail_weights
from depositsim.results.estimates import Estimate, Z, effective_paths, margins, wilson_interval
from depositsim.results.record import Record

_BASIS = pd.Index(["failures", "chance of failing", "floor"])
_COSTS = {"expected_cost": "cost", "fair_value": "fair_value", "priced_cost": "priced_cost"}
_ENDS = ("", "_low", "_high")


def expected_cost(banks: pd.DataFrame, ids: Collection[str], of: str = "expected_cost") -> Estimate:
    """Return what some rows of ``result.banks`` cost the fund, or their ``priced_cost``.

    Their intervals are added up too, as a company's banks tend to fail together.
    """
    own = banks[banks["id"].isin(ids)].reindex(columns=[of + end for end in _ENDS])
    return Estimate(*map(float, own.sum(skipna=False)))


def bank_estimates(
    record: Record, banks: pd.DataFrame, members: Paths, tail: float
) -> dict[str, Any]:
    """Return each bank's chance of failing, its costs and what it pays, as columns."""
    sums, losses, weights = record.banks, record.paths["failure_losses"], record.paths.get("weight")
    n, insured = len(losses), banks["insured_deposits"].to_numpy()
    trials = n if weights is None else effective_paths(weights)

    chance = _mean(sums, "failures", n, weights) / members
    # Wilson's interval is for counts: of one bank's failures, or of none at all.
    counted = (chance[0] == 0) | ((members == 1) & (weights is None))
    chance[1:] = np.where(counted, wilson_interval(chance[0] * trials, trials), chance[1:])
    chance = chance.clip(0, np.where(members == 1, 1, np.inf))

    costs = {column: _mean(sums, name, n, weights) for column, name in _COSTS.items()}
    protection = np.maximum(costs["priced_cost"][0] - costs["expected_cost"][0], 0)
    floor = _floor(costs["expected_cost"][0], chance[0], insured, trials) * insured / members
    floor[0] *= np.ptp(losses) > 0  # Where every path is the same, no bank was just lucky.
    unseen = sums["cost_squared"] == 0
    estimates = {"failure_probability": chance} | {c: x + floor * unseen for c, x in costs.items()}

    in_tail = tail_weights(losses, np.ones(n) if weights is None else weights, insured.sum(), tail)
    tail_cost = sums["cost_by_band"] @ in_tail / n
    return {
        **{name + end: x[i] for name, x in estimates.items() for i, end in enumerate(_ENDS)},
        "tail_cost": tail_cost,
        "base_years": sums["base_years"] / n,
        "premiums": sums["premiums"] / n,
        "special_assessments": sums["special"] / n,
        "priced_protection": protection,
        "priced_tail_cost": tail_cost,
        "priced_by": pd.Categorical.from_codes(np.where(unseen, 2, sums["watched"] > 0), _BASIS),
    }


def _mean(sums: dict[str, Paths], name: str, n: int, weights: Paths | None) -> Paths:
    """Return three rows: each bank's mean over the paths, and the ends of its 95% interval."""
    mean = sums[name] / n
    variance = np.maximum(sums[f"{name}_squared"] / n - mean**2, 0)
    third = sums[f"{name}_cubed"] / n - 3 * mean * variance - mean**3
    if weights is not None and (spread := weights.var()) > 0:
        # The weights as a control variate, as in the summary, so that the banks add up to it.
        slope = (sums[f"{name}_cross"] / n - mean * weights.mean()) / spread
        mean = mean - slope * (weights.mean() - 1)
        variance = np.maximum(variance - slope**2 * spread, 0)
    below, above = margins(Z, np.sqrt(variance * n / (n - 1 or np.nan)), third, n)
    low = np.where(mean >= 0, np.maximum(mean - below, 0), mean - below)
    return np.array([mean, low, mean + above])


def _floor(costs: Paths, chances: Paths, insured: Paths, trials: float) -> Paths:
    """Return the cost of a bank that cost nothing on any path, over its insured deposits.

    Its chance is that of half a failure (Jeffreys's prior), or the industry's mean chance if that
    is less, and its interval is Wilson's. It loses at the mean rate of the banks that did fail.
    If none did, nothing rules out the loss of all its insured deposits.
    """
    cost, failed = costs.sum(), chances @ insured
    loss_rate = cost / failed if cost > 0 and failed > 0 else 1.0
    usual = share(np.array(max(cost, 0) / loss_rate), insured.sum()).item()
    highest = wilson_interval(np.zeros(1), trials)[1].item()
    return loss_rate * np.array([[min(0.5 / trials, usual)], [0.0], [highest]])
