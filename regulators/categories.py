"""The capital categories of prompt corrective action (12 CFR 324.403)."""

from collections.abc import Sequence
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from depositsim.agents.bank.bank import Bank
from depositsim.core.arrays import Figure, Paths, at_least, at_most, positive
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import LargeSum, Rate, Share

_Lines: TypeAlias = tuple[Share, Share, Share]
"""For being well capitalised, adequately capitalised, and no worse than undercapitalised."""

_USUAL_TOTAL, _USUAL_TIER1 = 0.10, 0.08
"""The lines under which real banks chose their capital."""


class RiskBasedTests(Parameters):
    """Tests of capital over risk-weighted assets. A bank is in the worst category of any test."""

    total: _Lines = Field(default=(0.10, 0.08, 0.06), title="Lines for total capital")
    """Total capital over risk-weighted assets that each of the best three categories needs"""
    tier1: _Lines = Field(default=(0.08, 0.06, 0.04), title="Lines for tier 1 capital")
    """Tier 1 capital over risk-weighted assets that each of the best three categories needs"""
    community_ratio: Share | None = Field(default=None, title="Community bank leverage ratio")
    """Capital ratio from which a community bank is spared these tests; none is if unset"""
    community_below: LargeSum = Field(default=10e9, gt=0, title="Community bank asset limit")
    """Assets below which a bank is a community bank"""

    @model_validator(mode="after")
    def _descend(self) -> Self:
        for key, lines in (("total", self.total), ("tier1", self.tier1)):
            if sorted(lines, reverse=True) != list(lines):
                raise key_error(key, "give the highest line first, and the lowest last.")
        return self

    def as_leverage(self, bank: Bank) -> list[Figure]:
        """Return the tier 1 capital over assets that each line asks of a bank as it stands."""
        held, tier2 = bank.portfolio, bank.profile.tier2_share
        weighted = held.risk_weighted_assets
        if (ratio := self.community_ratio) is not None:
            is_small = held.assets_each < self.community_below
            weighted = weighted * ~(is_small & at_least(bank.standing.capital_ratio, ratio))
        pairs = zip(self.total, self.tier1, strict=True)
        return [weighted * np.maximum(total - tier2, tier1) for total, tier1 in pairs]

    def extra_capital(self, bank: Bank) -> Figure:
        """Return what a bank builds up for a line above the usual one, over its assets."""
        beyond = max(self.total[0] - _USUAL_TOTAL, self.tier1[0] - _USUAL_TIER1)
        return beyond * bank.portfolio.risk_weighted_assets if beyond > 1e-9 else 0.0


class CapitalCategories(Parameters):
    """The capital ratios that part the categories of prompt corrective action."""

    well: Rate = Field(default=0.05, ge=-1, le=0.5, title="Well capitalised from")
    """Capital ratio at or above which a bank is well capitalised"""
    adequate: Rate = Field(default=0.04, ge=-1, le=0.5, title="Adequately capitalised from")
    """Capital ratio at or above which a bank is adequately capitalised, and may pay dividends"""
    significant: Rate = Field(
        default=0.03, ge=-1, le=0.5, title="Significantly undercapitalised below"
    )
    """Capital ratio below which a bank is significantly undercapitalised"""
    critical: Rate = Field(default=0.02, ge=-1, le=0.5, title="Critically undercapitalised at")
    """Capital ratio at or below which a bank is critically undercapitalised"""
    large_from: LargeSum = Field(default=100e9, gt=0, title="Large bank from assets of")
    """Assets from which a bank counts as large, for large_extra"""
    large_extra: Rate = Field(default=0.0, ge=-0.3, le=0.3, title="Extra capital for large banks")
    """What a large bank needs on top, to be well or adequately capitalised; less if negative"""
    unrealised_from: LargeSum | None = Field(
        default=None, ge=0, title="Count unrealised losses from"
    )
    """Assets from which a bank's unrealised losses on securities count against its capital"""
    risk_based: RiskBasedTests | None = None
    """Further tests on risk-weighted assets; if unset, leverage is the only test"""
    may_grow_if: Literal["well", "adequate"] = "well"
    """Lowest capital category in which a bank may grow"""
    limits_dividends: bool = False
    """A dividend may not leave a bank undercapitalised"""

    @model_validator(mode="after")
    def _descend(self) -> Self:
        if not self.well >= self.adequate >= self.significant >= self.critical:
            raise ValueError("the ratios must run well >= adequate >= significant >= critical.")
        return self

    def reads(self) -> Sequence[str]:
        """Return the columns of the bank table that these tests depend on."""
        return () if self.risk_based is None else ("risk_weighted_assets",)

    def require(self, bank: Bank) -> None:
        """Set what these rules ask of one bank, by its size and the value of its securities."""
        standing, held = bank.standing, bank.portfolio
        standing.surcharge = standing.counted_losses = 0.0
        if self.large_extra:
            standing.surcharge = np.where(held.assets_each >= self.large_from, self.large_extra, 0)
        if self.unrealised_from is not None:
            loss = positive(held.loss_on_securities(bank.model.economy.bond_prices))
            standing.counted_losses = loss * (held.assets_each >= self.unrealised_from)
        standing.required_ratio = self.well + standing.surcharge + standing.counted_losses
        if self.risk_based is not None:
            standing.required_ratio = standing.required_ratio + self.risk_based.extra_capital(bank)

    def classify(self, bank: Bank) -> None:
        """Set a bank's category, and what it may do, by the ratio that was last observed."""
        standing = bank.standing
        ratio, lines = standing.capital_ratio, self._lines(standing.surcharge)
        if self.risk_based is not None:
            lines = [*map(np.maximum, lines, self.risk_based.as_leverage(bank))]
        standing.category = self.category(ratio, lines)
        standing.may_grow = at_least(ratio, lines[self.may_grow_if != "well"])
        standing.may_pay_dividends = at_least(ratio, lines[1])
        standing.dividend_floor = (
            lines[1] + standing.counted_losses if self.limits_dividends else None
        )

    def category(self, ratio: Paths, lines: Sequence[Figure] = ()) -> NDArray[np.int8]:
        """Return a capital ratio's category: how many of the four thresholds it falls short of."""
        short = at_most(ratio, self.critical).astype(np.int8)
        for line in lines or self._lines(0.0):
            short += ~at_least(ratio, line)
        return short

    def _lines(self, extra: Figure) -> list[Figure]:
        return [self.well + extra, self.adequate + extra, self.significant]
