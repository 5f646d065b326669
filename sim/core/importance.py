"""Drawing the common shocks from a law that makes disaster common, and weighting paths back."""

from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from depositsim.core.arrays import Paths
from depositsim.core.by_regime import ByRegime
from depositsim.core.parameters import Parameters
from depositsim.core.units import Share

_Shift: TypeAlias = Annotated[float, Field(ge=-5, le=5)]
_UNTILTED = 0.2
_AS_GOOD_AS_INFINITE, _NO_CHANCE = 300.0, 1e-100


class Importance(Parameters):
    """Importance sampling. It changes the precision of estimates, and not what they estimate."""

    transitions: tuple[tuple[Share, ...], ...] | None = None
    """Transition matrix that regimes are sampled from, in place of the economy's"""
    market_shift: ByRegime[_Shift] = 0.0
    """Standard deviations added to a year's market shock, to sample bad years more often"""
    securities_shift: ByRegime[_Shift] = 0.0
    """Standard deviations added to a year's shock to securities prices, when sampling"""
    severity_shift: _Shift = 0.0
    """Standard deviations added to the shock that sets a new crisis's severity, when sampling"""

    @property
    def is_on(self) -> bool:
        """Whether anything is tilted."""
        return self != Importance()


class Tilt:
    """Which paths are drawn from the tilted law, and the weights that undo it.

    A fifth of the paths keep the true law, and weights are against that mixture. So none exceeds
    5, and however poor the tilt, every interval stays honest (Hesterberg 1995).
    """

    def __init__(self, settings: Importance, lottery: Paths) -> None:
        self.settings = settings
        self.chosen = lottery >= _UNTILTED
        self.in_force = np.full(len(lottery), settings.is_on)
        """Where the two laws still differ. Nothing is gained once the fund has been insolvent."""
        self._log_ratio = np.zeros(len(lottery))

    @property
    def weight(self) -> Paths:
        """Each path's true likelihood so far, over the one that it was drawn with."""
        ratio = np.exp(np.minimum(self._log_ratio, _AS_GOOD_AS_INFINITE))
        return 1 / (1 + (1 - _UNTILTED) * (ratio - 1))

    def shifted(self, shock: Paths, shift: Paths) -> Paths:
        """Return standard normal draws, moved on the chosen paths."""
        shift = shift * self.in_force
        moved: Paths = shock + shift * self.chosen
        self._log_ratio += shift * moved - shift**2 / 2
        return moved

    def note(self, tilted_chance: Paths, true_chance: Paths) -> None:
        """Count a move of the chain, given its chance under each law."""
        tilted, true = (np.log(np.maximum(p, _NO_CHANCE)) for p in (tilted_chance, true_chance))
        self._log_ratio += (tilted - true) * self.in_force
