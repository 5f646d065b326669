"""What the starting banks, taken together, show of their industry."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from depositsim.agents.bank.appetite import appetite, how_giant, uninsured_odds
from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.profile import Profile, capped_log_size
from depositsim.agents.bank.profiles import Roll

_FEW = 5
"""A state's mean appetite is shrunk as if it had so many more banks, all of them average."""


@dataclass(frozen=True)
class IndustryLevels:
    """The levels that booms, appetites and new banks start from."""

    lending: float
    """The mean bank's construction loans, over its assets."""
    states: tuple[str, ...]
    """In the order of ``profile.region``. Banks whose state is not known have a blank one."""
    banks_in_states: tuple[int, ...]
    regions: tuple[float, ...]
    """How far each state's mean appetite is above all banks'."""
    uninsured: tuple[float, float] | None
    """The log odds that a deposit is uninsured at size 1, and their slope in the log of size.

    It is None where every deposit is insured.
    """
    median_assets: float
    assets_per_insured: float
    giants: float
    """The mean of ``how_giant``, weighted by assets."""
    loss_on_securities: float | None
    """The unrealised loss on all securities for which one is reported, over their book value."""

    @classmethod
    def of(cls, banks: Sequence[Profile]) -> Self:
        """Measure a roster."""
        column = Roll(banks).column
        lent, region, size = map(column, ("holdings.construction_loans", "region", "size"))
        assets, taste = column("assets"), appetite(lent, lent.mean() or 1.0)
        regions = np.bincount(region, taste - taste.mean()) / (np.bincount(region) + _FEW)
        insured, uninsured = column("claims")[:, [INSURED, UNINSURED]].T
        weights = np.sqrt(insured + uninsured)
        terms = np.array([weights, weights * capped_log_size(size)]).T
        line = np.linalg.lstsq(terms, weights * uninsured_odds(insured, uninsured), rcond=1e-3)[0]
        losses, held = column("holdings.loss_on_securities"), column("holdings.securities") * assets
        known = ~np.isnan(losses)
        return cls(
            float(lent.mean()),
            tuple(sorted({bank.state or "" for bank in banks})),
            tuple(np.bincount(region).tolist()),
            tuple(regions.tolist()),
            (float(line[0]), float(line[1])) if uninsured.sum() > 1e-9 * insured.sum() else None,
            float(np.median(column("assets_each"))),
            float(assets.sum() / insured.sum()),
            float(np.average(how_giant(column("assets_each"), assets.sum()), weights=assets)),
            float(np.average(losses[known], weights=held[known])) if known.any() else None,
        )
