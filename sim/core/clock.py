"""Simulated time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar, cast

T = TypeVar("T")


@dataclass
class Clock:
    """Counts periods. Period 0 is the start; period 1 is the first that is simulated."""

    steps_per_year: int = 1
    period: int = 0

    @cached_property
    def dt(self) -> float:
        """The length of a period, in years."""
        return 1 / self.steps_per_year

    @property
    def year(self) -> float:
        """Years from the start to the end of this period."""
        return self.period / self.steps_per_year

    @property
    def starts_year(self) -> bool:
        """Whether this is the first period of a year."""
        return (self.period - 1) % self.steps_per_year == 0

    @property
    def ends_year(self) -> bool:
        """Whether this is the last period of a year."""
        return self.period % self.steps_per_year == 0

    @property
    def share_of_year(self) -> float:
        """How much of the present year will have passed by the end of this period."""
        return ((self.period - 1) % self.steps_per_year + 1) / self.steps_per_year

    def part_of(self, yearly: T) -> T:
        """Return a period's share of a yearly amount."""
        return yearly if self.steps_per_year == 1 else cast(Any, yearly) * self.dt

    def per_period(self, yearly_rate: float) -> float:
        """Return the rate for one period that compounds to the yearly one."""
        return float((1 + yearly_rate) ** self.dt - 1)
