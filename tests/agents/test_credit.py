import numpy as np
import pytest

from worlds import after, bank, still


def lender(row=None, **dynamics):
    row = row or bank(
        loans=60, construction_loans=10, commercial_property_loans=20, nonaccrual_loans=4
    )
    return still(row, dynamics={"kind": "credit", "dispersion": 0, **dynamics}, block_size=100_000)


def test_a_year_by_hand():
    """Risky loans are 60 + 3 x 10 + 1 x 20. New bad loans are 2.2 + 1, so 7.2 are in trouble."""
    scenario = lender(
        default_rate="2%",
        construction_weight=4,
        property_weight=2,
        persistence="25%",
        workout="50%",
        loss_given_default="50%",
        margin="1.5%",
        capital_target="8%",
        payout="50%",
        growth="10%",
    )
    year = after(scenario).history.bank("A").frame.loc[1]
    assert year[["bad_loan_ratio", "return_on_assets", "dividends"]].tolist() == pytest.approx(
        [0.036, -0.003, -1]
    )
    assert year[["assets", "insured_deposits"]].tolist() == pytest.approx([108 * 0.997, 99])


def test_a_bank_under_its_target_keeps_all_it_earns():
    frame = after(lender(bank(equity=6), default_rate=0, margin="1%"), 2).history.bank("A").frame
    assert frame["equity"].tolist() == pytest.approx([6, 7, 8.01])


@pytest.mark.parametrize(("assets", "own"), [(1e8, 0.8), (1e9, 0.8), (1e11, 0.08)])
def test_new_bad_loans_are_lognormal_and_larger_banks_more_diversified(assets, own):
    scenario = lender(
        bank(assets=assets, equity=assets / 10, loans=assets / 2),
        default_rate="0.2%",
        workout=0,
        dispersion=0.8,
        dispersion_size_elasticity=-0.5,
        market_loading=0.3,
    )
    world = after(scenario, paths=100_000)
    bad = world.bank("A").portfolio.bad_loans
    assert bad.mean() == pytest.approx(0.001, rel=0.015)
    assert np.std(np.log(bad) + 0.3 * world.economy.market_shock) == pytest.approx(own, rel=0.01)


def test_quarters_add_up_to_the_very_same_years():
    yearly = lender(
        default_rate="2%", persistence="40%", dispersion=0.8, mix_drift="20%", construction_weight=9
    )
    yearly = yearly.replace({"closure.capital_ratio": "-100%"})
    a, b = (after(yearly.replace({"steps_per_year": n}), 3 * n, paths=50).bank("A") for n in (1, 4))
    assert b.portfolio.bad_loans == pytest.approx(a.portfolio.bad_loans)


def test_the_loan_mix_drifts_to_the_long_run_one():
    """Construction goes from 10 to half way to 30, so risky loans go from 70 to 80."""
    drift = {"mix_drift": "50%", "long_run_construction": "50%", "construction_weight": 2}
    frame = after(lender(default_rate="1%", workout=0, **drift), 2).history.bank("A").frame
    assert frame["bad_loan_ratio"].diff().tolist()[1:] == pytest.approx([0.007, 0.008])


def test_bad_loans_never_exceed_loans():
    world = after(lender(default_rate="100%", persistence="100%", workout=0), 2)
    assert world.bank("A").portfolio.bad_loans.item() == pytest.approx(0.6)


def test_investors_make_up_part_of_a_shortfall_even_under_a_dividend_stop():
    scenario = lender(bank(equity=3), default_rate=0, margin=0, new_equity="40%")
    year = after(scenario).history.bank("A").frame.loc[1]
    assert year[["new_capital", "dividends", "equity"]].tolist() == pytest.approx([2, 0, 5])
