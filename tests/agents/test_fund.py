import pytest

from worlds import after, bank, still


def test_flows_earn_half_a_year_of_interest_as_in_sheehans_example():
    """Section 4.1.5: assets of 136, a 2% return and a net disbursement of 3.78 give 131.12."""
    scenario = still(
        bank("sound", assets=11_000, equity=1100),
        bank("failing", assets=96.22, equity=-3.78),
        fund={"initial_ratio": "134bp", "initial_loss_reserve": "2bp", "investment_return": "2%"},
        reserving__kind="adaptive",
    )
    fund = after(scenario).fund
    assert fund.assets.item() == pytest.approx(134.90, abs=0.005)
    assert fund.balance.item() == pytest.approx(131.12, abs=0.005)
    assert fund.reserve_ratio.item() == pytest.approx(0.013112, abs=5e-7)


def test_quarterly_returns_compound_to_the_yearly_one():
    scenario = still(fund={"initial_balance": "$100", "investment_return": "8%"}, steps_per_year=4)
    assert after(scenario, 4).fund.balance.item() == pytest.approx(108)


def test_insolvency_is_dated_from_the_first_time_below_the_threshold():
    scenario = still(fund={"initial_balance": "$10", "operating_cost": 3, "insolvent_below": "$2"})
    assert not after(scenario, 2).fund.insolvent.item()
    assert after(scenario, 5).fund.insolvent_at.item() == 3


def test_the_reserve_ratio_survives_the_failure_of_every_bank():
    world = after(still(bank(equity=-25), assessment__rate="1%"), 2)
    assert world.fund.reserve_ratio.item() == pytest.approx(-25 / 125)


def test_a_stopped_path_stays_as_it_ended():
    settings = {"initial_balance": "$1", "operating_cost": 3, "investment_return": "10%"}
    scenario = still(fund=settings, fund__stops_when_insolvent=True, economy__risk_free_rate="5%")
    history = after(scenario, 3).history
    assert history.fund["balance"].tolist() == pytest.approx([1, -2.05, -2.05, -2.05])
    assert history.bank("A").frame["assets"].tolist() == pytest.approx([100, 105, 105, 105])
    assert history.failures.empty


def test_insured_deposits_can_follow_a_trend_whoever_fails():
    world = after(still(bank(equity=0), fund__insured_deposit_growth="3%"), 2)
    assert world.fund.insured_deposits.item() == pytest.approx(106.09)


def test_recoveries_that_come_late_cost_only_the_interest_on_them():
    """The fund pays out 100 and recovers 80, half of it a year late."""
    prompt, late = (
        after(still(bank(assets=80, equity=-20), fund=fund), 2).history.fund["investment_income"]
        for fund in (
            {"investment_return": "10%"},
            {"investment_return": "10%", "recovery_schedule": [0.5, 0.5]},
        )
    )
    assert (prompt - late).tolist() == pytest.approx([0, 2, 2 + 0.2])


def test_operating_costs_are_a_sum_and_a_share_of_insured_deposits():
    world = after(still(fund={"operating_cost": 2, "operating_cost_rate": "1%"}))
    assert world.fund.ledger.operating_costs.item() == pytest.approx(2.9)
