"""The records of failures: how each estate was shared out, and what it cost.

Failures are rare, so these records have an entry per failure and not per path. A period's failures
are resolved together, as one table.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields

import numpy as np

from depositsim.agents.bank.balance_sheet import INSURED
from depositsim.agents.bank.estates import Estates
from depositsim.core.arrays import Indices, Mask, Paths, share

COST_TERMS = {
    "book_shortfall": "Liabilities less assets on the bank's last books; negative if it had equity",
    "unbooked_loss": "Losses that the bank carried and had not booked",
    "market_loss": "The fall in the value of its securities and loans that its books did not show",
    "interbank_loss": "Losses on loans to banks that failed with it",
    "borne_by_parent": "Less what its parent's creditors put in, if it was resolved through that",
    "closing_cost": "What was lost in closing it and selling its assets, less any buyer's premium",
    "borne_by_others": "Less what other creditors lost, and plus what was left for shareholders",
    "repaid_by_banks": "Less what sister banks paid, and what a special assessment will repay",
}
"""What a failure's cost to the fund is made of."""
_FOUND = ("unbooked_loss", "market_loss", "interbank_loss", "borne_by_parent")


@dataclass(frozen=True, eq=False)
class Receivership:
    """How estates were shared out. Claims and payouts have a row for each class of liability.

    Insured depositors are paid in full by the fund, which then holds their claim. So the insured
    row is the fund's, and whatever the fund pays to protect others comes out of it.
    """

    proceeds: Paths
    claims: Paths
    payouts: Paths
    to_shareholders: Paths
    systemic_cost: Paths
    """The part of the insured row's loss that a special assessment will repay."""
    sold: Paths = field(default_factory=lambda: np.zeros(1))
    """1 where a buyer took the deposits, so that the fund paid only its loss; 0 for a payout."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "sold", np.broadcast_to(self.sold, self.proceeds.shape))

    @property
    def to_recover(self) -> Paths:
        """What the fund pays out at once beyond its loss, and gets back from the estate."""
        return np.maximum(self.payouts[INSURED], 0) * (1 - self.sold)

    @property
    def losses(self) -> Paths:
        """What each class of creditor was owed and not paid."""
        return self.claims - self.payouts

    @property
    def cost(self) -> Paths:
        """The fund's own loss."""
        return self.claims[INSURED] - self.payouts[INSURED] - self.systemic_cost

    def select(self, entries: Indices) -> Receivership:
        """Return some of the entries."""
        return Receivership(**{f.name: getattr(self, f.name)[..., entries] for f in fields(self)})

    def where(self, mask: Mask, otherwise: Receivership) -> Receivership:
        """Return this outcome for some of the entries, and another for the rest."""
        pairs = {f.name: (getattr(self, f.name), getattr(otherwise, f.name)) for f in fields(self)}
        return Receivership(**{name: np.where(mask, *pair) for name, pair in pairs.items()})

    def divided(self, entries: Indices, claims: Paths) -> Receivership:
        """Return each bank's part of joint receiverships, in which a class shares losses alike."""
        joint = self.select(entries)
        overall = share(claims.sum(axis=0), joint.claims.sum(axis=0))
        by_class = share(claims, joint.claims, otherwise=overall)
        payouts, to_shareholders = joint.payouts * by_class, joint.to_shareholders * overall
        proceeds = payouts.sum(axis=0) + to_shareholders
        systemic_cost = joint.systemic_cost * by_class[INSURED]
        return Receivership(proceeds, claims, payouts, to_shareholders, systemic_cost, joint.sold)


@dataclass(frozen=True, eq=False)
class Failures:
    """Resolved estates."""

    period: int
    estates: Estates
    receivership: Receivership
    from_affiliates: Paths
    """What sister banks paid the fund under a cross-guarantee."""

    @property
    def cost(self) -> Paths:
        """The fund's loss, after what it recovered from sister banks."""
        return self.receivership.cost - self.from_affiliates

    @property
    def terms(self) -> dict[str, Paths]:
        """The terms that add up to the cost, in the order of ``COST_TERMS``."""
        sheet, outcome = self.estates.balance_sheet, self.receivership
        found = {name: self.estates.write_downs.get(name, 0 * sheet.assets) for name in _FOUND}
        others = np.delete(outcome.losses, INSURED, axis=0).sum(axis=0)
        return {
            "book_shortfall": sheet.liabilities - sheet.assets - sum(found.values()),
            **found,
            "closing_cost": sheet.assets - outcome.proceeds,
            "borne_by_others": outcome.to_shareholders - others,
            "repaid_by_banks": -outcome.systemic_cost - self.from_affiliates,
        }

    def by_path(self, amounts: Paths, paths: int) -> Paths:
        """Add up an amount per failure into an amount per path."""
        return np.bincount(self.estates.paths, amounts, minlength=paths).astype(np.float64)

    def select(self, entries: Indices) -> Failures:
        """Return some of the entries."""
        parts = self.estates.select(entries), self.receivership.select(entries)
        return Failures(self.period, *parts, self.from_affiliates[entries])

    def of_bank(self, position: int | Indices) -> Failures:
        """Return the entries of one bank, or of a cohort's."""
        return self.select(np.flatnonzero(np.isin(self.estates.banks, position)))
