"""The bank."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from depositsim.agents.agent import Agent, Surroundings
from depositsim.agents.arrays import Mask, Paths
from depositsim.agents.balance_sheet import BalanceSheet
from depositsim.agents.category import Category
from depositsim.agents.failure import Estate, Failure
from depositsim.agents.parameters.part import Registry

if TYPE_CHECKING:
    from depositsim.agents.dynamics.base import Dynamics
    from depositsim.agents.holding_company import HoldingCompany


@dataclass(frozen=True, slots=True)
class Profile:
    """What is known of a bank before the simulation starts. Money is in dollars."""

    id: str
    name: str
    assets: float
    claims: tuple[float, ...]
    """Its liabilities, in the order of ``CLAIMS``."""
    capital_adjustment: float = 0.0
    """Regulatory capital less equity: goodwill lowers it, unrealised losses on bonds raise it."""
    asset_volatility: float | None = None
    asset_beta: float | None = None
    holding_company: str | None = None
    holding_company_name: str | None = None
    size_class: str = "all"
    rank: int = 1
    """Its place by assets, from 1 for the largest."""
    members: int = 1
    """How many banks it stands for."""
    pooled: bool = False


class Bank(Agent):
    """A bank: a balance sheet, a standing with the regulator, and dynamics that move the sheet.

    Subclass it and override ``step`` to change how banks behave. Move money with ``post``,
    ``accrue`` and ``rescale``: they leave closed banks alone and name each change in a history.
    """

    classes: ClassVar[Registry[Bank]] = Registry()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        Bank.classes.add(cls.__name__, cls)

    def __init__(self, model: Surroundings, profile: Profile, dynamics: Dynamics) -> None:
        super().__init__(model, f"bank {profile.id}")
        self.profile = profile
        self.dynamics = dynamics
        self.balance_sheet = BalanceSheet.of(
            self.on_every_path(profile.assets), np.array(profile.claims)[:, np.newaxis]
        )
        paths = len(model.sampling.paths)
        self.opening_assets = self.balance_sheet.assets
        """Assets at the start of this period."""
        self.active: Mask = np.ones(paths, dtype=bool)
        """Where the bank is in business: it has not failed, and the path has not stopped."""
        self.failed: Mask = np.zeros(paths, dtype=bool)
        self.fallen: list[Estate] = []
        """Estates that failed without being closed, and that await the regulator."""
        self.failures: list[Failure] = []
        self.observed_capital_ratio = self.capital_ratio
        """What the last examination found."""
        self.category = np.zeros(paths, dtype=np.int8)
        """The ``Category`` that the last examination put the bank in."""
        self.examined_in = 0
        """The period of the last examination."""
        self.premium: Paths | float = 0.0
        """What the bank paid the fund at the last assessment."""
        self.entries: dict[str, Paths] | None = None
        """Changes in equity by cause, kept only while a history is being recorded."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.id}: {self.profile.name}>"

    @property
    def id(self) -> str:
        """The bank's id in its table: the FDIC certificate, where there is one."""
        return self.profile.id

    @property
    def owner(self) -> HoldingCompany | None:
        """The holding company, unless the bank is independent."""
        return self.model.ownership.owner_of(self)

    @property
    def capital(self) -> Paths:
        """Regulatory capital: equity, adjusted by the dollar gap that the bank started with."""
        return self.balance_sheet.equity + self.profile.capital_adjustment

    @property
    def capital_ratio(self) -> Paths:
        """True regulatory capital over assets. The regulator sees it only at examinations."""
        return self.balance_sheet.over_assets(self.capital)

    @property
    def may_grow(self) -> Mask:
        """Only a well capitalised bank may take in new funds."""
        return self.category < Category.ADEQUATELY_CAPITALISED.value

    @property
    def may_pay_dividends(self) -> Mask:
        """An undercapitalised bank may pay no dividends."""
        return self.category < Category.UNDERCAPITALISED.value

    def open_books(self) -> None:
        """Note where the period starts from."""
        self.opening_assets = self.balance_sheet.assets

    def step(self) -> None:
        """Earn, grow, pay dividends and take losses for one period."""
        self.dynamics.advance(self)

    def pay_dividends(self, amount: Paths) -> None:
        """Pay shareholders, where the regulator allows it."""
        self.pay("dividends", amount * self.may_pay_dividends)

    def grow(self, rate: Paths | float) -> None:
        """Expand the whole balance sheet by a fraction, where the regulator allows it."""
        self.rescale("new_capital", np.multiply(rate, self.may_grow))

    def pay(self, cause: str, amount: Paths) -> Paths:
        """Pay out of assets, as far as they reach, and return what was paid."""
        return -self.post(cause, -np.minimum(amount, self.balance_sheet.assets))

    def post(self, cause: str, amount: Paths | float) -> Paths:
        """Add to assets, or take from them if negative, and return what was posted."""
        posted: Paths = np.multiply(amount, self.active)
        self.balance_sheet.assets = self.balance_sheet.assets + posted
        self._note(cause, posted)
        return posted

    def accrue(self, cause: str, rate: Paths | float) -> None:
        """Raise every liability by a fraction, with nothing received for it."""
        owed = self.balance_sheet.liabilities * (rate * self.active)
        self.balance_sheet.liabilities = self.balance_sheet.liabilities + owed
        self._note(cause, owed, sign=-1)

    def rescale(self, cause: str, rate: Paths | float) -> None:
        """Change assets and every liability by the same fraction."""
        change = np.multiply(rate, self.active)
        self.post(cause, self.balance_sheet.assets * change)
        self.accrue(cause, change)

    def collapse(self, chance: Paths, loss_rate: Paths) -> None:
        """Fail outright with this chance, short of liabilities by ``loss_rate`` of assets."""
        hit = (self.stream("collapse").uniform() < chance) & self.active
        if np.count_nonzero(hit):
            sheet = self.balance_sheet
            self.pay("losses", (sheet.equity + loss_rate * sheet.assets) * hit)
            self.fallen.append(self.close(hit))

    def close(self, where: Mask) -> Estate:
        """Fail on these paths. The balance sheet stays as it is from now on."""
        paths = np.flatnonzero(where & self.active)
        self.halt(where)
        self.failed = self.failed.copy()
        self.failed[paths] = True
        sheet, size = self.balance_sheet.on(paths), self.opening_assets[paths]
        return Estate(self, paths, sheet, size, counts=np.ones(len(paths)))

    def halt(self, where: Mask) -> None:
        """Do no more business on these paths."""
        self.active = self.active & ~where

    def _note(self, cause: str, amount: Paths, sign: int = 1) -> None:
        if self.entries is not None:
            self.entries[cause] = self.entries.get(cause, 0.0) + sign * amount


Bank.classes.add("Bank", Bank)
