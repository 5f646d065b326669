"""Laying the fund's losses to the banks that caused them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from depositsim.agents.fund.failures import Failures
from depositsim.core.arrays import Indices, Paths, share
from depositsim.world import World

# Which paths are in the tail is known only when all have run. So each bank's cost is kept by the
# size of the path's whole loss, in bands 19% wide, from 0.1bp of insured deposits upwards.
_BANDS = 1e-5 * 2 ** (np.arange(80) / 4)
BANDS = len(_BANDS) + 1

ByBankAndPath: TypeAlias = Any
"""A sparse table, with a row for each bank and a column for each path."""


class Losses(NamedTuple):
    """What a run keeps of one period's failures, with an entry for each."""

    period: int
    banks: Indices
    paths: Indices
    failures: Paths
    cost: Paths
    fair_value: Paths

    @classmethod
    def of(cls, failures: Failures, deflator: Paths, starting_banks: int) -> Self:
        """Return the slim form of a full record, for the banks that were there at the start."""
        estates, kept = failures.estates, failures.estates.banks < starting_banks
        banks, paths, cost = estates.banks[kept], estates.paths[kept], failures.cost[kept]
        return cls(
            failures.period, banks, paths, estates.counts[kept], cost, cost * deflator[paths]
        )


def by_bank_and_path(world: World, record: Sequence[Losses]) -> dict[str, ByBankAndPath]:
    """Return each bank's failures, costs and their values, on each of the world's paths."""
    shape = (len(world.config.roster.banks), len(world.sampling.paths))

    def column(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(each, name) for each in record] or [np.zeros(0, np.intp)])

    where = column("banks").astype(np.intp), column("paths").astype(np.intp)
    return {
        name: sparse.csr_array((column(name).astype(np.float64), where), shape=shape)
        for name in ("failures", "cost", "fair_value")
    }


def bank_sums(world: World, tables: dict[str, ByBankAndPath]) -> dict[str, Paths]:
    """Return those tables summed over the paths, with the powers that an interval needs."""
    weight = world.economy.tilt.weight
    sums = {name: table @ weight for name, table in tables.items()}
    sums |= {f"{name}_squared": (table * table) @ weight**2 for name, table in tables.items()}
    sums |= {f"{name}_cubed": (x * x * x) @ weight**3 for name, x in tables.items()}
    sums |= {f"{name}_cross": table @ weight**2 for name, table in tables.items()}
    return sums


def tail_weights(losses: Paths, weights: Paths, insured_deposits: float, level: float) -> Paths:
    """Return what turns mean costs by band into the mean over the paths beyond a quantile.

    In the one band that the quantile cuts, banks share the part beyond it as they share the band.
    Their costs then add up to the expected shortfall.
    """
    order = np.argsort(-losses, kind="stable")
    tail = (1 - level) * len(losses)
    losses, weights = losses[order], weights[order]
    inside = np.clip(tail - (np.cumsum(weights) - weights), 0, weights)
    band = band_of(losses, insured_deposits)
    beyond, whole = (
        np.bincount(band, losses * w, BANDS).astype(np.float64) for w in (inside, weights)
    )
    above_the_cut = np.arange(BANDS) > band[inside > 0].min(initial=BANDS)
    return share(beyond, whole, otherwise=above_the_cut * 1.0) / (1 - level)


def band_of(losses: Paths, insured_deposits: float) -> Indices:
    """Return the band that each path's loss is in."""
    return np.searchsorted(_BANDS, losses / insured_deposits)
