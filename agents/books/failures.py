"""The records of failures: what was seized, how it was shared out, and what it cost.

Failures are rare, so these records have an entry per failure and not per path. A period's failures
are resolved together, as one table.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from depositsim.agents.books.balance_sheet import INSURED, BalanceSheet
from depositsim.agents.books.profile import Profile
from depositsim.agents.machinery.arrays import Indices, Mask, Paths, share

_AT_START = ("holdings.securities", "holdings.bad_loans")


class Estate(NamedTuple):
    """What one bank leaves, on the paths where it fails in a period."""

    bank: int | Indices
    """Its place in the roster. A cohort gives that of each entry's bank."""
    paths: Indices
    """A pool can lose several banks on one path, so a path may appear more than once."""
    balance_sheet: BalanceSheet
    size: Paths | None = None
    """Assets before the loss that brought it down; its assets now, if not given."""
    counts: Paths | None = None
    """How many banks each entry stands for; one, if not given."""
    withdrawn: Paths | None = None
    """Uninsured deposits that fled in a run, and are still on the sheet."""
    securities_sold: Paths | None = None
    joint_with: int | None = None
    """The first bank of the company that it was closed as one with."""
    bad_loans: Paths | None = None
    """Over assets; those that the bank started with, if not given."""
    written_off: Paths | None = None
    """The part of the loss in liquidation that the bank had booked already."""


@dataclass(frozen=True, eq=False)
class Estates:
    """Many banks' estates, with an entry per failure. Deposits that fled are off the sheet."""

    roster: Sequence[Profile]
    banks: Indices
    paths: Indices
    balance_sheet: BalanceSheet
    size: Paths
    counts: Paths
    withdrawn: Paths
    securities: Paths
    """The book value of securities that were not sold in a run."""
    bad_loans: Paths = field(default_factory=lambda: np.zeros(1))
    written_off: Paths = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def join(cls, estates: Sequence[Estate], roster: Sequence[Profile]) -> Estates:
        """Put estates into one table."""
        lengths = np.array([len(estate.paths) for estate in estates])

        def column(arrays: list[Paths | None], otherwise: Paths | float) -> Paths:
            values = np.broadcast_to(otherwise, lengths.sum()).copy()
            if given := [array for array in arrays if array is not None]:
                values[np.repeat([a is not None for a in arrays], lengths)] = np.concatenate(given)
            return values

        sheet = BalanceSheet.join([estate.balance_sheet for estate in estates])
        size = column([estate.size for estate in estates], sheet.assets)
        banks = np.concatenate([np.full(len(e.paths), e.bank) for e in estates])
        held, at_start = _each(roster, banks, attrgetter(*_AT_START)).T
        sold = column([estate.securities_sold for estate in estates], 0.0)
        securities = held * (1 - sold) * sheet.assets
        bad_loans = column([estate.bad_loans for estate in estates], at_start) * sheet.assets
        withdrawn = column([estate.withdrawn for estate in estates], 0.0)
        withdrawn = np.minimum(withdrawn, np.minimum(sheet.uninsured_deposits, sheet.assets))
        sheet.assets = sheet.assets - withdrawn
        sheet.uninsured_deposits -= withdrawn
        paths = np.concatenate([estate.paths for estate in estates])
        counts = column([estate.counts for estate in estates], 1.0)
        written_off = column([estate.written_off for estate in estates], 0.0)
        columns = size, counts, withdrawn, securities, bad_loans, written_off
        return cls(roster, banks, paths, sheet, *columns)

    def each(self, fact: Callable[[Profile], Any]) -> NDArray[Any]:
        """Return a fact about each entry's bank."""
        return _each(self.roster, self.banks, fact)

    def _by_bank(self, among: Mask) -> Iterator[tuple[int, Indices]]:
        """Yield some of the entries in order, a bank's at a time, with its place in the roster."""
        (entries,) = among.nonzero()
        banks = self.banks[entries]
        edges = np.flatnonzero(np.diff(banks, prepend=-1, append=-1))
        for bank, (start, end) in zip(
            banks[edges[:-1]].tolist(), pairwise(edges.tolist()), strict=True
        ):
            yield bank, entries[start:end]

    def less(self, losses: Paths) -> Estates:
        """Return the estates with their assets written down."""
        assets = np.maximum(self.balance_sheet.assets - losses, 0)
        return replace(self, balance_sheet=replace(self.balance_sheet, assets=assets))

    def select(self, entries: Indices) -> Estates:
        """Return some of the entries."""
        optional = (np.broadcast_to(x, self.size.shape) for x in (self.bad_loans, self.written_off))
        columns = (self.size, self.counts, self.withdrawn, self.securities, *optional)
        where = (self.banks[entries], self.paths[entries], self.balance_sheet.on(entries))
        return Estates(self.roster, *where, *(column[entries] for column in columns))


def _each(
    roster: Sequence[Profile], banks: Indices, fact: Callable[[Profile], Any]
) -> NDArray[Any]:
    present = np.bincount(banks, minlength=1) > 0
    facts = [fact(roster[bank]) for bank in np.flatnonzero(present).tolist() or [0]]
    each: NDArray[Any] = np.take(facts, (present.cumsum() - 1)[banks], axis=0)
    return each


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
        paid_out: Paths = np.maximum(self.payouts[INSURED], 0) * (1 - self.sold)
        return paid_out

    @property
    def losses(self) -> Paths:
        """What each class of creditor was owed and not paid."""
        return self.claims - self.payouts

    @property
    def cost(self) -> Paths:
        """The fund's own loss."""
        cost: Paths = self.claims[INSURED] - self.payouts[INSURED] - self.systemic_cost
        return cost

    def select(self, entries: Indices) -> Receivership:
        """Return some of the entries."""
        return Receivership(*(column[..., entries] for column in vars(self).values()))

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

    def by_path(self, amounts: Paths, paths: int) -> Paths:
        """Add up an amount per failure into an amount per path."""
        return np.bincount(self.estates.paths, amounts, minlength=paths).astype(np.float64)

    def of_bank(self, position: int) -> Failures:
        """Return the entries of one bank."""
        entries = np.flatnonzero(self.estates.banks == position)
        parts = self.estates.select(entries), self.receivership.select(entries)
        return Failures(self.period, *parts, self.from_affiliates[entries])
