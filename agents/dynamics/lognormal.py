"""Lognormal assets with a market factor (Ruud 2007)."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import capital_ratio
from depositsim.agents.books.profile import Profile, per_bank
from depositsim.agents.choice.outlook import Outlook, Table
from depositsim.agents.dynamics.base import Dynamics, refuse_pools
from depositsim.agents.machinery.arrays import Paths
from depositsim.agents.machinery.by_regime import ByRegime
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.loops import Level, loop
from depositsim.agents.machinery.units import Rate, Share


class LognormalDynamics(Dynamics):
    """Lognormal assets with a market factor; weak banks gamble (Ruud 2007)."""

    kind = "lognormal"
    offers_risk = True

    volatility: Rate = Field(
        default=0.03,
        ge=0,
        le=1,
        title="Asset volatility",
        description="Yearly asset volatility at the reference size, for a bank whose "
        "table gives none",
    )
    volatility_size_elasticity: float = Field(
        default=0.0,
        ge=-1,
        le=1,
        title="Size effect on volatility",
        description="Elasticity of asset volatility to bank size, for a bank whose "
        "table gives no volatility",
    )
    beta: float = Field(
        default=0.1,
        ge=-5,
        le=5,
        title="Asset beta",
        description="Market beta of the assets of a bank whose table gives none",
    )
    excess_return: ByRegime[Annotated[Rate, Field(ge=-1, le=1)]] = Field(
        default=0.0,
        title="Excess return on assets",
        description="Yearly log return on assets beyond what the CAPM gives",
    )
    own_risk_scale: ByRegime[Annotated[float, Field(ge=0, le=20)]] = Field(
        default=1.0,
        title="Bank-specific risk multiplier",
        description="Multiplier on a bank's own asset volatility, the part that is "
        "not due to the market",
    )
    growth: Rate = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        title="Bank growth rate",
        description="Yearly inflow of funds to a well capitalised bank",
    )
    dividend_yield: Share = Field(
        default=0.0,
        title="Dividend yield",
        description="Yearly dividends over equity, unless the bank is undercapitalised",
    )
    gamble_below: Rate = Field(
        default=0.04,
        ge=-1,
        le=0.5,
        title="Gamble at capital of",
        description="True capital ratio at or below which a bank gambles",
    )
    gamble_multiplier: float = Field(
        default=1.0,
        ge=1,
        le=10,
        title="Gamblers' volatility multiplier",
        description="Multiplier on the asset volatility of a bank that gambles",
    )

    def check(self, banks: Sequence[Profile]) -> None:
        refuse_pools(banks)

    def advance(self, bank: Bank) -> None:
        sheet, clock = bank.balance_sheet, bank.model.clock
        dividends = np.empty(bank.active.shape)
        _dividends(dividends, sheet.assets, sheet.liabilities, self.dividend_yield * clock.dt)
        bank.operate(
            dividends=dividends,
            growth=clock.per_period(self.growth),
            asset_return=self.asset_return(bank),
            interest=clock.per_period(bank.model.economy.settings.risk_free_rate),
        )

    def outlook(self, bank: Bank, levels: Table) -> Outlook:
        economy = bank.model.economy
        b, usual, _ = self._risk(bank.profile, economy.settings.market_volatility)
        s = usual * economy.by_regime(self.own_risk_scale)
        growth = np.exp(economy.by_regime(self.excess_return))
        return Outlook(0.0, growth, levels * np.hypot(b, s), self.dividend_yield)

    def asset_return(self, bank: Bank) -> Paths:
        """Draw the period's return on assets, R, by ``log_return``.

        M is the market's shock and Z the bank's own. b is beta times the market's volatility, s the
        rest of the bank's volatility, and mu the expected log growth: the CAPM's, plus the excess.
        A gamble raises s alone, so it earns no risk premium. A chosen risk multiplies b and s.
        """
        economy, sheet = bank.model.economy, bank.balance_sheet
        b, usual, gamblers = per_bank(self._risk, bank.profile, economy.settings.market_volatility)
        growth = bank.stream("assets").normal()
        risk_scale, risk = economy.current(self.own_risk_scale), bank.portfolio.risk
        if isinstance(risk, np.ndarray):
            risk_scale = risk_scale * risk
        _log_returns(
            sheet.assets,
            sheet.liabilities,
            (bank.profile.capital_adjustment, self.gamble_below, usual, gamblers),
            (b * risk, economy.required_return(b * risk), bank.model.clock.dt),
            risk_scale,
            economy.current(self.excess_return),
            economy.market_shock,
            growth,
        )
        np.exp(growth, out=growth)
        growth -= 1
        return growth

    def _risk(self, bank: Profile, market_volatility: float) -> tuple[float, float, float]:
        """Return the market's part of a bank's volatility, and the rest: as usual, and gambling."""
        volatility = bank.asset_volatility
        if volatility is None:
            volatility = self.volatility * bank.size**self.volatility_size_elasticity
        beta = self.beta if bank.asset_beta is None else bank.asset_beta
        b = max(-volatility, min(beta * market_volatility, volatility))
        gambling = self.gamble_multiplier * volatility
        return b, math.sqrt(volatility**2 - b**2), math.sqrt(gambling**2 - b**2)


@kernel
def log_return(mu: float, b: float, s: float, market: float, own: float, dt: float) -> float:
    """Return ln(1 + R) = (mu - (b^2 + s^2) / 2) dt + (b M + s Z) sqrt(dt)."""
    return (mu - (b**2 + s**2) / 2) * dt + (b * market + s * own) * math.sqrt(dt)


@loop
def _dividends(dividends: Paths, assets: Paths, liabilities: Paths, dividend_yield: float) -> None:
    for i in range(len(assets)):
        dividends[i] = dividend_yield * max(assets[i] - liabilities[i], 0.0)


@loop
def _log_returns(
    assets: Paths,
    liabilities: Paths,
    gambling: tuple[float, float, float, float],
    pricing: tuple[Level, Level, float],
    risk_scale: Paths | float,
    excess_return: Paths | float,
    market_shock: Paths,
    own_shock: Paths,
) -> None:
    """Turn the bank's own shocks into its log returns."""
    adjustment, gamble_below, usual_risk, gamblers_risk = gambling
    b, required_return, dt = pricing
    for i in range(len(own_shock)):
        gambles = capital_ratio(assets[i], liabilities[i], adjustment) <= gamble_below
        s = (gamblers_risk if gambles else usual_risk) * at(risk_scale, i)
        mu = at(required_return, i) + at(excess_return, i)
        own_shock[i] = log_return(mu, at(b, i), s, market_shock[i], own_shock[i], dt)
