"""Lognormal assets with a market factor (Ruud 2007)."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.dynamics import Dynamics, refuse_pools
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.risk_choice.outlook import Outlook, Table
from depositsim.core.arrays import Figure, Paths, positive
from depositsim.core.by_regime import ByRegime
from depositsim.core.units import Rate, Share


class LognormalDynamics(Dynamics):
    """Lognormal assets with a market factor; weak banks gamble (Ruud 2007)."""

    kind = "lognormal"
    offers_risk = True

    volatility: Rate = Field(default=0.03, ge=0, le=1, title="Asset volatility")
    """Yearly asset volatility at the reference size, for a bank whose table gives none"""
    volatility_size_elasticity: float = Field(
        default=0.0, ge=-1, le=1, title="Size effect on volatility"
    )
    """Elasticity of asset volatility to bank size, for a bank whose table gives no volatility"""
    beta: float = Field(default=0.1, ge=-5, le=5, title="Asset beta")
    """Market beta of the assets of a bank whose table gives none"""
    excess_return: ByRegime[Annotated[Rate, Field(ge=-1, le=1)]] = Field(
        default=0.0, title="Excess return on assets"
    )
    """Yearly log return on assets beyond what the CAPM gives"""
    own_risk_scale: ByRegime[Annotated[float, Field(ge=0, le=20)]] = Field(
        default=1.0, title="Bank-specific risk multiplier"
    )
    """Multiplier on a bank's own asset volatility, the part that is not due to the market"""
    growth: Rate = Field(default=0.0, ge=-0.5, le=0.5, title="Bank growth rate")
    """Yearly inflow of funds to a well capitalised bank"""
    dividend_yield: Share = Field(default=0.0, title="Dividend yield")
    """Yearly dividends over equity, unless the bank is undercapitalised"""
    gamble_below: Rate = Field(default=0.04, ge=-1, le=0.5, title="Gamble at capital of")
    """True capital ratio at or below which a bank gambles"""
    gamble_multiplier: float = Field(
        default=1.0, ge=1, le=10, title="Gamblers' volatility multiplier"
    )
    """Multiplier on the asset volatility of a bank that gambles"""

    def check(self, banks: Sequence[Profile]) -> None:
        refuse_pools(banks)

    def advance(self, bank: Bank) -> None:
        equity, clock = bank.balance_sheet.equity, bank.model.clock
        bank.operate(
            dividends=self.dividend_yield * clock.dt * positive(equity),
            growth=clock.per_period(self.growth),
            asset_return=self.asset_return(bank),
            interest=clock.per_period(bank.model.economy.settings.risk_free_rate),
        )

    def outlook(self, bank: Bank, levels: Table) -> Outlook:
        economy = bank.model.economy
        b, usual, _ = self._risk(bank)
        s = usual * economy.by_regime(self.own_risk_scale)
        growth = np.exp(economy.by_regime(self.excess_return))
        return Outlook(0.0, growth, levels * np.hypot(b, s), self.dividend_yield)

    def asset_return(self, bank: Bank) -> Paths:
        """Draw the period's return on assets, R.

            ln(1 + R) = (mu - (b^2 + s^2) / 2) dt + (b M + s Z) sqrt(dt)

        M is the market's shock and Z the bank's own. b is beta times the market's volatility, s the
        rest of the bank's volatility, and mu the expected log growth: the CAPM's, plus the excess.
        A gamble raises s alone, so it earns no risk premium. A chosen risk multiplies b and s.
        """
        economy, risk, dt = bank.model.economy, bank.portfolio.risk, bank.model.clock.dt
        b, s, gamblers = self._risk(bank)
        if self.gamble_multiplier > 1:
            s = np.where(bank.capital_ratio <= self.gamble_below, gamblers, s)
        b, s = b * risk, s * (economy.current(self.own_risk_scale) * risk)
        mu = economy.required_return(b) + economy.current(self.excess_return)
        shock = b * economy.market_shock + s * bank.stream("assets").normal()
        drift = mu - (b**2 + s**2) * 0.5
        return np.exp(drift + shock if dt == 1 else drift * dt + shock * math.sqrt(dt)) - 1

    def _risk(self, bank: Bank) -> tuple[Figure, Figure, Figure]:
        """Return the market's part of a bank's volatility, and the rest: as usual, and gambling."""
        held, market = bank.portfolio, bank.model.economy.settings.market_volatility
        usual = self.volatility * np.float_power(held.size, self.volatility_size_elasticity)
        volatility = np.where(np.isnan(held.asset_volatility), usual, held.asset_volatility)
        beta = np.where(np.isnan(held.asset_beta), self.beta, held.asset_beta)
        b = np.maximum(-volatility, np.minimum(beta * market, volatility))
        gambling = self.gamble_multiplier * volatility
        return b, np.sqrt(volatility**2 - b**2), np.sqrt(gambling**2 - b**2)
