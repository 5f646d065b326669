"""Banks that keep their shape, and fail by the odds."""

from abc import abstractmethod

from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.dynamics.base import Dynamics
from depositsim.agents.parameters.units import Rate


class SteadyDynamics(Dynamics):
    """Failures are drawn directly. Survivors earn back their premiums and grow at a fixed rate."""

    growth: Rate = Field(default=0.0, ge=-0.5, le=0.5, description="Yearly growth of survivors")

    def advance(self, bank: Bank) -> None:
        bank.post("earnings", bank.premium)
        bank.open_books()  # A failure's size is then free of the premium that came before it.
        self.draw_failures(bank)
        if self.growth:
            bank.grow(bank.model.clock.per_period(self.growth))

    @abstractmethod
    def draw_failures(self, bank: Bank) -> None:
        """Make the bank fail, or some of a pool's members, where the draws say so."""
