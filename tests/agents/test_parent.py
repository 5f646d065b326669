"""A parent's own books, by hand."""

import pandas as pd
import pytest

import depositsim as ds
from worlds import after, bank, still

TERMS = {"double_leverage": "125%", "other_assets": 0, "interest_rate": "10%", "other_return": 0}


def owned(*equities, parent=None, figures=None, **changes):
    """Banks of 100 in one company. With one bank of equity 10, the parent owes 2."""
    banks = [
        bank(id, equity=equity, holding_company="H", **(figures or {}))
        for id, equity in zip("AB", equities, strict=False)
    ]
    return still(*banks, holding_companies__parent=TERMS | (parent or {}), **changes)


def books(scenario, years=1):
    return after(scenario, years).history.company("H").frame.iloc[-1]


def events(world):
    return world.history.company("H").events.dropna(subset="company")["event"].tolist()


def test_an_assumed_parent_has_the_double_leverage_that_was_asked_for():
    start = books(owned(10, parent={"other_assets": "3%"}, holding_companies__parent_cash="1%"), 0)
    figures = ["cash", "stakes", "other_assets", "debt", "parent_equity", "double_leverage"]
    assert start[figures].tolist() == pytest.approx([1, 10, 3, 6, 8, 1.25])
    assert start[["assets", "equity"]].tolist() == pytest.approx([104, 8])


def test_a_parents_figures_come_from_the_table_once_however_many_rows_repeat_them():
    given = {"parent_cash": 3, "parent_other_assets": 1, "parent_debt": 12}
    start = books(owned(10, 6, figures=given), 0)
    assert start[["cash", "other_assets", "debt", "parent_equity"]].tolist() == [3, 1, 12, 8]


def test_a_file_gives_them_too_and_the_trace_says_which_are_assumed(cli, tmp_path):
    rows = [bank("A", 1e9, 1e8, holding_company="H", parent_debt=4e7), bank("B", 1e9, 1e8)]
    pd.DataFrame(rows).to_csv(tmp_path / "banks.csv", index=False)
    cli("run", "us-banks", "--banks", "banks.csv", "--paths", 5, "--out", "r")
    assert cli("trace", "r", "--company", "H", "--json").json["company"]["ledger"][0]["debt"] == 4e7
    assert "assumed (parent_cash, parent_other_assets)" in cli("trace", "r", "--company", "A").prose
    assert (
        "Not used: parent_debt"
        in cli("run", "ruud-2007", "--banks", "banks.csv", "--paths", 5).prose
    )


@pytest.mark.parametrize(
    ("first", "second", "fault"),
    [({"parent_debt": 5}, {"parent_debt": 6}, "differs"), ({"parent_cash": -1}, {}, "negative")],
)
def test_a_parents_figures_that_cannot_be_right_are_refused(first, second, fault):
    with pytest.raises(ds.InputError, match=f"bank A: parent_.* {fault}"):
        still(bank("A", holding_company="H", **first), bank("B", holding_company="H", **second))
    with pytest.raises(ds.InputError, match="no holding_company"):
        still(bank(parent_debt=5))


def test_dividends_flow_up_and_pay_interest_then_debt_then_shareholders():
    # The stake falls from 10 to 9, so the usual debt falls from 2 to 1.8.
    year = books(owned(10, dynamics__dividend_yield="10%"))
    flows = year[["from_banks", "interest", "borrowing", "dividends", "cash", "debt"]]
    assert flows.tolist() == pytest.approx([1, -0.2, -0.2, -0.6, 0, 1.8])


def test_a_sound_parent_with_no_income_raises_capital_for_its_interest():
    world = after(owned(10))
    assert world.history.company("H").frame["new_capital"].tolist() == pytest.approx([0, 0.2])
    assert events(world) == ["raised capital"]


@pytest.mark.parametrize(("debt", "lost"), [(6, 0), (12, 3.2)])
def test_a_parent_that_nobody_will_fund_defaults_while_its_bank_lives(debt, lost):
    world = after(owned(10, figures={"parent_debt": debt}), 2)
    frame = world.history.company("H").frame
    assert frame["status"].tolist() == ["open", "defaulted", "defaulted"]
    assert frame["creditors_loss"].tolist() == pytest.approx([0, lost, 0])
    assert (events(world), world.bank("A").active.item()) == (["defaulted"], True)


def test_cash_puts_off_a_default():
    frame = after(owned(10, figures={"parent_debt": 10, "parent_cash": 2.5}), 3).history.companies
    assert frame["status"].tolist() == ["open", "open", "open", "defaulted"]


def test_a_failed_bank_takes_its_indebted_parent_with_it():
    year = books(owned(10, script=[{"year": 1, "fail": "A", "loss_rate": "10%"}]))
    assert (year["status"], year["creditors_loss"]) == ("defaulted", pytest.approx(2.2))


def test_a_parent_whose_bank_is_bought_repays_its_debt_from_the_price():
    rows = bank("A", holding_company="H"), bank("B", 1000, 100)
    sale = {
        "purchases": {"chance": 1, "largest": "$500", "buyers": {"most_share": 1}},
        "holding_companies__parent": TERMS,
    }
    year = books(still(*rows, **sale))
    assert year[["from_banks", "borrowing", "dividends"]].tolist() == pytest.approx([10, -2, -7.8])
    assert year["status"] == "without banks"


@pytest.mark.parametrize(("most", "equity"), [("10%", 3.1), ("90%", 5.1)])
def test_a_parent_raises_capital_for_a_rescue_within_its_limit(most, equity):
    scenario = owned(3.1, parent={"rescue_capital": most}, holding_companies__support_to="5%")
    assert after(scenario).bank("A").balance_sheet.equity.item() == pytest.approx(equity)


@pytest.mark.parametrize(
    ("other", "debt", "converted", "fund_loses"),
    [(20, 20, 12.5, 0), (1, 20, 1, 2.5), (20, 2, 1.6, 1.9)],
)
def test_a_bail_in_goes_as_far_as_the_debt_and_the_assets_behind_it(
    other, debt, converted, fund_loses
):
    """The bank has a hole of 3.5, and needs 12.5 to reach 8%."""
    given = {"parent_other_assets": other, "parent_debt": debt}
    world = after(owned(-3.5, parent={"bail_in_below": "2%", "interest_rate": 0}, figures=given))
    assert world.history.company("H").frame["bailed_in"].iloc[1] == pytest.approx(converted)
    assert world.history.bank("A").frame["bail_in"].iloc[1] == pytest.approx(converted)
    assert world.fund.ledger.failure_losses.item() == pytest.approx(fund_loses)


def test_a_merger_joins_the_debts_and_is_in_both_histories():
    rows = bank("A", holding_company="H"), bank("B", holding_company="K")
    merger = {"acquirer": "H", "target": "K", "year": 1}
    history = after(
        still(*rows, industry__mergers=[merger], holding_companies__parent=TERMS)
    ).history
    assert [history.company(id).frame["debt"].iloc[1] for id in "HK"] == pytest.approx([4, 0])
    assert "takes over Company K" in history.company("H").events["detail"].tolist()
    assert history.company("K").events["detail"].tolist() == ["is taken over by Company H"]
