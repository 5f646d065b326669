"""How a bank takes up risk: in what it lends, how it is funded, and how fast it grows."""

from typing import Any

import numpy as np
from pydantic import Field

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Figure, Paths, positive
from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share

YOUTH = 5
"""The years for which a bank is young."""
FLOOR = 0.15
"""Added before an appetite's log is taken, since many banks lend nothing to builders."""
_MOST_ODDS = 7.0
_MOST_GROWTH = 0.5


class LendingAppetite(Parameters):
    """A bank's construction loans are the common level times its own appetite."""

    memory: Share = Field(default=1.0, title="Persistence of appetite")
    """Share of a bank's appetite for construction loans that lasts a year"""
    constant: float = Field(default=0.0, ge=-3, le=3, title="Baseline appetite")
    """What a year adds to any bank's appetite"""
    young: float = Field(default=0.0, ge=-3, le=3, title="Appetite of young banks")
    """What each of a bank's first five years adds to its appetite"""
    large: float = Field(default=0.0, ge=-3, le=3, title="Appetite of large banks")
    """What a year adds, per unit of log(assets / 10 times the reference size)"""
    spread: float = Field(default=0.0, ge=0, le=3, title="Shock to appetite")
    """Standard deviation of the yearly shock to appetite, at the reference size"""
    brokered: Share = Field(default=0.0, title="Brokered funding of lending")
    """Share of a change in construction loans that brokered deposits fund"""

    def move(self, bank: Bank, log_size: Figure, shock: Paths) -> None:
        """Move a year: appetite' = memory x appetite + (1 - memory) x its state's + the rest."""
        held, booms = bank.portfolio, bank.model.economy.booms
        (before, level), lent = booms.levels, held.construction_loans
        taste = (
            self.memory * appetite(lent, before)
            + (1 - self.memory) * booms.region_of(bank.profile)
            + (self.constant + self.young * is_young(bank))
            + self.large * beyond_ten(log_size)
            + self.spread * shock
        )
        wanted = np.minimum(level * positive(np.exp(taste) - FLOOR), _room(held))
        change = (bank.model.rules.limits.on_construction(bank, wanted) - lent) * bank.active
        held.construction_loans = lent + change
        held.brokered_deposits = positive(held.brokered_deposits + self.brokered * change)


class FundingAppetite(Parameters):
    """A bank's reliance on uninsured deposits wanders, around what is usual for its size."""

    memory: Share = Field(default=1.0, title="Persistence of uninsured funding")
    """Share of the gap to the usual log odds of an uninsured deposit that lasts"""
    spread: float = Field(default=0.0, ge=0, le=3, title="Shock to uninsured funding")
    """Standard deviation of the yearly shock to those log odds"""

    def move(self, bank: Bank, log_size: Figure, shock: Paths) -> None:
        """Move a year: odds' = usual + boom' + memory x (odds - usual - boom) + a shock."""
        if (line := bank.model.rules.outset.uninsured) is None:
            return
        booms, mix = bank.model.economy.booms, bank.balance_sheet.mix_by_path()
        insured, uninsured = mix[INSURED], mix[UNINSURED]
        odds = (
            self.memory * uninsured_odds(insured, uninsured)
            + (1 - self.memory) * line[1] * log_size
            + ((1 - self.memory) * line[0] + booms.deposits - self.memory * booms.last_deposits)
            + self.spread * shock
        )
        change = (insured - (insured + uninsured) / (1 + np.exp(odds))) * bank.active
        insured -= change
        uninsured += change


class GrowthAppetite(Parameters):
    """How much faster than the industry a bank grows, and how far that thins its capital."""

    spread: Rate = Field(default=0.0, ge=0, le=0.3, title="Spread of banks' growth")
    """Standard deviation of a bank's own yearly growth, at a usual bank of the reference size"""
    boom: float = Field(default=0.0, ge=0, le=20, title="Growth in a boom")
    """Extra growth, per unit of any rise in the lending boom x the bank's construction loans beyond
    the mean"""
    giant: Rate = Field(default=0.0, ge=-0.1, le=0.1, title="Growth of giant banks")
    """How much faster than small banks a bank with 1% or more of the industry's assets grows,
    besides by buying others"""
    young: Rate = Field(default=0.0, ge=0, le=1, title="Growth of young banks")
    """Extra growth in each of a bank's first five years"""
    matched: Share = Field(default=1.0, title="New capital for extra growth")
    """Share of any extra growth for which it raises capital in proportion"""
    levering: float = Field(default=0.0, ge=0, le=2, title="Young banks' use of spare capital")
    """Further growth in a young bank's funding alone, per unit of its capital ratio over the usual
    one, less 1"""

    def extra(self, bank: Bank, usual: Paths, shock: Paths) -> Paths:
        """Return the growth that comes on top of the usual, as far as supervisors allow."""
        booms, most = bank.model.economy.booms, bank.model.rules.limits.growth
        rise = self.boom * positive(booms.lending - booms.last_lending)
        extra = rise * (bank.portfolio.construction_loans - booms.levels[0]) + self.spread * shock
        outset, insured = bank.model.rules.outset, bank.model.fund.insured_deposits
        each = bank.balance_sheet.assets / bank.profile.members
        extra += self.giant * (how_giant(each, outset.assets_per_insured * insured) - outset.giants)
        extra = (extra + self.young * is_young(bank)).clip(-_MOST_GROWTH, _MOST_GROWTH)
        return (extra if most is None else np.minimum(extra, most - usual)) * bank.standing.may_grow

    def by_levering(self, bank: Bank, capital: Paths, usual: float) -> Figure:
        """Return the funding that a young bank takes on, as it grows into its capital."""
        if not np.any(young := is_young(bank)):
            return 0.0
        return self.levering * positive(capital / max(usual, 0.05) - 1) * young


class Appetite(Parameters):
    """What makes a bank change. By default it keeps its place in each boom."""

    lending: LendingAppetite = LendingAppetite()
    funding: FundingAppetite = FundingAppetite()
    growth: GrowthAppetite = GrowthAppetite()


def appetite(construction_loans: Any, level: Any) -> Any:
    """Return log(a bank's share of construction loans / the common level + 0.15)."""
    return np.log(construction_loans * (1 / level) + FLOOR)


def how_giant(assets: Any, industry: Any) -> Any:
    """Return a bank's share of the industry's assets in percent, up to 1."""
    return (assets * (100 / industry)).clip(0, 1)


def uninsured_odds(insured: Any, uninsured: Any) -> Any:
    """Return the log odds that a deposit is uninsured. They stay finite."""
    return np.log((uninsured + 1e-12) / (insured + 1e-12)).clip(-_MOST_ODDS, _MOST_ODDS)


def is_young(bank: Bank) -> Any:
    """Say where a bank is in its first years. A table gives no ages, so they go by its looks."""
    opened = np.where(
        bank.profile.seems_young & ~np.asarray(bank.profile.is_new), -1, bank.portfolio.opened
    )
    return bank.model.clock.year - opened <= YOUTH


def beyond_ten(log_size: Any) -> Any:
    """Return the log of a bank's size over 10, or 0 for a smaller one."""
    return positive(log_size - np.log(10))


def _room(held: Any) -> Any:
    """Construction loans take the place of others, though a card lender stays one."""
    return np.maximum(held.loans * (1 - held.start.card_loans_share), held.construction_loans)
