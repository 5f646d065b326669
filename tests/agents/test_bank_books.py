"""What a bank earns on its books, and how it manages them, against calculations by hand."""

import math

import numpy as np
import pytest

from worlds import after, bank, books

RATES = {"loan_yield": "6%", "securities_yield": "3%", "funding_cost": "2%", "margin": "1.5%"}
OTHER = 1.5 - (6 * 2 / 3 + 3 * 0.28 - 2 * 0.9)
"""The usual bank lends two thirds, holds 28% in cash and securities, and owes 90%."""
SURE = {"hidden_odds": {"constant": 50}, "hidden_depth": "12%"}
BLIND = {"examination__detection": 0, "closure__capital_ratio": -1}


def lender(equity=10, loans=60, **more):
    return bank(equity=equity, **{"cash": 10, "securities": 85 - loans, "loans": loans} | more)


def first_year(*banks, **changes):
    return after(books(*banks, **changes)).history.bank("A")


@pytest.mark.parametrize(
    ("row", "earned", "paid"),
    [
        (lender(), 3.6 + 1.05, 1.8),
        (lender(loans=0), 2.85, 1.8),
        (lender(equity=20), 3.6 + 1.05, 1.6),
        (lender(nonaccrual_loans=10), 3.0 + 1.05, 1.8),
    ],
)
def test_interest_follows_from_what_a_bank_holds_and_owes(row, earned, paid):
    keys = RATES | {"workout": 0, "tax_rate": "25%"}
    income = first_year(row, dynamics=keys).statements.loc["Income statement", 1]
    income.index = income.index.str.removesuffix(" (estimated)")
    profit = earned - paid + OTHER
    assert income["Net interest income"] == pytest.approx(earned - paid)
    assert income["Net income"] == pytest.approx(profit - 0.25 * max(profit, 0))


def test_a_write_down_is_in_net_income_and_takes_the_tax_with_it():
    keys = SURE | {"margin": "2%", "tax_rate": "25%", "surfacing": 1}
    year = first_year(lender(), dynamics=keys, **BLIND).frame.loc[1]
    assert year[["net_income", "tax_and_other", "equity"]].tolist() == pytest.approx([-20, 0, -10])
    assert year["return_on_assets"] == pytest.approx(-20 / 80)
    assert year["loan_ratio"] * year["assets"] == pytest.approx(0.6 * 101.5 - 22, abs=0.4)


@pytest.mark.parametrize(("margin", "dividend"), [("2%", 1 + 0.3 * 11), ("-0.1%", 0)])
def test_a_bank_that_loses_money_pays_no_dividend(margin, dividend):
    keys = {"margin": margin, "earnings_payout": "50%", "payout": "30%"}
    assert -first_year(lender(20), dynamics=keys).frame["dividends"].sum() == pytest.approx(
        dividend
    )


@pytest.mark.parametrize(
    ("row", "growth"),
    [(lender(7), 0.04), (lender(5), 0.04 - 2 * 0.02), (lender(nonaccrual_loans=12), 0.04 - 0.1)],
)
def test_a_bank_that_is_short_or_has_bad_loans_cuts_back(row, growth):
    keys = {"growth": "4%", "retrenchment": {"shortfall": 2, "bad_loans": 1}, "workout": 0}
    owed = first_year(row, dynamics=keys).frame["insured_deposits"]
    assert owed[1] / owed[0] - 1 == pytest.approx(growth)


def test_a_bank_grows_into_the_capital_that_it_has_kept():
    keys = {"margin": "2%", "retrenchment": {"room": 0.5}}
    owed = after(books(lender(), dynamics=keys), 2).history.banks["insured_deposits"]
    assert owed.tolist() == pytest.approx([90, 90, 90 * (1 + 0.5 * (12 / 102 - 0.1))])


def test_every_kind_of_loan_moves_with_the_whole():
    """Loans over cash and securities are halved, from 60 / 35 to 30 / 35, of the same 95."""
    row = lender(mortgage_loans=30, business_loans=6, construction_loans=0)
    year = first_year(row, dynamics={"loan_share": {"constant": -math.log(2)}}).frame.loc[1]
    loans = 0.95 * 30 / 65
    found = year[["loan_ratio", "mortgage_ratio", "business_ratio", "cash_ratio"]]
    assert found.tolist() == pytest.approx([loans, loans / 2, loans / 10, 0.95 * 10 / 65])


def test_the_money_of_a_deposit_boom_goes_to_cash_and_securities():
    record = {"first_year": 2020, "lending_change": [0], "deposits": [math.log(2)], "founding": [0]}
    years = {"first_year": 2020, "stress": [0], "market_shock": [0]}
    year = first_year(
        lender(),
        dynamics={"loan_share": {"deposit_boom": 1}},
        economy={"booms": {"record": record}, "conditions": {"record": years}},
        script=[{"year": 1, "relive": 2020}],
    ).frame.loc[1]
    assert year["loan_ratio"] == pytest.approx(0.95 * 30 / 65)


def test_what_a_bank_borrowed_to_meet_a_run_costs_it_more():
    """All 20 of its uninsured deposits leave. It has 10 in cash, and borrows 10 for 2% more."""
    runs = {"kind": "uninsured", "start_below": "50%", "width": "1%"}
    row = bank(insured=70, cash=10, securities=0, loans=90)
    world = after(books(row, dynamics={"emergency_spread": "2%"}, runs=runs), 2)
    years = world.history.bank("A").frame
    assert years["secured_debt"].tolist() == pytest.approx([0, 10, 10 * 2 / 3])
    assert years["interest_paid"].tolist() == pytest.approx([0, 0, -0.2])


def test_most_banks_are_steady_and_a_few_are_wild():
    """A normal times a lognormal of spread s has a kurtosis of 3 exp(4 s^2)."""
    keys = {"earnings_volatility": "10bp", "wildness": 0.3}
    world = after(books(lender(), dynamics=keys, block_size=200_000), paths=200_000)
    shock = world.banks[0].capital - 10
    assert np.mean(shock**4) / np.mean(shock**2) ** 2 == pytest.approx(3 * math.exp(0.36), rel=0.05)


@pytest.mark.parametrize(
    ("row", "stress", "hidden"),
    [
        (lender(), 0, 0),
        (lender(nonaccrual_loans=4), 0, 8),
        (lender(), 0.5, 0.25 * 60),
        (lender(), 2, 22),
        (lender(loans=10), 2, 8),
    ],
)
def test_a_hidden_loss_lies_in_loans_that_could_hide_it(row, stress, hidden):
    keys = SURE | {"hidden_room": {"bad_loans": 2, "stress": 0.5}, "workout": 0}
    common = {"economy__conditions": {}, "script": [{"year": 1, "stress": stress}]}
    year = first_year(row, dynamics=keys, **common, **BLIND).frame.loc[1]
    assert year["not_yet_booked"] == pytest.approx(hidden)


def test_a_bank_does_not_shed_the_loans_that_hide_its_loss():
    """It hides 22 in loans of 30, and four fifths of them must cover that."""
    year = first_year(lender(loans=30), dynamics=SURE | {"growth": "-30%"}, **BLIND).frame.loc[1]
    assert year["insured_deposits"] == pytest.approx(90 * 22 / 24)


def test_a_shrinking_bank_realises_the_losses_that_its_capital_left_out():
    """Capital is 5 above equity. Assets fall by 18%, and so does that gap."""
    world = after(books(lender(tier1_capital=15), dynamics={"growth": "-20%"}))
    assert world.banks[0].capital.item() == pytest.approx(10 + 5 * 0.82)


def test_a_bank_that_is_never_closed_runs_out_of_assets_and_no_further():
    keys = RATES | {"margin": "-10%", "earnings_memory": "90%", "growth": "-12%"}
    frame = after(
        books(lender(), dynamics=keys, years=40, examination__interval=99), 40
    ).history.banks
    assert frame["assets"].is_monotonic_decreasing
    assert (frame["assets"].iloc[-1], frame["status"].iloc[-1]) == (0, "open")


def test_new_bad_loans_are_lognormal_and_larger_banks_more_diversified():
    keys = {"default_rate": "0.2%", "workout": 0, "dispersion": 0.8, "market_loading": 0.3}
    keys |= {"dispersion_size_elasticity": -0.5}
    rows = [bank(id, size, size / 10, loans=size / 2) for id, size in (("A", 1e9), ("B", 4e9))]
    world = after(books(*rows, dynamics=keys, block_size=100_000), paths=100_000)
    for each, own in zip(world.banks, (0.8, 0.4), strict=True):
        bad = each.portfolio.bad_loans
        assert bad.mean() == pytest.approx(0.001, rel=0.015)
        assert np.std(np.log(bad) + 0.3 * world.economy.market_shock) == pytest.approx(
            own, rel=0.01
        )
