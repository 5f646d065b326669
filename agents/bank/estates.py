"""What failed banks leave for the receiver, with an entry per failure and not per path."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from depositsim.agents.bank.balance_sheet import BalanceSheet
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.profiles import picked
from depositsim.agents.economy.rates import BondPrices
from depositsim.core.arrays import Figure, Indices, Mask, Paths, Subset

ALONE = -1
"""Stands for no bank in ``joint_with``."""


class Estate(NamedTuple):
    """What one bank leaves, or one cohort, on the paths where it fails."""

    bank: int | Indices
    """Its place in the roster. A cohort gives that of each entry's bank."""
    paths: Indices
    """A pool can lose several banks on one path, so a path may appear more than once."""
    balance_sheet: BalanceSheet
    size: Paths | None = None
    """Assets before the loss that brought it down; its assets now, if not given."""
    counts: Figure = 1.0
    """How many banks each entry stands for."""
    withdrawn: Figure = 0.0
    """The deposits that fled in this period's run."""
    moved: Mapping[str, Figure] = {}
    """The figures of its portfolio that are no longer as they started."""
    joint_with: int | Indices = ALONE
    """The first bank of the company that it was closed as one with."""
    unbooked: Figure = 0.0
    """The losses that its books do not show."""
    cause: int | Indices = Cause.CHANCE
    parents_means: Figure = 0.0
    """What its parent could put in, by turning long-term debt into shares."""
    spent: Figure = 0.0
    """The assets with which it paid those who fled."""


def end_to_end(
    estates: Sequence[Estate], figure: Callable[[Estate], Any], otherwise: Any = 0.0
) -> NDArray[Any]:
    """Return a figure for each entry of some estates, with ``otherwise`` where it is None."""
    values, end = np.full(sum(len(estate.paths) for estate in estates), otherwise), 0
    for estate in estates:
        start, end = end, end + len(estate.paths)
        if (given := figure(estate)) is not None:
            values[start:end] = given
    return values


@dataclass(frozen=True, eq=False)
class Estates:
    """Many banks' estates, with an entry per failure."""

    roster: Sequence[Profile]
    banks: Indices
    paths: Indices
    balance_sheet: BalanceSheet
    size: Paths
    counts: Paths
    withdrawn: Paths
    securities: Paths
    """Their book value."""
    bad_loans: Paths = field(default_factory=lambda: np.zeros(1))
    portfolio: Portfolio = None  # type: ignore[assignment]
    """Each bank's figures when it failed; those that it started with, if not given."""
    unbooked: Paths = field(default_factory=lambda: np.zeros(1))
    causes: Indices = field(default_factory=lambda: np.zeros(1, np.intp))
    write_downs: Mapping[str, Paths] = field(default_factory=dict)
    """What has been taken off the assets since the bank's own books were closed, by name."""

    parents_means: Paths = field(default_factory=lambda: np.zeros(1))
    closing_factor: Paths = field(default_factory=lambda: np.ones(1))
    """What the usual cost of closing is multiplied by."""
    through_parent: Mask = field(default_factory=lambda: np.zeros(1, bool))
    """Whether it is resolved through its parent, so that its business carries on."""
    spent: Paths = field(default_factory=lambda: np.zeros(1))
    """The assets with which it paid those who fled in this period's run."""

    def __post_init__(self) -> None:
        if self.portfolio is None:
            object.__setattr__(self, "portfolio", _portfolio(self.roster, self.banks))

    @classmethod
    def join(cls, estates: Sequence[Estate], roster: Sequence[Profile]) -> Estates:
        """Put estates into one table."""
        sheet = BalanceSheet.join([estate.balance_sheet for estate in estates])
        banks = end_to_end(estates, lambda estate: estate.bank, 0)
        held = _portfolio(roster, banks)
        for name in {name for estate in estates for name in estate.moved}:
            moved = end_to_end(estates, lambda e: e.moved.get(name), getattr(held, name))  # noqa: B023
            setattr(held, name, moved)
        assets, spent = sheet.assets, end_to_end(estates, lambda estate: estate.spent)
        return cls(
            roster,
            banks,
            paths=np.concatenate([estate.paths for estate in estates]),
            balance_sheet=sheet,
            size=end_to_end(estates, lambda estate: estate.size, assets + spent),
            counts=end_to_end(estates, lambda estate: estate.counts),
            withdrawn=end_to_end(estates, lambda estate: estate.withdrawn),
            spent=spent,
            securities=held.securities * assets,
            bad_loans=held.bad_loans * assets,
            portfolio=held,
            unbooked=end_to_end(estates, lambda estate: estate.unbooked),
            causes=end_to_end(estates, lambda estate: estate.cause, 0),
            parents_means=end_to_end(estates, lambda estate: estate.parents_means),
        )

    def each(self, fact: Callable[[Profile], Any]) -> NDArray[Any]:
        """Return a fact about each entry's bank."""
        return picked(self.roster, self.banks).each(fact)

    @property
    def peers(self) -> Indices:
        """For each entry, the starting bank whose rank it has, and so whose size class."""
        if "rank" not in self.portfolio.moved:
            return self.banks
        ranks = np.asarray(picked(self.roster, np.arange(len(self.roster))).rank)
        return ranks.argsort(kind="stable")[np.asarray(self.portfolio.rank, np.intp) - 1]

    def at_market_value(self, prices: BondPrices) -> Estates:
        """Return the estates with their unbooked and their unrealised losses taken off."""
        held, prices = self.portfolio, prices._replace(loss=prices.loss[self.paths])
        loss = held.unrealised_loss(prices) * self.balance_sheet.assets
        if prices.rates is not None:
            loss = loss - held.market_adjustment(prices)
        return self.less(self.unbooked, "unbooked_loss").less(loss)

    def less(self, losses: Paths, name: str = "market_loss") -> Estates:
        """Return the estates with their assets written down, and that kept under a name."""
        before = self.balance_sheet.assets
        sheet = replace(self.balance_sheet, assets=np.maximum(before - losses, 0))
        so_far = self.write_downs.get(name, 0.0) + before - sheet.assets
        return replace(self, balance_sheet=sheet, write_downs={**self.write_downs, name: so_far})

    def select(self, entries: Indices) -> Estates:
        """Return some of the entries."""
        subset, held = (
            Subset(self.size.shape, entries),
            _portfolio(self.roster, self.banks[entries]),
        )
        for name, figure in self.portfolio.moved.items():
            setattr(held, name, subset.of(figure))
        columns = [
            "banks",
            "paths",
            "size",
            "counts",
            "withdrawn",
            "spent",
            "securities",
            "bad_loans",
            "unbooked",
            "causes",
            "parents_means",
            "closing_factor",
            "through_parent",
        ]
        return replace(
            self,
            balance_sheet=self.balance_sheet.on(entries),
            portfolio=held,
            write_downs={name: subset.of(amounts) for name, amounts in self.write_downs.items()},
            **{name: subset.of(getattr(self, name)) for name in columns},
        )


def _portfolio(roster: Sequence[Profile], banks: Indices) -> Portfolio:
    return Portfolio(picked(roster, banks), banks.shape)
