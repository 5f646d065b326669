import numpy as np
import pytest
from scipy.stats import norm

from depositsim.regulators.categories import CapitalCategories
from worlds import after, bank, still


def test_categories_change_at_the_ratios_in_the_regulation():
    ratios = np.array([0.05, 0.0499, 0.04, 0.0399, 0.03, 0.0299, 0.0201, 0.02])
    assert CapitalCategories().category(ratios).tolist() == [0, 1, 1, 2, 2, 3, 3, 4]


@pytest.mark.parametrize(
    ("interval", "steps", "years"),
    [
        (1, 1, [1, 2, 3]),
        (3, 1, [3]),
        (1.5, 1, [2, 3]),
        (1.5, 4, [1.5, 3]),
        (0.5, 2, [0.5, 1, 1.5, 2, 2.5, 3]),
    ],
)
def test_banks_are_examined_as_each_interval_ends(interval, steps, years):
    world = after(still(examination__interval=interval, steps_per_year=steps), 3 * steps)
    assert world.history.events.query("event == 'examined'")["year"].tolist() == years


def test_an_insolvent_bank_stays_open_until_it_is_examined():
    scenario = still(bank(equity=-5), examination__interval=2)
    assert [after(scenario, n).bank("A").failed.item() for n in (1, 2)] == [False, True]


def test_measurement_error_closes_sound_banks_at_the_normal_rate():
    scenario = still(bank(equity=3), examination__error="1%", block_size=100_000)
    failed = after(scenario, paths=100_000).bank("A").failed
    assert failed.mean() == pytest.approx(norm.cdf(-1), abs=0.005)


def test_the_fund_pays_to_examine_open_banks_only():
    costs = {"fixed_cost": 2, "cost_rate": "1%"}
    world = after(still(bank("A", 300, 30), bank("B", equity=0), examination=costs), 2)
    assert world.history.fund["examination_costs"].tolist() == pytest.approx([0, 8, 5])


def test_closure_goes_by_regulatory_capital_and_not_by_equity():
    rows = bank("bond losses", equity=-1, tier1_capital=8), bank("goodwill", tier1_capital=1)
    assert [bank.failed.item() for bank in after(still(*rows)).banks] == [False, True]


@pytest.mark.parametrize(("liabilities", "closed"), [(108.9, False), (109, True)])
def test_ruuds_closure_rule_is_a_capital_ratio_of_minus_9_percent(liabilities, closed):
    world = after(still(bank(equity=100 - liabilities), closure__capital_ratio="-9%"))
    assert world.bank("A").failed.item() == closed


def test_a_failed_bank_keeps_its_last_balance_sheet_and_its_record():
    scenario = still(
        bank("A", equity=-5),
        bank("B"),
        economy__risk_free_rate="10%",
        assessment__rate="1%",
        examination__error="0.1%",
    )
    world = after(scenario, 4)
    failed = world.bank("A")
    assert failed in world.agents
    assert (
        failed.balance_sheet.assets.item(),
        failed.balance_sheet.equity.item(),
    ) == pytest.approx((110, -5.5))
    assert [(f.period, f.cost.item()) for f in failed.failures] == [(1, pytest.approx(5.5))]
    assert world.history.bank("A").frame["observed_capital_ratio"].loc[1:].nunique() == 1
