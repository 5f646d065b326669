"""Failure and loss rates drawn from each regime's history (Sheehan 1998; Oshinsky 1999)."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.pool import BankPool
from depositsim.agents.bank.profile import Profile
from depositsim.agents.dynamics.steady import SteadyDynamics
from depositsim.agents.economy.economy import Economy
from depositsim.core.arrays import Paths
from depositsim.core.by_regime import ByRegime
from depositsim.core.errors import suggest
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Rate, Share

_FailureRates: TypeAlias = Annotated[tuple[Share, ...], Field(min_length=1)]
_LossRates: TypeAlias = Annotated[
    tuple[Annotated[Rate, Field(ge=-0.1, le=1)], ...], Field(min_length=1)
]
_Years: TypeAlias = Sequence[float] | Mapping[str, Sequence[float]]


class ClassHistory(Parameters):
    """What befell one size class of banks, in each year of each regime."""

    failure_rates: ByRegime[_FailureRates] = Field(title="Historical failure rates")
    """Share of the size class that failed in each year; a share of its assets, for a pool"""
    scale: float = Field(default=1.0, ge=0, le=100, title="Failure rate multiplier")
    """Multiplier on every historical failure rate of the size class"""
    loss_rates: ByRegime[_LossRates] = Field(title="Historical loss rates")
    """Liabilities less assets of failed banks, over their assets before failure"""
    paired: bool = False
    """Take the loss rate from the same year as the failure rate"""
    same_year_as: str | None = None
    """Another size class, whose drawn year gives this one's failure rate too"""

    @model_validator(mode="after")
    def _pairs_match(self) -> Self:
        def lengths(years: _Years) -> object:
            return (
                {k: len(v) for k, v in years.items()} if isinstance(years, Mapping) else len(years)
            )

        if self.paired and lengths(self.failure_rates) != lengths(self.loss_rates):
            raise key_error(
                "loss_rates", "paired is true, so give one loss rate for each failure rate."
            )
        return self

    def draw(self, economy: Economy, name: str) -> tuple[Paths, Paths]:
        """Pick a year at random from each path's regime, and return its failure and loss rates."""
        purpose = f"failure year of {self.same_year_as or name}"
        year = economy.shared(purpose, economy.stream(purpose).uniform, all_year=True)
        other = economy.stream(f"loss year of {name}").uniform()
        failure_rate = np.minimum(self.scale * _pick(self.failure_rates, economy, year), 1)
        return failure_rate, _pick(self.loss_rates, economy, year if self.paired else other)


class HistoricalDynamics(SteadyDynamics):
    """Each size class relives a random year of the current regime (Sheehan 1998; Oshinsky 1999)."""

    kind = "historical"

    spared_largest: int = Field(default=0, ge=0, title="Largest banks spared")
    """Number of the largest banks that never fail"""
    replace_failed: bool = False
    """New banks take the place of a pool's failed members"""
    size_classes: dict[str, ClassHistory]
    """Historical failure and loss rates for each size class"""

    @model_validator(mode="after")
    def _shares_a_drawn_year(self) -> Self:
        drawn = [name for name, each in self.size_classes.items() if each.same_year_as is None]
        for name, each in self.size_classes.items():
            if (other := each.same_year_as) not in (None, *drawn):
                raise key_error(
                    f"size_classes.{name}.same_year_as",
                    f"{other!r} is no class that draws its own year. {suggest(str(other), drawn)}",
                )
        return self

    def check(self, banks: Sequence[Profile]) -> None:
        if missing := {bank.size_class for bank in banks} - set(self.size_classes):
            raise ValueError(
                f"size_classes has no history for {', '.join(sorted(missing))}. Add one, or change "
                "the classes under industry."
            )

    def draw_failures(self, bank: Bank) -> None:
        economy, clock, profile = bank.model.economy, bank.model.clock, bank.profile
        years = [self._year_of(economy, row.size_class) for row in profile.rows]
        yearly, loss_rate = (np.reshape(x, bank.active.shape) for x in zip(*years, strict=True))
        exposed = profile.pooled | (profile.rank > self.spared_largest)
        if not np.any(exposed):
            return
        # Members that are replaced can fail again, so their losses add up and do not compound.
        compounds = clock.steps_per_year > 1 and not (profile.pooled and self.replace_failed)
        chance = 1 - (1 - yearly) ** clock.dt if compounds else yearly * clock.dt
        with bank.stream("collapse").only(exposed):
            bank.collapse(chance * exposed, loss_rate)
        if isinstance(bank, BankPool) and not self.replace_failed:
            bank.shrink(chance)

    def _year_of(self, economy: Economy, name: str) -> tuple[Paths, Paths]:
        return economy.shared(
            ("history", name), lambda: self.size_classes[name].draw(economy, name), all_year=True
        )


def _pick(years: _Years, economy: Economy, draw: Paths) -> Paths:
    lists = [years[r] if isinstance(years, Mapping) else years for r in economy.settings.regimes]
    lengths = np.array([len(values) for values in lists])
    starts = np.cumsum(lengths) - lengths
    position = starts[economy.regime] + (draw * lengths[economy.regime]).astype(np.intp)
    return np.concatenate(lists)[position]
