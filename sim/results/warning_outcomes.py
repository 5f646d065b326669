"""How the early-warning classes at the start turned out (Wang 1991, table 3)."""

from collections.abc import Sequence

import numpy as np

from depositsim.agents.bank.standing import SOUND, WARNINGS
from depositsim.core.arrays import Indices, Paths
from depositsim.regulators.early_warning.classification import outcome
from depositsim.regulators.early_warning.supervision import LogitEarlyWarning
from depositsim.results.attribution import Losses
from depositsim.world import World

CELLS = [f"classified_{i}_{j}" for i in (1, 2, 3) for j in (1, 2, 3)]
"""Banks predicted to be in class i that were in class j."""


def starting_warnings(world: World) -> Indices:
    """Return each bank's class before the first period, which is the same on every path."""
    classes = np.full(len(world.config.roster.banks), SOUND, dtype=np.intp)
    for bank in world.banks:
        if (score := bank.standing.score) is not None:
            classes[np.ravel(bank.profile.position)] = score.warning[..., 0]
    return classes


def classification_table(
    world: World, record: Sequence[Losses], predicted: Indices
) -> dict[str, Paths]:
    """Return each path's table and its cost, if there is a model and its horizon has passed."""
    warning, classes = world.config.early_warning, len(WARNINGS)
    if not isinstance(warning, LogitEarlyWarning) or world.clock.year < len(
        warning.model.intercepts
    ):
        return {}
    table = np.zeros((classes, classes, len(world.sampling.paths)))
    for losses in record:
        year = np.array(losses.period / world.clock.steps_per_year)
        if (actual := int(outcome(year, len(warning.model.intercepts)))) != SOUND:
            np.add.at(table[:, actual], (predicted[losses.banks], losses.paths), losses.failures)
    table[:, SOUND] = np.bincount(predicted, minlength=classes)[:, np.newaxis] - table.sum(axis=1)
    cost = (table * warning.cost_matrix[..., np.newaxis]).sum(axis=(0, 1))
    return {
        **dict(zip(CELLS, table.reshape(len(CELLS), -1), strict=True)),
        "classification_cost": cost,
    }
