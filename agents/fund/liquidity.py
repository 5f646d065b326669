"""The fund's cash, which is not its balance, and the line of credit behind it."""

from typing import Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.core.arrays import Mask, Paths
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.state import State
from depositsim.core.units import LargeSum, Rate, Share


class Backstop(Parameters):
    """A line of credit, drawn when the fund's cash runs out and repaid as cash comes in."""

    limit: LargeSum | None = Field(default=None, ge=0, title="Credit line limit")
    """Most that the fund may borrow, as a sum of money; or set limit_ratio"""
    limit_ratio: Share | None = Field(default=None, title="Credit line ratio")
    """Most that the fund may borrow, over insured deposits; no limit if this and limit are unset"""
    interest_rate: Rate = Field(default=0.03, ge=0, le=1, title="Credit line interest rate")
    """Yearly interest on what the fund borrows from its line of credit"""
    levy: Share = Field(default=0.0, title="Levy to repay borrowing")
    """Extra yearly premium, over the assessment base, until the fund's borrowing is repaid"""

    @model_validator(mode="after")
    def _has_one_limit(self) -> Self:
        if self.limit is not None and self.limit_ratio is not None:
            raise key_error("limit_ratio", "limit is set too. Keep one of the two.")
        return self

    def line(self, insured_deposits: Paths) -> Paths | float:
        """Return the most that the fund may owe."""
        if self.limit_ratio is not None:
            return self.limit_ratio * insured_deposits
        return np.inf if self.limit is None else self.limit


class Liquidity:
    """What the fund can spend, and what it has had to borrow."""

    cash = State[Paths](
        ..., "money", "The fund's cash: its assets less recoveries to come, if positive"
    )
    borrowing = State[Paths](..., "money", "What the fund owes as the period ends")
    peak = State[Paths](
        ..., "money", "The most that the fund owed in the period", column="peak_borrowing"
    )

    def __init__(self, cash: Paths) -> None:
        self.outlays = np.zeros(len(cash))
        """What this period's failures take at once, before anything is recovered."""
        self.line_exceeded: Mask = self.outlays > 0
        """Where the fund has ever needed more than its line."""
        self.cash, self.borrowing = np.maximum(cash, 0), np.maximum(-cash, 0)
        self.peak = self.borrowing

    def close(self, cash: Paths, line: Paths | float) -> None:
        """End a period with this net cash. Failures are taken to come before its income."""
        lowest = np.minimum(self.cash - self.borrowing - self.outlays, cash)
        self.peak = np.maximum(-lowest, 0)
        self.line_exceeded = self.line_exceeded | (self.peak > line)
        self.cash, self.borrowing = np.maximum(cash, 0), np.maximum(-cash, 0)
        self.outlays = np.zeros(len(cash))
