"""What sets the failure of a large bank apart: how little is known of its cost, and its parent."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pydantic import Field

from depositsim.agents.bank.estates import Estates
from depositsim.core.arrays import Paths, positive
from depositsim.core.parameters import Parameters
from depositsim.core.units import LargeSum, Rate, Share


class ResolutionShocks(NamedTuple):
    """How a period's resolutions of large banks go, on each path. They all go alike."""

    closing: Paths | None
    """A standard normal shock to the cost of closing, or None for its mean."""
    plan: Paths
    """A number in [0, 1). Resolution through the parent works if it is under the chance."""


class Giants(Parameters):
    """Too few large banks have failed to say what one costs, so their cost is drawn."""

    large_from: LargeSum = Field(default=50e9, ge=0, title="Uncertain cost from assets of")
    """Assets from which the cost of closing a bank is uncertain"""
    closing_spread: float = Field(
        default=0.0, ge=0, le=2, title="Spread of a large bank's closing cost"
    )
    """Standard deviation of the log of a large bank's cost of closing, whose mean stays
    liquidation_loss"""
    through_parent_from: LargeSum | None = Field(
        default=None, ge=0, title="Resolve through the parent from"
    )
    """Assets from which a bank is resolved through its parent, if that can be done"""
    plan_works: Share = Field(default=0.5, title="Chance that a giant's plan works")
    """Chance that resolution through the parent works, if the parent has the means"""
    reopens_with: Rate = Field(default=0.04, ge=0, le=0.5, title="Capital to carry on")
    """Capital ratio that the parent's means must give the bank, for it to carry on"""

    def met_by(self, shocks: ResolutionShocks, estates: Estates) -> Estates:
        """Return the estates with their cost of closing, and with what parents put in.

        Under Title II of the Dodd-Frank Act, a parent's long-term debt and the bank's subordinated
        debt take the loss. The bank's business carries on, so nothing is lost in closing it.
        """
        size, s = estates.portfolio.assets_each, self.closing_spread
        factor = np.ones(len(estates.paths))
        if shocks.closing is not None:
            drawn = np.exp(s * shocks.closing[estates.paths] - s**2 / 2)
            factor = np.where(size >= self.large_from, drawn, 1.0)
        if self.through_parent_from is None:
            return replace(estates, closing_factor=factor)
        sheet = estates.balance_sheet
        hole = sheet.liabilities - sheet.subordinated_debt - sheet.assets
        has_means = estates.parents_means >= hole + self.reopens_with * estates.size
        is_tried = (size >= self.through_parent_from) & (estates.parents_means > 0)
        works = is_tried & has_means & (shocks.plan[estates.paths] < self.plan_works)
        rescued = estates.less(-positive(hole) * works, "borne_by_parent")
        return replace(rescued, closing_factor=factor * ~works, through_parent=works)
