"""Banks that keep their shape, and fail by the odds."""

from abc import abstractmethod

from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.dynamics import Dynamics
from depositsim.core.arrays import share
from depositsim.core.units import Rate


class SteadyDynamics(Dynamics):
    """Failures are drawn directly. Survivors earn back what they paid, and grow at a fixed rate."""

    growth: Rate = Field(default=0.0, ge=-0.5, le=0.5, title="Bank growth rate")
    """Yearly growth of the banks that survive"""

    def advance(self, bank: Bank) -> None:
        sheet, owed_at_start = bank.balance_sheet, bank.profile.each(lambda b: sum(b.claims))
        in_proportion = sheet.liabilities * share(bank.profile.assets, owed_at_start)
        bank.post("earnings", (in_proportion - sheet.assets) * (owed_at_start > 0))
        self.draw_failures(bank)
        if self.growth:
            bank.operate(growth=bank.model.clock.per_period(self.growth))

    @abstractmethod
    def draw_failures(self, bank: Bank) -> None:
        """Make the bank fail, or some of a pool's members, where the draws say so."""
