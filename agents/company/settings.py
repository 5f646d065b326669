"""The keys of holding companies."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from depositsim.agents.bank.profile import Profile
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Rate, Share


class UsualParent(Parameters):
    """The figures of a parent of some size."""

    assets_from: LargeSum = Field(ge=0, title="Parents from assets of")
    """Its banks' assets, from which this holds"""
    double_leverage: Rate = Field(gt=0, le=5, title="Double leverage")
    """Its stakes in banks, over its equity"""
    cash: Share = Field(title="Parent's cash")
    """Its cash, over its banks' assets"""
    debt: Share = Field(title="Parent's debt")
    """Its debt, over its banks' assets"""


class ParentSettings(Parameters):
    """How parents are funded, where a table gives no figures of their own."""

    by_size: tuple[UsualParent, ...] = ()
    """Parents' starting figures by size. Setting either of the next two keys takes this back"""
    double_leverage: Rate = Field(default=1.15, ge=1, le=5, title="Parents' double leverage")
    """A parent's stakes in its banks, over its own equity, at the start"""
    other_assets: Share = Field(default=0.01, title="Parents' other assets")
    """A parent's assets besides cash and banks, over its banks' assets"""
    interest_rate: Share = Field(default=0.05, title="Interest on parents' debt")
    """Yearly interest rate on a parent company's debt"""
    other_return: Share = Field(default=0.05, title="Return on parents' other assets")
    """Yearly return on a parent's assets besides cash and banks"""
    funding_limit: Rate = Field(default=2.0, ge=1, le=100, title="Parents' funding limit")
    """Double leverage above which a parent can raise no new debt or equity"""
    rescue_capital: Share = Field(default=0.0, title="Capital raised for rescues")
    """Most that a parent can raise to support a bank, over the parent's equity"""
    long_term_share: Share = Field(default=0.8, title="Parents' long-term debt share")
    """Share of a parent's debt that is long-term, and so can be bailed in"""
    bail_in_below: Rate | None = Field(default=None, ge=-1, le=0.2, title="Bail in at capital of")
    """A bank's capital ratio at or below which its parent's debt is bailed in; never if unset"""
    bail_in_to: Rate = Field(default=0.08, ge=0, le=0.5, title="Capital after a bail-in")
    """Capital ratio that a bail-in aims to restore"""

    def usual(self, banks: Sequence[Profile]) -> UsualParent | None:
        """Return the figures for the parent of these banks, if they go by size."""
        size = sum(bank.assets_each for bank in banks)
        reached = (tier for tier in self.by_size if tier.assets_from <= size)
        return max(reached, key=lambda tier: tier.assets_from, default=None)


class CompanySettings(Parameters):
    """What holding companies do for their banks, and how far they answer for them."""

    support_to: Rate | None = Field(default=None, ge=0, le=0.5, title="Support banks to capital of")
    """Capital ratio that a company restores a weaker bank to; no support if unset"""
    parent_cash: Rate = Field(default=0.0, ge=0, le=0.5, title="Parents' starting cash")
    """A parent's own cash at the start, over its banks' assets"""
    liability: Literal["separate", "cross_guarantee", "consolidated"] = "separate"
    """Banks fail alone; or sister banks repay the fund's loss; or a company's banks are examined,
    closed and resolved as one"""
    parent: ParentSettings | None = None
    """Parents have debt and other assets; if unset, they have only cash"""
