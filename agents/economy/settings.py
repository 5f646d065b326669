"""The keys of the economy."""

import math
from typing import Self

from pydantic import Field, model_validator

from depositsim.agents.economy.booms import BoomSettings
from depositsim.agents.economy.conditions import ConditionSettings, Record, Year
from depositsim.agents.economy.macro import MacroSettings
from depositsim.agents.economy.rates import RateSettings
from depositsim.core.errors import suggest
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Rate, Share


class EconomySettings(Parameters):
    """A Markov chain of regimes, and one market factor."""

    regimes: tuple[str, ...] = Field(default=("normal",), min_length=1, max_length=100)
    """Names of the economy's regimes, such as calm and crisis"""
    transitions: tuple[tuple[Share, ...], ...] = Field(
        default=((1.0,),), title="Chance of regime change"
    )
    """Yearly chance of moving from each regime (row) to each (column)"""
    initial_regime: str | None = None
    """Regime of the year before the start; the first named if unset"""
    risk_free_rate: Rate = Field(default=0.0, ge=-0.05, le=0.5, title="Risk-free rate")
    """Yearly risk-free rate: the discount rate, and what banks pay under lognormal dynamics"""
    market_premium: Rate = Field(default=0.0, ge=0, le=0.25, title="Market risk premium")
    """The market's expected return less the risk-free rate"""
    market_volatility: Rate = Field(default=0.0, ge=0, le=1, title="Market volatility")
    """Yearly volatility of the market"""
    crisis_link: Share = Field(default=0.0, title="Crises' link to the market")
    """Correlation between a fall in the market and the draw by which a crisis begins"""
    securities_volatility: Rate = Field(
        default=0.0, ge=0, le=0.2, title="Volatility of securities prices"
    )
    """Yearly volatility of the price of banks' securities"""
    securities_turnover: Share = Field(default=0.25, title="Securities maturing each year")
    """Share of securities that matures in a year, which ends the unrealised loss on them"""
    conditions: ConditionSettings | None = None
    """Crises that build and fade; if unset, each crisis year has a stress of 1"""
    booms: BoomSettings | None = None
    """Booms that build and bust; if unset, lending stays at its level"""
    rates: RateSettings | None = None
    """Interest rates revalue loans too; if unset, only securities move"""
    macro: MacroSettings | None = None
    """How banks' conditions respond to house prices and unemployment; --macro needs this"""

    @model_validator(mode="after")
    def _is_a_markov_chain(self) -> Self:
        if len(set(self.regimes)) < len(self.regimes):
            raise key_error("regimes", "a name is used twice. Give each regime its own.")
        self.check_chain("transitions", self.transitions)
        if self.initial_regime is not None and self.initial_regime not in self.regimes:
            hint = suggest(self.initial_regime, self.regimes)
            raise key_error("initial_regime", f"{self.initial_regime!r} is not a regime. {hint}")
        return self

    def check_chain(self, key: str, chain: tuple[tuple[float, ...], ...]) -> None:
        """Refuse a matrix that is no chain over these regimes."""
        n = len(self.regimes)
        if len(chain) != n or any(len(row) != n for row in chain):
            raise key_error(key, f"{n} regimes need {n} rows of {n} probabilities.")
        for name, row in zip(self.regimes, chain, strict=True):
            if not math.isclose(sum(row), 1, abs_tol=1e-6):
                raise key_error(
                    key,
                    f"the row for {name!r} sums to {sum(row):.7g}. A row holds the chances of "
                    "moving from one regime to each, so it must sum to 1.",
                )

    @property
    def record(self) -> Record | None:
        """The real years that are known."""
        return None if self.conditions is None else self.conditions.record

    def reads(self) -> tuple[str, ...]:
        """Return the columns of the bank table that the economy depends on."""
        return ("state",) if self.conditions and self.conditions.states else ()

    def years_before(self, report_year: int | None) -> list[Year]:
        """Return the real years that lead up to the start, if they are known."""
        if self.conditions is None or self.conditions.record is None:
            return []
        return self.conditions.record.up_to(self.start_year(report_year))

    def start_year(self, report_year: int | None) -> int | None:
        """Return the calendar year at whose end a run starts, if that is known."""
        return (self.conditions and self.conditions.start_year) or report_year

    def regime_of(self, crisis: bool) -> str:
        """Return the regime that stands for a crisis, or for a calm year."""
        return self.regimes[-1 if crisis else 0]

    @property
    def return_on_equity(self) -> float:
        """The yearly return that banks' shareholders require, taken to be the market's."""
        return self.risk_free_rate + self.market_premium

    @property
    def price_of_risk(self) -> float:
        """Expected log growth beyond the risk-free rate, per unit of market volatility."""
        if self.market_volatility == 0:
            return 0.0
        premium = math.log1p(self.market_premium / (1 + self.risk_free_rate))
        return premium / self.market_volatility
