"""The stress that a giant's failure brings on other banks."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from depositsim.core.arrays import Paths

if TYPE_CHECKING:
    from depositsim.world import World


def stress_after_giants(world: World) -> Paths:
    """Return the least stress that last year's largest failure leaves, if it was a giant's."""
    least = world.economy.on_every_path(-np.inf)
    rule, clock = world.rules.contagion, world.clock
    industry = world.rules.outset.assets_per_insured * world.fund.insured_deposits
    for failures in world.failures if rule.giant_stress else ():
        if failures.period >= clock.period - clock.steps_per_year:
            estates = failures.estates
            size = estates.size / estates.counts
            felt = (size >= rule.giant_from) & ~estates.through_parent
            stress = rule.giant_stress * size[felt] / industry[estates.paths[felt]]
            np.maximum.at(least, estates.paths[felt], np.minimum(stress, 1.0))
    return least
