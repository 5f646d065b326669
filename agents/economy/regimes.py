"""Drawing the year's regime, and what that draw tells of the market."""

from typing import NamedTuple

import numpy as np
from scipy import special

from depositsim.agents.economy.settings import EconomySettings
from depositsim.core.arrays import Figure, Indices, Paths
from depositsim.core.importance import Tilt

_NEVER = 1e-12


class RegimeDraw(NamedTuple):
    """Where each path goes."""

    regime: Indices
    fortune: Paths
    """The draw as a standard normal shock. The lowest leave the first regime."""


def draw_regime(
    settings: EconomySettings, tilt: Tilt, before: Indices, crisis_odds: Figure, draw: Paths
) -> RegimeDraw:
    """Move on a year by a uniform draw. The odds of leaving the first regime are multiplied."""
    chains = np.array([settings.transitions, tilt.settings.transitions or settings.transitions])
    chances = chains[:, before]  # By the true law and the tilted, path, and next regime.
    if np.any(crisis_odds != 1):
        chances[..., 1:] *= np.where(before == 0, crisis_odds, 1)[:, np.newaxis]
        chances /= chances.sum(axis=-1, keepdims=True)
    law, paths = (tilt.in_force & tilt.chosen).astype(np.intp), np.arange(len(draw))
    ends = chances.cumsum(axis=-1)
    regime = (draw[:, np.newaxis] >= ends[law, paths, :-1]).sum(axis=1)
    widths, ends = chances[:, paths, regime], ends[:, paths, regime]
    if tilt.settings.transitions is not None:
        tilt.note(widths[1], widths[0])
    # A tilted draw is put at the same place within the stretch that the true law gives its regime.
    short_of_end = (ends[law, paths] - draw) / np.maximum(widths[law, paths], _NEVER)
    true_draw = ends[0] - short_of_end * widths[0]
    return RegimeDraw(regime, -special.ndtri(true_draw.clip(_NEVER, 1 - _NEVER)))
