"""What the fund sets aside for failures that have not happened yet."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.estates import Estate
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.standing import Category
from depositsim.agents.fund.fund import Fund
from depositsim.core.arrays import Paths, Subset, over_banks
from depositsim.core.by_regime import ByRegime
from depositsim.core.errors import suggest
from depositsim.core.parameters import Parameters
from depositsim.core.parts import Part
from depositsim.core.units import Rate, Share

_CRITICAL = np.int8(Category.CRITICALLY_UNDERCAPITALISED)


class FirstEstimates(Parameters):
    """A failure is booked at a first estimate of its cost, which is revised over the years."""

    excess: ByRegime[Annotated[Rate, Field(gt=-1, le=5)]] = Field(
        default=0.0, title="Excess of first estimates"
    )
    """How far first estimates of losses are above the true cost, at the median"""
    spread: ByRegime[Annotated[float, Field(ge=0, le=2)]] = Field(
        default=0.0, title="Spread of first estimates"
    )
    """Standard deviation of the log of first estimates over the true cost, which each spell of a
    regime draws once"""
    revision: Share = Field(default=0.3, title="Revision of first estimates")
    """Share of the error in past estimates that is put right in a year"""

    def factor(self, fund: Fund) -> Paths:
        """Return this period's first estimates, over the true cost."""
        economy = fund.model.economy
        shock = economy.shock_of_spell("first estimates")
        return (1 + economy.current(self.excess)) * np.exp(economy.current(self.spread) * shock)


class Reserving(Part):
    """The loss reserve, which the fund's balance is stated net of."""

    first_estimates: FirstEstimates | None = None
    """Errors in the fund's estimates of losses; none if unset"""

    def book(self, fund: Fund, banks: Sequence[Bank]) -> Paths | float:
        """Return the whole reserve: for failures to come, and for the error in past ones' cost.

        A cost that was put too low comes to light once no reserve is left to set against it.
        """
        ahead = self.reserve(fund, banks)
        if (estimates := self.first_estimates) is None:
            fund.overestimate = 0.0
            return ahead
        factor, kept = estimates.factor(fund), (1 - estimates.revision) ** fund.model.clock.dt
        error = kept * fund.overestimate + (factor - 1) * fund.pending.failure_losses
        error = np.maximum(error, -factor * ahead)
        fund.overestimate = np.where(fund.active, error, fund.overestimate)
        return factor * ahead + fund.overestimate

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

    except_size_classes: tuple[str, ...] = ()
    """Size classes whose failures are not expected to recur"""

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
        title="Failure chances for reserving"
    )
    """Chance of failing within a year in each capital category, from well capitalised down"""
    loss_rate: Share = Field(title="Loss rate for reserving")
    """Expected cost of a failure, over the bank's insured deposits, as used to set the reserve"""

    def reserve(self, fund: Fund, banks: Sequence[Bank]) -> Paths:
        expected_rate = np.array(self.failure_probabilities) * self.loss_rate
        total = fund.on_every_path(0)
        for bank in banks:
            sheet, rate = bank.balance_sheet, expected_rate.take(bank.standing.category)
            total += over_banks(rate * sheet.insured_deposits * bank.active)
        return total


class LikelyFailureReserving(Reserving):
    """Reserve for the banks that are likely to fail, each at what a receiver would lose on it.

    That is the FDIC's practice (its annual report for 2009, note 8).
    """

    kind = "likely_failures"

    likely_from: Share = Field(default=0.5, gt=0, title="Reserve from a chance of")
    """Chance of failing within the horizon, from which the fund reserves for a bank"""
    horizon: float = Field(default=3.0, ge=1, le=10, title="Years that the reserve looks ahead")
    """Years for which the fund takes a bank's present chance of failing to last"""

    def reserve(self, fund: Fund, banks: Sequence[Bank]) -> Paths:
        total = fund.on_every_path(0)
        if likely := list(self._likely_failures(banks)):
            estates, chances = zip(*likely, strict=True)
            table, costs = fund.model.regulator.expected_cost_of(list(estates))
            np.add.at(total, table.paths, np.concatenate(chances) * np.maximum(costs, 0))
        return total

    def _likely_failures(self, banks: Sequence[Bank]) -> Iterator[tuple[Estate, Paths]]:
        """Yield what each would leave, and its chance. One that is critical is taken to fail."""
        least = special.logit(1 - (1 - self.likely_from) ** (1 / self.horizon))
        for bank in (bank for bank in banks if not bank.profile.pooled):
            dynamics, is_critical = bank.model.rules.dynamics, bank.standing.category == _CRITICAL
            log_odds = dynamics.log_odds_of_failing(bank)
            if subset := Subset.where(((log_odds >= least) | is_critical) & bank.active):
                loss = dynamics.loss_if_failing(bank, subset.of)
                yearly = np.maximum(special.expit(subset.of(log_odds)), subset.of(is_critical))
                chance = 1 - (1 - yearly) ** self.horizon
                yield bank.estate_at(subset, unbooked=loss), chance
