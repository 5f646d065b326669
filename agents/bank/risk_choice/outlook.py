"""How a bank pictures its coming year, at each level of risk that it could take."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import special

Table: TypeAlias = NDArray[np.float64]
"""Numbers by regime, level of risk or capital ratio. Any axis may have one entry for all."""

_TINY = 1e-12


@dataclass(frozen=True, eq=False)
class Outlook:
    """Over a year, assets over liabilities are multiplied by base + scale x S.

    S is lognormal with mean one, and its log has the standard deviation ``spread``. The three are
    tables with a row for each regime and a column for each level of risk. Growth is risk-neutral.
    """

    base: Table | float
    scale: Table
    spread: Table
    payout: float = 0.0
    """The yearly dividend, over capital above the target."""
    capital_target: float = 0.0

    def calls(self, strikes: Table) -> Table:
        """Return E[max(base + scale x S - strike, 0)], for strikes by regime, risk and two more."""
        base, scale, spread = (
            np.atleast_2d(x)[..., np.newaxis, np.newaxis]
            for x in (self.base, self.scale, self.spread)
        )
        side, size = np.where(scale < 0, -1.0, 1.0), np.maximum(np.abs(scale), _TINY)
        return size * black((strikes - base) * side / size, spread, side)


def black(strike: Table, spread: Table, side: Table) -> Table:
    """Return Black's value of a call on S (side 1) or a put (side -1): E[max(side (S - K), 0)]."""
    spread = np.maximum(spread, _TINY)
    d = spread / 2 - np.log(np.maximum(strike, _TINY**3)) / spread
    return side * (special.ndtr(side * d) - strike * special.ndtr(side * (d - spread)))
