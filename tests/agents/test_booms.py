"""Booms, and how banks take up risk in them, against calculations by hand."""

import math

import numpy as np
import pytest

import depositsim as ds
from worlds import QUIET, after, bank, quietly, still

CYCLE = {"regimes": ["calm", "crisis"], "transitions": [[0.9, 0.1], [0, 1]], "conditions": {}}


def builder(id="A", lent=4, **more):
    return bank(id, loans=60, construction_loans=lent, operating_income=0, **more)


def booming(*banks, booms=(), appetite=(), dynamics=(), **changes):
    economy = CYCLE | {"transitions": [[1, 0], [0, 1]], "booms": dict(booms)}
    keys = QUIET | {"appetite": dict(appetite), **dict(dynamics)}
    return still(*banks or [builder()], **{"economy": economy, "dynamics": keys} | changes)


def column(world, name, id="A"):
    return world.history.bank(id).frame[name].tolist()


def test_a_run_starts_from_the_boom_that_its_banks_show():
    banks = builder(lent=4), builder("B", lent=12)
    world = ds.World(booming(*banks, booms={"usual_lending": "4%"}))
    assert world.economy.lending_boom == pytest.approx([math.log(2)])


def test_a_boom_builds_in_calm_years_and_busts_under_stress():
    """It goes 0.1, then 0.1 + 0.1 - 0.05, then 0.15 + 0.1 - 0.075 - 0.3. Banks keep their place."""
    booms = {"rise": 0.1, "reversion": "50%", "bust": 0.3}
    scenario = booming(builder(), builder("B", 8), booms=booms, script=[{"year": 3, "stress": 1}])
    world, boom = after(scenario, 3), np.array([0, 0.1, 0.15, -0.125])
    assert world.history.fund["lending_boom"].tolist() == pytest.approx(boom)
    assert column(world, "construction_ratio", "B") == pytest.approx(0.08 * np.exp(boom))


@pytest.mark.parametrize("tilt", [None, [[0.5, 0.5], [0, 1]]])
def test_a_boom_raises_the_odds_of_a_crisis(tilt):
    """At twice the usual level, odds of 1 to 9 become 8 to 9. A tilt leaves that as it is."""
    economy = CYCLE | {"booms": {"usual_lending": "2%", "crisis_odds": 3}}
    scenario = booming(economy=economy, years=1, block_size=20_000, importance__transitions=tilt)
    year = quietly(scenario, paths=20_000).fund.query("year == 1")
    chance = ((year["regime"] == "crisis") * year.get("weight", 1)).mean()
    assert chance == pytest.approx(8 / 17, abs=4 * 0.004)


def test_relived_years_bring_their_booms():
    real = {"first_year": 2001, "stress": [0, 0], "market_shock": [0, 0]}
    record = {
        "first_year": 2001,
        "lending_change": [0.2, 0.1],
        "deposits": [0.3, 0.5],
        "founding": [0, 0],
    }
    scenario = booming(
        booms={"record": record, "spread": 0.5, "deposit_spread": 0.5},
        economy__conditions__record=real,
        script=[{"year": 1, "until": 2, "relive": 2001}],
    )
    fund = after(scenario, 2).history.fund
    assert fund["lending_boom"].tolist() == pytest.approx([0, 0.2, 0.3])
    assert fund["deposit_boom"].tolist() == pytest.approx([0, 0.3, 0.5])


def test_a_deposit_boom_foretells_a_rise_in_rates():
    booms = {"deposit_spread": 0.1, "deposit_memory": "50%", "rate_link": "60%"}
    scenario = booming(
        booms=booms, economy__rates={}, economy__securities_volatility="4%", block_size=20_000
    )
    world = after(scenario, 8, paths=20_000)
    boom = world.economy.deposit_boom
    world.step()
    rise = world.economy.rate_change
    assert np.corrcoef(boom, rise)[0, 1] == pytest.approx(0.6, abs=4 * 0.005)
    assert (boom.std(), 5.6 * rise.std()) == pytest.approx((0.1, 0.04), rel=4 * 0.005)


def test_appetite_fades_to_that_of_the_state_and_brokers_fund_the_change():
    """The level is 6%. Each state has one bank, and a sixth of that bank's extra appetite."""
    banks = builder(lent=10, state="GA", brokered_deposits=5), builder("B", 2, state="ND")
    world = after(booming(*banks, appetite={"lending": {"memory": "50%", "brokered": "25%"}}))
    own, other = math.log(10 / 6 + 0.15), math.log(2 / 6 + 0.15)
    lent = 0.06 * (math.exp(0.5 * own + 0.5 * (own - other) / 2 / 6) - 0.15)
    assert column(world, "construction_ratio")[1] == pytest.approx(lent)
    assert column(world, "brokered_ratio")[1] == pytest.approx(0.05 + 0.25 * (lent - 0.1))


def test_neighbours_take_up_risk_together():
    banks = [builder(id, state=state) for id, state in zip("ABC", ["GA", "GA", "ND"], strict=True)]
    scenario = booming(
        *banks, booms={"region_spread": 0.3}, appetite={"lending": {"memory": 0}}, block_size=4000
    )
    a, b, c = (each.portfolio.construction_loans for each in after(scenario, paths=4000).banks)
    assert np.array_equal(a, b)
    assert np.corrcoef(a, c)[0, 1] == pytest.approx(0, abs=4 * 0.016)
    assert np.log(a / 0.04 + 0.15).std() == pytest.approx(0.3, rel=4 * 0.011)


def test_uninsured_deposits_flow_in_with_their_boom_and_buy_securities():
    """The odds go from 1 to 3 to even, so a quarter of deposits moves.

    Loans over cash and securities go from 4 to 4 / 3, and the three still make 75% of assets.
    """
    record = {"first_year": 2001, "lending_change": [0], "deposits": [math.log(3)], "founding": [0]}
    scenario = booming(
        builder(equity=20, insured=60, securities=10, cash=5),
        booms={"record": record},
        dynamics={"loan_share": {"deposit_boom": 1}},
        economy__conditions__record={"first_year": 2001, "stress": [0], "market_shock": [0]},
        script=[{"year": 1, "relive": 2001}],
    )
    world = after(scenario)
    assert column(world, "uninsured_deposits") == pytest.approx([20, 40])
    assert column(world, "securities_ratio") == pytest.approx([0.1, 0.75 * 3 / 7 * 2 / 3])


def test_under_full_cover_no_deposit_becomes_uninsured():
    scenario = booming(
        builder(insured=60), appetite={"funding": {"spread": 1.0}}, industry__coverage_change=1
    )
    assert column(after(scenario, 3), "uninsured_deposits") == [0] * 4


@pytest.mark.parametrize(("limit", "growth"), [(None, 0.2), ("5%", 0.05)])
def test_a_keen_lender_grows_in_a_boom_and_thins_its_capital(limit, growth):
    """It lends 10 points more than the mean, as the boom rises 0.2. It raises half the capital."""
    scenario = booming(
        builder(lent=20),
        builder("B", 0),
        booms={"rise": 0.2},
        appetite={"growth": {"boom": 10, "matched": "50%"}},
        limits__growth=limit,
    )
    sheet = after(scenario).bank("A").balance_sheet
    assert (*sheet.liabilities, *sheet.equity) == pytest.approx(
        (90 * (1 + growth), 10 + 5 * growth)
    )


def test_a_giant_grows_more_slowly_and_the_small_banks_faster():
    banks = [
        builder("A", assets=9000, equity=900),
        *(builder(f"S{n}", assets=50, equity=5) for n in range(20)),
    ]
    banks = [each | {"loans": 0, "construction_loans": 0} for each in banks]
    world = after(booming(*banks, appetite={"growth": {"giant": "-4%"}}))
    assets = [each.balance_sheet.assets.item() for each in world.banks]
    # The small ones are half giant, at 0.5% of the industry. The mean is 0.95.
    # A bank that shrinks keeps its equity.
    assert (assets[0], assets[1]) == pytest.approx((900 + 0.998 * 8100, 1.018 * 50))


def test_a_bank_over_the_limit_on_construction_lets_its_loans_run_off():
    scenario = booming(builder(lent=27), booms={"rise": 0.3}, limits__construction="100%")
    lent = column(after(scenario, 4), "construction_ratio")
    assert lent == pytest.approx([0.27, 0.18, 0.12, 0.1, 0.1])


def test_size_is_what_a_bank_has_become_and_later_keeps_pace_with_growth():
    """Funding grows by a half each year. The first two are on record, and sums then keep pace."""
    record = {"first_year": 2000, "stress": [0] * 3, "market_shock": [0] * 3}
    scenario = booming(
        builder(equity=0),
        dynamics={"growth": "50%"},
        economy__conditions={"record": record, "start_year": 2000},
        categories={"well": -1, "adequate": -1, "significant": -1, "critical": -1},
        closure__capital_ratio=-1,
    )
    sizes = [after(scenario, years).bank("A").portfolio.assets_each for years in range(1, 6)]
    assert np.ravel([np.ravel(size) for size in sizes]) == pytest.approx([100, 150, 225, 225, 225])


def test_a_poor_lender_stays_one():
    keys = {"loss_rates": {"other": "1%"}, "loss_dispersion": 0.5, "loss_memory": "60%"}
    world = ds.World(booming(dynamics=keys, block_size=20_000), paths=20_000)
    losses = []
    for _ in range(2):
        world.step()
        losses.append(np.log(-world.banks[0].portfolio.net_income))
    assert np.corrcoef(losses)[0, 1] == pytest.approx(0.6, abs=4 * 0.005)
    assert np.std(losses, axis=1) == pytest.approx([0.5, 0.5], rel=4 * 0.005)


def test_bad_loans_cost_income_as_stress_rises_and_not_as_it_lasts():
    scenario = booming(
        builder(nonaccrual_loans=10),
        dynamics={"downturn_drag": "20%", "workout": 0},
        script=[{"year": 1, "until": 2, "stress": 0.5}],
    )
    assert column(after(scenario, 2), "earning_power")[1:] == pytest.approx([-0.01, 0])


def struck(**event):
    banks = builder(lent=10, state="GA"), builder("B", 10, state="ND")
    return booming(
        *banks,
        dynamics={
            "stressed_defaults": {"construction": 0.2},
            "workout": 0,
            "loss_given_default": 0,
        },
        economy__conditions={"memory": "50%", "peak_year": 1, "property_loading": 1},
        script=[{"year": 1, "states": ["GA"], **event}],
    )


@pytest.mark.parametrize(
    "event", [{"stress": 1}, {"regime": "crisis"}, {"property_change": math.exp(-1) - 1}]
)
def test_a_script_can_strike_one_state(event):
    """A fifth of construction loans goes bad, and half as much in the next year."""
    world = after(struck(**event), 2)
    assert column(world, "bad_loan_ratio") == pytest.approx([0, 0.02, 0.03])
    assert column(world, "bad_loan_ratio", "B") == [0, 0, 0]
    assert set(world.history.fund["regime"]) == {"calm"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"script.0.states": ["ga"]}, r"script\.0\.states: no bank is in 'ga'.*GA"),
        ({"script.0.stress": None}, "nothing to confine"),
        ({"dynamics": {"kind": "lognormal"}}, "only banks with dynamics.kind"),
        ({"population.banks.0.state": None, "population.banks.1.state": None}, "STALP"),
    ],
)
def test_a_stress_that_cannot_be_confined_is_refused(changes, message):
    with pytest.raises(ds.InputError, match=message):
        struck(stress=1).replace(changes)
