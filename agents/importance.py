"""Drawing the common shocks from a law that makes disaster common, and weighting paths back."""

from typing import Annotated, TypeAlias

import numpy as np
from pydantic import Field

from depositsim.agents.arrays import Paths
from depositsim.agents.parameters.by_regime import ByRegime
from depositsim.agents.parameters.declaration import Parameters
from depositsim.agents.parameters.units import Share

_Shift: TypeAlias = Annotated[float, Field(ge=-5, le=5)]


class Importance(Parameters):
    """Importance sampling. It changes the precision of estimates, and not what they estimate."""

    transitions: tuple[tuple[Share, ...], ...] | None = Field(
        default=None, description="Draw regimes from this chain, in place of the economy's"
    )
    market_shift: ByRegime[_Shift] = Field(
        default=0.0, description="Add this many standard deviations to a year's market shock"
    )
    securities_shift: ByRegime[_Shift] = Field(
        default=0.0, description="The same for the shock to the price of securities"
    )

    @property
    def is_on(self) -> bool:
        """Whether anything is tilted."""
        return self != Importance()


def shifted(shock: Paths, shift: Paths) -> tuple[Paths, Paths]:
    """Return a standard normal draw moved by a shift, and its true likelihood over its new one."""
    return shock + shift, np.exp(-shift * shock - shift**2 / 2)
