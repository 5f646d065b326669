"""Crises that last, that fall unevenly on the states, and that come with a falling market."""

import runpy
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import depositsim as ds
from depositsim.agents.bank.stress import stress_on
from depositsim.results.metrics import metric
from worlds import after, bank, books, quietly

ROOT = Path(__file__).parents[2]
PATHS = 40_000


def economy(*banks, onset=0.1, conditions=(), **changes):
    chain = {"regimes": ["calm", "crisis"], "transitions": [[1 - onset, onset], [0, 1]]}
    law = {"peak_year": 2, "severity_spread": 0, "memory": 0, **dict(conditions)}
    return books(*banks, economy={**chain, "conditions": law}, **changes)


def stresses(world):
    return np.vstack([stress_on(each).overall * each.active for each in world.banks])


def test_a_long_scripted_crisis_stays_at_its_peak_and_fades_as_it_ends():
    scenario = economy(script=[{"year": 1, "until": 20, "regime": "crisis"}], years=20)
    stress = after(scenario, 20).history.by_year()["stress"]
    assert stress.loc[2:18].tolist() == pytest.approx([1] * 17)
    assert stress[[1, 19, 20]].tolist() == pytest.approx(
        [(x * np.exp(1 - x)) ** 3 for x in (0.5, 1.5, 2)]
    )


def test_a_year_at_the_peak_leaves_little_doubt_of_a_crisis_severity():
    """The law of log severity is N(0, 0.6^2), and the reading log 2 has an error of 0.1."""
    script = [{"year": 1, "until": 2, "regime": "crisis"}, {"year": 2, "stress": 2}]
    world = after(economy(conditions={"severity_spread": 0.6}, script=script), 3, PATHS)
    logs, trust = np.log(world.economy.stress / (1.5 * np.exp(-0.5)) ** 3), 0.36 / 0.37
    assert (logs.mean(), logs.std()) == pytest.approx(
        (trust * np.log(2), 0.1 * trust**0.5), abs=0.002
    )


RECORD = {"first_year": 2001, "stress": [0.5, 0], "market_shock": [0, 0], "crisis_years": [2001]}
STATES = {"loading": 3, "first_year": 2001, "falls": {"NV": [0.2], "TX": [-0.1]}}
PLACED = [bank("A", state="Nevada"), bank("B", state="tx"), bank("C"), bank("D", state="PR")]


def test_in_a_real_year_a_states_stress_follows_its_house_prices():
    large = bank("E", 10e9, 1e9, state="NV"), bank("F", 100e9, 10e9, state="NV")
    script = [{"year": 1, "until": 2, "relive": 2001}]
    scenario = economy(
        *PLACED, *large, conditions={"record": RECORD, "states": STATES}, script=script
    )
    assert stresses(after(scenario)).ravel() == pytest.approx([1.1, 0.2, 0.5, 0.5, 0.8, 0.5])
    assert not stresses(after(scenario, 2)).any()


def test_a_crisis_that_is_under_way_keeps_its_map():
    world = after(
        economy(*PLACED, conditions={"record": RECORD, "states": STATES, "start_year": 2001})
    )
    assert (stresses(world) / world.economy.stress).ravel() == pytest.approx([2.2, 0.4, 1, 1])


def test_otherwise_each_state_draws_its_share_once_a_crisis():
    world = after(economy(*PLACED, onset=1, conditions={"states": {"spread": 0.3}}), 1, PATHS)
    shares = stresses(world) / world.economy.stress
    assert shares.mean(axis=1) == pytest.approx([1] * 4, abs=0.006)
    assert np.log(shares).std(axis=1) == pytest.approx([0.3, 0.3, 0, 0.3], abs=0.005)
    assert np.corrcoef(shares[:2])[0, 1] == pytest.approx(0, abs=0.02)
    world.step()
    assert np.allclose(stresses(world) / world.economy.stress, shares)


def test_the_state_that_boomed_bears_more_and_the_nation_the_same():
    banks = (
        bank("A", state="NV", construction_loans=30),
        bank("B", state="TX", construction_loans=1),
    )
    scenario = economy(*banks, onset=1, conditions={"states": {"boom": 2}})
    world, (keen, wary) = after(scenario), scenario.roster.outset.regions
    nevada, texas = (stresses(world) / world.economy.stress).ravel()
    assert (nevada / texas, nevada + texas) == pytest.approx((np.exp(2 * (keen - wary)), 2))


MARKET = {"economy__market_premium": "8%", "economy__market_volatility": "16%"}
MARKET |= {"economy__crisis_link": 0.75}


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("tilt", [{}, {"transitions": [[0.6, 0.4], [0, 1]], "market_shift": -0.3}])
def test_a_crisis_comes_with_a_falling_market_and_so_has_a_price(steps, tilt):
    """With prices as weights, the normal draw behind a crisis moves by link x price of risk."""
    world = after(economy(**MARKET, steps_per_year=steps, importance=tilt), 1, PATHS)
    state, line = world.economy, stats.norm.ppf(0.1)
    shock, weight, began = state.years_market_shock, state.tilt.weight, state.regime > 0
    assert np.average(shock**2, weights=weight) == pytest.approx(1, abs=0.03)
    fall = np.average(shock[began], weights=weight[began])
    assert fall == pytest.approx(-0.75 * stats.norm.pdf(line) / 0.1, abs=0.045)
    for _ in range(steps - 1):
        world.step()
    price = stats.norm.cdf(line + 0.75 * np.log(1.08) / 0.16)
    priced = state.deflator * state.tilt.weight
    assert (priced.mean(), (priced * began).mean()) == pytest.approx((1, price), abs=0.014)


def test_a_scripted_crisis_is_certain_and_tells_nothing_of_the_market():
    script = [{"year": 1, "regime": "crisis"}]
    linked, plain = (after(economy(**keys, script=script), 1, 50) for keys in (MARKET, {}))
    assert linked.economy.market_shock == pytest.approx(plain.economy.market_shock)


def test_the_interval_of_a_ratio_stops_at_zero():
    paths = pd.DataFrame({"crises": [1, 0, 0, 0], "calm_years": [1, 4, 4, 1]})
    assert metric("crisis_rate").estimate(paths)[:2] == pytest.approx((0.1, 0))


def test_the_ratio_of_fair_value_is_over_the_discounted_loss():
    script = [{"year": 2, "fail": "A", "loss_rate": "30%"}]
    scenario = economy(**MARKET, economy__risk_free_rate="10%", script=script, years=2)
    result = quietly(scenario, paths=32)
    loss, value, ratio = result.summary(["expected_loss", "fair_value", "fair_value_ratio"])[
        "value"
    ]
    assert ratio == pytest.approx(value / (loss / 1.21))


@pytest.mark.slow
def test_crises_come_about_as_often_as_the_record_says_in_the_first_decade_and_the_sixth():
    """Today's lending is above the usual level, and a bust leaves it below. Hence the fifth."""
    start = ds.World(ds.load("us-banks")).economy.lending_boom.item()
    few = {"population.banks": 1, "economy.booms.start": start, "new_banks.rate": 0}
    scenario = ds.load("us-banks", changes=few | {"years": 60, "block_size": 5000})
    fund = quietly(scenario, paths=5000).fund
    calm = fund.pivot(index="path", columns="year", values="regime").to_numpy() == "calm"
    for first in (0, 50):
        before, then = calm[:, first : first + 10], calm[:, first + 1 : first + 11]
        rate = (before & ~then).sum() / before.sum()
        assert rate == pytest.approx(scenario.economy.transitions[0][1], rel=0.2)


def test_the_us_record_alone_is_the_one_that_the_banks_were_fitted_with():
    fitted = tomllib.loads((ROOT / "scenarios/bundled/estimates/banks.toml").read_text("utf-8"))
    chain = ds.load("us-banks-us-record").economy.transitions
    assert [*map(list, chain)] == fitted["economy"]["transitions"]


@pytest.mark.slow
def test_the_bundled_law_of_crises_is_what_the_real_records_give(real_data):
    found = runpy.run_path(ROOT / "benchmarks/crises.py")["estimates"](real_data)
    assert found == tomllib.loads(
        (ROOT / "scenarios/bundled/estimates/crises.toml").read_text("utf-8")
    )
