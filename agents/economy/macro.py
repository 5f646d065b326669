"""How house prices and unemployment map to the conditions that banks face."""

from pydantic import Field

from depositsim.core.arrays import Paths
from depositsim.core.parameters import Parameters

_FALL_PER_STRESS = 0.31
"""Calibrated, so that the stress of 2007-11 gives the real fall of 30% in US house prices."""


class Response(Parameters):
    """A linear function of last year's stress and of this year's changes in the economy."""

    constant: float = Field(default=0.0, title="Baseline response")
    """Stress or market shock after a year of no stress, with prices and unemployment steady"""
    last_stress: float = Field(default=0.0, title="Response to past stress")
    """Change in stress or the market shock, per unit of last year's stress"""
    house_prices: float = Field(default=0.0, title="Response to house prices")
    """Change in stress or the market shock, per unit rise in log house prices"""
    property_prices: float = Field(default=0.0, title="Response to property prices")
    """Change in stress or the market shock, per unit rise in log commercial property prices"""
    unemployment: float = Field(default=0.0, title="Response to unemployment")
    """Change in stress or the market shock, per unit rise in unemployment (one point is 0.01)"""

    def at(self, values: dict[str, float]) -> float:
        """Return its value, given a figure under the name of each slope."""
        return sum(slope * values.get(name, 1.0) for name, slope in self)


class MacroSettings(Parameters):
    """What turns a macroeconomic scenario into common conditions."""

    stress: Response
    market_shock: Response

    def house_prices_behind(self, stress: Paths, last_stress: Paths) -> Paths:
        """Return the change in log house prices that goes with a year's new stress.

        It stands for a whole bust, in which property prices and unemployment move as well.
        """
        new = stress - self.stress.constant - self.stress.last_stress * last_stress
        return -_FALL_PER_STRESS * new
