"""The records of a failure: what was seized, how it was shared out, and what it cost."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from depositsim.agents.arrays import Indices, Paths, share
from depositsim.agents.balance_sheet import INSURED, BalanceSheet

if TYPE_CHECKING:
    from depositsim.agents.bank import Bank


@dataclass(frozen=True, slots=True, eq=False)
class Estate:
    """What a closed bank leaves. Arrays have an entry for each of ``paths``.

    A pool can lose several banks on one path in one period, so a path may appear more than once.
    """

    bank: Bank
    paths: Indices
    balance_sheet: BalanceSheet
    size: Paths
    """Assets at the start of the period in which the bank failed."""
    counts: Paths
    """How many banks each entry stands for."""


@dataclass(frozen=True, slots=True, eq=False)
class Receivership:
    """How an estate was shared out. Claims and payouts have a row for each class of liability.

    Insured depositors are paid in full by the fund, which then holds their claim. So the insured
    row is the fund's.
    """

    proceeds: Paths
    claims: Paths
    payouts: Paths
    to_shareholders: Paths

    @property
    def losses(self) -> Paths:
        """What each class of creditor was owed and not paid."""
        return self.claims - self.payouts

    @property
    def cost(self) -> Paths:
        """The fund's loss."""
        cost: Paths = self.claims[INSURED] - self.payouts[INSURED]
        return cost

    def part(self, entries: Indices, claims: Paths) -> Receivership:
        """Return one bank's part of a joint receivership, in which a class shares losses alike."""
        joint = self.claims[:, entries]
        overall = share(claims.sum(axis=0), joint.sum(axis=0))
        payouts = self.payouts[:, entries] * share(claims, joint, otherwise=overall)
        to_shareholders = self.to_shareholders[entries] * overall
        return Receivership(payouts.sum(axis=0) + to_shareholders, claims, payouts, to_shareholders)


@dataclass(frozen=True, slots=True, eq=False)
class Failure:
    """A resolved estate."""

    period: int
    estate: Estate
    receivership: Receivership
    from_affiliates: Paths
    """What sister banks paid the fund under a cross-guarantee."""

    @property
    def cost(self) -> Paths:
        """The fund's loss, after what it recovered from sister banks."""
        return self.receivership.cost - self.from_affiliates
