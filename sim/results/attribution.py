"""Laying the fund's losses to the banks that caused them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from depositsim.agents.arrays import Indices, Paths
from depositsim.world import World

# Which paths are in the tail is known only when all have run. So each bank's cost is kept by the
# size of the path's whole loss, in bands 19% wide, from 0.1bp of insured deposits upwards.
_BANDS = 1e-5 * 2 ** (np.arange(80) / 4)


def bank_sums(world: World, deflators: Sequence[Paths], losses: Paths) -> dict[str, Paths]:
    """Return each bank's failures, costs and their values, summed over the world's paths."""
    shape = (len(world.banks), len(losses))

    def by_bank_and_path(amounts: list[Paths]) -> sparse.csr_array:
        if not amounts:
            return sparse.csr_array(shape)
        banks = np.concatenate([failures.estates.banks for failures in world.failures])
        paths = np.concatenate([failures.estates.paths for failures in world.failures])
        return sparse.csr_array((np.concatenate(amounts), (banks, paths)), shape=shape)

    cost = by_bank_and_path([f.cost for f in world.failures])
    tables = {
        "failures": by_bank_and_path([f.estates.counts for f in world.failures]),
        "cost": cost,
        "fair_value": by_bank_and_path(
            [f.cost * deflators[f.period][f.estates.paths] for f in world.failures]
        ),
    }
    ones = np.ones(len(losses))
    sums = {name: table @ ones for name, table in tables.items()}
    sums |= {f"{name}_squared": (table * table) @ ones for name, table in tables.items()}
    band = _band(losses, world.config.roster.insured_deposits)
    sums["cost_by_band"] = cost @ np.eye(len(_BANDS) + 1)[band]
    return sums


def tail_costs(cost_by_band: Paths, losses: Paths, insured_deposits: float, level: float) -> Paths:
    """Return each bank's mean cost over the paths whose loss is beyond a quantile.

    In the one band that the quantile cuts, banks share the part beyond it as they share the band.
    The costs add up to the expected shortfall.
    """
    order = np.argsort(-losses, kind="stable")
    tail = (1 - level) * len(losses)
    inside = np.clip(tail - np.arange(len(losses)), 0, 1)
    band, bands = _band(losses[order], insured_deposits), len(_BANDS) + 1
    beyond, whole = (np.bincount(band, losses[order] * w, bands) for w in (inside, 1))
    costs: Paths = cost_by_band @ (beyond / np.where(whole == 0, 1, whole)) / tail
    return costs


def _band(losses: Paths, insured_deposits: float) -> Indices:
    return np.searchsorted(_BANDS, losses / insured_deposits)
