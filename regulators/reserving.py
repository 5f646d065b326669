"""What the fund sets aside for failures that have not happened yet."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import INSURED
from depositsim.agents.books.profile import Profile
from depositsim.agents.books.totals import Total
from depositsim.agents.fund import Fund
from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.errors import suggest
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.units import Share


class Reserving(Part):
    """The loss reserve, which the fund's balance is stated net of."""

    @abstractmethod
    def reserve(self, fund: Fund, banks: Sequence[Bank]) -> Paths | float:
        """Return the reserve to hold at the end of this period, in dollars."""


class NoReserving(Reserving):
    """Hold no reserve."""

    kind = "none"

    def reserve(self, fund: Fund, banks: Sequence[Bank]) -> float:
        return 0.0


class AdaptiveReserving(Reserving):
    """Expect next year to cost what this one did (Sheehan 1998, equation 7a)."""

    kind = "adaptive"

    except_size_classes: tuple[str, ...] = Field(
        default=(), description="Size classes whose failures are not expected to recur"
    )

    def check(self, banks: Sequence[Profile]) -> None:
        known = sorted({bank.size_class for bank in banks})
        for name in set(self.except_size_classes) - set(known):
            raise ValueError(f"no bank is in the size class {name!r}. {suggest(name, known)}")

    def reserve(self, fund: Fund, banks: Sequence[Bank]) -> Paths:
        return np.maximum(fund.recent_losses(self.except_size_classes), 0)


class ExpectedLossReserving(Reserving):
    """Reserve each open bank's chance of failing, by capital category, times its likely cost."""

    kind = "expected_loss"

    failure_probabilities: tuple[Share, Share, Share, Share, Share] = Field(
        title="Failure chances for reserving",
        description="Chance of failing within a year in each capital category, from well "
        "capitalised down",
    )
    loss_rate: Share = Field(
        title="Loss rate for reserving",
        description="Expected cost of a failure, over the bank's insured deposits, as "
        "used to set the reserve",
    )

    def reserve(self, fund: Fund, banks: Sequence[Bank]) -> Paths:
        expected_rate = np.array(self.failure_probabilities) * self.loss_rate
        total = Total(len(fund.active))
        for bank in banks:
            sheet, rate = bank.balance_sheet, expected_rate.take(bank.standing.category)
            total.add(bank, rate * sheet.share_of(INSURED) * sheet.liabilities * bank.active)
        return total.sum()
