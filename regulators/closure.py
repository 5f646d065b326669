"""When the regulator closes a bank."""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.bank import Bank
from depositsim.agents.company.company import HoldingCompany, of_first
from depositsim.core.arrays import Mask, Paths, at_most
from depositsim.core.parts import Part
from depositsim.core.units import Rate

_LARGE_RUN = 0.1


class Closure(Part):
    """The rule by which an examination ends in closure."""

    @abstractmethod
    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        """Say on which paths a bank just examined, or a company judged as one, is closed."""

    @property
    def can_wait(self) -> bool:
        """Whether some closures come only in the year after the examination."""
        return False

    def closes_this_year(self, bank: Bank, judged: Bank | HoldingCompany) -> Mask | None:
        """As a year begins, say where what is known of a bank leads to its closure, if it can."""
        return None

    def assistance(self, bank: Bank) -> Paths | None:
        """As a year begins, return the cash that the fund gives a bank, if the rule can wait."""
        return None


class ThresholdClosure(Closure):
    """Close a bank whose measured capital ratio has fallen to a threshold.

    With a grace, one that is just short gets until its next examination. The law allows a
    critically undercapitalised bank 90 to 270 days (12 USC 1831o(h)(3)). A bank that has just lost
    a tenth of its assets in a run cannot wait.
    """

    kind = "threshold"

    capital_ratio: Rate = Field(default=0.02, ge=-1, le=0.2, title="Close banks at capital of")
    """Measured capital ratio at or below which a bank is closed; a negative one is forbearance"""
    grace: Rate = Field(default=0.0, ge=0, le=1, title="Shortfall that is given time")
    """How far below the threshold a bank may be found once, and get time to raise capital"""

    def reads(self) -> Sequence[str]:
        return ("tier1_capital",)

    def closes(self, institution: Bank | HoldingCompany) -> Mask:
        return self._is_due(institution, institution.observed_capital_ratio)

    def chance(self, bank: Bank, error: float) -> Paths:
        """Return the chance that an examination with this error finds a bank short."""
        headroom = bank.observed_capital_ratio - self.capital_ratio
        return special.ndtr(-headroom / error) if error else np.heaviside(-headroom, 1)

    def _is_due(self, institution: Bank | HoldingCompany, found: Paths) -> Mask:
        """Say where a ratio calls for closure. A bank that was short last time has no grace."""
        if not self.grace:
            return at_most(found, self.capital_ratio)
        can_wait = of_first(institution, self._can_wait)
        return at_most(found, self.capital_ratio - self.grace * can_wait)

    def _can_wait(self, bank: Bank) -> Mask:
        is_first_time: Mask = ~at_most(bank.standing.earlier_ratio, self.capital_ratio)
        return is_first_time & (bank.withdrawn <= _LARGE_RUN * bank.balance_sheet.assets)
