"""The ordered logit for the year of failure."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator
from scipy import special

from depositsim.core.arrays import Paths
from depositsim.core.parameters import Parameters, key_error

Ratios: TypeAlias = Mapping[str, Paths | float]
"""Banks' ratios, under the names of the slopes."""

Further: TypeAlias = Literal["total_capital", "business_loans", "restructured", "charge_offs"]
"""The variables that Wang (1991, table 4) tried and dropped."""

_NO_LOANS = 1e-9


class Slopes(Parameters):
    """The effect of each ratio on the log odds of failing. Ratios are fractions."""

    capital: float = Field(title="Warning slope on capital")
    """Effect of capital over assets on the log odds of failing"""
    size: float = Field(title="Warning slope on size")
    """Effect of the log of assets, in thousands of dollars, on the log odds of failing"""
    loans: float = Field(title="Warning slope on loans")
    """Effect of loans over assets on the log odds of failing"""
    nonaccrual: float = Field(title="Warning slope on nonaccruals")
    """Effect of nonaccrual loans over assets on the log odds of failing"""
    past_due: float = Field(title="Warning slope on arrears")
    """Effect of loans 90 days past due, over all loans, on the log odds of failing"""
    income: float = Field(title="Warning slope on income")
    """Effect of yearly net income over assets on the log odds of failing"""


class OrderedLogit(Parameters):
    """P(fails within i years) = logistic(a_i + x . b) (Wang 1991, equation 4.2)."""

    intercepts: tuple[float, ...] = Field(min_length=1, title="Warning model intercepts")
    """Intercepts of the log odds of failing within one year, two years and so on; they rise"""
    slopes: Slopes
    further: dict[Further, float] = Field(default={}, title="Further warning slopes")
    """Effects of the other ratios in Wang's table 4 on the log odds of failing"""

    @model_validator(mode="after")
    def _intercepts_rise(self) -> Self:
        if any(later < earlier for earlier, later in pairwise(self.intercepts)):
            raise key_error(
                "intercepts", "they must rise, since the chance of having failed grows each year."
            )
        return self

    def fails_within(self, ratios: Ratios) -> Paths:
        """Return the chance of failing within each number of years: a row per year."""
        index = sum(slope * ratios[name] for name, slope in (*self.slopes, *self.further.items()))
        return special.expit(np.add.outer(self.intercepts, index))


def ratios(
    *,
    assets: Paths,
    capital: Paths,
    loans: Paths | float,
    nonaccrual: Paths | float,
    past_due: Paths | float,
    income: Paths | float,
) -> Ratios:
    """Return the model's ratios, from assets in dollars and the other figures over assets."""
    return {
        "capital": capital,
        "size": np.log(np.maximum(assets, 1) / 1000),
        "loans": loans,
        "nonaccrual": nonaccrual,
        "past_due": np.minimum(past_due / np.maximum(loans, _NO_LOANS), 1),
        "income": income,
    }


def further_ratios(
    *,
    capital: Paths,
    loans: Paths | float,
    subordinated_debt: Paths | float,
    business_loans: Paths | float,
    restructured_loans: Paths | float,
    net_charge_offs: Paths | float,
) -> Ratios:
    """Return the ratios that ``Further`` names, from figures over assets."""
    return {
        "total_capital": capital + subordinated_debt,
        "business_loans": business_loans / np.maximum(loans, _NO_LOANS),
        "restructured": restructured_loans,
        "charge_offs": net_charge_offs / np.maximum(loans, _NO_LOANS),
    }


FURTHER_COLUMNS: dict[Further, str] = {
    "total_capital": "subordinated_debt",
    "business_loans": "business_loans",
    "restructured": "restructured_loans",
    "charge_offs": "net_charge_offs",
}
"""The column of the bank table that each of them needs."""


def _published(intercepts: tuple[float, ...], *slopes: float) -> OrderedLogit:
    return OrderedLogit(
        intercepts=intercepts, slopes=Slopes(**dict(zip(Slopes.model_fields, slopes, strict=True)))
    )


PUBLISHED = {
    "wang-1985": _published(
        (2.3125, 3.2165, 3.6369), -30.0147, -0.7022, 4.8007, 12.9592, 12.0577, -12.7270
    ),
    "wang-1986": _published(
        (1.0689, 1.8067, 2.3819), -33.9398, -0.4823, 3.8038, 9.7822, 12.3383, -15.0548
    ),
}
"""Wang's tables 5 and 6."""
