import pytest

import depositsim as ds
from worlds import after, bank, still


def shocked(loss, *more, equity=10, insured=30, **changes):
    """Cash 10, securities 50 and loans 40, against deposits of which 60 are uninsured."""
    row = bank("A", 100, equity, insured=insured, cash=10, securities=50, loans=40)
    runs = {"kind": "uninsured", "start_below": "4%", "width": "4%", "loan_collateral": 0}
    script = [{"year": 1, "securities_loss": loss}]
    return still(row, *more, runs=runs, script=script, **changes)


def test_nobody_runs_from_a_bank_that_is_sound_at_market_value():
    assert "run" not in after(shocked("11%")).history.events["event"].tolist()


def test_a_bank_that_meets_a_run_realises_its_loss_on_what_it_sells():
    """Market capital is 10 - 8 = 2, so half of the 60 runs. Raising 20 at 84 cents loses 3.81."""
    year = after(shocked("16%")).history.bank("A").frame.loc[1]
    assert year[["withdrawn", "securities_sales"]].tolist() == pytest.approx(
        [30, -20 / 0.84 * 0.16]
    )
    assert (year["status"], year["uninsured_deposits"]) == ("open", pytest.approx(30))


@pytest.mark.parametrize(("equity", "cause"), [(5, "run"), (1, "losses")])
def test_a_run_that_is_met_is_the_cause_only_if_the_bank_would_have_lived(equity, cause):
    """All of the 30 runs. Raising 20 at 84 cents loses 3.81, which leaves 1.19 or -2.81."""
    scenario = shocked("16%", equity=equity, insured=70 - equity, closure__capital_ratio="2%")
    assert after(scenario).history.failures["cause"].tolist() == [cause]


def test_a_loss_is_realised_only_once():
    scenario = shocked("16%", economy__securities_turnover=0, closure__capital_ratio="-50%")
    frame = after(scenario, 8).history.bank("A").frame
    sold = 50 - (frame["securities_ratio"] * frame["assets"]).iloc[-1]
    assert (sold > 25, frame["securities_sales"].sum()) == (True, pytest.approx(-0.16 * sold))


@pytest.mark.parametrize(("collateral", "fails"), [("20%", True), ("30%", False)])
def test_a_bank_fails_of_illiquidity_between_examinations(collateral, fails):
    """All 60 run. Cash and securities raise 50, and loans 8 or 12."""
    scenario = shocked("20%", runs__loan_collateral=collateral, examination__interval=5)
    assert after(scenario).bank("A").failed.item() == fails


def test_a_run_shifts_the_loss_to_the_fund():
    """The hole is 15 - 10 = 5. Shared with all the uninsured, a third of it is the fund's."""
    ran = after(shocked("30%")).history.failures.iloc[0]
    stayed = shocked("30%", runs__runoff=0).replace({"closure.capital_ratio": "20%"})
    assert after(stayed).fund.ledger.failure_losses.item() == pytest.approx(5 / 3)
    assert ran[["withdrawn", "cost"]].tolist() == pytest.approx([45, 5 * 30 / 45])


def test_depositors_discount_bad_loans():
    row = bank(insured=50, nonaccrual_loans=20, cash=50)
    runs = {"kind": "uninsured", "start_below": "4%", "width": "4%", "bad_loan_discount": "35%"}
    assert after(still(row, runs=runs)).history.bank("A").frame.loc[
        1, "withdrawn"
    ] == pytest.approx(10)


@pytest.mark.parametrize(
    ("change", "insured", "runs"), [("100%", 90, 0), ("50%", 60, 15), ("-50%", 15, 37.5)]
)
def test_wider_cover_leaves_less_to_run(change, insured, runs):
    frame = after(shocked("16%", industry__coverage_change=change)).history.bank("A").frame
    assert (frame.loc[0, "insured_deposits"], frame.loc[1, "withdrawn"]) == pytest.approx(
        (insured, runs)
    )


def test_a_fire_sale_lowers_the_price_for_every_bank():
    """A dumps 50 of the industry's 200, which takes a further 10% off the price."""
    other = bank("B", 300, 150, securities=150)
    world = after(shocked("30%", other, contagion__fire_sale_impact="40%"))
    assert world.economy.securities_loss.item() == pytest.approx(1 - 0.7 * 0.9)


def test_the_price_of_securities_wanders_and_returns_to_par():
    economy = {"securities_volatility": "3%", "securities_turnover": "25%"}
    scenario = still(
        economy=economy, script=[{"year": 1, "securities_loss": "20%"}], block_size=50_000
    )
    loss = after(scenario, 2, paths=50_000).economy.securities_loss
    assert (loss.mean(), loss.std()) == pytest.approx((0.15, 0.85 * 0.03), rel=0.02)


def test_a_pool_is_refused():
    with pytest.raises(ds.InputError, match="not on a pool"):
        ds.load("sheehan-1998").replace({"runs.kind": "uninsured"})
