"""Ruud's rules and banks as plain numbers, for the models that depositsim is timed against."""

import math
from types import SimpleNamespace

import numpy as np

import depositsim as ds


def scenario(banks=4338):
    # The rival scripts have no companies, which change no number.
    return ds.load("ruud-2007", changes={"population.banks": banks, "industry.all_owned": False})


def rules_of(scenario):
    economy, dynamics = scenario.economy, scenario.dynamics
    return SimpleNamespace(
        years=scenario.years,
        rate=economy.risk_free_rate,
        price_of_risk=economy.price_of_risk,
        log_rate=math.log1p(economy.risk_free_rate),
        growth=dynamics.growth,
        dividend_yield=dynamics.dividend_yield,
        gamble_below=dynamics.gamble_below,
        well=scenario.categories.well,
        adequate=scenario.categories.adequate,
        closure=scenario.closure.capital_ratio,
    )


def banks_of(scenario):
    """Return a column for each figure of the banks."""
    banks = scenario.roster.banks
    claims = np.array([bank.claims for bank in banks]).T
    liabilities = claims.sum(axis=0)
    volatility = np.array([bank.asset_volatility for bank in banks])
    market = np.array([bank.asset_beta for bank in banks]) * scenario.economy.market_volatility
    market = np.clip(market, -volatility, volatility)
    return {
        "assets": np.array([bank.assets for bank in banks]),
        "liabilities": liabilities,
        "insured": claims[0] / liabilities,
        "deposits": (claims[0] + claims[1]) / liabilities,
        "secured": claims[3] / liabilities,
        "market_risk": market,
        "own_risk": np.sqrt(volatility**2 - market**2),
        "gamblers_risk": np.sqrt(
            (scenario.dynamics.gamble_multiplier * volatility) ** 2 - market**2
        ),
    }
