"""A balance sheet on many paths at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, overload

import numpy as np

from depositsim.core.arrays import (
    Figure,
    Indices,
    Paths,
    Subset,
    is_nothing,
    positive,
    share,
)
from depositsim.core.state import HistoryColumn, State, recorded

CLAIMS = (
    "insured_deposits",
    "uninsured_deposits",
    "foreign_deposits",
    "secured_debt",
    "other_debt",
    "subordinated_debt",
)
"""The classes of liability. Tables of claims have one row for each, in this order."""

INSURED, UNINSURED, FOREIGN, SECURED, OTHER, SUBORDINATED = range(len(CLAIMS))

# Stands in for assets of nothing, to give such a bank a very low ratio and not an undefined one.
_NEXT_TO_NOTHING = 1e-9

_ONE_MIX = (len(CLAIMS), 1)


class _Claim:
    """One class of liability, read and assigned like a plain attribute."""

    def __init__(self, description: str) -> None:
        self.column = HistoryColumn(unit="money", description=description)

    def __set_name__(self, owner: type, name: str) -> None:
        self._row = CLAIMS.index(name)

    @overload
    def __get__(self, sheet: None, owner: type) -> Self: ...
    @overload
    def __get__(self, sheet: BalanceSheet, owner: type) -> Paths: ...
    def __get__(self, sheet: BalanceSheet | None, owner: type) -> Self | Paths:
        return self if sheet is None else sheet.share_of(self._row) * sheet.liabilities

    def __set__(self, sheet: BalanceSheet, amount: Paths) -> None:
        claims = sheet.claims
        claims[self._row] = amount
        sheet.liabilities = claims.sum(axis=0)
        sheet.mix = share(claims, sheet.liabilities)


@dataclass(eq=False, init=False)
class BalanceSheet:
    """Assets, six classes of liability, and the equity that is left, in dollars.

    Liabilities are kept as a total and a mix, because they mostly move in step. ``mix`` has a row
    for each class, and one column until a class is assigned on its own; then it has one per path.
    """

    assets: State[Paths] = State(..., "money", "Total assets")  # noqa: RUF009 (a descriptor)
    liabilities: State[Paths] = State()  # noqa: RUF009
    mix: Paths = None  # type: ignore[assignment]

    insured_deposits = _Claim("Deposits that the fund covers")
    uninsured_deposits = _Claim("Domestic deposits that the fund does not cover")
    foreign_deposits = _Claim("Deposits in foreign offices")
    secured_debt = _Claim("Borrowing against pledged assets")
    other_debt = _Claim("What general creditors are owed")
    subordinated_debt = _Claim("Debt that is repaid last in a failure")

    def __init__(self, assets: Paths, liabilities: Paths, mix: Paths) -> None:
        self.assets, self.liabilities, self.mix = assets, liabilities, mix

    @classmethod
    def of(cls, assets: Paths, claims: Paths) -> Self:
        """Build a sheet from claims with a row per class, and a column per path or one for all."""
        total = claims.sum(axis=0)
        mix = claims / total if total.all() else share(claims, total)
        return cls(assets, np.full(assets.shape, total), mix)

    @classmethod
    def join(cls, sheets: Sequence[BalanceSheet]) -> Self:
        """Put sheets end to end."""
        assets, start = np.concatenate([sheet.assets for sheet in sheets]), 0
        mix = np.empty((len(CLAIMS), len(assets)))
        for sheet in sheets:
            mix[:, start : (start := start + len(sheet.assets))] = sheet.mix
        return cls(assets, np.concatenate([sheet.liabilities for sheet in sheets]), mix)

    @property
    def claims(self) -> Paths:
        """Every class of liability: a row per class, a column per path."""
        return self.mix * self.liabilities

    @property
    def domestic_deposits(self) -> Paths:
        """Insured and uninsured deposits in domestic offices."""
        return (self.share_of(INSURED) + self.share_of(UNINSURED)) * self.liabilities

    @property
    @recorded("money")
    def equity(self) -> Paths:
        """Assets less liabilities."""
        return self.assets - self.liabilities

    def share_of(self, row: int) -> Figure:
        """Return one class's share of liabilities."""
        mix = self.mix
        return mix.item(row) if mix.shape == _ONE_MIX else mix[row]

    def on(self, paths: Indices) -> BalanceSheet:
        """Return a copy that holds only the given paths."""
        subset, mix = Subset(self.assets.shape, paths), self.mix
        mix = mix.copy() if mix.shape == _ONE_MIX else np.array([subset.of(row) for row in mix])
        return BalanceSheet(subset.of(self.assets), subset.of(self.liabilities), mix)

    def mix_by_path(self) -> Paths:
        """Return the mix with a column for each path, to be changed in place."""
        if self.mix.shape[1:] != self.assets.shape:
            self.mix = np.full((len(CLAIMS), *self.assets.shape), self.mix)
        return self.mix

    def restate(self, subset: Subset, assets: Paths, claims: Paths) -> None:
        """Put new assets and claims, with a row for each class, at some entries."""
        liabilities = claims.sum(axis=0)
        self.mix_by_path().reshape(len(CLAIMS), -1)[:, subset.places] = share(claims, liabilities)
        self.assets = subset.into(self.assets, assets)
        self.liabilities = subset.into(self.liabilities, liabilities)

    def insure(self, covered: Figure) -> None:
        """Divide domestic deposits anew, so that this share of them is insured."""
        mix = self.mix.copy()
        domestic = mix[INSURED] + mix[UNINSURED]
        mix[INSURED], mix[UNINSURED] = domestic * covered, domestic * (1 - covered)
        self.mix = mix


def capital_ratio(sheet: BalanceSheet, adjustment: Figure) -> Paths:
    """Return regulatory capital, which is equity plus an adjustment, over assets."""
    return (sheet.equity + adjustment) / sheet.assets.clip(_NEXT_TO_NOTHING, np.inf)


def cash_to_floor(surplus: Paths, floor: Figure) -> Paths:
    """Return the cash that moves a bank to a capital ratio: surplus / (1 - floor).

    The divisor is there because cash changes assets as well as capital.
    """
    return positive(surplus) * (1 / (1 - floor))


def assessment_base(sheet: BalanceSheet, share: Figure, deduction: Figure) -> Paths:
    """Return what a premium is charged on: share x liabilities - deduction."""
    covered = share * sheet.liabilities
    return covered if is_nothing(deduction) else positive(covered - deduction)
