"""The state of a bank's assets."""

import math
from typing import Any, TypeGuard

import numpy as np

from depositsim.agents.books.profile import Holdings
from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.state import Entry

# Of a clean bank's first bad loans, the shares that are nonaccrual and past due.
_USUAL_NONACCRUAL, _USUAL_PAST_DUE = 0.7, 0.2


def has_moved(ratio: Paths | float, at_start: object) -> TypeGuard[Paths]:
    """Say whether a ratio has a value on each path: a cohort's starting column has not."""
    return isinstance(ratio, np.ndarray) and ratio is not at_start


class Portfolio:
    """Ratios to assets that move with a bank's condition. Each is one number until it does."""

    bad_loans = Entry[Paths | float]("Bad loans, over assets", "rate", "bad_loan_ratio")
    net_income = Entry[Paths | float](
        "The last period's net income at a yearly rate, over assets", "rate", "return_on_assets"
    )
    earning_power = Entry[Paths | float](
        "Yearly income before loan losses and tax, over assets, under estimated dynamics", "rate"
    )
    risk = Entry[Paths | float]("The bank's chosen risk; 1 is usual", column="chosen_risk")
    spread = Entry[Paths | float]()
    """What its uninsured creditors charge for that risk in a year, over its liabilities."""
    written_off = Entry[Paths | float]()
    """Hidden losses that it has had to book, which a receiver then does not take again."""
    securities_sold = Entry[Paths | float]()
    """The share of its securities whose fall in price the bank has already realised."""

    def __init__(self, start: Holdings) -> None:
        self.start = start
        self.bad_loans, self.net_income, self.securities_sold = (
            start.bad_loans,
            start.net_income,
            0.0,
        )
        self.risk, self.spread, self.written_off = 1.0, 0.0, 0.0
        self.year: tuple[Any, ...] | None = None
        """What the dynamics drew for the year, while a year of short periods lasts."""
        self.earning_power = math.nan if start.operating_income is None else start.operating_income

    @property
    def nonaccrual_loans(self) -> Paths | float:
        """The part of the bad loans that no longer accrues interest."""
        return self._part(self.start.nonaccrual_loans, _USUAL_NONACCRUAL)

    @property
    def past_due_loans(self) -> Paths | float:
        """The part that is 90 days late and still accruing."""
        return self._part(self.start.past_due_loans, _USUAL_PAST_DUE)

    def in_motion(self, paths: int | tuple[int, ...]) -> tuple[Paths, Paths]:
        """Return bad loans and net income as arrays, for dynamics to update in place."""
        bad_loans, income = self.bad_loans, self.net_income
        if not has_moved(bad_loans, self.start.bad_loans):
            self.bad_loans = bad_loans = np.full(paths, bad_loans)
        if not has_moved(income, self.start.net_income):
            self.net_income = income = np.full(paths, income)
        return bad_loans, income

    def _part(self, at_start: float, usual: float) -> Paths | float:
        return self.bad_loans * (at_start / self.start.bad_loans if self.start.bad_loans else usual)
