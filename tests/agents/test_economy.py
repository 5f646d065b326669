import numpy as np
import pytest

from worlds import after, still

CHAIN = [[0.883, 0.117, 0.0], [0.170, 0.676, 0.154], [0.0, 0.196, 0.804]]
ECONOMY = {"regimes": ["small", "medium", "large"], "transitions": CHAIN}


@pytest.mark.parametrize(("years", "steps"), [(1, 1), (3, 1), (3, 4)])
def test_regimes_follow_the_powers_of_the_yearly_matrix(years, steps):
    scenario = still(
        economy=ECONOMY | {"initial_regime": "large"}, steps_per_year=steps, block_size=100_000
    )
    regimes = after(scenario, years * steps, paths=100_000).economy.regime
    shares = np.bincount(regimes, minlength=3) / len(regimes)
    assert shares == pytest.approx(np.linalg.matrix_power(CHAIN, years)[2], abs=0.006)


def test_the_deflator_prices_a_riskless_bond():
    economy = {"risk_free_rate": "5%", "market_premium": "3.5%", "market_volatility": "11%"}
    world = after(still(economy=economy, block_size=200_000), 3, paths=200_000)
    assert world.economy.deflator.mean() == pytest.approx(1.05**-3, rel=0.006)
