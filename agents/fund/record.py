"""What a real fund earned and spent, and where it stood."""

from typing import Annotated

from pydantic import Field

from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate, Share


class FundRecord(Parameters):
    """A real fund's figures, from the first simulated year on. A list that ends adds nothing."""

    first_year: int = Field(title="First calendar year")
    """Calendar year of the first simulated year"""
    investment_return: tuple[Annotated[Rate, Field(ge=-0.2, le=0.5)], ...] = Field(
        default=(), title="Fund's returns on record"
    )
    """Each year's return on the fund's cash, on top of fund.investment_return"""
    operating_cost_rate: tuple[Share, ...] = Field(default=(), title="Fund's expenses on record")
    """Each year's expenses over insured deposits, on top of the other keys'"""
    diverted: tuple[Annotated[Share, Field(lt=1)], ...] = Field(
        default=(), title="Premiums sent elsewhere"
    )
    """Share of each year's premiums that the law sent elsewhere than the fund"""
    reserve_ratio: tuple[Rate, ...] = Field(default=(), title="Reserve ratios on record")
    """The real reserve ratio at each year's end, which plots show and no rule uses"""

    def of(self, figure: str, year: int) -> float:
        """Return a figure for a simulated year, counted from 1."""
        figures: tuple[float, ...] = getattr(self, figure)
        return figures[year - 1] if 1 <= year <= len(figures) else 0.0
