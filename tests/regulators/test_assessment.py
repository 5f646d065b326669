import pytest

from depositsim.regulators import FirreaAssessment
from worlds import after, bank, still


@pytest.mark.parametrize(("balance", "premium"), [(150, 0), (120, 5), (100, 23)])
def test_firrea_charges_sheehans_three_examples(balance, premium):
    scenario = still(
        bank(assets=11_000, equity=1000),
        assessment=FirreaAssessment(),
        fund__initial_ratio=f"{balance}bp",
    )
    assert after(scenario).fund.ledger.premiums.item() == pytest.approx(premium)


@pytest.mark.parametrize(("loss", "premium"), [(30, 23), (20, 10), (10, 0)])
def test_firrea_charges_oshinskys_table_a1(loss, premium):
    """A balance of 150; the reserve goes from 5 to the loss, so it changes by 25, 15 and 5."""
    scenario = still(
        bank("sound", 11_000, 1000, insured=9900),
        bank("failing", 100 - loss, -loss),
        assessment=FirreaAssessment(looks_at="projected_balance"),
        reserving__kind="adaptive",
        fund={"initial_ratio": "150bp", "initial_loss_reserve": "5bp"},
    )
    assert after(scenario).fund.ledger.premiums.item() == pytest.approx(premium)


def test_the_projection_counts_the_years_income():
    scenario = still(
        bank(assets=11_000, equity=1000),
        assessment=FirreaAssessment(looks_at="projected_balance"),
        fund={"initial_ratio": "110bp", "investment_return": "4%"},
    )
    assert after(scenario).fund.ledger.premiums.item() == pytest.approx(125 - 110 * 1.04)


@pytest.mark.parametrize(
    ("base", "paid"),
    [("domestic_deposits", 0.7), ("insured_deposits", 0.4), ("liabilities", 0.9)],
)
def test_each_open_bank_pays_on_its_own_base(base, paid):
    rows = (
        bank(deposits=80, foreign_deposits=10, insured=40),
        bank("B", 50, 10),
        bank("C", equity=0),
    )
    world = after(still(*rows, assessment={"rate": "1%", "base": base}))
    assets = [bank.balance_sheet.assets.item() for bank in world.banks]
    assert assets == pytest.approx([100 - paid, 49.6, 100])
    assert world.fund.balance.item() == pytest.approx(paid + 0.4)


def test_a_quarter_collects_a_quarter_of_the_yearly_premium():
    world = after(still(assessment__rate="1%", steps_per_year=4))
    assert world.fund.balance.item() == pytest.approx(0.9 / 4)


def test_a_bank_pays_no_more_than_it_has():
    scenario = still(bank(assets=1, equity=-99), assessment__rate="5%", examination__interval=9)
    world = after(scenario, 2)
    assert (world.bank("A").balance_sheet.assets.item(), world.fund.balance.item()) == (0, 1)


def countercyclical(*banks, **assessment):
    settings = {"kind": "countercyclical", "premium": "$2.6bn", **assessment}
    sound = bank("sound", 4e12, 4e11)
    return still(sound, *banks, assessment=settings, fund__initial_balance="$40bn")


def test_a_loss_of_2bn_halves_jarrows_premium():
    scenario = countercyclical(bank("failing", 8e9, -2e9), loss_elasticity=3.802)
    assert after(scenario).fund.ledger.premiums.item() == pytest.approx(1.3e9, rel=1e-3)


@pytest.mark.parametrize(("balance", "premium"), [(45e9, 1.6e9), (30e9, 2.6e9)])
def test_a_fund_of_45bn_cuts_jarrows_premium_to_1_6bn(balance, premium):
    world = after(countercyclical(size_elasticity=4.122), 0)
    world.fund.assets[:] = balance
    world.step()
    assert world.fund.ledger.premiums.item() == pytest.approx(premium, rel=1e-3)


def test_a_bank_bears_only_the_premium_that_it_does_not_pass_on():
    """It pays 1% of 90, and recovers three quarters."""
    world = after(still(assessment={"kind": "flat", "rate": "1%", "passed_on": "75%"}))
    assert world.fund.ledger.premiums.item() == pytest.approx(0.9)
    assert next(iter(world.banks)).balance_sheet.equity.item() == pytest.approx(10 - 0.225)
