"""How house prices and unemployment map to the conditions that banks face."""

from pydantic import Field

from depositsim.agents.machinery.parameters import Parameters


class Response(Parameters):
    """A linear function of last year's stress and of this year's changes in the economy."""

    constant: float = Field(default=0.0, description="With no change in anything")
    last_stress: float = Field(default=0.0, description="Per unit of last year's stress")
    house_prices: float = Field(default=0.0, description="Per unit change in their log")
    property_prices: float = Field(default=0.0, description="The same for commercial property")
    unemployment: float = Field(default=0.0, description="Per unit rise in the rate, as a fraction")

    def at(self, values: dict[str, float]) -> float:
        """Return its value, given a figure under the name of each slope."""
        return sum(slope * values.get(name, 1.0) for name, slope in self)


class MacroSettings(Parameters):
    """What turns a macroeconomic scenario into common conditions."""

    stress: Response
    market_shock: Response
