"""Common conditions, interest rates, and what they do to a bank's year."""

import math

import numpy as np
import pytest
from scipy import special

import depositsim as ds
from worlds import QUIET, after, bank, quietly, still

CHAIN = {"regimes": ["calm", "crisis"], "transitions": [[1, 0], [0, 1]]}
RECORD = {
    "first_year": 2006,
    "stress": [0.0, 0.4, 1.0],
    "market_shock": [0.5, -1.0, 0.0],
    "rate_change": ["1%", 0, "2%"],
    "crisis_years": [2007, 2008],
}


def within_sampling_error(share, chance, paths):
    return abs(share - chance) < 4 * math.sqrt(chance * (1 - chance) / paths)


@pytest.mark.parametrize("steps", [1, 4])
def test_a_year_of_books_by_hand(steps):
    """New bad loans are 1% x 60 + 50% x 2 + 0.5 x 20% x 10 = 2.6, so 4.6 are troubled."""
    rules = QUIET | {"default_rate": "1%", "persistence": "50%", "margin": "1%"}
    rules |= {"stressed_defaults": {"construction": 0.2}, "provisioning": "10%"}
    rules |= {"loss_given_default": "20%", "loss_rates": {"cards": "5%"}, "earnings_memory": "50%"}
    rules |= {"bad_loan_drag": "10%", "tax_rate": "25%", "earnings_payout": "40%"}
    row = bank(
        loans=60, construction_loans=10, card_loans=4, nonaccrual_loans=2, operating_income=3
    )
    scenario = still(
        row,
        dynamics=rules,
        economy=CHAIN | {"conditions": {}},
        script=[{"year": 1, "stress": 0.5}],
        years=1,
        steps_per_year=steps,
    )
    frame = after(scenario, steps).history.bank("A").frame
    losses, income = 0.1 * 2.6 + 0.2 * 2.3 + 0.05 * 4, 1 + 0.5 * (3 - 1) - 0.1 * 2.3
    dividend = 0.4 * 0.75 * (income - losses)
    found = frame[["income", "loan_losses", "tax_and_other", "dividends"]].sum()
    expected = [income, -losses, -0.25 * (income - losses), -dividend]
    assert found.tolist() == pytest.approx(expected, rel=0.005)  # Assets move a little in the year.
    assert frame["bad_loan_ratio"].iloc[-1] == pytest.approx(0.023)
    assert "other" not in frame
    rate = quietly(scenario, paths=2).estimate("loan_loss_rate").value
    assert rate == pytest.approx(losses / 60, rel=0.005)


def test_a_losing_bank_shrinks():
    rules = QUIET | {"margin": "-1%", "growth": "5%", "shrinkage": 3}
    sheet = after(still(bank(equity=5), dynamics=rules)).banks[0].balance_sheet
    assert sheet.liabilities == pytest.approx(95 * 1.02)


def test_a_fraud_strikes_at_its_chance_and_is_smaller_at_a_large_bank():
    rules = QUIET | {"sudden_chance": "10%", "sudden_loss": "20%", "sudden_size_elasticity": -0.5}
    banks = bank("small", 1e9, 1e8), bank("large", 100e9, 10e9)
    scenario = still(*banks, dynamics=rules, examination__detection=1, block_size=4000)
    small, large = after(scenario, paths=4000).banks
    assert within_sampling_error(small.failed.mean(), 0.1, 4000)
    assert (large.failed.any(), large.balance_sheet.equity.min()) == (False, pytest.approx(8e9))


def stresses(script, years, **conditions):
    economy = CHAIN | {"conditions": {"severity_spread": 0, "record": RECORD, **conditions}}
    return after(still(economy=economy, script=script), years).history.fund


def test_a_crisis_builds_peaks_and_fades():
    script = [{"year": 1, "until": 3, "regime": "crisis"}, {"year": 4, "regime": "calm"}]
    found = stresses(script, 5, peak_year=2, sharpness=2, severity=1.5, memory="50%")["stress"]
    third = 1.5 * 2.25 / math.e
    assert found.tolist() == pytest.approx([0, 1.5 * math.e / 4, 1.5, third, third / 2, third / 4])


def test_crises_differ_in_severity_and_some_are_worse_than_the_median():
    economy = CHAIN | {
        "conditions": {"peak_year": 1, "severity_spread": 0.3},
        "initial_regime": "crisis",
    }
    stress = after(still(economy=economy, block_size=4000), paths=4000).economy.stress
    assert within_sampling_error((stress > math.exp(0.3)).mean(), special.ndtr(-1), 4000)


def test_named_years_are_relived():
    fund = stresses([{"year": 1, "until": 2, "relive": 2007}], 2)
    assert fund["stress"].tolist() == [0, 0.4, 1]
    assert fund["market_shock"].tolist()[1:] == [-1, 0]
    assert fund["regime"].tolist() == ["calm", "crisis", "crisis"]
    with pytest.raises(ds.InputError, match=r"script.0.relive: .*holds 2006 to 2008"):
        stresses([{"year": 1, "until": 3, "relive": 2007}], 1)
    with pytest.raises(
        ds.InputError, match=r"script.0.rate_change: this needs the table economy.rates"
    ):
        still(script=[{"year": 1, "rate_change": "1%"}])


@pytest.mark.parametrize(
    ("date", "stress", "loss"),
    [
        ("2007-12-31", 0.4, 0.75),
        ("2008-03-31", 0.4, 0.75),
        ("2006-12-31", 0, 1),
        ("2020-12-31", 0, 0),
        (None, 0, 0),
    ],
)
def test_a_run_starts_from_the_conditions_at_its_report_date_if_they_are_known(date, stress, loss):
    economy = CHAIN | {"conditions": {"record": RECORD}, "rates": {"securities_duration": 5}}
    start = ds.World(still(bank(report_date=date), economy=economy)).history.fund.iloc[0]
    assert (start["stress"], start["regime"]) == (stress, "crisis" if stress else "calm")
    assert start["securities_loss"] == pytest.approx(loss * (1 - math.exp(-0.05)))


@pytest.mark.parametrize(("unrealised", "own_loss"), [(None, 0), (4, 0.75 * 4)])
def test_a_rise_in_rates_costs_each_bank_by_its_own_mix(unrealised, own_loss):
    """Securities of 40, mortgages of 30 at twice their duration, and other loans of 20 at half."""
    row = bank(
        securities=40,
        loans=50,
        mortgage_loans=30,
        commercial_property_loans=0,
        unrealised_losses=unrealised,
    )
    rates = {"securities_duration": 4, "mortgage_duration": 8, "other_duration": 2}
    script = [{"year": 1, "rate_change": "2%", "fail": "A", "loss_rate": "-10%"}]
    history = after(still(row, economy__rates=rates, script=script)).history
    fall = 1 - math.exp(-0.08)
    assert history.fund["rate_change"].iloc[-1] == pytest.approx(0.02)
    assert history.failures["proceeds"].item() == pytest.approx(
        100 - (40 + 60 + 10) * fall - own_loss
    )


def fragile(id, assets=20e9, insured=0.1):
    """A full run takes 80% of its assets, and it can pay 40%."""
    shares = {"cash": 0.4 * assets, "securities": 0, "loans": 0.6 * assets}
    return bank(id, assets, 0.1 * assets, insured=insured * assets, **shares)


def test_a_run_is_a_chance_that_rises_with_fragility_and_spreads_to_large_banks():
    chance = {"constant": -2, "fragility": 1}
    runs = {"kind": "uninsured", "start_below": "20%", "loan_collateral": 0, "chance": chance}
    banks = fragile("A"), fragile("B"), fragile("small", 1e9), fragile("safe", insured=0.6)
    alone = after(still(*banks, runs=runs, block_size=8000), paths=8000).banks
    first = special.expit(-2 + math.log(2))
    assert within_sampling_error(alone[0].failed.mean(), first, 8000)
    assert not alone[3].failed.any()
    chance["spread"] = 2
    together = after(still(*banks, runs=runs, block_size=8000), paths=8000).banks
    second = special.expit(math.log(2))
    assert within_sampling_error(
        together[0].failed.mean(), first + (1 - first) * first * second, 8000
    )
    assert np.array_equal(together[2].failed, alone[2].failed)


def test_us_banks_can_be_given_one_regime_and_loses_the_labels_of_the_old_ones():
    one = {"economy.regimes": ["normal"], "economy.transitions": [[1]], "population.banks": 20}
    by_regime = ("default_rate", "persistence", "new_equity")
    one |= {f"dynamics.{key}": 0.01 for key in by_regime} | {"reserving.first_estimates": None}
    scenario = ds.load("us-banks", changes=one)
    assert scenario.inputs["economy.transitions"].basis == "chosen"
    assert set(after(scenario, 2).history.fund["regime"]) == {"normal"}


@pytest.mark.parametrize(("year", "stress"), [(2007, 0.4), (2008, 1)])
def test_a_run_starts_from_the_stress_of_its_start_year(year, stress):
    assert stresses([], 0, start_year=year)["stress"].tolist() == [stress]
