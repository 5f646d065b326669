import pytest

import depositsim as ds
from worlds import after, bank, one_failure, quietly, still

RATES = [
    ["5.7bp", "20bp", "25bp", "32bp", "32bp"],
    ["2.7bp", "16.5bp", "21bp", "28bp", "28bp"],
    ["1.7bp", "14.5bp", "19bp", "25bp", "25bp"],
]
SCHEDULE = {"kind": "schedule", "base": "assets_less_capital", "rates": RATES}
SCHEDULE |= {"special_rate": "5bp"}


def rate_paid(assessment, ratio, equity=10):
    """The bank's base is 1,000 less its capital, and 500 of its deposits are insured."""
    row = bank(assets=1000, equity=10 * equity + 20, tier1_capital=10 * equity, insured=500)
    world = after(still(row, assessment=assessment, fund__initial_ratio=ratio))
    return world.fund.ledger.premiums.item() / world.fund.assessment_base.item(), world


@pytest.mark.parametrize(
    ("ratio", "equity", "basis_points"),
    [
        ("1.5%", 10, 5.7),
        ("1.5%", 4.5, 20),
        ("1.5%", 2.5, 32),
        ("1.99%", 10, 5.7),
        ("2%", 10, 2.7),
        ("2.5%", 10, 1.7),
        ("0.55%", 10, 5.7),  # The schedule alone raises the 80 / 8 * 500 / 900 that is needed.
        ("-0.25%", 10, 160 / 8 * 500 / 900 + 5),
        ("-0.25%", 2.5, 32 + 5),  # So does a weak bank's own rate.
        ("-6%", 2.5, 42),
    ],
)
def test_the_schedule_steps_down_restores_and_is_capped(ratio, equity, basis_points):
    rate, world = rate_paid(SCHEDULE, ratio, equity)
    assert world.fund.assessment_base.item() == pytest.approx(1000 - 10 * equity)
    assert rate * 10_000 == pytest.approx(basis_points)


@pytest.mark.parametrize(("ratio", "dividend"), [("1.3%", 0), ("1.45%", 5), ("1.7%", 7.5 + 20)])
def test_the_2005_act_pays_half_above_135bp_and_all_above_150bp(ratio, dividend):
    _, world = rate_paid(ds.load("us-banks-2005-act").assessment, ratio)
    assert world.fund.ledger.premiums.item() == pytest.approx(
        0.000418 * 880 - dividend / 10_000 * 500
    )


@pytest.mark.parametrize("steps", [1, 4])
def test_the_eu_rule_closes_the_gap_evenly_and_by_its_sixth_year(steps):
    rule = ds.load("us-banks-eu").assessment
    scenario = still(
        bank(), assessment=rule, fund__initial_ratio="0.2%", years=8, steps_per_year=steps
    )
    ratios = quietly(scenario, paths=1).fund["reserve_ratio"] * 1000
    assert ratios.tolist() == pytest.approx([2, 3, 4, 5, 6, 7, 8, 8, 8], rel=1e-2)


@pytest.mark.parametrize(
    ("name", "years", "ratio"),
    [("us-banks-eu", 6, 0.008), ("us-banks-2005-act", 5, 0.0115), ("us-banks", 8, 0.0135)],
)
def test_each_law_restores_a_growing_fund_by_its_own_deadline(name, years, ratio):
    changes = {"fund.initial_ratio": "0.2%", "population.banks": 100, "block_size": 20}
    fund = quietly(ds.load(name, changes={**changes, "years": years}), paths=20).fund
    assert fund.query("year == @years")["reserve_ratio"].median() >= ratio


def test_the_laws_have_their_own_figures_and_labels():
    then, now = (ds.load(n, changes={"population.banks": 9}) for n in ("us-banks-2007", "us-banks"))
    assert (then.fund.backstop.limit, then.industry.cover.present_limit) == (30e9, 100e3)
    assert now.inputs["assessment.max_rate"].basis == "assumed"
    assert "Sheehan" in ds.load("us-banks-firrea", changes={"population.banks": 9}).title


def test_the_systemic_exception_is_repaid_by_large_banks_and_spares_the_balance():
    """The hole of 30 falls 10 on the fund and 20 on the uninsured. B repays 1% of 800 a year."""
    rows = (
        bank("A", 270, -30, insured=100),
        bank("B", 2000, 1000, insured=150),
        bank("C", insured=50),
    )
    exception = {"systemic_above": "$200", "special_rate": "1%", "special_exemption": "$50"}
    history = after(still(*rows, resolution=exception), 4).history
    assert history.failures[["cost", "systemic_cost", "uninsured_deposits_loss"]].iloc[
        0
    ].tolist() == pytest.approx([10, 20, 0])
    assert history.fund["balance"].tolist() == pytest.approx([0, -10, -10, -10, -10])
    assert history.fund["owed_by_banks"].tolist() == pytest.approx([0, 12, 4, 0, 0])
    assert history.banks.groupby("id")["special_assessment"].sum().tolist() == pytest.approx(
        [0, -20, 0]
    )


def test_a_smaller_bank_gets_no_exception():
    world = after(still(bank("A", 270, -30, insured=100), resolution__systemic_above="$271"))
    assert world.history.failures["uninsured_deposits_loss"].tolist() == pytest.approx([20])


@pytest.mark.parametrize(("assets", "cost"), [(5e8, 0.2), (1e9, 0.2), (1e11, 0.02)])
def test_resolution_costs_fall_with_size(assets, cost):
    resolution = {"liquidation_loss": "20%", "liquidation_size_elasticity": -0.5}
    world = after(still(bank(assets=assets, equity=0), resolution=resolution))
    assert world.fund.ledger.failure_losses.item() / assets == pytest.approx(cost)


def test_creditors_who_secure_themselves_leave_the_loss_to_the_fund():
    world = after(still(bank("A", 70, -30, deposits=60), resolution__creditor_flight="75%"))
    lost = world.history.failures[["cost", "other_debt_loss", "secured_debt_loss"]]
    assert lost.iloc[0].tolist() == pytest.approx([20, 10, 0])


def test_a_systemic_cost_that_no_bank_must_repay_is_the_funds_loss():
    world = after(
        still(bank("A", 270, -30, insured=100), bank("B"), resolution__systemic_above="$200")
    )
    assert (world.fund.balance.item(), world.fund.owed_by_banks.item()) == pytest.approx((-30, 0))


def restoring(**rule):
    """A fund of -0.25% whose premiums only restore it, in three years of crisis and then calm."""
    economy = {"regimes": ["calm", "crisis"], "transitions": [[1, 0], [1, 0]]}
    script = [{"year": 1, "until": 3, "regime": "crisis"}]
    scenario = still(assessment=rule, economy=economy, script=script, fund__initial_ratio="-0.25%")
    return after(scenario, 11).history.by_year()["reserve_ratio"]


def test_a_plan_that_stretches_does_not_count_the_years_of_crisis():
    free = {"kind": "schedule", "rates": [[0] * 5] * 3}
    assert restoring(**free)[8] == pytest.approx(0.0135)
    ratios, left = restoring(**free, stretches=True), 0.016 * (7 / 8) ** 3
    assert ratios[[3, 7, 11]].tolist() == pytest.approx([0.0135 - left, 0.0135 - left / 2, 0.0135])


def test_so_does_the_2005_acts():
    rule = {"kind": "firrea", "years_to_target": 5, "keeps_deadline": True, "max_rate": "1%"}
    assert restoring(**rule)[5] == pytest.approx(0.0125)
    ratios = restoring(**rule, stretches=True)
    assert ratios[[3, 8]].tolist() == pytest.approx([0.0125 - 0.015 * 0.8**3, 0.0125])


@pytest.mark.parametrize(("stretches", "levies"), [(False, 3), (True, 1)])
def test_a_plan_that_stretches_levies_its_special_assessment_once(stretches, levies):
    rule = {"kind": "schedule", "rates": [[0] * 5] * 3, "minimum_ratio": 0, "special_rate": "5bp"}
    with_it, without = (
        restoring(**rule | {"special_rate": x, "restoration_years": 100}, stretches=stretches)[3]
        for x in ("5bp", 0)
    )
    assert with_it - without == pytest.approx(levies * 0.0005, rel=0.03)


@pytest.mark.parametrize(("law", "cost"), [("1989-act", 30), ("1991-act", 22.5)])
def test_before_the_least_cost_test_the_fund_paid_for_uninsured_depositors_too(law, cost):
    """$50m of assets are left for $80m of deposits, of which $60m are insured."""
    world = after(one_failure(law=law))
    assert world.fund.ledger.failure_losses.item() == pytest.approx(cost * 1e6)


def test_the_funds_history_ends_on_about_the_real_premiums():
    """Banks paid $13.2bn in 2025."""
    premiums = quietly(ds.load("us-fund-history"), paths=2).fund["premiums"]
    assert premiums.iloc[-1] == pytest.approx(13.2e9, rel=0.1)
