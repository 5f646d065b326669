"""Rules in the corners where they are easiest to get wrong. Expected values are by hand."""

import math

import numpy as np
import pytest

import depositsim as ds
from depositsim.regulators.categories import CapitalCategories
from worlds import after, bank, quietly, still

STEPS = pytest.mark.parametrize("steps", [1, 4, 12])


def a_year(scenario, steps):
    return after(scenario.replace({"steps_per_year": steps}), steps)


@STEPS
@pytest.mark.parametrize("looks_at", ["opening_balance", "projected_balance"])
@pytest.mark.parametrize(("start", "end"), [("1.1%", 0.0125), ("2%", 0.0175), (0, 0.0023)])
def test_a_years_premium_or_rebate_is_collected_whole(steps, looks_at, start, end):
    rule = {"kind": "firrea", "looks_at": looks_at, "rebates": [{"above": "1.5%", "share": "50%"}]}
    world = a_year(still(assessment=rule, fund__initial_ratio=start), steps)
    assert world.fund.reserve_ratio.item() == pytest.approx(end)


@STEPS
def test_a_scripted_market_shock_sours_as_many_loans_in_any_periods(steps):
    rules = {"kind": "structural", "dispersion": 0, "market_loading": 0.2, "workout": 0}
    scenario = still(bank(loans=50), dynamics=rules, script=[{"year": 1, "market_shock": -2}])
    bad_loans = a_year(scenario, steps).banks[0].portfolio.bad_loans.item()
    assert bad_loans == pytest.approx(0.005 * 0.5 * math.exp(0.2 * 2 - 0.2**2 / 2))


@STEPS
@pytest.mark.parametrize(("replaced", "failures"), [(False, 875), (True, 1500)])
def test_a_pool_loses_only_the_members_that_it_has(steps, replaced, failures):
    history = {"all": {"failure_rates": ["50%"], "loss_rates": ["10%"]}}
    rules = {"kind": "historical", "replace_failed": replaced, "size_classes": history}
    scenario = still(bank(members=1000), dynamics=rules, years=3, steps_per_year=steps)
    result = quietly(scenario, paths=2)
    assert result.estimate("expected_failures").value == pytest.approx(failures)
    if steps == 1:
        assert result.estimate("yearly_failure_rate").value == pytest.approx(0.5)


def test_an_interval_shorter_than_a_period_is_refused_but_an_old_file_with_one_opens():
    with pytest.raises(ds.InputError, match=r"examination.interval: .*steps_per_year to 2 or more"):
        still(examination__interval=0.5)
    idle = {"examination": {"interval": 0.5}, "early_warning": {"stop_growth": "first_class"}}
    later = [{"year": 2, "changes": {"examination.interval": 0.25}}]
    old = ds.load({"format": 1, "extends": "one-bank", "script": later, **idle})
    assert (old.format, old.examination.interval, old.policies[2].examination.interval) == (3, 1, 1)
    assert old.early_warning.stop_growth == "nobody"


@pytest.mark.parametrize(("held", "balance"), [("0%", 5 - 0.18), ("1%", 5 + 0.9 - 0.18)])
def test_a_reserve_comes_out_of_what_the_fund_is_said_to_have(held, balance):
    """The rule asks for 1% x 20% of 90 of insured deposits."""
    rule = {"kind": "expected_loss", "failure_probabilities": ["1%"] * 5, "loss_rate": "20%"}
    scenario = still(reserving=rule, fund__initial_balance="$5", fund__initial_loss_reserve=held)
    fund = after(scenario).history.fund
    assert fund["balance"].tolist() == pytest.approx([5, balance])
    assert fund["assets"].tolist() == pytest.approx([balance + 0.18] * 2)


@pytest.mark.parametrize(("change", "insured"), [("50%", 70), ("100%", 90), ("-50%", 25)])
def test_a_change_of_coverage_leaves_the_fund_its_dollars(change, insured):
    scenario = still(bank(insured=50), fund__initial_ratio="2%", industry__coverage_change=change)
    fund = ds.World(scenario).fund
    assert (fund.balance.item(), fund.insured_deposits.item()) == pytest.approx((1, insured))


@pytest.mark.parametrize(("equity", "assets"), [(4.5, 110), (3.9, 100)])
def test_under_todays_law_only_an_undercapitalised_bank_may_not_grow(equity, assets):
    law = ds.load("us-banks").categories
    row = bank(equity=equity, risk_weighted_assets=30)
    world = after(still(row, categories=law, dynamics__growth="10%"))
    assert world.banks[0].balance_sheet.assets.item() == pytest.approx(assets)


@pytest.mark.parametrize("name", ["one-bank", "us-banks"])
@pytest.mark.parametrize(("equity", "ratio"), [(4.1, 0.04), (10, 9.2 / 99.2)])
def test_under_todays_law_no_dividend_leaves_a_bank_undercapitalised(name, equity, ratio):
    law = ds.load(name).categories
    row = bank(equity=equity, risk_weighted_assets=30)
    world = after(still(row, categories=law, dynamics__dividend_yield="8%"))
    assert world.banks[0].capital_ratio.item() == pytest.approx(ratio)


@STEPS
def test_a_restoration_plan_meets_its_deadline_as_far_as_the_cap_allows(steps):
    free = {"kind": "schedule", "rates": [[0] * 5] * 3}
    scenario = still(assessment=free, fund__initial_ratio="-0.39%", steps_per_year=steps)
    ratios = after(scenario, 8 * steps).history.by_year()["reserve_ratio"]
    assert ratios.tolist() == pytest.approx([-0.0039 + 0.0174 * year / 8 for year in range(9)])
    capped = after(scenario.replace({"assessment.max_rate": "10bp"}), 8 * steps)
    assert capped.fund.reserve_ratio.item() == pytest.approx(-0.0039 + 0.008)


def test_us_banks_restores_a_fund_in_deficit_within_eight_calm_years():
    calm = [{"year": 1, "until": 8, "regime": "calm"}]
    changes = {"population.banks": 300, "fund.initial_ratio": "-0.39%", "script": calm, "years": 8}
    result = quietly(ds.load("us-banks", changes={**changes, "block_size": 50}), paths=50)
    assert result.by_path["final_reserve_ratio"].median() >= 0.0135


def test_too_many_paths_are_refused_with_the_memory_that_they_need(cli):
    ended = cli("run", "one-bank", "--paths", 2_000_000_000)
    assert (ended.status, "about 600 GB of memory" in ended.err) == (2, True)
    assert "GB" in cli("sweep", "one-bank", "--vary", "years=1,2", "--paths", 10**12).err


@pytest.mark.parametrize("rounding", [-1e-15, 0, 1e-15])
def test_rounding_does_not_decide_which_side_of_a_line_a_bank_is_on(rounding):
    lines = np.array([0.05, 0.04, 0.03, 0.02])
    assert CapitalCategories().category(lines + rounding).tolist() == [0, 1, 2, 4]
    assert CapitalCategories().category(lines - 1e-7).tolist() == [1, 2, 3, 4]


def test_every_bank_that_is_rescued_to_the_line_is_well_capitalised():
    banks = [bank(n, 97.3 * n, 3.1 * n, holding_company=n) for n in range(1, 41)]
    rules = {"support_to": "5%", "parent_cash": "9%"}
    found = after(still(*banks, holding_companies=rules)).history.banks.query("year == 1")
    assert set(found["category"]) == {"well capitalised"}
