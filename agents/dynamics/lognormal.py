"""Lognormal assets with a market factor (Ruud 2007)."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from depositsim.agents.arrays import Paths
from depositsim.agents.bank import Bank, Profile
from depositsim.agents.dynamics.base import Dynamics
from depositsim.agents.parameters.by_regime import ByRegime
from depositsim.agents.parameters.units import Rate, Share

_REFERENCE_ASSETS = 1e9


class LognormalDynamics(Dynamics):
    """Lognormal assets with a market factor; weak banks gamble (Ruud 2007)."""

    kind = "lognormal"

    volatility: Rate = Field(
        default=0.03,
        ge=0,
        le=1,
        description="Yearly volatility of the assets of a $1bn bank whose table gives none",
    )
    volatility_size_elasticity: float = Field(
        default=0.0,
        ge=-1,
        le=1,
        description="That volatility is times (assets / $1bn) to this power",
    )
    beta: float = Field(
        default=0.1,
        ge=-5,
        le=5,
        description="Market beta of the assets of a bank whose table gives none",
    )
    excess_return: ByRegime[Annotated[Rate, Field(ge=-1, le=1)]] = Field(
        default=0.0, description="Yearly log return on assets beyond what the CAPM gives"
    )
    own_risk_scale: ByRegime[Annotated[float, Field(ge=0, le=20)]] = Field(
        default=1.0, description="Multiplies the risk that is not the market's"
    )
    growth: Rate = Field(
        default=0.0,
        ge=-0.5,
        le=0.5,
        description="Yearly inflow of funds to a well capitalised bank",
    )
    dividend_yield: Share = Field(
        default=0.0, description="Yearly dividends over equity, unless the bank is undercapitalised"
    )
    gamble_below: Rate = Field(
        default=0.04,
        ge=-1,
        le=0.5,
        description="True capital ratio at or below which a bank gambles",
    )
    gamble_multiplier: float = Field(
        default=1.0,
        ge=1,
        le=10,
        description="Multiplies the asset volatility of a bank that gambles",
    )

    def check(self, banks: Sequence[Profile]) -> None:
        if any(bank.pooled for bank in banks):
            raise ValueError(
                "lognormal banks fail one by one, on their own capital, which a pool cannot. Set "
                "industry.pool_rest = false and give single banks, or pick other dynamics."
            )

    def advance(self, bank: Bank) -> None:
        sheet, clock = bank.balance_sheet, bank.model.clock
        asset_return = self.asset_return(bank)
        bank.pay_dividends(self.dividend_yield * clock.dt * np.maximum(sheet.equity, 0))
        bank.grow(clock.per_period(self.growth))
        bank.post("earnings", sheet.assets * asset_return)
        bank.accrue("interest", clock.per_period(bank.model.economy.settings.risk_free_rate))

    def asset_return(self, bank: Bank) -> Paths:
        """Draw the period's return on assets, R.

            ln(1 + R) = (mu - (b^2 + s^2) / 2) dt + (b M + s Z) sqrt(dt)

        M is the market's shock and Z the bank's own. b is beta times the market's volatility, s the
        rest of the bank's volatility, and mu the expected log growth: the CAPM's, plus the excess.
        A gamble raises s alone, so it earns no risk premium.
        """
        economy, dt = bank.model.economy, bank.model.clock.dt
        volatility, b = self._risk(bank.profile, economy.settings.market_volatility)
        s = np.where(
            bank.capital_ratio <= self.gamble_below,
            math.sqrt((self.gamble_multiplier * volatility) ** 2 - b**2),
            math.sqrt(volatility**2 - b**2),
        ) * economy.current(self.own_risk_scale)
        mu = economy.required_return(b) + economy.current(self.excess_return)
        shock = b * economy.market_shock + s * bank.stream("assets").normal()
        return np.exp((mu - (b**2 + s**2) / 2) * dt + shock * math.sqrt(dt)) - 1

    def _risk(self, bank: Profile, market_volatility: float) -> tuple[float, float]:
        """Return the bank's volatility, and the market's part of it, which cannot exceed it."""
        volatility = bank.asset_volatility
        if volatility is None:
            size = bank.assets / _REFERENCE_ASSETS
            volatility = self.volatility * size**self.volatility_size_elasticity
        beta = self.beta if bank.asset_beta is None else bank.asset_beta
        return volatility, max(-volatility, min(beta * market_volatility, volatility))
