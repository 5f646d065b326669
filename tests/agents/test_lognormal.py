import math

import numpy as np
import pytest
from scipy.stats import norm

from worlds import after, bank, quietly, still

MARKET = {
    "economy__risk_free_rate": "5%",
    "economy__market_premium": "3.5%",
    "economy__market_volatility": "11%",
    "block_size": 50_000,
}
MANY = 200_000


def log_returns(world, id="A"):
    return np.log(world.bank(id).balance_sheet.assets / 100)


def merton_put(assets, debt, volatility, years):
    """Merton (1977). Debt that grows at the risk-free rate has its face as its present value."""
    spread = volatility * math.sqrt(years)
    d1 = math.log(assets / debt) / spread + spread / 2
    return debt * norm.cdf(spread - d1) - assets * norm.cdf(-d1)


@pytest.mark.parametrize(
    ("years", "steps", "premium"), [(1, 1, "0%"), (1, 1, "3.5%"), (5, 1, "3.5%"), (2, 4, "3.5%")]
)
def test_the_guarantee_is_worth_mertons_put(years, steps, premium):
    scenario = still(
        bank(equity=5, asset_volatility="8%", asset_beta=0.5),
        **MARKET | {"economy__market_premium": premium},
        years=years,
        steps_per_year=steps,
        examination__interval=years,
        closure__capital_ratio=0,
    )
    result = quietly(scenario, paths=MANY)
    value, low, high = result.estimate("fair_value")
    standard_error = (high - low) / 2 / 1.96
    assert standard_error < 0.01 * value
    assert value == pytest.approx(merton_put(100, 95, 0.08, years), abs=4 * standard_error)
    assert result.banks["fair_value"].item() == pytest.approx(value)


def test_assets_earn_the_capm_return_with_the_stated_volatility_and_beta():
    world = after(
        still(bank(equity=90, asset_volatility="15%", asset_beta=1), **MARKET), paths=MANY
    )
    returns = log_returns(world)
    assert np.exp(returns).mean() == pytest.approx(1.085, abs=4 * 0.17 / math.sqrt(MANY))
    assert returns.std() == pytest.approx(0.15, rel=0.01)
    assert np.cov(returns, 0.11 * world.economy.market_shock)[0, 1] / 0.11**2 == pytest.approx(
        1, rel=0.02
    )


def test_banks_are_correlated_only_through_the_market():
    twins = [bank(id, asset_volatility="2.2%", asset_beta=0.1) for id in "AB"]
    world = after(still(*twins, **MARKET), paths=MANY)
    correlation = np.corrcoef(log_returns(world, "A"), log_returns(world, "B"))[0, 1]
    assert correlation == pytest.approx((0.1 * 0.11 / 0.022) ** 2, abs=0.01)


@pytest.mark.parametrize(("equity", "volatility"), [(4.1, 0.03), (4, 0.048)])
def test_a_bank_gambles_from_liabilities_of_96_percent_of_assets(equity, volatility):
    row = bank(equity=equity, asset_volatility="3%", asset_beta=0.1)
    world = after(still(row, **MARKET, dynamics__gamble_multiplier=1.6), paths=MANY)
    assert log_returns(world).std() == pytest.approx(volatility, rel=0.01)


def test_volatility_falls_with_size_where_the_table_gives_none():
    scenario = still(
        bank(assets=100e9, equity=50e9),
        dynamics__volatility="4%",
        dynamics__volatility_size_elasticity=-0.5,
        block_size=MANY,
    )
    assert log_returns(after(scenario, paths=MANY)).std() == pytest.approx(0.004, rel=0.01)


@pytest.mark.parametrize(
    ("equity", "assets", "liabilities"),
    [
        (10, 99 * 1.06 * 1.05, 90 * 1.06 * 1.05),
        (4.5, 99.55 * 1.05, 95.5 * 1.05),
        (3.5, 100 * 1.05, 96.5 * 1.05),
    ],
    ids=["grows and pays", "only pays", "does neither"],
)
def test_growth_stops_below_5_percent_and_dividends_below_4(equity, assets, liabilities):
    scenario = still(
        bank(equity=equity),
        economy__risk_free_rate="5%",
        dynamics__growth="6%",
        dynamics__dividend_yield="10%",
    )
    sheet = after(scenario).bank("A").balance_sheet
    assert (sheet.assets.item(), sheet.liabilities.item()) == pytest.approx((assets, liabilities))


def test_the_regime_sets_the_excess_return_and_the_risk():
    scenario = still(
        bank(equity=50, asset_volatility="1%"),
        economy={"regimes": ["calm", "crisis"], "transitions": [[0.5, 0.5], [0.5, 0.5]]},
        dynamics__excess_return={"crisis": "-3%", "calm": "1%"},
        dynamics__own_risk_scale={"calm": 0, "crisis": 2},
        block_size=MANY,
    )
    world = after(scenario, paths=MANY)
    calm, crisis = (log_returns(world)[world.economy.regime == regime] for regime in (0, 1))
    assert np.allclose(calm, 0.01)
    assert (crisis.mean(), crisis.std()) == pytest.approx((-0.03 - 0.02**2 / 2, 0.02), rel=0.01)
